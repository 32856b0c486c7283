"""Limits, features and Marxan's files, in a real QGIS."""

from pathlib import Path

import numpy as np
import pandas
import pytest
from qgis.core import QgsProcessingException

import spreadwise
from spreadwise.processing.landscape.synthetic import ORIGIN
from support.files import write_raster
from support.limits import FIELDS, countryside, limits
from support.qgis_app import run

pytestmark = pytest.mark.usefixtures("qgis")


@pytest.fixture
def land(tmp_path):
    countryside(0).to_file(tmp_path / "parcels.gpkg")
    return {
        "PARCELS": str(tmp_path / "parcels.gpkg"),
        "STUDY": str(tmp_path / "study.gpkg"),
        **{name.upper(): field for name, field in FIELDS.items()},
    }


def check(land, folder, given, **in_python):
    """The toolbox gives the plan and the coverage of the Python API."""
    expected = spreadwise.create_study(countryside(0), **FIELDS, **in_python).plan()
    names = ("OUTPUT", "COVERAGE", "MARXAN_SOLUTION", "PARCEL_SCORES")
    files = {name: str(folder / f"{name}.csv") for name in names}
    study = run("create_study", **land, **given)["STUDY"]
    found = run("study_plan", STUDY=study, REPORT=str(folder / "report.html"), **files)
    assert found["COST"] == expected.cost > 0
    assert (found["COST_BOUND"], found["EXPECTED"]) == (pytest.approx(expected.cost), None)
    for name in ("COVERAGE", "MARXAN_SOLUTION"):
        own = getattr(expected, name.lower()).fillna(np.nan)
        pandas.testing.assert_frame_equal(pandas.read_csv(found[name]), own, check_dtype=False)
    assert (
        run("study_evaluate", STUDY=study, PLAN=found["MARXAN_SOLUTION"])["COST"] == found["COST"]
    )
    assert "The limits" in Path(found["REPORT"]).read_text(encoding="utf-8")
    return study


def test_a_raster_of_classes_and_a_table_of_limits(land, tmp_path):
    classes = np.random.default_rng(0).integers(1, 4, (6, 8)).astype("uint8")
    raster = write_raster(tmp_path / "a.tif", classes, [50, 0, ORIGIN[0], 0, -50, ORIGIN[1] + 300])
    limits(("Total", "cost", 1, 5, "East")).to_csv(table := tmp_path / "limits.csv", index=False)
    given = {"FEATURES": str(raster), "FEATURE_TARGET": 30, "LIMITS": str(table)}
    study = check(land, tmp_path, given, features=raster, feature_target=30, limits=table)
    judged = run("study_evaluate", STUDY=study, PLAN_FIELD="conserved", COVERAGE=str(table))
    assert list(pandas.read_csv(judged["COVERAGE"]).met) == [0, 0, 0, 0]


def test_polygons_with_names(land, tmp_path):
    polygons = countryside(0)[["county", "id", "geometry"]].to_crs(4326)
    polygons.to_file(file := tmp_path / "counties.gpkg")
    given = {"FEATURES": str(file), "FEATURE_FIELD": "county", "FEATURE_TARGET": 40}
    check(land, tmp_path, given, features=file, feature_target=40)


def test_a_marxan_folder(land, tmp_path):
    parcels = countryside(0)
    parcels[["id"]].assign(cost=parcels.heath + 1).to_csv(tmp_path / "pu.dat", index=False)
    amounts = pandas.DataFrame({"species": 1, "pu": parcels["id"], "amount": parcels.marsh})
    amounts.to_csv(tmp_path / "puvspr.dat", sep="\t", index=False)
    (tmp_path / "spec.dat").write_text("id,prop\n1,0.6")
    (settings := tmp_path / "input.dat").write_text("INPUTDIR D:\\work\nPUNAME pu.dat")
    check(land, tmp_path, {"MARXAN": str(settings)}, marxan=settings)


def test_a_dialog_without_a_habitat_and_without_limits_is_refused(land):
    with pytest.raises(QgsProcessingException, match="No habitat is given"):
        run("create_study", **land)
