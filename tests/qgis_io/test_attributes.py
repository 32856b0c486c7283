"""Costs, flags, IDs, tables and edge cases, as they really come."""

import numpy as np
import pandas
import pytest
import shapely
from osgeo import gdal
from qgis.core import QgsProcessingFeatureSourceDefinition, QgsProject, QgsVectorLayer

from support.estate import BEST, answer, bought, read
from support.frames import geoframe


def changed(estate, field, **values):
    """The parcels, with other values in `field` for those named."""
    old = estate.parcels.get(field, [0] * 12)
    new = [values.get(name, value) for name, value in zip(estate.parcels["name"], old)]
    return estate.parcels.assign(**{field: new})


@pytest.mark.parametrize(
    "spell",
    [
        lambda cost: f"${cost:,.2f}",
        lambda cost: f"{cost:,.0f}".replace(",", " "),
        lambda cost: f"{cost:,.2f}".translate(str.maketrans(",.", ".,")),
    ],
)
def test_costs_as_text(estate, spell):
    parcels = estate.parcels.assign(cost=estate.parcels["cost"].map(spell))
    assert answer(estate.run(PARCELS=parcels)) == answer(estate.run())


def test_missing_and_zero_costs(estate):
    assert answer(estate.run(PARCELS=changed(estate, "cost", p0=None, p4=-1))) == answer(
        estate.run()
    )
    ran = estate.run(PARCELS=changed(estate, "cost", p2=None))
    assert "p2" not in bought(ran)
    assert "parcel p2: NULL" in ran.warnings
    gifts = changed(estate, "cost", p6=0, p9=0)
    assert bought(estate.run(PARCELS=gifts, BUDGET=0, HORIZON=1, ALPHA=0)) == ["p6"]


def test_the_budget_is_kept_exactly(estate):
    parcels = changed(estate, "cost", p1=1e12, p2=1e-3, p3=1e-3, p6=2e12, p7=2e12, p8=2e12, p9=2e12)
    assert bought(estate.run(PARCELS=parcels, BUDGET=1e12)) == ["p1"]
    assert (
        bought(estate.run(PARCELS=changed(estate, "cost", p1=0.1, p2=0.1, p3=0.1), BUDGET=0.3))
        == BEST
    )


@pytest.mark.parametrize(
    ("yes", "no"), [(True, False), (3, 0), ("yes", "no"), ("Y", ""), (" True", None), (1.0, None)]
)
def test_flags(estate, yes, no):
    parcels = estate.parcels.assign(
        conserved=[yes if flag else no for flag in estate.parcels["conserved"]]
    )
    assert answer(estate.run(PARCELS=parcels)) == answer(estate.run())


def test_marxan_status_and_locks(estate):
    parcels = estate.parcels.assign(status=estate.parcels["conserved"] + 1, never=0)
    ran = estate.run(
        PARCELS=parcels, CONSERVED_FIELD=None, STATUS_FIELD="status", EXCLUDED_FIELD="never"
    )
    assert answer(ran) == answer(estate.run())
    assert "'never' is not true for any" in ran.warnings
    assert "p2" not in bought(
        estate.run(PARCELS=changed(estate, "status", p2=3), STATUS_FIELD="status")
    )
    ran = estate.run(PARCELS=changed(estate, "must", p6=1), REQUIRED_FIELD="must", BUDGET=3.8e6)
    assert (bought(ran), ran["COST"]) == (["p1", "p6"], 3.75e6)


def test_all_problems_are_reported_at_once_before_any_work(estate):
    parcels = changed(estate, "cost", p1=-5).assign(
        name=["twin", "p1", "twin", *estate.parcels["name"][3:]],
        out=[1] + [0] * 11,
        must=["perhaps"] + [""] * 11,
    )
    fields = {"EXCLUDED_FIELD": "out", "REQUIRED_FIELD": "must", "WEIGHT_FIELD": "absent"}
    message = estate.refusal(
        PARCELS=parcels, ALPHA=1.5, OUTPUT=estate.folder / "no" / "plan.gpkg", **fields
    )
    for part in (
        "'cost' has negative costs (parcel p1: -5.0)",
        "repeats IDs",
        "'perhaps'",
        "both conserved and excluded",
        "no field 'absent'",
        "'alpha' is 1.5",
        "folder does not exist",
    ):
        assert part in message


def test_an_ambiguous_cost_column_is_refused(estate):
    assert "ambiguous" in estate.refusal(PARCELS=estate.parcels.assign(cost="1.250"))


@pytest.mark.parametrize("ids", [np.arange(12) * 7.0, [f"Ñu 森 {i}" for i in range(12)]])
def test_row_order_and_the_kind_of_id_play_no_part(estate, ids):
    parcels = estate.parcels.assign(key=ids).sample(frac=1, random_state=1)
    folder = estate.folder / "données 地図"
    folder.mkdir()
    parcels.to_file(folder / "é.gpkg")
    territories = estate.territories.sample(frac=1, random_state=2)
    ran = estate.run(
        PARCELS=folder / "é.gpkg", ID_FIELD="key", TERRITORIES=territories, OUTPUT=folder / "ö.gpkg"
    )
    assert answer(ran) == answer(estate.run())
    assert sorted(read(ran)["key"]) == list(ids[1:4])


