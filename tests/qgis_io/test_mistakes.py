"""Wrong units, wrong fields and unused settings: each is read rightly, or named."""

import numpy as np
import pandas
import pytest
import shapely
from scipy.spatial.distance import cdist

from spreadwise.processing.landscape.synthetic import ORIGIN
from support.estate import BEST, MODEL, QUICK, answer, bought, read
from support.frames import geoframe
from support.pages import Page


def distances(estate):
    one, other = np.triu_indices(48, 1)
    return one + 1, other + 1, cdist(estate.xy, estate.xy)[one, other]


def evaluated(estate, **changes):
    return estate.run("evaluate_plan", **changes)


def test_a_clean_run_has_no_warning(estate):
    assert not evaluated(estate).warnings


def test_distances_are_read_in_the_unit_that_their_field_names(estate):
    one, other, metres = distances(estate)
    for columns in (
        {"from_id": one, "to_id": other, "distance": metres},
        {"from_id": one, "to_id": other, "Distance (km)": metres / 1000},
        {"ID1": one, "ID2": other, "Dist": metres / 25, "DistM": metres},
    ):
        ran = evaluated(estate, LINKS=pandas.DataFrame(columns))
        assert (ran["EXPECTED"], ran.warnings) == (evaluated(estate)["EXPECTED"], "")


def test_distances_that_cannot_be_metres_are_named(estate):
    one, other, metres = distances(estate)

    def links(factor):
        return pandas.DataFrame({"from_id": one, "to_id": other, "distance": metres * factor})

    assert "If they are kilometres" in estate.refusal("evaluate_plan", LINKS=links(0.001))
    assert "only 0.04 times the straight" in evaluated(estate, LINKS=links(0.04)).warnings
    assert "not in feet" in evaluated(estate, LINKS=links(3.28)).warnings


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({"FORAGING_RADIUS": 0.6}, "radius is in metres, not kilometres"),
        ({"GAMMA": 3}, "gamma is per metre"),
        ({"CONSERVED_FIELD": "cost"}, "'cost' is used both as the cost field and as the conserved"),
        ({"OCCUPIED_FIELD": "territory_id"}, "'territory_id' makes every territory occupied"),
        ({"WEIGHT_FIELD": "territory_id"}, "counts from 1 to 48, as an ID does"),
        ({"STATUS_FIELD": "conserved", "CONSERVED_FIELD": None}, "only 2 is conserved"),
        ({"PLAN": None, "PLAN_FIELD": "conserved"}, "no parcel that is not conserved already"),
        ({"CONSERVED_FIELD": None}, "is 0 for 5 parcels for sale"),
        ({"CONSERVED_FEILD": "conserved"}, "no setting named CONSERVED_FEILD"),
    ],
)
def test_a_likely_mistake_is_named(estate, changes, warning):
    assert warning in evaluated(estate, **changes).warnings


def test_a_price_for_a_hectare_and_a_graded_protection_are_named(estate):
    parcels = estate.parcels.assign(cost_per_ha=5.0, gap=estate.parcels["conserved"] * 4)
    ran = evaluated(estate, PARCELS=parcels, COST_FIELD="cost_per_ha", CONSERVED_FIELD="gap")
    assert "suggests an amount for a unit of area" in ran.warnings
    assert "'gap' holds numbers other than 0 and 1 (4)" in ran.warnings


@pytest.mark.parametrize(
    "spell",
    [
        lambda cost: f"{cost / 1e6:g} M€".replace(".", ","),
        lambda cost: f"${cost / 1e3:g}k",
        lambda cost: f"{cost / 1e6:g} million" if cost > 2e6 else f"{cost:.0f}",
    ],
)
def test_costs_in_thousands_and_millions(estate, spell):
    parcels = estate.parcels.assign(cost=estate.parcels["cost"].map(spell))
    assert evaluated(estate, PARCELS=parcels)["COST"] == 3_550_000


def test_the_cost_of_a_conserved_parcel_does_not_set_the_decimal_mark(estate):
    costs = np.where(estate.parcels["conserved"], "12.5", "110.000")
    assert "'cost' is ambiguous" in estate.refusal(PARCELS=estate.parcels.assign(cost=costs))


