"""How often each action is chosen if the choice is made again on other cascades."""

from __future__ import annotations

import numpy as np

from ...runtime.monitor import Monitor
from ..arrays import Bools, Floats, Plan
from ..budget import Budget

_RESAMPLES = 400
#: As a share of the plan's reward: far below any real difference, and far above rounding.
_TIE_BREAK = 1e-9


def frequencies(
    plan: Plan,
    rivals: Bools,
    rewards: Floats,
    budget: Budget,
    size: int,
    seed: int,
    monitor: Monitor,
) -> Floats:
    """The share of the resamples of `size` cascades in which each action is chosen.

    `rewards` has a row for each cascade, and a column for the plan and then for each of the
    `rivals`. A rival is an exchange of some actions for others. Each resample makes the exchanges
    that gain there, the best first, unless they touch the same action. A tie is settled by lot.
    """
    generator, count = np.random.default_rng(seed), len(rewards)
    uses = generator.multinomial(size, np.full(count, 1 / count), _RESAMPLES)
    gains = uses @ (rewards[:, 1:] - rewards[:, :1]) / size
    lot_size = _TIE_BREAK * (rewards[:, 0].mean() or 1.0)
    moves = [np.flatnonzero(rival != plan) for rival in rivals]
    lots = generator.normal(0, lot_size, (_RESAMPLES, len(plan))) * np.where(plan, -1, 1)
    for index, move in enumerate(moves):
        gains[:, index] += lots[:, move].sum(axis=1)

    chosen = np.zeros(len(plan))
    for gain in gains:
        monitor.check()
        current = plan.copy()
        for index in np.argsort(-gain, kind="stable")[: np.count_nonzero(gain > 0)]:
            move = moves[index]
            if (current[move] == plan[move]).all():
                current[move] = ~plan[move]
                if not budget.allows(current):
                    current[move] = plan[move]
        chosen += current
    return chosen / _RESAMPLES
