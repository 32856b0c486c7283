"""Each algorithm, through `processing.run`."""

import numpy as np
import pandas
import pytest
import shapely
from scipy.spatial.distance import cdist

from spreadwise.processing.landscape.packing.equal_areas import EqualAreas
from spreadwise.processing.landscape.synthetic import ORIGIN
from support.estate import BEST, MODEL, answer, bought, read
from support.exact import kernel_matrix
from support.files import reference_plans
from support.frames import geoframe
from support.qgis_app import run


@pytest.mark.parametrize("method", range(4))
def test_every_method_finds_the_corridor_and_keeps_the_parcels_fields(estate, method):
    ran = estate.run(METHOD=method, TRAINING_CASCADES=12, BUDGET=3.55e6, HORIZON=25)
    assert ran["COST"] == read(ran)["cost"].sum() <= 3.55e6
    assert ran["EXPECTED"] > 2 * ran["BASELINE"]
    assert list(read(ran).columns) == list(estate.parcels.columns)
    if method in (1, 2):
        assert ran["UPPER_BOUND"] is ran["GAP"] is ran["GAP_LIMIT"] is None
    else:
        assert bought(ran) == BEST
        assert ran["UPPER_BOUND"] >= ran["EXPECTED"]
        assert 0 <= ran["GAP"] <= ran["GAP_LIMIT"]


def test_the_main_job_equals_its_steps(estate):
    territories = estate.run("derive_territories")["OUTPUT"]
    links = estate.run("colonization_links", TERRITORIES=territories)["OUTPUT"]
    whole = answer(estate.run("plan_from_raster"))
    assert answer(estate.run(TERRITORIES=territories, LINKS=links, ALPHA=0)) == whole
    assert answer(estate.run("plan_from_raster", LINKS=links, ALPHA=0)) == whole


def test_the_outputs_agree_with_each_other(estate):
    ran = estate.run(
        OCCUPANCY=estate.path(".gpkg"),
        TRAJECTORY=estate.path(".gpkg"),
        YEARLY_OCCUPANCY=estate.path(".gpkg"),
    )
    trajectory = read(ran, "TRAJECTORY")
    assert read(ran, "OCCUPANCY")["p_occupied"].sum() == pytest.approx(ran["EXPECTED"])
    assert trajectory[["expected", "baseline"]].iloc[[0, -1]].to_numpy().ravel() == pytest.approx(
        [4, 4, ran["EXPECTED"], ran["BASELINE"]]
    )
    by_year = read(ran, "YEARLY_OCCUPANCY").groupby("year")["p_occupied"].sum()
    assert list(by_year) == pytest.approx(list(trajectory["expected"]))


def test_footprints_follow_the_rule(estate):
    shapes = read(estate.run("derive_territories", FOOTPRINTS=estate.path(".gpkg")), "FOOTPRINTS")
    home = estate.parcels.set_index("name").geometry[shapes["parcel_id"]].buffer(0.01).to_numpy()
    assert shapely.covers(home, shapes.geometry.to_numpy()).all()
    assert shapes.unary_union.area == pytest.approx(shapes.area.sum())
    assert (shapes.area / 1e4).between(19.9, 20.5).all()
    assert shapes["occupied"].sum() == 2
    assert shapes[shapes["occupied"] == 0]["suitability"].to_numpy() == pytest.approx(0.7)


@pytest.mark.parametrize("hectares", [1.1, 4.7, 9])
@pytest.mark.parametrize(
    "outline", ["0 0,1 0,1 1,0 1", "0 0,2 0,0 1", "0 0,3 .4,2.9 1.4,0 1", "0 0,2 0,2 1,1 1,1 2,0 2"]
)
def test_twenty_territories_worth_of_land_yields_at_least_seventeen(estate, outline, hectares):
    shape = shapely.from_wkt(f"POLYGON(({outline},0 0))")
    scale = np.sqrt(20 * hectares * 1e4 / shape.area)
    parcel = geoframe([shapely.transform(shape, lambda xy: xy * scale + ORIGIN + 37)])
    options = {"PARCELS": parcel, "ID_FIELD": None, "OCCUPIED": None, "TERRITORY_AREA": hectares}
    ran = estate.run(
        "derive_territories", SUITABILITY=estate.raster(np.ones((20, 60), "u1")), **options
    )
    assert 17 <= len(read(ran)) <= 20


