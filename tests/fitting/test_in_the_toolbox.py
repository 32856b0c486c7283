"""From surveys to a plan in the toolbox, with every term."""

import geopandas
import pandas
import pytest
from qgis.core import (
    QgsApplication,
    QgsExpression,
    QgsExpressionContextUtils,
    QgsProcessingException,
    QgsProject,
)

import spreadwise
from support.qgis_app import Log, run
from support.surveys import FULLER, simulated_surveys, visited

SWITCHES = dict.fromkeys(["YEARS_VARY", "SITES_VARY", "TAIL_VARIES", "MISSED_DETECTIONS"], True)


@pytest.fixture
def given(qgis, tmp_path):
    territories, table = simulated_surveys(1, 50, 7, FULLER, spacing=800, site_sd=1)
    territories = territories.assign(name=territories.pop("territory_id").map("pond {}".format))
    territories.to_file(tmp_path / "ponds.gpkg")
    visits = visited(table.assign(site=table["site"].map("pond {}".format)), 0.6, visits=2)
    visits.to_csv(tmp_path / "visits.csv", index=False)
    return {
        "TERRITORIES": str(tmp_path / "ponds.gpkg"),
        "SURVEYS": str(tmp_path / "visits.csv"),
        "TERRITORY_ID_FIELD": "name",
        "FORAGING_RADIUS": 0,
    }


def test_a_dialog_suggests_every_term_and_a_script_gets_none(qgis):
    algorithm = QgsApplication.processingRegistry().algorithmById("spreadwise:fit_model")
    for parameter in map(algorithm.parameterDefinition, SWITCHES):
        assert (parameter.defaultValue(), parameter.defaultValueForGui()) == (False, True)
    assert algorithm.parameterDefinition("KNOWN_DETECTION").defaultValueForGui() is None


def test_sites_and_scenarios_give_a_study_the_same_model_as_in_python(given, tmp_path):
    files = {"SITES": tmp_path / "sites.gpkg", "SCENARIOS": tmp_path / "scenarios.csv"}
    ran = run("fit_model", **given, **SWITCHES, **files)
    options = {name.lower(): value for name, value in {**given, **SWITCHES}.items()}
    found = spreadwise.fit_model(geopandas.read_file(options.pop("territories")), **options)
    for name, row in found.estimates.iterrows():
        numbers = [ran[name.upper() + end] for end in ("", "_LOW", "_HIGH")]
        assert numbers == pytest.approx(list(row)[:3])
    sites = geopandas.read_file(files["SITES"])
    pandas.testing.assert_frame_equal(sites[list(found.sites)], found.sites)
    assert sites["territory_id"].equals(sites["name"])

    parcels = sites[["geometry"]].assign(geometry=sites.buffer(10), cost=1.0)
    parcels.to_file(tmp_path / "parcels.gpkg")
    fields = {"OCCUPIED_FIELD": "p_occupied", "SIZE_FIELD": "size", "COST_FIELD": "cost"}
    land = {"PARCELS": tmp_path / "parcels.gpkg", "TERRITORIES": files["SITES"]}
    model = {"SCENARIOS": files["SCENARIOS"], "HORIZON": 5, "STUDY": tmp_path / "study.gpkg"}
    study = run("create_study", **land, **fields, **model)["STUDY"]
    plan = run("study_plan", STUDY=study, BUDGET=10, EFFORT=0, OUTPUT=tmp_path / "plan.gpkg")
    assert plan["COUNT"] == 10
    expected = run("study_evaluate", STUDY=study, PLAN=plan["OUTPUT"])
    own = spreadwise.evaluate_plan(
        parcels,
        found.sites,
        geopandas.read_file(plan["OUTPUT"])[["geometry"]],
        species=spreadwise.Species(horizon=5),
        scenarios=found.scenarios,
        **{name.lower(): value for name, value in fields.items()},
    )
    assert 0 < expected["EXPECTED"] == pytest.approx(own.expected, abs=4 * own.expected_error)


@pytest.mark.parametrize("radius", [0, 30])
def test_the_map_of_the_sites_shows_each_one(given, radius):
    import processing

    if radius:
        ponds = geopandas.read_file(given["TERRITORIES"])
        ponds.assign(geometry=ponds.buffer(radius)).to_file(given["TERRITORIES"])
    parameters = {**given, "SITES_VARY": True, "SITES": "memory:"}
    processing.runAndLoadResults("spreadwise:fit_model", parameters, Log())
    (layer,) = QgsProject.instance().mapLayers().values()
    context = layer.createExpressionContext()
    context.appendScope(QgsExpressionContextUtils.layerScope(layer))
    rules, widths = layer.renderer().rootRule().children(), {}
    for site in layer.getFeatures():
        context.setFeature(site)
        (rule,) = (one for one in rules if QgsExpression(one.filterExpression()).evaluate(context))
        assert int(rule.label().split()[0]) <= 100 * site["p_occupied"]
        marker = rule.symbol().symbolLayer(0).subSymbol() or rule.symbol()
        widths[site["size"]] = marker.dataDefinedSize().valueAsDouble(context)[0]
        tip = QgsExpression.replaceExpressionText(layer.mapTipTemplate(), context)
        assert f"size is {site['size']:.3g}." in tip
    QgsProject.instance().clear()
    assert [widths[size] for size in sorted(widths)] == sorted(widths.values())
    assert len(set(widths.values())) > 10


def test_values_outside_their_ranges_are_refused(given):
    for name, value, words in ("KNOWN_DETECTION", 1.2, "0.01 to 1"), ("TAIL", 0.5, "0 to 0.3"):
        with pytest.raises(QgsProcessingException, match=words):
            run("fit_model", **given, **{name: value})
