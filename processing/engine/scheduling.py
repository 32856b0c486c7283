"""When to buy each action of a plan. A schedule is the year of each, counted from 0."""

from __future__ import annotations

import math
from itertools import accumulate

import numpy as np

from .arrays import Floats, Ints, Words
from .budget import exact_sum
from .metapopulation import Metapopulation, Phased
from .sample import PLANS_PER_PASS, Sample
from .watch import Watch
from .workers import Workers

#: One round of delays may use up this share of the loss that is allowed.
_LOSS_A_ROUND = 0.15
#: As a share of one cascade's reward.
_UNSEEN_LOSS = 0.002
_RATE_STEP = 2.5
_MOST_ROUNDS = 200
_ORDERING_ROUNDS = 60
_MOVES_A_ROUND = 2 * PLANS_PER_PASS


class Scheduler:
    """Scores schedules on cascades in which each action has a gate for every year."""

    def __init__(
        self, model: Metapopulation, costs: Floats, keys: Words, watch: Watch, workers: Workers
    ) -> None:
        self._costs, self._horizon = costs, model.dynamics.horizon
        self._years = np.arange(self._horizon + 1)
        phased = Phased(model, self._years)
        everything = np.ones(phased.gates.actions, bool)
        self._sample = Sample.draw(phased, keys, everything, watch, workers)
        self._now = np.zeros(len(costs), np.int64)

    def values(self, schedules: Ints) -> Floats:
        parts = np.split(schedules, range(PLANS_PER_PASS, len(schedules), PLANS_PER_PASS))
        held = ((part[:, :, None] <= self._years).reshape(len(part), -1) for part in parts)
        return np.concatenate([self._sample.values(plans) for plans in held])

    def postponements(self, share: float, discount: float, watch: Watch) -> Ints:
        """Ever later schedules, from buying now up to a loss of that `share` of the reward.

        Each step takes the delays that save most for what they lose.
        """
        path = [self._now]
        whole = value = float(self.values(self._now[None])[0])
        floor = whole * (1 - share - 1e-12)
        # Even without interest, and even for a gift, later is better.
        price = self._costs + 1e-6 * (self._costs.max() or 1.0)
        worth = np.exp(-self._years * min(np.log1p(max(discount, 1e-3)), 30 / len(self._years)))
        accepted = 0.0
        for _ in range(_MOST_ROUNDS):
            years = path[-1]
            # Short strides: a long one can look harmless by luck, and crowd out safer delays.
            stride = 2 + years // 3
            delays = np.column_stack([np.ones_like(years), stride // 2 + 1, stride])
            later = np.minimum(years[:, None] + delays, self._horizon)
            action, step = np.nonzero(np.diff(later, prepend=years[:, None]))
            if not len(action):
                break
            year = later[action, step]
            trials = np.tile(years, (len(action), 1))
            trials[np.arange(len(action)), action] = year
            loss = np.maximum(value - self.values(trials), 0)
            saving = price[action] * (worth[years[action]] - worth[year])
            # A loss that no cascade has shown is small, but not none.
            rate = (loss + whole * _UNSEEN_LOSS / self._sample.count) / saving
            order = np.argsort(rate, kind="stable")
            order = order[value - loss[order] >= floor]
            if not len(order):
                break
            # All delays go as far as they can at one rate, before a dearer one is accepted.
            if rate[order[0]] > accepted:
                accepted = _RATE_STEP * rate[order[0]]
            order = order[rate[order] <= accepted]

            chain, spent = [years], np.zeros(len(years))
            for move in order:
                if year[move] > chain[-1][action[move]]:
                    spent[action[move]] = loss[move]
                    if len(chain) > 1 and spent.sum() > _LOSS_A_ROUND * share * whole:
                        break
                    chain.append(np.maximum(chain[-1], trials[move]))
            values = self.values(np.array(chain))
            kept = max(2, np.count_nonzero(values >= floor))
            path += chain[1:kept]
            value = float(values[kept - 1])
            watch.reach((whole - value) / (whole - floor or 1.0))
        return np.array(path)

    def best_order(self, yearly: float, hints: list[Ints], watch: Watch) -> Ints:
        """The schedule that loses least if `yearly` money arrives, improving on the `hints`.

        Each hint is an order of purchase. Actions are moved forward or back in the best one.
        """
        # Whole numbers of the smallest coin keep the budget exactly, and quickly.
        sums = [exact_sum([amount]) for amount in (yearly, *self._costs)]
        coin = math.lcm(*(amount.denominator for amount in sums))
        income, *amounts = (int(amount * coin) for amount in sums)
        orders = np.array([*hints, *self._orders_by_urgency()])
        best, value, generator = orders[0], -np.inf, np.random.default_rng(0)
        misses, count = 0, len(amounts)
        for _ in range(_ORDERING_ROUNDS):
            values = self.values(np.array([_earliest(order, amounts, income) for order in orders]))
            misses = 0 if values.max() > value * (1 + 1e-9) else misses + 1
            if not misses:
                best, value = orders[np.argmax(values)], float(values.max())
            # Few actions allow every move; many allow a random few at a time.
            moves = generator.choice(count**2, min(count**2, _MOVES_A_ROUND), replace=False)
            if misses > (3 if len(moves) < count**2 else 0):
                break
            orders = np.array([_moved(best, *divmod(move, count)) for move in moves])
            watch.advance(1 / _ORDERING_ROUNDS)
        return _earliest(best, amounts, income)

    def _orders_by_urgency(self) -> list[Ints]:
        """By what a delay of each action alone would lose, for its cost, over a few spans."""
        whole = self.values(self._now[None])[0]
        delays = np.unique(np.linspace(0, self._horizon + 1, 9).astype(int))[1:]
        alone = np.eye(len(self._now), dtype=np.int64)
        loss = np.array([whole - self.values(alone * delay) for delay in delays])
        rate = loss / np.maximum(self._costs, 1e-12 * (self._costs.max() or 1.0))
        return [np.argsort(-row, kind="stable") for row in rate.cumsum(axis=0)]


def _moved(order: Ints, source: int, target: int) -> Ints:
    return np.insert(np.delete(order, source), target, order[source])


def _earliest(order: Ints, amounts: list[int], income: int) -> Ints:
    """Buy in `order`, each as soon as the money that has come in covers it."""
    years = np.empty(len(order), np.int64)
    spent = accumulate(amounts[action] for action in order.tolist())
    years[order] = [min(max(0, -(-total // income) - 1), 1 << 29) for total in spent]
    return years
