"""Nodes that need several actions at once, against the enumeration of all plans."""

import numpy as np
import pytest

from spreadwise.processing.engine.cascades.streams import Purpose, cascade_keys
from spreadwise.processing.engine.search.exact.branch_and_cut import BranchAndCut
from spreadwise.processing.engine.search.mip import solve as mip
from spreadwise.processing.runtime.monitor import Monitor
from support.exact import all_plans, searched_rewards
from support.patchwork import Patchwork
from support.problems import problem_of, sample_of
from support.tiny import best_value


@pytest.fixture(params=range(8))
def problem(request):
    land = Patchwork.random(request.param, size=14)
    problem = problem_of(land.frames(), land.cost.sum() // 2, land.species, span=True)
    assert problem.model.gates.joint
    return problem


def test_reduction_keeps_the_reward_of_every_plan(problem):
    sample, gates = sample_of(problem, 6), problem.model.gates
    keys = cascade_keys(problem.seed, Purpose.REPLICATE, 6)
    plans = all_plans(gates.actions)[::3]
    whole = problem.model.models[0].sample(keys, np.ones(gates.actions, bool), Monitor())
    searched = [searched_rewards(whole, gates, plan) for plan in plans]
    assert pytest.approx(np.array(searched)) == sample.rewards(plans).T


def test_a_restricted_sample_agrees_with_the_whole(problem):
    sample, random = sample_of(problem, 10), np.random.default_rng(problem.seed)
    luck = random.random(sample.gates.actions)
    bought, allowed = luck < 0.3, luck < 0.9
    plans = all_plans(len(luck)) & allowed
    part = sample.restricted(bought, allowed)
    assert part.values(plans & ~bought) == pytest.approx(sample.values(plans | bought))


def test_a_cut_bounds_every_plan_and_is_exact_at_a_whole_one(problem):
    sample, random = sample_of(problem, 10), np.random.default_rng(problem.seed)
    count = sample.gates.actions
    plans, whole = all_plans(count), random.random(count) < 0.6
    for point in (random.random(count), whole * 1.0):
        constant, slopes = sample.cuts(point, np.ones(count, bool), sample.groups())
        assert (constant.sum() + plans @ slopes.sum(axis=0) >= sample.values(plans) - 1e-9).all()
    assert constant.sum() + whole @ slopes.sum(axis=0) == pytest.approx(sample.value(whole))


def test_the_search_ends_at_the_optimum(problem):
    sample, (budget,) = sample_of(problem, 10), problem.budgets
    best, search = best_value(sample, budget), BranchAndCut(sample, budget, budget.nothing())
    while not search.finished:
        search.step(search.sweeps + 2, Monitor())
        assert search.bound >= best - 1e-9
    assert (sample.value(search.plan), search.bound) == pytest.approx((best, best))


@pytest.mark.parametrize("problem", [0, 1], indirect=True)
def test_the_single_mip_finds_the_optimum(problem):
    sample, (budget,) = sample_of(problem, 10), problem.budgets
    solution, best = mip.solve(sample, budget, None, Monitor()), best_value(sample, budget)
    assert (sample.value(solution.plan), solution.bound) == pytest.approx((best, best), abs=2e-3)
