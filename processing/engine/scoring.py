"""What each action is worth beside a given plan, and what could stand in for it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Bools, Floats, Ints, Plan, Words
from .budget import Budget
from .metapopulation import Metapopulation, Phased
from .sample import PLANS_PER_PASS, Sample
from .watch import Watch
from .workers import Workers

_MOST_SUBSTITUTES = 12


@dataclass(frozen=True)
class Worth:
    """For each action, the reward that is lost if it is dropped, or gained if it is added."""

    mean: Floats
    error: Floats
    #: The part of `mean` that lies on other land than the action's own.
    elsewhere: Floats


@dataclass(frozen=True)
class Replacement:
    """What to buy, best first, with the money of a dropped action, and what that wins back."""

    actions: Ints
    gain: float


class Scorer:
    """Works on cascades whose last year has gates of its own, which tells own land from other."""

    def __init__(
        self, model: Metapopulation, plan: Plan, keys: Words, watch: Watch, workers: Workers
    ) -> None:
        horizon = model.dynamics.horizon
        phased = Phased(model, np.append(np.zeros(horizon, int), 1))
        everything = np.ones(2 * len(plan), bool)
        self._plan = plan
        # Substitutes are picked on one half and judged on the other, lest luck flatter them.
        self._halves = [
            Sample.draw(phased, half, everything, watch.part(0.5), workers)
            for half in np.array_split(keys, 2)
        ]
        self._touched = np.any([half.touched.reshape(-1, 2) for half in self._halves], axis=(0, 2))

    def worth(self, watch: Watch) -> Worth:
        plan, touched = self._plan, np.flatnonzero(self._touched)
        mean, error, elsewhere = np.zeros((3, len(plan)))
        step = PLANS_PER_PASS // 2 - 1
        for start in range(0, len(touched), step):
            actions = touched[start : start + step]
            flipped = np.repeat(self._flips(plan, actions), 2, axis=1)
            in_passing = flipped.copy()
            in_passing[np.arange(len(actions)), 2 * actions] = True
            in_passing[np.arange(len(actions)), 2 * actions + 1] = False
            trials = np.vstack([np.repeat(plan, 2), flipped, in_passing])
            rewards = np.vstack([half.rewards(trials) for half in self._halves])
            own, changed, passing = np.split(rewards, [1, 1 + len(actions)], axis=1)
            difference = np.abs(changed - own)
            mean[actions] = difference.mean(axis=0)
            error[actions] = difference.std(axis=0, ddof=1) / np.sqrt(len(rewards))
            elsewhere[actions] = (passing - np.minimum(changed, own)).mean(axis=0)
            watch.advance(len(actions) / len(touched))
        return Worth(mean, error, elsewhere)

    def replacement(self, action: int, budget: Budget, nearest: Ints) -> Replacement:
        """Re-spend the money of `action`. Of very many options, only the `nearest` are tried."""
        choosing, judging = self._halves
        rest = self._plan.copy()
        rest[action] = False
        open_to = budget.affordable(rest) & self._touched & ~self._plan
        options = nearest[open_to[nearest]][: 2 * PLANS_PER_PASS - 1]
        values = self._values(choosing, np.vstack([rest, self._flips(rest, options)]))
        gain = np.zeros(len(rest))
        gain[options] = values[1:] - values[0]
        gain[gain <= 1e-12 * values[0]] = 0

        trials = [rest]
        for merit in (gain, budget.per_cost(gain)):
            trial = rest
            for _ in range(_MOST_SUBSTITUTES):
                if (fitting := merit * budget.affordable(trial)).max() <= 0:
                    break
                trial = self._flips(trial, np.array([np.argmax(fitting)]))[0]
                trials.append(trial)
        best = trials[int(np.argmax(self._values(choosing, np.array(trials))))]
        without, after = self._values(judging, np.array([rest, best]))
        added = np.flatnonzero(best & ~rest)
        return Replacement(added[np.argsort(-gain[added], kind="stable")], float(after - without))

    @staticmethod
    def _values(sample: Sample, plans: Bools) -> Floats:
        return sample.values(np.repeat(plans, 2, axis=1))

    @staticmethod
    def _flips(plan: Plan, actions: Ints) -> Bools:
        trials = np.tile(plan, (len(actions), 1))
        trials[np.arange(len(actions)), actions] = ~plan[actions]
        return trials