def test_land_in_parcels_that_are_too_small_is_reported(estate):
    ran = estate.run("derive_territories", TERRITORY_AREA=90, OCCUPIED=None)
    assert "292.0 ha of suitable land lie in 4 parcels too small" in ran.log


def test_a_plan_is_the_same_in_every_form_and_meets_the_same_luck(estate):
    selected, chosen = estate.run(), estate.parcels[estate.parcels["name"].isin(BEST)]
    parcels = estate.parcels.assign(
        solution=estate.parcels["name"].isin(BEST) | (estate.parcels["conserved"] == 1)
    )
    for plan in (
        {"PLAN": selected["OUTPUT"]},
        {"PLAN": chosen.dissolve().to_crs(4326)},
        {"PLAN": chosen.set_geometry(chosen.centroid)},
        {"PLAN": None, "PLAN_FIELD": "solution", "PARCELS": parcels},
    ):
        ran = estate.run("evaluate_plan", **plan)
        assert all(
            ran[name] == selected[name] for name in ("EXPECTED", "BASELINE", "COST", "COUNT")
        )
    assert estate.run("evaluate_plan", PLAN=None)["EXPECTED"] == selected["BASELINE"]


@pytest.mark.parametrize("index", range(4))
def test_the_reference_plans_are_reproduced(qgis, data, index):
    reference = reference_plans()[index]
    folder, ids = data / reference["landscape"], ",".join(map(str, reference["parcel_ids"]))
    ran = run(
        "evaluate_plan",
        PARCELS=folder / "parcels.gpkg",
        COST_FIELD="cost",
        CONSERVED_FIELD="conserved",
        TERRITORIES=folder / "territories.gpkg",
        OCCUPIED_FIELD="occupied",
        PLAN=f"{folder / 'parcels.gpkg'}|subset=parcel_id IN ({ids})",
    )
    noise = 3.5 * np.hypot(ran["EXPECTED_ERROR"], 1.1)
    assert ran["COUNT"] == len(reference["parcel_ids"])
    assert ran["EXPECTED"] == pytest.approx(reference["expected"], abs=noise)
    assert ran["BASELINE"] == pytest.approx(
        {"near": 309.4, "corridor": 145.7}[reference["landscape"]], abs=noise
    )


def test_scores_name_stepping_stones_and_substitutes(estate):
    parcels = estate.parcels.assign(cost=[0, 1, 1, 1, 0, 0, 9, 9, 1, 9, 0, 0])
    ran = estate.run(PARCELS=parcels, BUDGET=3, HORIZON=30, PARCEL_SCORES=estate.path(".gpkg"))
    scores = read(ran, "PARCEL_SCORES").set_index("name")
    assert scores["plan_state"].value_counts().to_dict() == {
        "conserved": 5,
        "not chosen": 4,
        "chosen": 3,
    }
    stone = scores.loc["p2"]
    assert (stone["stepping"], stone["instead"], stone["frequency"]) == (1, "p8", 1)
    assert 0 < stone["net_loss"] < stone["effect"]
    assert scores.loc["p6", "stepping"] == 0


def test_budget_curve(estate):
    ran = estate.run(
        "budget_curve", BUDGETS="3600000, 0, 1300000", NESTED=True, CURVE=estate.path(".gpkg")
    )
    curve = read(ran, "CURVE")
    assert dict(read(ran)[["name", "first_budget"]].to_numpy()) == {
        "p1": 1.3e6,
        "p2": 3.6e6,
        "p3": 3.6e6,
    }
    assert list(curve["budget"]) == [0, 1.3e6, 3.6e6]
    assert curve["expected"].iloc[-1] == estate.run()["EXPECTED"]
    assert (curve["upper_bound"] >= curve["expected"]).all()
    assert (curve["nesting_loss"] == 0).all()


