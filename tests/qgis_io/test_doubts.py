"""Inputs that can be used, but probably do not say what their owner thinks."""

from pathlib import Path

import geopandas
import numpy as np
import pandas
import pytest
import shapely
from osgeo import ogr
from qgis.core import QgsProcessingException

from support.estate import BEST, QUICK, read
from support.frames import geoframe
from support.qgis_app import layer_names


def warnings_of(estate, algorithm="evaluate_plan", **changes):
    return estate.run(algorithm, **changes).warnings


@pytest.mark.parametrize("fields", [["distance"], ["distance", "probability"]])
def test_links_that_were_made_for_other_territories(estate, fields):
    links = pandas.DataFrame(read(estate.run("colonization_links")))[["from_id", "to_id", *fields]]
    assert "other territories" not in warnings_of(estate, LINKS=links)
    renumbered = estate.territories.assign(
        territory_id=np.random.default_rng(0).permutation(48) + 1
    )
    assert "other territories" in warnings_of(estate, LINKS=links, TERRITORIES=renumbered)


def test_links_for_territories_that_are_derived_anew(estate):
    links = pandas.DataFrame({"from_id": [1, 2], "to_id": [2, 1], "probability": 0.5})
    assert "derived the territories" in warnings_of(
        estate, "plan_from_raster", LINKS=links, **QUICK
    )


def test_metres_in_a_field_of_kilometres(estate):
    links = pandas.DataFrame({"from_id": [1, 2], "to_id": [2, 3], "distance_km": 500})
    assert "at least 1,000 times" in warnings_of(estate, LINKS=links)


def test_without_links_the_plan_is_known_to_be_the_best(estate):
    links = pandas.DataFrame(columns=["from_id", "to_id", "probability"])
    ran = estate.run(LINKS=links)
    assert (ran["COST"], ran["GAP"], ran["GAP_LIMIT"]) == (0, 0, 0)


def test_one_scenario_in_another_unit(estate):
    def warnings(gammas):
        return warnings_of(estate, SCENARIOS=pandas.DataFrame({"gamma": gammas, "weight": 1}))

    assert "per kilometre" in warnings([0.003, 0.004, 3])
    assert "per kilometre" not in warnings([0.003, 0.02, 0.1])


def test_weights_that_count_the_animals_of_today(estate):
    counted = estate.territories.assign(pairs=estate.territories["occupied"] * 3)
    assert "counts for nothing" in warnings_of(estate, TERRITORIES=counted, WEIGHT_FIELD="pairs")


@pytest.mark.parametrize(("value", "words"), [(1987, "like years"), (999, "like a code"), (7, "")])
def test_an_occupied_field_that_holds_no_counts(estate, value, words):
    territories = estate.territories.assign(occupied=estate.territories["occupied"] * value)
    warnings = warnings_of(estate, TERRITORIES=territories)
    assert (words in warnings) if words else not warnings


@pytest.mark.parametrize(
    ("field", "sound", "doubtful"),
    [
        ("coordinateUncertaintyInMeters", 30, 28_000),
        ("coordinates_obscured", "false", "true"),
        ("captive_cultivated", "false", "true"),
        ("basisOfRecord", "HUMAN_OBSERVATION", "PRESERVED_SPECIMEN"),
        ("eventDate", f"{pandas.Timestamp.today():%Y-%m-%d}", "1911-05-02"),
    ],
)
def test_a_doubtful_record_is_used_and_named(estate, field, sound, doubtful):
    sites = estate.sites.assign(**{field: [sound, doubtful]})
    ran = estate.run("derive_territories", OCCUPIED=sites)
    assert f"field '{field}' shows" in ran.warnings
    assert "in 1 of 2 records" in ran.warnings
    assert read(ran)["occupied"].sum() == 2


@pytest.mark.parametrize(
    ("field", "values", "occupied"),
    [
        ("status", ["breeding", "Extirpated"], 1),
        ("occurrenceStatus", ["present", "extinct"], 1),
        ("PA", ["P", "A"], 1),
        ("status", [0, "A"], 2),
    ],
)
def test_a_site_that_the_species_has_left(estate, field, values, occupied):
    sites = estate.sites.assign(**{field: list(map(str, values))})
    assert read(estate.run("derive_territories", OCCUPIED=sites))["occupied"].sum() == occupied


def test_a_resistance_without_open_ground(estate):
    raster = estate.raster(np.full((20, 60), 10, np.float32))
    assert "divide the raster by 10" in warnings_of(estate, "colonization_links", RESISTANCE=raster)


def test_the_whole_parcel_layer_as_a_plan(estate):
    assert "holds every parcel" in warnings_of(estate, PLAN=estate.parcels)


def test_a_discount_rate_as_a_fraction(estate):
    assert "If you meant 3%" in warnings_of(estate, "schedule_purchases", DISCOUNT_RATE=0.03)


def test_a_budget_that_is_no_plain_number(estate):
    assert "a plain number" in estate.refusal(BUDGET="400k")


def test_a_report_with_another_ending(estate):
    assert "is a web page" in warnings_of(estate, REPORT=estate.path(".pdf"))


def test_a_table_as_a_shapefile_is_returned_by_its_real_name(estate):
    ran = estate.run("evaluate_plan", TRAJECTORY=estate.path(".shp"))
    assert Path(ran["TRAJECTORY"]).is_file()
    assert len(read(ran, "TRAJECTORY")) == 16


def test_a_geopackage_with_several_layers_keeps_them(estate):
    path = estate.folder / "project.gpkg"
    for name in ("roads", "rivers"):
        geoframe(shapely.points([[0, 0]])).to_file(path, layer=name)
    for _ in range(2):
        ran = estate.run(OUTPUT=path, **QUICK)
    assert "the other layers are kept" in ran.warnings
    assert sorted(layer_names(path)) == ["project", "rivers", "roads"]
    assert sorted(geopandas.read_file(path, layer="project")["name"]) == BEST
    assert ran["OUTPUT"] == f"{path}|layername=project"


def container(estate, name, driver):
    file = ogr.GetDriverByName(driver).CreateDataSource(str(path := estate.folder / name))
    source = ogr.Open(str(estate.save(estate.parcels)))
    for layer in ("parcels", "owners"):
        file.CopyLayer(source[0], layer)
    return path


def test_a_database_with_several_layers_keeps_them(estate):
    path = container(estate, "mine.sqlite", "SQLite")
    ran = estate.run(OUTPUT=path, **QUICK)
    assert "the other layers are kept" in ran.warnings
    assert sorted(layer_names(path)) == ["mine", "owners", "parcels"]


@pytest.mark.parametrize("sheet", ["", "|layername=plan"])
@pytest.mark.parametrize("driver", ["XLSX", "ODS"])
def test_a_workbook_with_several_sheets_is_never_rewritten(estate, driver, sheet):
    path = container(estate, f"mine.{driver.lower()}", driver)
    before = path.read_bytes()
    with pytest.raises(QgsProcessingException, match="sheet"):
        estate.run(TRAJECTORY=f"{path}{sheet}", **QUICK)
    assert path.read_bytes() == before


def test_a_table_replaces_a_whole_shapefile(estate):
    estate.parcels.to_file(path := estate.folder / "old.shp")
    estate.run("evaluate_plan", TRAJECTORY=path)
    assert not {".shp", ".shx"} & {file.suffix for file in estate.folder.glob("old.*")}
    assert len(geopandas.read_file(path.with_suffix(".dbf"))) == 16
