"""Searches under side rows, against the enumeration of all plans."""

import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from spreadwise.processing.engine.budget import Budget
from spreadwise.processing.engine.rows import Rows
from spreadwise.processing.engine.search.exact import decomposition
from spreadwise.processing.engine.search.exact.branch_and_cut import BranchAndCut
from spreadwise.processing.engine.search.greedy import filled, greedy, with_picks
from spreadwise.processing.engine.search.limits.least import Precision, least_cost, started
from spreadwise.processing.engine.search.mip import solve as mip
from spreadwise.processing.engine.search.moves import Moves
from spreadwise.processing.engine.search.polish import improve, trim, without_idle
from spreadwise.processing.runtime.monitor import Monitor
from support.exact import all_plans
from support.patchwork import Patchwork
from support.problems import problem_of, sample_of
from support.tiny import sampled

WORK = decomposition.Work(sweeps=30, thresholds=(0.3,), exchanges=5)
KINDS = ("minimums", "maximums", "both", "choices")


class Case:
    """Random rows that one random plan meets. Plain arrays say which plans are allowed."""

    def __init__(self, seed, kind):
        if seed % 2:
            self.sample, money = sampled(seed, cyclic=seed % 4 == 1)
        else:
            land = Patchwork.random(seed, size=14)
            problem = problem_of(land.frames(), land.cost.sum() // 2, land.species, span=True)
            self.sample, (money,) = sample_of(problem, 10), problem.budgets
        random, count = np.random.default_rng(seed), len(money.costs)
        plans = all_plans(count)
        plans = plans[plans @ money.costs <= money.limit]
        matrix = random.integers(1, 9, (4, count)) * (random.random((4, count)) < 0.5)
        held = matrix @ plans[random.choice(np.argsort(plans.sum(axis=1))[-20:])]
        lower = np.where([kind in ("minimums", "both")] * 3 + [False], held - 1, -np.inf)
        upper = np.where([False] * 2 + [kind in ("maximums", "both")] * 2, held - 2, np.inf)
        if kind == "both":
            upper += 3
        if kind == "choices":
            matrix, upper = random.integers(0, 4, count) == np.arange(4)[:, None], np.ones(4)
        sums, upper = plans @ matrix.T.astype(float), upper.clip(0)
        self.allowed = plans[((lower <= sums) & (sums <= upper)).all(axis=1)]
        self.best = self.sample.values(self.allowed).max()
        self.budget = started(money.under(Rows.of(matrix, lower, upper)), Monitor())

    def allows(self, plan):
        return (self.allowed == plan).all(axis=1).any()


@pytest.fixture(params=[(seed, kind) for seed in range(6) for kind in KINDS], ids=str)
def case(request):
    return Case(*request.param)


def test_no_allowed_plan_is_ruled_out(case):
    plans = all_plans(len(case.budget.costs))
    assert sum(map(case.budget.allows, plans)) == len(case.allowed)
    assert not (case.allowed & ~case.budget.within_reach()).any()


def test_branch_and_cut_ends_at_the_optimum(case):
    search = BranchAndCut(case.sample, case.budget, case.budget.start())
    while not search.finished:
        search.step(search.sweeps + 2, Monitor())
        assert search.bound >= case.best - 1e-9
    assert case.allows(search.plan)
    assert (search.value, search.bound) == pytest.approx((case.best, case.best))


def test_the_ascent_bounds_all_allowed_plans(case):
    found = decomposition.ascend(case.sample, case.budget, case.budget.start(), WORK, Monitor())
    assert case.allows(found.plan)
    assert found.bound >= case.best - 1e-9


def test_every_step_of_the_local_search_stays_allowed(case):
    sample, budget, monitor = case.sample, case.budget, Monitor()
    assert case.allows(with_picks(budget.start(), greedy(sample, budget, monitor)))
    for wish in np.random.default_rng(0).random((4, len(budget.costs))) < [[0], [0.3], [0.6], [1]]:
        assert case.allows(plan := trim(sample, budget, wish))
        assert case.allows(plan := filled(sample, budget, plan, monitor))
        assert case.allows(plan := improve(sample, budget, plan, 3, monitor))
        assert case.allows(lean := without_idle(sample, budget, plan))
        assert sample.value(lean) == pytest.approx(sample.value(plan))


@pytest.mark.parametrize("seed", [0, 1])
def test_the_single_mip_finds_the_optimum(seed):
    case = Case(seed, "both")
    found = mip.solve(case.sample, case.budget, None, Monitor())
    assert case.allows(found.plan)
    assert (found.value, found.bound) == pytest.approx((case.best, case.best), abs=2e-3)


def test_a_move_swaps_within_a_choice():
    sample, money = sampled(1, cyclic=False)
    values = sample.values(np.eye(10, dtype=bool))
    worst = np.flatnonzero(sample.touched)[np.argmin(values[sample.touched])]
    budget = Budget.of(money.costs, 100).under(Rows.of(sparse.csr_matrix(np.ones(10)), upper=1))
    plan = np.arange(10) == worst
    moves = Moves(sample, budget, plan)
    assert all(moves.made(move).sum() == 1 for move in np.flatnonzero(moves.adds))
    assert values[worst] < values.max() == sample.value(improve(sample, budget, plan, 2, Monitor()))


@pytest.mark.parametrize("way", ["highspy", "scipy", "pulp"])
def test_each_solver_finds_the_cheapest_plan_or_that_there_is_none(way, monkeypatch):
    if way == "scipy":
        pytest.importorskip("scipy", minversion="1.9")
        monkeypatch.setitem(sys.modules, "highspy", None)
    precision = Precision(0, 10_000, "HiGHS" if way == "pulp" else None)
    for seed in range(1 if way == "pulp" else 6):
        case = Case(seed, "both")
        found = least_cost(replace(case.budget, known=None), precision, Monitor())
        cheapest = (case.allowed @ case.budget.costs).min()
        assert case.allows(found.plan)
        assert (found.plan @ case.budget.costs, found.bound) == pytest.approx((cheapest, cheapest))
    odd = Budget.of(np.ones(5), 5).under(Rows.of(np.full((1, 5), 2.0), lower=3, upper=3))
    assert least_cost(odd, precision, Monitor()) == (None, np.inf)