def test_purchases_follow_the_population(estate):
    ran = estate.run(
        "schedule_purchases", TOLERANCE=5, TEST_CASCADES=2000, SPENDING=estate.path(".gpkg")
    )
    years = read(ran).set_index("name")["buy_year"]
    assert years["p1"] < years["p2"] < years["p3"]
    assert 0 < ran["LOSS"] <= 5
    assert ran["PRESENT_VALUE"] == pytest.approx(
        (read(ran)["cost"].to_numpy() / 1.03 ** years.to_numpy()).sum()
    )
    assert read(ran, "SPENDING")["cost"].sum() == ran["COST"]
    ran = estate.run("schedule_purchases", YEARLY_BUDGET=500_000)
    assert list(read(ran)["buy_year"]) == [2, 4, 7]


def test_a_plan_for_the_mixture_beats_the_plan_for_the_average(estate):
    """A large far reserve pays only if the species disperses well, as it does on average."""
    far = estate.xy[:, 0] > ORIGIN[0] + 4000
    north = (estate.xy[:, 0] < ORIGIN[0] + 1000) & (estate.xy[:, 1] > ORIGIN[1] + 1000)
    territories = estate.territories.assign(weight=np.where(far, 3, 1))[
        far | north | (estate.territories["occupied"] == 1)
    ]
    parcels = estate.parcels.assign(cost=1, conserved=[1] + [0] * 11)
    common = {
        "PARCELS": parcels,
        "TERRITORIES": territories,
        "WEIGHT_FIELD": "weight",
        "GAMMA": 0.0001,
    }
    scenarios = pandas.DataFrame({"weight": [9, 1], "alpha": [0, 0.2]})
    mixed, average = (
        estate.run(BUDGET=1, SCENARIOS=scenarios, **common),
        estate.run(BUDGET=1, ALPHA=0.02, **common),
    )
    one, other = (
        estate.run(
            "evaluate_plan", PLAN=ran["OUTPUT"], SCENARIOS=scenarios, TEST_CASCADES=3000, **common
        )
        for ran in (mixed, average)
    )
    assert bought(mixed) == ["p6"] != bought(average)
    assert one["EXPECTED"] > other["EXPECTED"] + 10 * other["EXPECTED_ERROR"]


def test_open_ground_gives_straight_lines(estate):
    xy = np.random.default_rng(1).uniform(estate.xy.min(axis=0), estate.xy.max(axis=0), (60, 2))
    options = {
        "TERRITORIES": geoframe(shapely.points(xy)),
        "RESISTANCE": estate.raster(np.ones((20, 60), "u1")),
    }
    links = read(estate.run("colonization_links", **options))
    straight = cdist(xy, xy)[links["from_id"] - 1, links["to_id"] - 1]
    assert links["distance"].to_numpy() == pytest.approx(straight, rel=1e-3)
    missing = kernel_matrix(xy, MODEL["FORAGING_RADIUS"], MODEL["ALPHA"], MODEL["GAMMA"])
    missing[links["from_id"] - 1, links["to_id"] - 1] = 0
    assert missing.sum(axis=1).max() < 1e-4


def test_a_river_with_one_bridge_moves_the_plan_to_the_bridge(estate):
    river = np.ones((20, 60), "f4")
    river[3:, 29:31] = np.nan
    links = estate.run("colonization_links", RESISTANCE=estate.raster(river), FORAGING_RADIUS=800)[
        "OUTPUT"
    ]
    options = {"BUDGET": 8e6, "HORIZON": 40, "FORAGING_RADIUS": 800}
    assert not {"p8", "p9"} <= set(bought(estate.run(**options)))
    assert {"p8", "p9"} <= set(bought(estate.run(LINKS=links, **options)))
    river[0, 0] = 0
    assert "1 cell of 0 or less" in estate.refusal(
        "colonization_links", RESISTANCE=estate.raster(river)
    )


