"""What a first map shows: its order, its words and its colours."""

import itertools

import numpy as np
import pytest
from qgis.core import QgsExpression, QgsExpressionContextUtils, QgsProject

from spreadwise.processing import palette
from support.qgis_app import Log

#: Machado, Oliveira and Fernandes (2009), for the full loss of each kind of cone.
SIGHTS = {
    "normal": np.eye(3),
    "protanopia": [[0.152, 1.053, -0.205], [0.115, 0.786, 0.099], [-0.004, -0.048, 1.052]],
    "deuteranopia": [[0.367, 0.861, -0.228], [0.280, 0.673, 0.047], [-0.012, 0.043, 0.969]],
    "tritanopia": [[1.256, -0.077, -0.179], [-0.078, 0.931, 0.148], [0.005, 0.691, 0.304]],
}
XYZ = [[0.434, 0.376, 0.190], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]]


def lab(colour, sight):
    srgb = np.array(list(bytes.fromhex(colour[1:]))) / 255
    linear = np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)
    x, y, z = np.cbrt(XYZ @ np.clip(SIGHTS[sight] @ linear, 0.001, 1))
    return np.array([116 * y - 16, 500 * (x - y), 200 * (y - z)])


@pytest.mark.parametrize("sight", SIGHTS)
def test_the_colours_of_a_legend_differ_with_any_colour_blindness(sight):
    for legend in (palette.ROLES, palette.CHANGES):
        for (one, first), (other, second) in itertools.combinations(legend.values(), 2):
            assert np.linalg.norm(lab(first, sight) - lab(second, sight)) > 12, (one, other)


@pytest.fixture
def loaded(estate):
    import processing

    estate.parcels.loc[1, "name"] = "<b>p1"
    outputs = dict.fromkeys(("OUTPUT", "PARCEL_SCORES", "OCCUPANCY", "YEARLY_OCCUPANCY"), "memory:")
    locks = {"EXCLUDED": estate.parcels.iloc[[9]], "REPORT": estate.path(".html")}
    parameters, log = estate.parameters("select_parcels", **outputs, **locks), Log()
    processing.runAndLoadResults("spreadwise:select_parcels", parameters, log)
    yield QgsProject.instance().layerTreeRoot().findLayers(), log
    QgsProject.instance().clear()


def test_dots_lie_above_land_and_the_log_ends_with_the_answer(loaded):
    nodes, log = loaded
    assert [(node.name(), node.isVisible()) for node in nodes] == [
        ("Occupancy by year", True),
        ("Occupancy at the horizon", False),
        ("Parcels to buy", True),
        ("Parcel scores", True),
    ]
    assert nodes[2].layer().renderer().symbol().color().alpha() == 0
    assert log.lines[-1].startswith("In short: Buy 3 parcels for 3,550,000. After 15 years")


def test_each_parcel_has_one_class_a_label_if_it_is_bought_or_excluded_and_a_tip_in_words(loaded):
    layer = loaded[0][-1].layer()
    rules = layer.renderer().rootRule().children()
    classes = [
        (f["name"], r.label()) for r in rules for f in layer.getFeatures(r.filterExpression())
    ]
    assert len(classes) == len(dict(classes)) == 12
    assert [dict(classes)[name] for name in ("p0", "p7", "p9")] == [
        "Already conserved",
        "Not bought",
        "Cannot be bought",
    ]
    labels, tips = [], {}
    for feature in layer.getFeatures():
        context = QgsExpressionContextUtils.createFeatureBasedContext(feature, layer.fields())
        labels.append(QgsExpression(layer.labeling().settings().fieldName).evaluate(context))
        tips[feature["name"]] = QgsExpression.replaceExpressionText(layer.mapTipTemplate(), context)
    assert [label for label in labels if label] == ["<b>p1", "p2", "p3", "p9"]
    assert tips["<b>p1"].startswith("Parcel &lt;b>p1<br>Buy")
    assert "Without it, the result falls by" in tips["p2"]
    assert tips["p0"] == "Parcel p0<br>Already conserved<br>"
