"""What each action is worth beside a given plan."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from ...runtime.monitor import Monitor
from ...runtime.workers import Workers
from ..arrays import Bools, Floats, Plan, Words
from ..cascades.part import PLANS_PER_PASS
from ..cascades.sample import Objective, Sample
from ..model.metapopulation import Metapopulation, Phased, Phases


@dataclass(frozen=True)
class Worth:
    """For each action, the reward that is lost if it is dropped, or gained if it is added."""

    mean: Floats
    error: Floats
    #: The part of `mean` that lies on other land than the action's own.
    elsewhere: Floats


class Scorer:
    """Works on cascades whose last year has gates of its own, which tells own land from other."""

    def __init__(
        self, objective: Objective, keys: Words, monitor: Monitor, workers: Workers
    ) -> None:
        """The objective's models must be metapopulations."""
        models = cast("list[Metapopulation]", objective.models)
        phases = Phases(np.append(np.zeros(models[0].dynamics.horizon, int), 1))
        phased = replace(objective, models=cast(Any, [Phased(model, phases) for model in models]))
        everything = np.ones(phased.gates.actions, bool)
        self._sample = Sample.draw(phased, keys, everything, monitor, workers, fewest_blocks=2)

    def rewards(self, plans: Bools) -> Floats:
        """The reward of each plan (columns) in each cascade (rows)."""
        return self._sample.rewards(np.repeat(plans, 2, axis=1))

    def worth(self, plan: Plan, monitor: Monitor) -> Worth:
        touched = np.flatnonzero(self._sample.touched.reshape(-1, 2).any(axis=1))
        mean, error, elsewhere = np.zeros((3, len(plan)))
        step, phased_plan = PLANS_PER_PASS // 2 - 1, np.repeat(plan, 2)
        for start in range(0, len(touched), step):
            actions = touched[start : start + step]
            rows, earlier, last = np.arange(len(actions)), 2 * actions, 2 * actions + 1
            flipped, in_passing = np.tile(phased_plan, (2, len(actions), 1))
            flipped[rows, earlier] = flipped[rows, last] = ~plan[actions]
            in_passing[rows, earlier], in_passing[rows, last] = True, False
            rewards = self._sample.rewards(np.vstack([phased_plan, flipped, in_passing]))
            own, changed, passing = np.split(rewards, [1, 1 + len(actions)], axis=1)
            difference = (changed - own) * np.where(plan[actions], -1, 1)
            mean[actions] = np.abs(difference.mean(axis=0))
            error[actions] = difference.std(axis=0, ddof=1) / np.sqrt(len(rewards))
            elsewhere[actions] = (passing - np.where(plan[actions], changed, own)).mean(axis=0)
            monitor.advance(len(actions) / len(touched))
        return Worth(mean, error, elsewhere)
