"""What-ifs that reuse the work of the last search."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
import shapely

import spreadwise
from spreadwise import Effort, InputError, Memory, Search
from spreadwise.processing.engine.model.metapopulation import Metapopulation
from support.exact import all_plans
from support.frames import geoframe
from support.problems import choice_of, sample_of
from support.rivals import Rivals
from support.routes import plan_routes
from support.tiny import Hamlet

QUICK = Search(
    effort=Effort.QUICK, training_cascades=300, validation_cascades=2000, replicates=3, threads=1
)
HAMLET = Hamlet.random(5)


@pytest.fixture
def drawn(monkeypatch):
    """The count of cascades in each block that is drawn."""
    counts, sample = [], Metapopulation.sample

    def counting(model, keys, *rest):
        counts.append(len(keys))
        return sample(model, keys, *rest)

    monkeypatch.setattr(Metapopulation, "sample", counting)
    return counts


def select(memory, budget=13, hamlet=HAMLET, search=QUICK, **locks):
    parcels, territories = hamlet.frames()
    options = {"species": hamlet.species, "conserved_field": "conserved"}
    options.update({name: parcels.iloc[rows] for name, rows in locks.items()})
    return spreadwise.select_parcels(
        parcels, territories, budget, search=replace(search, memory=memory), **options
    )


@pytest.mark.parametrize("seed", range(8))
def test_remembered_cascades_give_every_plan_the_value_of_new_ones(seed):
    """With territories across two parcels, releases, and other locks in each search."""
    hamlet, random, memory = Hamlet.random(seed, size=5), np.random.default_rng(seed), Memory()
    x, y = hamlet.xy.T
    halves = np.append(
        shapely.box(x - 100, y - 100, x, y + 100), shapely.box(x, y - 100, x + 100, y + 100)
    )
    territories = geoframe(shapely.box(x - 50, y - 50, x + 50, y + 50), occupied=hamlet.first)
    options = {"species": hamlet.species, "conserved_field": "conserved", "span_parcels": True}
    if seed % 2:
        options.update(release_sites=geoframe(shapely.points(hamlet.xy[3:4])), release_cost=2)
    if seed > 5:
        options["loss_rate"] = 0.2
    for _ in range(3):
        parcels = geoframe(halves, cost=random.integers(1, 9, 10), conserved=np.arange(10) % 5 == 0)
        required, excluded = random.choice([1, 2, 4, 6, 7, 9], 2, replace=False)
        locks = {"required": parcels.iloc[[required]], "excluded": parcels.iloc[[excluded]]}
        problem = choice_of(parcels, territories, {**options, **locks}, 18).problem
        remembering = replace(problem, search=Search(memory=memory)).with_model(problem.model)
        (budget,) = problem.budgets
        plans = np.array([plan for plan in all_plans(len(budget.costs)) if budget.allows(plan)])
        new, old = (sample_of(one, 30).rewards(plans) for one in (problem, remembering))
        assert old == pytest.approx(new)


def test_a_what_if_draws_no_cascade_and_finds_the_best_plan(drawn):
    memory, dearer = Memory(), replace(HAMLET, cost=HAMLET.cost[::-1])
    first = select(memory)
    assert drawn
    drawn.clear()
    kept, other = int(first.plan["number"].iloc[0]), max(set(range(7)) - set(first.plan["number"]))
    for hamlet, budget, locks in (
        (HAMLET, 20, {}),
        (HAMLET, 7, {}),
        (dearer, 13, {}),
        (HAMLET, 13, {"excluded": [kept]}),
        (HAMLET, 13, {"required": [other]}),
    ):
        result = select(memory, budget, hamlet, **locks)
        plans = [
            plan
            for plan in all_plans(7)
            if not plan[[0, *locks.get("excluded", [])]].any()
            and plan[locks.get("required", [])].all()
            and hamlet.cost[plan].sum() <= budget
        ]
        bought = hamlet.bought(result.plan)
        assert any((bought == plan).all() for plan in plans)
        gap = 100 * (1 - hamlet.value(bought) / max(map(hamlet.value, plans)))
        assert gap <= min(2, result.gap_limit + 1e-9)
    assert not drawn


@pytest.mark.parametrize(
    "changed",
    [
        replace(HAMLET, species=replace(HAMLET.species, extinction=0.31)),
        replace(HAMLET, species=replace(HAMLET.species, seed=6)),
        replace(HAMLET, species=replace(HAMLET.species, horizon=5)),
        replace(HAMLET, xy=HAMLET.xy + np.outer(np.arange(7) == 3, [0, 90])),
        replace(HAMLET, reserve=(2,)),
    ],
)
def test_changed_inputs_get_the_answer_of_an_empty_memory(changed):
    memory = Memory()
    select(memory)
    found, fresh = select(memory, hamlet=changed), select(Memory(), hamlet=changed)
    assert (found.expected, found.upper_bound, found.gap_limit) == (
        fresh.expected,
        fresh.upper_bound,
        fresh.gap_limit,
    )


@pytest.mark.parametrize("gigabytes", [0, 1e-4, 0.03])
def test_a_memory_keeps_to_its_size(gigabytes):
    memory, whole = Memory(gigabytes), Memory()
    for budget in (13, 20):
        assert select(memory, budget).expected == select(whole, budget).expected
        assert memory.used <= gigabytes < whole.used


def test_a_memory_serves_several_species_and_an_executor(drawn):
    rivals, search = Rivals(HAMLET), replace(QUICK, memory=Memory())
    fresh = rivals.plan(13, QUICK)
    rivals.plan(20, search)
    drawn.clear()
    assert rivals.plan(13, search).objective == pytest.approx(fresh.objective, rel=0.01)
    assert QUICK.validation_cascades + QUICK.training_cascades not in drawn
    with ThreadPoolExecutor(2) as executor:
        assert (
            select(Memory(), search=replace(QUICK, executor=executor)).expected
            == select(None).expected
        )


def test_what_is_no_memory_is_refused():
    with pytest.raises(InputError, match=r"must be a spreadwise\.Memory"):
        select(True)
    with pytest.raises(InputError, match="size of the memory"):
        select(Memory(-1))


def test_the_first_plan_of_a_what_if_is_the_last_plan_filled_up():
    """The best plan for the larger budget, B alone, does not hold the last one."""
    land, memory, updates = {"S": (0, 1), "A": (2, 3), "B": (5, 9), "C": (3, 1)}, Memory(), []
    for budget, watch in ((2, None), (5, updates.append)):
        search = Search(effort=Effort.QUICK, memory=memory, watch=watch)
        result = plan_routes(land, "SA SB SC", budget, search=search, scores=False)
    assert (sorted(updates[0].parcels), list(result.plan["name"])) == (["A", "C"], ["B"])