def test_a_repeated_fid_loses_nothing(estate):
    ran = estate.run(PARCELS=estate.save(estate.parcels.assign(fid=7), ".shp"))
    assert (bought(ran), list(read(ran)["source_fid"])) == (BEST, [7, 7, 7])


def test_a_result_fed_back_in_keeps_its_old_fields(estate):
    first = estate.run(PARCEL_SCORES=estate.path(".shp"))
    second = estate.run(
        PARCELS=first["PARCEL_SCORES"], BUDGET=1.3e6, PARCEL_SCORES=estate.path(".gpkg")
    )
    scores = read(second, "PARCEL_SCORES")
    assert list(scores["plan_state_2"]) == list(read(first, "PARCEL_SCORES")["plan_state"])
    assert list(scores["plan_state"]).count("chosen") == 1


def test_selections_filters_and_unsaved_edits_are_honoured(estate):
    without = answer(estate.run(PARCELS=estate.parcels.drop(2)))
    layer = QgsProject.instance().addMapLayer(
        QgsVectorLayer(str(estate.save(estate.parcels)), "parcels")
    )
    layer.selectByExpression("name != 'p2'")
    assert (
        answer(estate.run(PARCELS=QgsProcessingFeatureSourceDefinition(layer.id(), True)))
        == without
    )
    layer.setSubsetString("name != 'p2'")
    assert answer(estate.run(PARCELS=layer)) == without
    layer.setSubsetString("")
    layer.startEditing()
    layer.deleteFeature(3)
    assert answer(estate.run(PARCELS=layer)) == without
    layer.rollBack()
    QgsProject.instance().removeMapLayer(layer)


def table_forms(links):
    plain = links.to_csv(index=False)
    header, body = plain.split("\n", 1)
    return {
        "bom.csv": plain.encode("utf-8-sig"),
        "utf16.csv": plain.encode("utf-16"),
        "tabs.txt": plain.replace(",", "\t").encode("utf-16"),
        "windows.csv": plain.replace("\n", "\r\n").encode("cp1252"),
        "semicolons.csv": links.to_csv(index=False, sep=";", decimal=",").encode(),
        "header.csv": f" From ID ,TO_ID, Probability\n{body}".encode(),
        "titled.csv": f"Links, spring survey\n\n{header}\n,,\n{body}\n\n".encode(),
    }


@pytest.fixture
def linked(estate):
    """Territories with accented IDs, their links, and the result with the kernel itself."""
    territories = estate.territories.assign(territory_id=[f"é{i}" for i in range(48)])
    links = read(estate.run("colonization_links", TERRITORIES=territories))
    return (
        territories,
        pandas.DataFrame(links[["from_id", "to_id", "probability"]]),
        estate.run("evaluate_plan")["EXPECTED"],
    )


def test_every_form_of_a_table_gives_the_same_result(estate, linked):
    territories, links, expected = linked
    for name, content in table_forms(links).items():
        path = estate.folder / name
        path.write_bytes(content)
        for table in [path, QgsVectorLayer(str(path))] if name.endswith(".csv") else [path]:
            ran = estate.run("evaluate_plan", TERRITORIES=territories, LINKS=table, ALPHA=0)
            assert ran["EXPECTED"] == expected, name


@pytest.mark.parametrize("title", ["", "Links,,\n"])
def test_a_spreadsheet(estate, linked, title):
    territories, links, expected = linked
    text, book = estate.path(".csv"), estate.path(".xlsx")
    text.write_text(title + links.to_csv(index=False), encoding="utf-8")
    gdal.VectorTranslate(str(book), str(text), format="XLSX")
    assert (
        estate.run("evaluate_plan", TERRITORIES=territories, LINKS=book, ALPHA=0)["EXPECTED"]
        == expected
    )


@pytest.mark.parametrize("form", ["distance", "probability", "Graphab"])
def test_links_from_conefor_and_graphab(estate, form):
    links, path = (
        read(estate.run("colonization_links", FORAGING_RADIUS=0, GAMMA=0.002)),
        estate.path(".txt"),
    )
    once = links[links["from_id"] < links["to_id"]]
    if form == "Graphab":
        once.rename(columns={"from_id": "ID1", "to_id": "ID2", "distance": "Dist"})[
            ["ID1", "ID2", "Dist"]
        ].to_csv(path, index=False)
    else:
        once[["from_id", "to_id", form]].to_csv(path, sep=" ", header=False, index=False)
    model = {"FORAGING_RADIUS": 0, "GAMMA": 0.002, "TEST_CASCADES": 2000}
    ran, direct = (
        estate.run("evaluate_plan", LINKS=path, **model),
        estate.run("evaluate_plan", **model),
    )
    assert ran["EXPECTED"] == pytest.approx(direct["EXPECTED"], abs=5 * ran["EXPECTED_ERROR"])
    assert ran["EXPECTED"] > 1.5 * ran["BASELINE"]


