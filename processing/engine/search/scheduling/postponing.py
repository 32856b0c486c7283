"""Putting purchases off for as long as little is lost."""

from __future__ import annotations

import numpy as np

from ....runtime.monitor import Monitor
from ...arrays import Bools, Floats, Ints
from .schedule_sample import ScheduleSample

#: One round of delays may use up this share of the loss that is allowed.
_LOSS_A_ROUND = 0.15
#: As a share of one cascade's reward.
_UNSEEN_LOSS = 0.002
_RATE_STEP = 2.5
_MOST_ROUNDS = 200
#: A loss in a year that has used up its allowance weighs e to this power times as much.
_TIGHTNESS = 3.0


def postponements(
    sample: ScheduleSample,
    costs: Floats,
    start: Ints,
    movable: Bools,
    room: Floats,
    discount: float,
    monitor: Monitor,
) -> Ints:
    """Ever later schedules from `start` on, which lose at most `room` more in each counted year.

    Each step takes the delays that save most for what they lose.
    """
    horizon, whole = sample.horizon, sample.whole
    path, lost = [start], sample.losses(start[None])[0]
    allowed = lost + np.maximum(room, 0) + 1e-12 * whole
    scale = np.where(whole > 0, whole, 1.0)
    # Even without interest, and even for a gift, later is better.
    price = costs + 1e-6 * (costs.max() or 1.0)
    worth = np.exp(-np.arange(horizon + 1) * min(np.log1p(max(discount, 1e-3)), 30 / (horizon + 1)))
    accepted = 0.0
    for _ in range(_MOST_ROUNDS):
        years = path[-1]
        action, trials = _delays(years, movable, horizon)
        if not len(action):
            break
        year = trials[np.arange(len(action)), action]
        loss = np.maximum(sample.losses(trials) - lost, 0)
        used = np.divide(lost, allowed, out=np.zeros(len(lost)), where=allowed > 0)
        weight = np.exp(_TIGHTNESS * used)
        # A loss that no cascade has shown is small, but not none.
        harm = (loss / scale) @ weight / weight.sum() + _UNSEEN_LOSS / sample.count
        rate = harm / (price[action] * (worth[years[action]] - worth[year]))
        order = np.argsort(rate, kind="stable")
        order = order[(lost + loss[order] <= allowed).all(axis=1)]
        if not len(order):
            break
        # All delays go as far as they can at one rate, before a dearer one is accepted.
        if rate[order[0]] > accepted:
            accepted = _RATE_STEP * rate[order[0]]

        chain, spent = [years], np.zeros((len(years), len(lost)))
        for move in order[rate[order] <= accepted]:
            if year[move] > chain[-1][action[move]]:
                spent[action[move]] = loss[move]
                if len(chain) > 1 and (spent.sum(axis=0) > _LOSS_A_ROUND * allowed).any():
                    break
                chain.append(np.maximum(chain[-1], trials[move]))
        losses = sample.losses(np.array(chain))
        kept = max(2, np.count_nonzero((losses <= allowed).all(axis=1)))
        path += chain[1:kept]
        lost = losses[kept - 1]
        monitor.reach(float(used.mean()))
    return np.array(path)


def _delays(years: Ints, movable: Bools, horizon: int) -> tuple[Ints, Ints]:
    """Schedules that each put one action off by a few years, and that action."""
    # Short strides: a long one can look harmless by luck, and crowd out safer delays.
    stride = 2 + years // 3
    delays = np.column_stack([np.ones_like(years), stride // 2 + 1, stride]) * movable[:, None]
    later = np.minimum(years[:, None] + delays, horizon)
    action, step = np.nonzero(np.diff(later, prepend=years[:, None]))
    trials = np.tile(years, (len(action), 1))
    trials[np.arange(len(action)), action] = later[action, step]
    return action, trials
