"""Plans for a species that must meet limits, against enumeration and a plain MIP."""

import numpy as np
import pandas
import pytest
import shapely

import spreadwise
from spreadwise import Effort, Goal, InputError, Method, Search, Species
from spreadwise.processing.engine.search.exact import decomposition
from support.exact import all_plans
from support.frames import geoframe
from support.limits import FIELDS, SIDE, as_arrays, bought, countryside, limits, meets, plain_mip
from support.notices import codes_of, text_of
from support.patchwork import Patchwork

TABLE = limits(
    ("Marsh", "marsh", "35%"),
    ("Cap", "cost", None, "45%", "East"),
    ("Heath", "heath", None, "85%"),
)
BUDGET = 20


def quick(**settings):
    return Search(**{"effort": Effort.QUICK, "threads": 1, "test_cascades": 4000, **settings})


class Counties:
    """Territories need several parcels, and so some lots cross the border of the counties."""

    def __init__(self, seed, table=TABLE):
        self.land, self.table = Patchwork.random(seed, size=6), table
        parcels, territories = self.land.frames()
        own = countryside(seed, 3, 3).drop(columns=["geometry", "cost", "conserved"])
        self.parcels = parcels.assign(**own)
        self.study = spreadwise.create_study(
            self.parcels,
            self.land.species,
            territories=territories,
            span_parcels=True,
            limits=table,
            **FIELDS,
        )

    def plans(self, budget=BUDGET):
        plans = all_plans(9)
        plans = plans[~plans[:, 0] & (plans @ self.land.cost <= budget)]
        return plans[meets(self.parcels, self.table, plans, budget)]

    def best(self, plans):
        protected = plans | self.parcels.conserved.values
        distinct = {(self.land.needs <= one).all(axis=1).tobytes(): one for one in protected}
        return max(map(self.land.value, distinct.values()))

    def checked(self, frame, budget=BUDGET):
        plan = bought(self.parcels, frame)
        assert (self.plans(budget) == plan).all(axis=1).any()
        return self.land.value(plan)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("table", [TABLE, TABLE[1:]], ids=["both", "maximums"])
def test_the_plan_is_the_best_of_those_that_meet_the_limits(seed, table):
    world = Counties(seed, table)
    search = quick(effort=Effort.STANDARD, training_cascades=300, replicates=2)
    result = world.study.plan(BUDGET, search=search)
    best = world.best(world.plans())
    assert world.checked(result.plan) >= 0.97 * best
    assert result.upper_bound == pytest.approx(best, abs=0.12)
    assert result.coverage.met.all()
    free = world.land.optimum(BUDGET)
    assert result.without_limits == pytest.approx(free, abs=0.12)
    assert result.coverage.binds.any() == (result.without_limits > result.expected)


@pytest.mark.parametrize("method", list(Method)[1:])
def test_every_method_meets_the_limits(method):
    world = Counties(1)
    world.checked(world.study.plan(BUDGET, search=quick(method=method, replicates=2)).plan)


def test_every_plan_of_a_stopped_search_meets_the_limits():
    world, seen = Counties(1), []
    result = world.study.plan(BUDGET, search=quick(watch=lambda one: not seen.append(one)))
    world.checked(result.plan)
    world.checked({"parcel_id": seen[0].parcels})
    world.checked(world.study.plan(BUDGET, search=quick(time_limit=0.001)).plan)


def test_a_remembered_plan_is_made_to_meet_other_limits():
    world, search = Counties(2), quick(memory=spreadwise.Memory())
    world.study.replace(limits=None).plan(BUDGET, search=search)
    for budget in (BUDGET, 26, 16):
        world.checked(world.study.plan(budget, search=search).plan, budget)


@pytest.mark.parametrize("nested", [False, True])
def test_a_share_of_the_budget_grows_with_each_budget(nested):
    world, budgets = Counties(1), [14, 20, 30]
    found = world.study.budgets(budgets, search=quick(), nested=nested)
    for budget in budgets:
        held = [str(budget) in own.split(", ") for own in found.parcels.budgets]
        world.checked(found.parcels[held], budget)
    assert list(found.coverage.query("name == 'Cap'").at_most) == pytest.approx([6.3, 9, 13.5])


def test_what_cannot_be_met_is_refused_with_the_least_budget():
    world = Counties(1, TABLE[:1])
    least = (world.plans(99) @ world.land.cost).min()
    with pytest.raises(InputError, match=rf"least budget that meets them is {least:g}\..*'Marsh'"):
        world.study.plan(least - 1, search=quick())
    world.checked(world.study.plan(least, search=quick()).plan, least)


def test_a_target_that_the_limits_forbid_is_refused():
    world = Counties(1, limits(("Few", "count", None, 2)))
    target = (world.best(world.plans(99)) + world.land.optimum(99)) / 2
    with pytest.raises(InputError, match="no plan that reaches the target and meets the limits"):
        world.study.plan(search=quick(goal=Goal.CHEAPEST, target=target))
    with pytest.raises(InputError, match=r"'Cap' .* needs a budget"):
        Counties(1).study.plan(search=quick(goal=Goal.CHEAPEST, target=1))