def test_bad_links_are_named(estate):
    links = pandas.DataFrame({"from_id": [1, 99], "to_id": [2, 3], "probability": [35, 0.1]})
    message = estate.refusal(LINKS=links)
    assert "line 3: '99'" in message
    assert "outside 0 to 1 (line 2: '35.0')" in message
    assert "needs the fields from_id" in estate.refusal(
        LINKS=links.rename(columns={"from_id": "a"})
    )


def test_no_occupied_site_is_refused(estate):
    assert "true for none" in estate.refusal(TERRITORIES=estate.territories.assign(occupied=0))
    assert "No input says where" in estate.refusal(OCCUPIED_FIELD=None)


def test_occupied_territories_without_protection(estate):
    parcels = changed(estate, "conserved", p0=0).assign(cost=1e6, out=[1] + [0] * 11)
    ran = estate.run(PARCELS=parcels)
    assert (ran["BASELINE"], bought(ran)[0]) == (0, "p0")
    assert "No occupied territory is protected yet" in ran.warnings
    ran = estate.run(PARCELS=parcels, EXCLUDED_FIELD="out")
    assert (ran["EXPECTED"], ran["COUNT"], ran["EXTINCTION_RISK"], ran["GAP"]) == (0, 0, 1, 0)
    assert "dies out under every plan" in ran.warnings


def test_sites_outside_every_parcel_are_counted_and_lost(estate):
    sites = geoframe([*estate.sites.geometry, shapely.Point(estate.xy[0] - 900)])
    ran = estate.run("plan_from_raster", OCCUPIED=sites, HORIZON=0)
    assert ran["EXPECTED"] == 2
    assert "outside all parcels (1 in all, 1 of them occupied" in ran.warnings
    assert "horizon of 0" in ran.warnings


@pytest.mark.parametrize("method", range(4))
def test_budgets_at_the_extremes(estate, method):
    ran = estate.run(
        BUDGET=0, METHOD=method, REPORT=estate.path(".html"), PARCEL_SCORES=estate.path(".gpkg")
    )
    assert (ran["COUNT"], ran["EXPECTED"]) == (0, ran["BASELINE"])
    assert "cheapest parcel with a territory costs 1,100,000" in ran.warnings
    ran = estate.run(BUDGET=1e9, METHOD=method, TRAINING_CASCADES=10)
    assert ran["COUNT"] == 7
    assert "covers all available land" in ran.warnings


def test_a_budget_below_the_required_parcels_is_refused(estate):
    message = estate.refusal(PARCELS=changed(estate, "must", p6=1), REQUIRED_FIELD="must", BUDGET=5)
    assert "less than the 2,500,000 for 1 required parcel (parcel p6)" in message


def test_one_territory(estate):
    outputs = {"REPORT": estate.path(".html"), "PARCEL_SCORES": estate.path(".gpkg")}
    ran = estate.run(TERRITORIES=estate.territories[:1], TEST_CASCADES=4000, **outputs)
    assert ran["EXPECTED"] == pytest.approx(0.9**15, abs=4 * ran["EXPECTED_ERROR"])
    assert "no available parcel holds a territory" in ran.warnings


def test_weights_and_own_extinction_rates(estate):
    territories = estate.territories.assign(pairs=2.5, risk=[0] * 2 + [None] * 46)
    options = {
        "WEIGHT_FIELD": "pairs",
        "EXTINCTION_FIELD": "risk",
        "FORAGING_RADIUS": 0,
        "ALPHA": 0,
    }
    assert (
        estate.run("evaluate_plan", TERRITORIES=territories, EXTINCTION=1, **options)["EXPECTED"]
        == 5
    )


def test_what_would_exhaust_memory_is_refused(estate):
    xy = np.random.default_rng(1).uniform(estate.xy.min(axis=0), estate.xy.max(axis=0), (8000, 2))
    crowd = geoframe(shapely.points(xy), occupied=1)
    assert "more than the limit of 40,000,000" in estate.refusal(
        TERRITORIES=crowd, FORAGING_RADIUS=1e6
    )
    assert "GB of memory" in estate.refusal(TRAINING_CASCADES=1_000_000, HORIZON=300)


def test_names_that_a_shapefile_has_cut(estate):
    territories = estate.save(estate.territories.assign(territory_id=range(500, 548)), ".shp")
    links = estate.run("colonization_links", TERRITORIES=territories, OUTPUT=estate.path(".shp"))
    parcels = estate.save(estate.parcels.rename(columns={"cost": "assessed_value"}), ".shp")
    cut = {"PARCELS": parcels, "COST_FIELD": "assessed_value", "TERRITORIES": territories}
    assert read(links)["from_id"].min() == 500
    assert answer(estate.run(LINKS=links["OUTPUT"], ALPHA=0, **cut)) == answer(estate.run())
