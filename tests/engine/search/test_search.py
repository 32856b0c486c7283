"""The solvers, against the enumeration of all plans."""

import sys

import numpy as np
import pytest
from scipy import sparse

from spreadwise.processing.engine.budget import Budget
from spreadwise.processing.engine.cascades import groups
from spreadwise.processing.engine.cascades.sample import Sample
from spreadwise.processing.engine.cascades.streams import Purpose, cascade_keys
from spreadwise.processing.engine.search.exact import branching, decomposition, lp, pool
from spreadwise.processing.engine.search.exact.branch_and_cut import BranchAndCut
from spreadwise.processing.engine.search.greedy import greedy, with_picks
from spreadwise.processing.runtime.monitor import Monitor
from support.tiny import best_value, random_network, sampled

WORK = decomposition.Work(sweeps=10_000, thresholds=(0.3,), exchanges=3)


@pytest.fixture(params=["highspy", "scipy"])
def master(request, monkeypatch):
    if request.param == "scipy":
        monkeypatch.setitem(sys.modules, "highspy", None)


@pytest.fixture(params=["small", "as if large"])
def size(request, monkeypatch):
    """Large problems try splits out, let gates share groups, and forget cuts."""
    if request.param == "as if large":
        monkeypatch.setattr(branching, "_NODES_A_TRIAL", 1)
        monkeypatch.setattr(groups, "_MOST_SLOPES", 1)
        monkeypatch.setattr(pool, "_MOST_SLOPES", 20)


@pytest.mark.usefixtures("master", "size")
@pytest.mark.parametrize("cyclic", [False, True])
@pytest.mark.parametrize("seed", range(15))
def test_the_search_ends_at_the_optimum_and_its_bound_never_falls_below_it(seed, cyclic):
    sample, budget = sampled(seed, cyclic)
    best, search = best_value(sample, budget), BranchAndCut(sample, budget, budget.nothing())
    while not search.finished:
        search.step(search.sweeps + 2, Monitor())
        assert search.bound >= best - 1e-9
    assert budget.allows(search.plan)
    assert (sample.value(search.plan), search.bound) == pytest.approx((best, best))


@pytest.mark.usefixtures("size")
@pytest.mark.parametrize("seed", range(15))
def test_budgets_that_share_cuts_each_get_their_optimum_and_nothing_idle(seed):
    sample, largest = sampled(seed, cyclic=seed % 2)
    budgets = [Budget(largest.costs, largest.limit * share / 3) for share in (0, 1, 2, 3)]
    solutions = decomposition.solve(sample, budgets, [largest.nothing()] * 4, WORK, Monitor())
    for budget, solution in zip(budgets, solutions):
        assert budget.allows(solution.plan)
        assert sample.value(solution.plan) == pytest.approx(best_value(sample, budget))
        held = np.flatnonzero(solution.plan)
        assert (sample.changes(solution.plan, held)[1][held] < 0).all()


@pytest.mark.parametrize("seed", range(10))
def test_costs_fifteen_orders_of_magnitude_apart(seed):
    sample, budget = sampled(seed, cyclic=False)
    costs = 10.0 ** np.random.default_rng(seed).choice([-3, 0, 6, 12], len(budget.costs))
    budget = Budget.of(costs, 1e12)
    (solution,) = decomposition.solve(sample, [budget], [budget.nothing()], WORK, Monitor())
    assert budget.allows(solution.plan)
    assert solution.value == pytest.approx(best_value(sample, budget))


def test_a_full_pool_forgets_the_cuts_that_were_idle_longest(monkeypatch):
    monkeypatch.setattr(pool, "_MOST_SLOPES", 3)
    cuts = pool.Cuts(np.arange(4), np.arange(4.0), sparse.identity(4, format="csr"))
    known = pool.Pool(4)
    first = known.add(cuts)
    known.mark_used(first[[0, 2]])
    later = known.add(cuts[[3]])
    numbers, kept = known.fetch(np.append(first, later))
    assert numbers.tolist() == [first[0], first[2], later[0]]
    assert kept.constant.tolist() == [0, 2, 3]


def plain_greedy(sample, budget, per_cost):
    plan = budget.nothing()
    while (choices := budget.affordable(plan)).any():
        gain = (sample.values(plan | np.eye(len(plan), dtype=bool)) - sample.value(plan)) * choices
        if gain.max() < 1e-9:
            break
        plan[np.argmax(budget.per_cost(gain) if per_cost else gain)] = True
    return plan


@pytest.mark.parametrize("per_cost", [False, True])
@pytest.mark.parametrize("sources_only", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_greedy_with_its_shortcuts_matches_the_plain_rule(seed, sources_only, per_cost):
    network, _ = random_network(seed, True, actions=300, nodes=400, sources_only=sources_only)
    random = np.random.default_rng(seed)
    budget = Budget.of(random.uniform(1, 3, 300), 120)
    keys = cascade_keys(seed, Purpose.PILOT, 10)
    sample = Sample.draw(network, keys, ~budget.nothing(), Monitor())
    assert network.submodular == sources_only
    order = greedy(sample, budget, Monitor(), per_cost=per_cost, submodular=network.submodular)
    expected = sample.value(plain_greedy(sample, budget, per_cost))
    assert sample.value(with_picks(budget.nothing(), order)) == pytest.approx(expected)


@pytest.mark.parametrize("seed", range(5))
def test_a_linear_program_that_does_not_end_is_given_up_and_the_bound_holds(seed, monkeypatch):
    monkeypatch.setattr(lp, "_MOST_STEPS", 1)
    sample, budget = sampled(seed, cyclic=False)
    work = decomposition.Work(30, (0.3,), 3)
    (found,) = decomposition.solve(sample, [budget], [budget.nothing()], work, Monitor())
    assert budget.allows(found.plan)
    assert found.value - 1e-9 <= best_value(sample, budget) <= found.bound + 1e-9