def test_a_given_plan_is_told_which_limits_it_breaks():
    world = Counties(1, limits(("All marsh", "marsh", "100%"), ("Few", "count", None, 5)))
    for ask in (world.study.evaluate, world.study.schedule):
        result = ask([2], test_cascades=50)
        assert "'All marsh'" in text_of("limits_broken", result.warnings)
        assert list(result.coverage.met) == [0, 1]
    both = world.study.compare([2], range(2, 10), test_cascades=50)
    assert list(both.coverage.met) == [0, 1, 1, 0]
    assert codes_of(both).count("limits_broken") == 2


@pytest.mark.parametrize(("seed", "offer"), [(1, [2, 4]), (2, [5]), (3, [2, 5])])
def test_the_price_limit_is_what_the_cheapest_allowed_match_leaves(seed, offer):
    world, offered = Counties(seed, TABLE[::2]), np.isin(range(1, 10), offer)
    plans = world.plans(99)
    rival = world.best(plans[~plans[:, offered].any(axis=1) & (plans @ world.land.cost <= BUDGET)])
    plans = plans[plans[:, offered].all(axis=1)]
    left = BUDGET - (plans & ~offered) @ world.land.cost
    values = np.array([world.land.value(plan) for plan in plans])
    found = world.study.price(offer, BUDGET, search=quick(training_cascades=200, replicates=2))
    least, most = (left[values >= share * rival].max(initial=0) for share in (1.05, 0.95))
    assert least <= found.price_limit <= most
    world.checked(found.plan)


def test_a_price_is_refused_where_a_limit_would_decide_it():
    with pytest.raises(InputError, match=r"'Cap' .*covers the offer"):
        Counties(1).study.price([9], BUDGET, search=quick())
    world = Counties(1, limits(("All", "count", 9)))
    with pytest.raises(InputError, match="without the offer"):
        world.study.price([9], 99, search=quick())


@pytest.mark.parametrize("with_species", [False, True])
def test_an_easement_counts_in_full_and_its_cost_counts_where_it_lies(with_species):
    table = limits(("Marsh", "marsh", "100%"), ("Cap", "cost", None, 99, "East"))
    world = Counties(1, table)
    options = pandas.DataFrame({"option": ["lease"], "kind": "protect", "cost": 0.5, "years": 1})
    study = world.study.replace(options=options)
    study = study if with_species else study.replace(species=None, territories=None)
    marshes = world.parcels.query("marsh > 0 and not conserved")
    result = study.plan(
        0.5 * len(marshes), search=quick(compactness=5, alternatives=1), scores=True
    )
    assert sorted(result.plan.parcel_id) == list(marshes["id"])
    assert set(result.plan.option) == {"lease"}
    spent = 0.5 * (marshes.county == "East").sum()
    assert list(result.coverage.held) == [world.parcels.marsh.sum(), spent]
    assert result.marxan_solution.SOLUTION.sum() == len(marshes) + 1
    assert "useless_option" not in codes_of(result)
    assert study.evaluate(result, test_cascades=10).coverage.met.all()
    assert "lease" in result.report()
    assert "Marsh" in study.compare(result, [2]).report()


def test_with_many_actions_the_ascent_gives_a_bound_among_the_allowed_plans(monkeypatch):
    """Nothing spreads or dies, so a plan's value is a sum, and a plain MIP finds the best one."""
    parcels, ascents = countryside(0, 30, 24), []
    monkeypatch.setattr(
        decomposition,
        "ascend",
        lambda *given, ascend=decomposition.ascend: ascents.append(1) or ascend(*given),
    )
    worth = np.random.default_rng(1).integers(1, 20, len(parcels))
    places = shapely.centroid(list(parcels.geometry))
    territories = geoframe(places, occupied=True, worth=worth)
    table = limits(
        ("Marsh", "marsh", "30%"),
        ("Eastern wood", "wood", "25%", None, "East"),
        ("Heath", "heath", None, "15%"),
        ("Cap", "cost", None, "40%", "West"),
    )
    species = Species(horizon=1, foraging_radius=SIDE / 10, alpha=0, extinction=0)
    study = spreadwise.create_study(
        parcels, species, territories=territories, weight_field="worth", limits=table, **FIELDS
    )
    result = study.plan(900, search=quick(training_cascades=2, test_cascades=10, replicates=2))
    matrix, least, most = as_arrays(parcels, table, 900)
    rows = np.vstack([matrix, parcels.cost * ~parcels.conserved]), [*least, 0], [*most, 900]
    best = worth[0] - plain_mip(-worth, *rows, parcels.conserved.values, gap=5e-4)
    assert ascents
    assert meets(parcels, table, bought(parcels, result.plan), 900)
    assert 0.99 * best <= result.expected <= best * 1.0005 <= result.upper_bound * 1.0005
    assert result.upper_bound <= 1.01 * best < 0.95 * result.without_limits
