"""Runs at the extremes, and settings that are likely mistakes."""

import numpy as np
import pytest
import shapely

from support.estate import QUICK, bought, read
from support.frames import geoframe

pytestmark = pytest.mark.through("python")


@pytest.mark.through("python", "qgis")
def test_a_clean_run_has_no_warning(estate):
    assert not estate.evaluated().warnings


@pytest.mark.parametrize(
    ("changes", "code", "words"),
    [
        ({"FORAGING_RADIUS": 0.6}, "radius_unit", "radius of 0.6 m"),
        ({"GAMMA": 3}, "gamma_unit", "gamma of 3,"),
        (
            {"CONSERVED_FIELD": "cost"},
            "field_used_twice",
            "'cost' is used both as the cost field and as the conserved",
        ),
        ({"OCCUPIED_FIELD": "territory_id"}, "all_occupied", "'territory_id'"),
        ({"WEIGHT_FIELD": "territory_id"}, "field_like_id", "from 1 to 48"),
        ({"STATUS_FIELD": "conserved", "CONSERVED_FIELD": None}, "all_available", "only 2 is"),
        ({"CONSERVED_FIELD": None}, "free_parcels", "is 0 for 5 parcels"),
    ],
)
def test_a_likely_mistake_is_named(estate, changes, code, words):
    assert words in estate.evaluated(**changes).warning(code)


def test_the_reserves_as_a_plan(estate):
    ran = estate.evaluated(PLAN=None, PLAN_FIELD="conserved")
    assert "no parcel that is not conserved already" in ran.warnings


def test_occupied_territories_without_protection(estate):
    parcels = estate.changed("conserved", p0=0).assign(cost=1e6, out=[1] + [0] * 11)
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
    message = estate.refusal(PARCELS=estate.changed("must", p6=1), REQUIRED_FIELD="must", BUDGET=5)
    assert "less than the 2,500,000 for 1 required parcel (parcel p6)" in message


def test_one_territory(estate):
    outputs = {"REPORT": estate.path(".html"), "PARCEL_SCORES": estate.path(".gpkg")}
    ran = estate.run(TERRITORIES=estate.territories[:1], TEST_CASCADES=4000, **outputs)
    assert ran["EXPECTED"] == pytest.approx(0.9**15, abs=4 * ran["EXPECTED_ERROR"])
    assert "no available parcel holds a territory" in ran.warnings


def test_what_would_exhaust_memory_is_refused(estate):
    xy = np.random.default_rng(1).uniform(estate.xy.min(axis=0), estate.xy.max(axis=0), (8000, 2))
    crowd = geoframe(shapely.points(xy), occupied=1)
    assert "more than the limit of 100,000,000" in estate.refusal(TERRITORIES=crowd, GAMMA=1e-7)
    assert "GB of memory" in estate.refusal(TRAINING_CASCADES=1_000_000, HORIZON=300)


@pytest.mark.through("python", "qgis")
def test_budgets_with_decimal_commas(estate):
    parcels = estate.parcels.assign(cost=estate.parcels["cost"] / 1e6)
    options = {"BUDGETS": "1,5; 2,5", "CURVE": estate.path(".gpkg"), "BUDGET": None, **QUICK}
    curve = read(estate.run("budget_curve", PARCELS=parcels, **options), "CURVE")
    assert (list(curve["budget"]), list(curve["cost"])) == ([1.5, 2.5], [1.25, 2.35])


def test_the_whole_parcel_layer_as_a_plan(estate):
    assert "holds every parcel" in estate.evaluated(PLAN=estate.parcels).warnings


def test_a_discount_rate_as_a_fraction(estate):
    assert "If you meant 3%" in estate.run("schedule_purchases", DISCOUNT_RATE=0.03).warnings