def test_budgets_with_decimal_commas(estate):
    parcels = estate.parcels.assign(cost=estate.parcels["cost"] / 1e6)
    options = {"BUDGETS": "1,5; 2,5", "CURVE": estate.path(".gpkg"), "BUDGET": None, **QUICK}
    curve = read(estate.run("budget_curve", PARCELS=parcels, **options), "CURVE")
    assert (list(curve["budget"]), list(curve["cost"])) == ([1.5, 2.5], [1.25, 2.35])


def test_cluz_statuses(estate):
    status = np.where(estate.parcels["conserved"], "Conserved", "Available").astype(object)
    status[[2, 6]] = " EXCLUDED", "Earmarked"
    options = {"CONSERVED_FIELD": None, "STATUS_FIELD": "Status", "BUDGET": 3.8e6, **QUICK}
    ran = estate.run(PARCELS=estate.parcels.assign(Status=status), **options)
    assert bought(ran) == ["p1", "p6"]
    assert ran["BASELINE"] == evaluated(estate)["BASELINE"]


def test_a_marxan_status_is_refused_as_a_yes_or_no(estate):
    parcels = estate.parcels.assign(status=[2, 3, 3] + [0] * 9)
    assert "3 means excluded" in estate.refusal(PARCELS=parcels, CONSERVED_FIELD="status")


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"TIME_LIMIT": "5 min"}, "is '5 min', but must be"),
        ({"NESTED": "perhaps"}, "true or false"),
    ],
)
def test_a_value_that_qgis_would_replace_is_refused(estate, changes, cause):
    assert cause in estate.refusal("budget_curve", BUDGETS="1", **changes)


def test_a_repeated_territory_id_is_never_renumbered_in_silence(estate):
    territories = estate.territories.assign(territory_id=[7, *range(7, 54)])
    links = pandas.DataFrame({"from_id": [8], "to_id": [9], "probability": 0.9})
    assert "'territory_id' repeats IDs" in estate.refusal(TERRITORIES=territories, LINKS=links)
    assert "repeats IDs" in estate.refusal("colonization_links", TERRITORIES=territories)
    assert "numbered from 1 instead" in evaluated(estate, TERRITORIES=territories).warnings


def test_links_that_fit_the_territories_badly_are_named(estate):
    sites = estate.territories.drop(columns="territory_id").assign(site=range(48, 0, -1))
    one, other, _ = distances(estate)
    links = pandas.DataFrame({"from_id": one, "to_id": other, "probability": 0.1}).query(
        "to_id < 48"
    )
    warnings = evaluated(estate, TERRITORIES=sites, LINKS=links).warnings
    assert "If the IDs are in field 'site'" in warnings
    assert "no link to or from 1 territory of 48 (ID 48)" in warnings
    assert "runs one way only" in warnings
    assert "has no links" in evaluated(estate, LINKS=links[:0]).warnings


def test_an_id_that_nearly_matches_is_pointed_out(estate):
    territories = estate.territories.assign(territory_id=[f"T{n}" for n in range(48)])
    links = pandas.DataFrame({"from_id": ["t1"], "to_id": ["T2."], "probability": 0.9})
    message = estate.refusal(TERRITORIES=territories, LINKS=links)
    assert "'t1' and 'T1'" in message
    assert "'T2.' and 'T2'" in message


def test_another_field_is_never_taken_for_a_missing_one(estate):
    territories = estate.territories.assign(extinction=0.9)
    options = {"EXTINCTION_FIELD": "extinction_low"}
    assert "no field 'extinction_low'" in estate.refusal(TERRITORIES=territories, **options)
    ran = evaluated(estate, TERRITORIES=estate.save(territories, ".shp"), **options)
    assert "so 'extinction' is used as the extinction field" in ran.warnings


def settings(ran):
    return {name for _, name, _ in Page(ran["REPORT"]).table("Setting")}


def test_the_report_shows_only_the_settings_that_were_used(estate):
    options = {"REPORT": estate.path(".html"), **QUICK}
    ran = estate.run(SOLVER="HiGHS", TIME_LIMIT=0, **options)
    assert set(MODEL) <= settings(ran)
    assert not {"SOLVER", "REPLICATES", "VALIDATION_CASCADES", "TIME_LIMIT"} & settings(ran)
    assert "'solver' is not used" in ran.warnings

    links = pandas.DataFrame({"from_id": [1], "to_id": [2], "probability": 0.9})
    harsh = pandas.DataFrame({"weight": 1, "extinction": [0.9, 0.95]})
    own = {"TERRITORIES": estate.territories.assign(risk=0.3), "EXTINCTION_FIELD": "risk"}
    ran = estate.run(LINKS=links, SCENARIOS=harsh, **own, **options)
    assert set(MODEL) & settings(ran) == {"HORIZON"}
    assert "'alpha' is not used, because the table of links" in ran.warnings
    assert "scenarios' extinction is not used for 48 of 48 territories" in ran.warnings