def test_fitted_scenarios_feed_a_plan(estate, example):
    fields = {f"{name.upper()}_FIELD": name for name in ("site", "year", "presence")}
    fit = run(
        "fit_model",
        TERRITORIES=example["TERRITORIES"],
        SURVEYS=example["SURVEYS"],
        SCENARIOS=estate.path(".csv"),
        **fields,
    )
    assert fit["EXTINCTION"] == pytest.approx(0.29, abs=0.03)
    assert fit["EXTINCTION_LOW"] < fit["EXTINCTION"] < fit["EXTINCTION_HIGH"]
    assert estate.run(SCENARIOS=fit["SCENARIOS"])["EXPECTED"] != estate.run(**MODEL)["EXPECTED"]


def test_optimize_network_keeps_text_as_text_in_a_spreadsheet(estate):
    edges = pandas.DataFrame({"from_id": ["a", "b"], "to_id": ["b", "a"], "probability": 1})
    actions = pandas.DataFrame({"action_id": ["=1+1"], "cost": 2, "node_id": "a", "kind": "source"})
    tables = {"EDGES": estate.save(edges, ".csv"), "ACTIONS": estate.save(actions, ".csv")}
    ran = run("optimize_network", BUDGET=2, EFFORT=0, OUTPUT=estate.path(".csv"), **tables)
    assert (ran["EXPECTED"], ran["BASELINE"], ran["COST"]) == (2, 0, 2)
    assert list(pandas.read_csv(ran["OUTPUT"])["action_id"]) == ["'=1+1"]


def test_the_example_overwrites_nothing(qgis, tmp_path):
    (tmp_path / "parcels.gpkg").write_text("mine")
    assert len(read(run("create_example", FOLDER=tmp_path), "PARCELS")) == 89
    assert (tmp_path / "parcels.gpkg").read_text() == "mine"


def test_an_occupied_parcel_is_bought_before_its_colony_is_lost(estate):
    lives = (estate.territories["occupied"] == 1) | estate.territories.within(
        estate.parcels.geometry[3]
    )
    options = {"TERRITORIES": estate.territories.assign(occupied=lives), "HORIZON": 40}

    def years(**terms):
        ran = estate.run("schedule_purchases", **options, **terms)
        return read(ran).set_index("name")["buy_year"], ran.warnings

    assert years(TOLERANCE=100)[0]["p3"] == 0
    assert years(YEARLY_BUDGET=1.3e6)[0]["p3"] == 0
    for terms in ({"TOLERANCE": 100, "LAST_YEAR_ONLY": True}, {"YEARLY_BUDGET": 1e6}):
        year, warnings = years(**terms)
        assert year["p3"] > 0, (terms, year, warnings)
        assert "does not buy in year 0 (parcel p3)" in warnings


def test_no_limit_is_claimed_from_one_replicate_and_none_is_doubted_without_a_choice(estate):
    ran = estate.run(REPLICATES=1)
    assert ran["GAP_LIMIT"] == 100
    assert "95% confidence" not in ran.log
    assert "needs at least two replicates" in ran.warnings
    ran = estate.run(BUDGET=5, REPLICATES=1)
    assert (ran["GAP"], ran["GAP_LIMIT"], ran["UPPER_BOUND"]) == (0, 0, ran["EXPECTED"])
    assert "gap" not in ran.warnings


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"TERRITORY_AREA": 1}, "than the limit of 250,000"),
        ({"TERRITORY_AREA": 4, "GAMMA": 0.0002}, "colonizations and survivals, more than"),
        ({"TERRITORY_AREA": 2, "GAMMA": 0.1, "TIME_LIMIT": 1}, "time limit is too short"),
    ],
)
def test_too_many_territories_are_refused_before_they_are_derived(
    estate, monkeypatch, changes, cause
):
    monkeypatch.setattr(EqualAreas, "_pack", lambda *_: pytest.fail("The work was begun."))
    affine = [[100, 0, ORIGIN[0]], [0, -100, ORIGIN[1] + 60_000]]
    land = geoframe(
        [shapely.box(*ORIGIN, *(ORIGIN + np.array([80_000, 60_000])))], cost=1, conserved=0
    )
    given = {"SUITABILITY": estate.raster(np.ones((600, 800), "u1"), affine), "PARCELS": land}
    assert cause in estate.refusal("plan_from_raster", ID_FIELD=None, **given, **changes)
