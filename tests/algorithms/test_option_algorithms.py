"""Options through the toolbox, in a real QGIS."""

import pandas
import pytest
from qgis.core import QgsProject, QgsVectorLayer

from support.options import offer
from support.qgis_app import Log, run
from support.routes import routes

OPTIONS = [
    offer("easement", "protect", "B", cost=4, years=30),
    offer("planting", "restore", cost=1, delay=1),
    offer("burning", "manage", "S", cost=1, factor=0),
    offer("culvert", "connect", cost=1),
]
QUICK = {"EFFORT": 0, "THREADS": 1}


@pytest.fixture
def study(estate):
    parcels, territories, links = routes({"S": (0, 1), "A": (5, 3), "B": (10, 3)}, "SA SB")
    territories["needs"] = territories.territory_id.map({"A-1": "planting"})
    links["option"] = links.to_id.str[0].map({"B": "culvert"})
    paths = {name: estate.path(".csv") for name in ("LINKS", "OPTIONS")}
    links.to_csv(paths["LINKS"], index=False)
    pandas.DataFrame(OPTIONS).to_csv(paths["OPTIONS"], index=False)
    layers = {"PARCELS": str(estate.save(parcels)), "TERRITORIES": str(estate.save(territories))}
    fields = {"COST_FIELD": "cost", "ID_FIELD": "name", "CONSERVED_FIELD": "conserved"}
    model = {"OCCUPIED_FIELD": "occupied", "HORIZON": 5, "EXTINCTION": 0.5}
    yield run("create_study", **paths, **layers, **fields, **model, STUDY=estate.path(".gpkg"))[
        "STUDY"
    ]
    QgsProject.instance().clear()


def rows_of(layer):
    return sorted((one["option"], one["parcel_id"] or "") for one in layer.getFeatures())


@pytest.mark.parametrize("ending", [".gpkg", ".shp", ".geojson"])
def test_a_saved_plan_serves_the_other_questions(estate, study, ending):
    planned = run("study_plan", STUDY=study, BUDGET=12, OUTPUT=estate.path(ending), **QUICK)
    assert (planned["EXPECTED"], planned["COST"], planned["COUNT"]) == (7, 12, 3)
    assert planned["BUYING_ONLY"] < 1
    assert rows_of(QgsVectorLayer(planned["OUTPUT"])) == [
        ("burning", "S"),
        ("buy", "A"),
        ("culvert", ""),
        ("easement", "B"),
        ("planting", "A"),
    ]
    given = {"STUDY": study, "PLAN": planned["OUTPUT"]}
    again = run("study_evaluate", **given, KINDS="memory:")
    assert (again["EXPECTED"], again["COST"]) == (7, 12)
    assert [one["cost"] for one in again["KINDS"].getFeatures()] == [5, 4, 1, 1, 1]
    later = run("study_schedule", **given, YEARLY_BUDGET=6, OUTPUT="memory:")
    assert rows_of(later["OUTPUT"]) == rows_of(QgsVectorLayer(planned["OUTPUT"]))
    without = run(
        "study_plan", STUDY=study, BUDGET=12, EXCLUDED=planned["OUTPUT"], OUTPUT="memory:", **QUICK
    )
    assert rows_of(without["OUTPUT"]) == []


def test_a_typed_table_serves_as_a_plan_and_as_a_lock(estate, study):
    rows = estate.path(".csv")
    pandas.DataFrame({"parcel_id": ["S", "A"], "option": ["burning", "buy"]}).to_csv(
        rows, index=False
    )
    found = run("study_evaluate", STUDY=study, PLAN=rows)
    assert (found["EXPECTED"], found["COST"]) == (3, 6)
    other = run("study_plan", STUDY=study, BUDGET=7, REQUIRED=rows, OUTPUT="memory:", **QUICK)
    assert rows_of(other["OUTPUT"]) == [("burning", "S"), ("buy", "A"), ("planting", "A")]


@pytest.mark.parametrize("ending", [".gpkg", ".shp"])
def test_the_map_shows_each_kind_of_action(estate, study, ending):
    import processing

    outputs = dict.fromkeys(("PARCEL_SCORES", "OPTION_SCORES", "CROSSINGS"), "memory:")
    outputs["OUTPUT"] = str(estate.path(ending))
    given = {"STUDY": study, "BUDGET": 12, **QUICK, **outputs}
    processing.runAndLoadResults("spreadwise:study_plan", given, Log())
    nodes = QgsProject.instance().layerTreeRoot().findLayers()
    crossings, plan, scores = (node.layer() for node in nodes if node.isVisible())
    assert scores.name() == "Parcel scores"
    legend = [rule.label() for rule in plan.renderer().rootRule().children()]
    assert legend == ["Buy", "Protect without buying", "Restore", "Manage"]
    assert [one["option"] for one in crossings.getFeatures()] == ["culvert"]
