"""Each kind of option, where the answer can be worked out by hand. The mixtures combine them."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from multiprocessing import get_context

import numpy as np
import pandas
import pytest
import shapely

import spreadwise
from spreadwise import Effort, Goal, Method, Search, Species
from support.frames import geoframe
from support.options import QUICK, actions_of, offer, route_study
from support.reports import page_of
from support.routes import routes
from support.studies import BUDGET, SEARCH, SPECIES, study_of

TWO = {"S": (0, 1), "A": (10, 3), "B": (10, 3)}
FUTURES = {"test_cascades": 20_000}


def easements(rate):
    return route_study(
        TWO, "SA SB", offer("easement", "protect", cost_share=0.5, failure_rate=rate)
    )


@pytest.mark.parametrize("method", [Method.SAA, Method.MIP])
@pytest.mark.parametrize(("rate", "eased"), [(0.02, True), (0.1, False)])
def test_a_leaky_easement_beats_buying_only_if_it_leaks_little(rate, eased, method):
    found = easements(rate).plan(10, search=replace(QUICK, method=method))
    if eased:
        assert actions_of(found) == [("easement", "A"), ("easement", "B")]
    else:
        assert list(found.plan.option) == ["buy"]
    true = 1 + max(3, 6 * (1 - rate) ** 10)
    assert found.expected == pytest.approx(true, abs=4 * found.expected_error + 1e-9)
    assert (found.buying_only, found.cost, found.plan.option_cost.sum()) == (4, 10, 10)
    assert found.upper_bound >= true - 4 * found.expected_error - 0.3


def test_a_contract_ends_in_its_year_and_then_the_land_faces_its_threat():
    lease = offer("lease", "protect", "A", cost=1, years=3)
    plan = pandas.DataFrame({"option": ["lease"], "parcel_id": ["A"]})
    at_once = route_study(TWO, "SA", lease, horizon=5).evaluate(plan)
    assert list(at_once.trajectory.expected) == [1, 4, 4, 1, 1, 1]
    slowly = route_study(TWO, "SA", lease, horizon=5, loss_rate=0.5).evaluate(plan, **FUTURES)
    assert list(slowly.trajectory.expected) == pytest.approx([1, 4, 4, 2.5, 1.75, 1.375], abs=0.05)


@pytest.mark.parametrize("method", list(Method))
def test_only_a_restored_stepping_stone_reaches_the_reserve(method):
    land = {"S": (0, 1), "A": (4, 1), "B": (6, 2), "R": (0, 9)}
    planting = offer("planting", "restore", cost=2, delay=3, success=0.8)
    study = route_study(land, "SA AR SB", planting, needs={"A-0": "planting"})
    found = study.plan(6, search=replace(QUICK, method=method))
    assert actions_of(found) == [("buy", "A"), ("planting", "A")]
    assert found.expected == pytest.approx(1 + 0.8 * 10, abs=4 * found.expected_error)
    assert list(found.trajectory.expected[:3]) == [1, 1, 1]
    assert found.buying_only == 3
    assert list(found.kinds.kind) == ["buy", "restore"]
    assert list(found.kinds.gain) == pytest.approx([8, 8], abs=0.8)
    assert actions_of(study.plan(5, search=QUICK)) == []


def test_restoring_land_that_is_not_protected_does_nothing_and_says_so():
    study = route_study(TWO, "SA", offer("p", "restore", cost=2), needs={"A-0": "p"})
    found = study.evaluate(pandas.DataFrame({"option": ["p"], "parcel_id": ["A"]}))
    assert (found.expected, found.cost) == (1, 2)
    assert [one for one in found.warnings if "without protecting that land" in one]


@pytest.mark.parametrize("delay", [0, 1])
def test_a_release_works_on_restored_land_only_without_a_delay(delay):
    land, planting = (
        {"S": (0, 1), "A": (2, 1), "B": (9, 1)},
        offer("p", "restore", cost=1, success=0.6),
    )
    sites = routes(land, "")[1].iloc[[1]][["geometry"]]
    further = {"needs": {"A-0": "p"}, "release_sites": sites, "release_cost": 1}
    study = route_study(land, "AB", {**planting, "delay": delay}, **further)
    found = study.plan(4, search=replace(QUICK, **FUTURES))
    assert found.expected == pytest.approx(1 if delay else 1.6, abs=0.02)
    assert list(found.releases.territory_id) == ["A-0"] * (not delay)
    assert len([one for one in study.warnings if "not habitat yet in year 0" in one]) == delay


def test_work_that_only_meets_a_least_spending_is_pointed_out():
    limits = pandas.DataFrame(
        {"field": "cost", "at_least": [3], "where_field": "name", "where_value": "B"}
    )
    study = route_study(TWO, "SA", offer("m", "manage", "B", cost=3, factor=0.5), limits=limits)
    found = study.plan(4, search=QUICK)
    assert [one for one in found.warnings if "takes 'm' on 1 parcel without protecting" in one]
    assert found.buying_only is None
    assert "meets the limits for this money by buying alone" in page_of(found).text


def test_the_factors_of_management_multiply_while_they_last():
    burning = offer("burning", "manage", "S", cost=1, factor=0.5)
    trapping = offer("trapping", "manage", cost_per_ha=0.005, factor=0.25, years=2)
    study = route_study(TWO, "AB", burning, trapping, horizon=4, extinction=0.4)
    found = study.plan(3, search=replace(QUICK, **FUTURES))
    assert actions_of(found) == [("burning", "S"), ("trapping", "S")]
    assert list(found.plan.option_cost) == [1, 2]
    survival = np.cumprod([1, 0.95, 0.95, 0.8, 0.8])
    assert list(found.trajectory.expected) == pytest.approx(survival, abs=0.015)
    assert found.baseline == pytest.approx(0.6**4, abs=0.01)


def test_a_crossing_is_bought_with_the_land_behind_it():
    culvert = offer("culvert", "connect", cost=3)
    land = {"S": (0, 1), "A": (4, 5), "B": (7, 2)}
    study = route_study(land, "SA SB", culvert, crossings={"A": "culvert"})
    for method in Method:
        found = study.plan(7, search=replace(QUICK, method=method))
        assert (actions_of(found), found.expected) == ([("buy", "A"), ("culvert", None)], 6)
    assert found.plan.geometry.isna().tolist() == [False, True]
    assert list(found.crossings.option) == ["culvert"]
    assert found.crossings.length.iloc[0] == pytest.approx(2000, rel=0.01)
    assert study.evaluate(found).expected == 6
    assert study.evaluate(["A"]).expected == 1


def test_a_territory_in_several_parcels_may_have_each_protected_in_another_way():
    land = {"S": (0, 1), "A": (4, 3), "B": (50, 0), "C": (6, 1)}
    study = route_study(land, "SA SC", offer("easement", "protect", "B", cost=2))
    own = study.territories
    study = study.replace(territories=own.assign(parcel_ids=own.parcel_ids.replace("A", "A, B")))
    for method in Method:
        found = study.plan(6, search=replace(QUICK, method=method))
        assert (actions_of(found), found.expected) == ([("buy", "A"), ("easement", "B")], 4)


def test_a_parcel_without_a_price_can_still_get_an_easement():
    land = {"S": (0, 1), "A": (np.nan, 3)}
    found = route_study(land, "SA", offer("easement", "protect", "A", cost=2)).plan(5, search=QUICK)
    assert (actions_of(found), found.expected, found.count) == ([("easement", "A")], 4, 1)
    assert list(found.parcel_states.plan_state) == ["conserved", "option"]


def test_a_row_for_one_parcel_takes_the_place_of_the_row_for_all():
    rows = offer("e", "protect", cost_share=0.1), offer("E", "protect", "B", cost=2)
    found = route_study({**TWO, "A": (3, 1)}, "SA SB", *rows).plan(2.3, search=QUICK)
    assert list(found.plan.option_cost) == [0.3, 2]


def test_a_question_can_require_and_exclude_an_option_or_a_purchase():
    study = easements(0.02)

    def planned(**locks):
        rows = {k: pandas.DataFrame(v, columns=["option", "parcel_id"]) for k, v in locks.items()}
        return actions_of(study.plan(15, search=QUICK, **rows))

    assert planned(required=[("easement", "B")]) == [("buy", "A"), ("easement", "B")]
    assert planned(required=[("buy", "B")]) == [("buy", "B"), ("easement", "A")]
    assert planned(excluded=[("easement", "A")]) == [("buy", "A"), ("easement", "B")]
    assert planned(excluded=[("buy", "A")]) == [("buy", "B"), ("easement", "A")]
    assert [option for option, _ in planned(excluded=[("easement", None)])] == ["buy"]
    assert actions_of(study.plan(15, search=QUICK, excluded=["A"])) == [("buy", "B")]
    with pytest.raises(spreadwise.InputError, match="only one way"):
        planned(required=[("buy", "A"), ("easement", "A")])
    with pytest.raises(spreadwise.InputError, match=r"required, but it is excluded.*easement on A"):
        planned(required=[("easement", "A")], excluded=[("easement", None)])
    with pytest.raises(spreadwise.InputError, match=r"less than the 5 for 1 required option"):
        study.plan(4, required=study.plan(10, search=QUICK).plan.head(1))


def test_a_what_if_with_a_memory_and_another_process_finds_the_same_plans():
    rows = offer("e", "protect", cost=4, failure_rate=0.01), offer("m", "manage", cost=1, factor=0)
    study, memory = route_study(TWO, "SA SB", *rows, extinction=0.2), spreadwise.Memory()
    with ProcessPoolExecutor(1, get_context("spawn")) as executor:
        for question in ({"budget": 15}, {"budget": 9}, {"budget": 15, "excluded": ["A"]}):
            found = study.plan(**question, search=replace(QUICK, memory=memory))
            fresh = study.plan(**question, search=replace(QUICK, executor=executor))
            assert found.expected == pytest.approx(fresh.expected, rel=0.02)
            assert found.cost == fresh.cost


def test_an_option_has_a_price_limit_too():
    land = {"S": (0, 1), "A": (100, 3), "B": (4, 2), "C": (6, 2)}
    study = route_study(land, "SA SB SC", offer("easement", "protect", "A", cost=5))
    rows = pandas.DataFrame({"option": ["easement"], "parcel_id": ["A"]})
    found = study.price(rows, 10, search=QUICK)
    assert (found.price_limit, found.asking_price) == (6, 5)
    assert actions_of(found) == [("buy", "B"), ("easement", "A")]
    assert "the offer of 'easement' on 1 parcel" in page_of(found).text


def test_the_cheapest_plan_may_reach_what_buying_cannot():
    study = route_study(TWO, "AB", offer("care", "manage", cost=2, factor=0), extinction=0.5)
    found = study.plan(search=replace(QUICK, goal=Goal.CHEAPEST, target=0.9))
    assert (actions_of(found), found.cost, found.cost_bound) == (
        [("care", "S")],
        2,
        pytest.approx(2, abs=0.5),
    )


@pytest.mark.through("python")
@pytest.mark.parametrize("further", [{}, {"loss_rate": 0.05}])
def test_options_that_are_too_dear_change_no_number(estate, further):
    own = estate.territories.assign(territory_id=range(len(estate.territories)))
    own["acres"] = np.random.default_rng(0).uniform(10, 40, len(own))
    later = own.iloc[::5].assign(occupied=0, needs="planting", acres=500)
    later["territory_id"] += 1000
    later = later.set_geometry(later.translate(37, 11))
    links = pandas.DataFrame(
        {"from_id": own.territory_id[own.occupied > 0].iloc[0], "to_id": [7, 30, 1000]}
    ).assign(probability=0.9, option="bridge")
    dear = {"cost": 2 * BUDGET}
    rows = [
        offer("easement", "protect", failure_rate=0.1, **dear),
        offer("planting", "restore", success=0.5, **dear),
        offer("burning", "manage", factor=0.2, **dear),
        offer("bridge", "connect", **dear),
    ]
    species = replace(SPECIES, size_emigration=0.5, year_sd_extinction=0.5)
    further = {"species": species, "size_field": "acres", **further}
    plain = study_of(estate, territories=own, **further).plan(BUDGET, search=SEARCH)
    whole = pandas.concat([later, own], ignore_index=True)
    further.update(options=pandas.DataFrame(rows), links=links, territories=whole)
    found = study_of(estate, **further).plan(BUDGET, search=SEARCH)
    for name in ("expected", "baseline", "extinction_risk", "cost", "upper_bound", "gap_limit"):
        assert getattr(found, name) == pytest.approx(getattr(plain, name), rel=1e-9), name
    assert list(found.plan.parcel_id) == list(plain.plan.parcel_id)
    assert found.buying_only == found.expected


def test_far_links_reach_restored_land_and_leave_the_rest_alone():
    """With a tail and so many territories, no table lists the links."""
    random, count = np.random.default_rng(2), 900
    xy = random.uniform(0, 20_000, (count, 2)) + np.array([500_000, 4_000_000])
    later, start = np.arange(count) >= 750, np.arange(count) < 60
    parcels = geoframe(
        [shapely.box(*xy.min(axis=0) - 9, *xy.max(axis=0) + 9)], cost=[1], name=["A"]
    )
    own = geoframe(shapely.points(xy), occupied=start, needs=np.where(later, "p", None))
    species = Species(1, 0, alpha=0.05, gamma=0.001, extinction=1, tail=0.3)
    options = pandas.DataFrame([offer("p", "restore", cost=1)])
    study = spreadwise.create_study(
        parcels, species, territories=own, options=options, id_field="name"
    )
    plain = spreadwise.create_study(parcels, species, territories=own[~later], id_field="name")
    assert study.evaluate(["A"]).expected == plain.evaluate(["A"]).expected
    found = study.evaluate(
        pandas.DataFrame({"option": ["buy", "p"], "parcel_id": "A"}), test_cascades=4000
    )
    distance = np.hypot(*(xy[start, None] - xy).transpose(2, 0, 1))
    chance = 1 - np.prod(1 - (distance > 0) * 0.05 * (1 + 0.0003 * distance) ** (-1 / 0.3), axis=0)
    for part in (later, ~later):
        assert found.occupancy.p_occupied[part].sum() == pytest.approx(chance[part].sum(), rel=0.03)


def test_the_report_gives_the_money_and_the_gain_by_kind_beside_buying_alone():
    rows = offer("<b>ease", "protect", cost=4), offer("bridge", "connect", cost=2)
    study = route_study(TWO, "SA SB", *rows, crossings={"B": "bridge"})
    found = study.plan(10, search=QUICK, scores=True)
    page = page_of(found)
    text = page.text
    assert "<b>ease" not in found.report()
    assert "Buy '<b>ease' on 2 parcels and 'bridge' for 10" in text
    assert [row[:4] + row[4].split()[:1] for row in page.table("Kind")] == [
        ["Protect without buying", "2", "8", "80%", "6.00"],
        ["Build a crossing", "1", "2", "20%", "3.00"],
    ]
    assert "only buys gives 4.0 territories. This plan is ahead by 3.00 territories" in text
    assert list(found.option_scores.effect) == [3, 3, 3]


def test_every_job_writes_its_report():
    rows = (
        offer("e", "protect", cost=4, years=20),
        offer("p", "restore", cost=1, delay=1),
        offer("m", "manage", cost=1, factor=0),
        offer("c", "connect", cost=1),
    )
    further = {"crossings": {"B": "c"}, "needs": {"A-1": "p"}, "extinction": 0.3, "horizon": 4}
    study = route_study(TWO, "SA SB", *rows, **further)
    found = study.plan(14, search=Search(effort=Effort.QUICK, alternatives=1, alternative_loss=30))
    assert set(found.plan.option_kind) == {"protect", "restore", "manage", "connect"}
    curve, later = study.budgets([5, 14], search=QUICK), study.schedule(found, yearly_budget=5)
    assert list(curve.curve.buying_only < curve.curve.expected) == [True, True]
    assert later.plan.buy_year.max() == 2
    for one in (found, curve, later, study.compare(found, ["A"]), study.evaluate(found)):
        text = page_of(one).text
        assert "Restoration succeeds or fails" in text
        assert "Action" in text