@pytest.mark.parametrize(
    ("suffix", "column", "first"), [(".gpkg", "Parcel (fid)", 101), (".shp", "Feature ID", 0)]
)
def test_without_an_id_field_the_report_leads_to_the_right_features(estate, suffix, column, first):
    parcels = estate.parcels.assign(fid=range(101, 113)) if first else estate.parcels
    options = {"ID_FIELD": None, "REPORT": estate.path(".html")}
    ran = evaluated(estate, PARCELS=estate.save(parcels, suffix), **options)
    rows = Page(ran["REPORT"]).records("Parcel (")
    assert {row["Field name"]: int(row[column]) - first for row in rows} == dict(
        zip(BEST, [1, 2, 3])
    )


def crossing(estate, river, one, other):
    """What a river adds to the distance between two places, given in cells from the top left."""
    affine = [[100, 0, ORIGIN[0]], [0, -100, ORIGIN[1] + 4000]]
    banks = geoframe(shapely.points(ORIGIN + [0, 4000] + np.array([one, other]) * [100, -100]))
    raster = estate.raster(np.where(river, 30, 1).astype("f4"), affine)
    options = {"TERRITORIES": banks, "RESISTANCE": raster, "GAMMA": 0.0005}
    distance = read(estate.run("colonization_links", **options))["distance"][0]
    return distance - banks.geometry[0].distance(banks.geometry[1])


@pytest.mark.parametrize("slope", [0, 0.3, 0.5, 1, -1])
def test_a_thin_river_costs_the_same_whichever_way_it_runs(estate, slope):
    row, column = np.indices((40, 40))
    river = column == np.floor(20 + slope * (row - 20))
    across = 7 * np.array([1, -slope])
    extra = crossing(estate, river, 20.5 - across.round(), 20.5 + across.round())
    assert extra == pytest.approx(29 * 100, rel=0.05)


@pytest.mark.parametrize("seed", range(3))
def test_harder_ground_never_makes_a_link_more_likely(estate, seed):
    random = np.random.default_rng(seed)
    xy = random.uniform(estate.xy.min(axis=0), estate.xy.max(axis=0), (70, 2))
    # With so high an alpha, the kernel steps up at the radius.
    options = {"TERRITORIES": geoframe(shapely.points(xy)), "FORAGING_RADIUS": 1200, "ALPHA": 0.9}

    def chances(ground):
        ran = estate.run(
            "colonization_links", RESISTANCE=estate.raster(ground), GAMMA=0.001, **options
        )
        return read(ran).set_index(["from_id", "to_id"])["probability"]

    ground = random.choice([0.5, 1, 1, 3], (20, 60)).astype("f4")
    easy = chances(ground)
    for harder in (2.5 * ground, ground * random.choice([1, 20], (20, 60)).astype("f4")):
        ratio = chances(harder) / easy
        assert ratio.min() < 0.5
        assert ratio.max() <= 1 + 1e-6


def test_scenarios_give_links_over_hard_ground_their_own_probabilities(estate):
    ground = estate.raster(np.full((20, 60), 1.3, "f4"))
    links = estate.run("colonization_links", RESISTANCE=ground, FORAGING_RADIUS=800)["OUTPUT"]
    same = pandas.DataFrame({"weight": [1], "foraging_radius": 800})
    fixed, mixed = (evaluated(estate, LINKS=links, SCENARIOS=table) for table in (None, same))
    assert mixed["EXPECTED"] == pytest.approx(fixed["EXPECTED"], abs=fixed["EXPECTED_ERROR"])


def test_a_conductance_is_not_taken_for_a_resistance_in_silence(estate):
    ease = estate.raster(np.nan_to_num(estate.suitability, nan=0.5))
    assert "conductance" in estate.run("colonization_links", RESISTANCE=ease).warnings


def test_an_answer_does_not_depend_on_a_setting_that_is_called_unused(estate):
    assert answer(estate.run(**QUICK, REPLICATES=9, SCHEDULER="nonsense://")) == answer(
        estate.run(**QUICK)
    )
