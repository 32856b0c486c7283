"""Layers that lock parcels in or out."""

import pytest
from qgis.core import QgsProcessingContext, QgsProcessingFeatureSourceDefinition, QgsVectorLayer
from shapely.affinity import scale

from support.estate import QUICK, answer, bought
from support.qgis_app import run


def among(estate, *names):
    return estate.parcels[estate.parcels["name"].isin(names)]


@pytest.mark.parametrize(("role", "name"), [("REQUIRED", "p6"), ("EXCLUDED", "p1")])
def test_a_layer_locks_what_a_field_locks(estate, role, name):
    marked = estate.parcels.assign(lock=estate.parcels["name"] == name)
    by_field = estate.run(PARCELS=marked, **{f"{role}_FIELD": "lock"}, **QUICK)
    assert (name in bought(by_field)) == (role == "REQUIRED")
    shapes = among(estate, name)
    for layer in (
        shapes.to_crs(4326),
        shapes.assign(geometry=shapes.centroid),
        shapes.assign(geometry=shapes.buffer(100)),
    ):
        assert answer(estate.run(**{role: layer}, **QUICK)) == answer(by_field)


def test_a_selection_on_the_map_locks_its_parcels(estate):
    parameters, context = estate.parameters("select_parcels", **QUICK), QgsProcessingContext()
    layer = QgsVectorLayer(parameters["PARCELS"], "parcels")
    layer.selectByExpression("name = 'p7'")
    context.temporaryLayerStore().addMapLayer(layer)
    selection = QgsProcessingFeatureSourceDefinition(layer.id(), True)
    parameters.update(PARCELS=layer, REQUIRED=selection)
    ran = run("select_parcels", context=context, **parameters)
    assert (bought(ran), ran["COST"]) == (["p7"], 2.6e6)


def test_locks_that_cannot_hold_are_explained(estate):
    one = among(estate, "p6")
    assert "also required (parcel p6)" in estate.refusal(REQUIRED=one, EXCLUDED=one)
    assert "less than the 5,100,000" in estate.refusal(REQUIRED=among(estate, "p6", "p7"))
    sliver = one.assign(geometry=one.centroid.buffer(10))
    assert "cannot be matched to a parcel" in estate.refusal(EXCLUDED=sliver)
    ran = estate.run(EXCLUDED=among(estate, "p0"), **QUICK)
    assert "A conserved parcel stays protected" in ran.warnings
    assert ran["BASELINE"] > 0


def test_a_dissolved_layer_warns_of_a_part_that_locks_nothing(estate):
    whole, other = among(estate, "p1").geometry.iloc[0], among(estate, "p7").geometry.iloc[0]
    for part, warned in ((scale(other, 0.6, 0.6), True), (other, False)):
        layer = among(estate, "p1").assign(geometry=[whole | part])
        assert ("cannot be matched" in estate.run(EXCLUDED=layer, **QUICK).warnings) == warned
