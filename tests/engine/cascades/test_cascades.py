"""Reduction, sweeps and cuts, against a plain search of the cascades as they were sampled."""

from functools import cache

import numpy as np
import pytest

from spreadwise.processing.engine.cascades.reduction import reduce
from spreadwise.processing.engine.cascades.sample import Sample
from spreadwise.processing.engine.cascades.streams import Purpose, cascade_keys
from spreadwise.processing.runtime.monitor import Monitor
from support.exact import all_plans, searched_rewards
from support.problems import problem_of
from support.tiny import Hamlet, random_network

pytestmark = [
    pytest.mark.parametrize("kind", ["acyclic", "cyclic", "landscape"]),
    pytest.mark.parametrize("seed", range(20)),
]


@cache
def drawn(kind, seed):
    """The raw cascades, their sample, all plans, and each plan's reward in each cascade."""
    if kind == "landscape":
        hamlet = Hamlet.random(seed)
        model = problem_of(hamlet.frames(), 100, hamlet.species).model.models[0]
    else:
        model = random_network(seed, kind == "cyclic")[0]
    keys, plans = cascade_keys(seed, Purpose.PILOT, 6), all_plans(model.gates.actions)
    raw = model.sample(keys, plans[-1], Monitor())
    truth = np.array([searched_rewards(raw, model.gates, plan) for plan in plans])
    return raw, Sample.draw(model, keys, plans[-1], Monitor()), plans, truth


def test_reduction_changes_the_reward_of_no_plan(kind, seed):
    raw, sample, plans, truth = drawn(kind, seed)
    assert pytest.approx(truth) == sample.rewards(plans).T
    assert sample.nodes <= raw.size


def test_reducing_again_changes_nothing(kind, seed):
    sample = drawn(kind, seed)[1]
    once = sample.parts[0].blocks[0].cascades
    twice = reduce(once, sample.gates, lambda: None)
    assert (twice.size, len(twice.tail)) == (once.size, len(once.tail))


def test_a_restricted_sample_scores_the_remaining_plans_alike(kind, seed):
    _, sample, plans, truth = drawn(kind, seed)
    state = np.random.default_rng(seed).integers(0, 4, plans.shape[1])
    bought, allowed = state == 0, state < 3
    remaining = ((plans >= bought) & (plans <= allowed)).all(axis=1)
    restricted = sample.restricted(bought, allowed)
    assert pytest.approx(truth[remaining]) == restricted.rewards(plans[remaining]).T


def test_no_cut_is_below_the_reward_of_any_plan(kind, seed):
    _, sample, plans, truth = drawn(kind, seed)
    by_group = np.array([sample.group_values(plan, sample.groups()) for plan in plans])
    assert by_group.sum(axis=1) == pytest.approx(truth.mean(axis=1))
    random = np.random.default_rng(seed)
    for _ in range(8):
        point = np.clip(random.uniform(-0.2, 1.1, plans.shape[1]), 0, 1) ** 2
        constants, slopes = sample.cuts(point, plans[-1], sample.groups())
        assert (constants + plans @ slopes.T >= by_group - 1e-9).all()


def test_a_cut_at_a_whole_plan_is_exact_there(kind, seed):
    _, sample, plans, truth = drawn(kind, seed)
    for plan, rewards in zip(plans[::9], truth[::9]):
        constants, slopes = sample.cuts(plan.astype(float), plans[-1], sample.groups())
        assert constants + slopes @ plan == pytest.approx(
            sample.group_values(plan, sample.groups())
        )
        assert (constants + slopes @ plan).sum() == pytest.approx(rewards.mean())
