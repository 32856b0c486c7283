"""Plans that give up a little value for something else: a shorter boundary, or other land."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ...runtime.monitor import Monitor
from ..arrays import Bools, Floats, Ints, Plan
from ..budget import Budget
from ..cascades.sample import Sample
from .greedy import filled
from .polish import improve

#: With so few actions, every plan is tried.
_FEW_ACTIONS = 12
_WEIGHTS, _ROUNDS = 7, 8


@dataclass(frozen=True)
class Penalty:
    """Each action adds its own amount, and each pair of them takes off twice what they share."""

    own: Floats
    shared: sparse.csr_matrix

    @classmethod
    def linear(cls, own: Floats) -> Penalty:
        return cls(own, sparse.csr_matrix((len(own), len(own))))

    def of(self, plans: Bools) -> Floats:
        flags = plans.T.astype(float)
        return (flags * (self.own[:, None] - self.shared @ flags)).sum(axis=0)

    def changes(self, plan: Plan, bundles: sparse.csr_matrix | None) -> Floats:
        """If one action, or one row of `bundles`, is added or dropped."""
        alone = (self.own - 2 * (self.shared @ plan.astype(float))) * np.where(plan, -1, 1)
        if bundles is None:
            return alone
        # A swap adds some actions and drops others.
        signed = bundles @ sparse.diags(np.where(plan, -1.0, 1.0))
        return bundles @ alone - np.ravel((signed @ self.shared).multiply(signed).sum(axis=1))


class Penalized(Sample):
    """A sample on which a plan's value is less by its penalty, times a `weight`."""

    def __init__(self, sample: Sample, penalty: Penalty, weight: float, allowed: Plan) -> None:
        vars(self).update(vars(sample))
        self._sample, self.penalty, self._weight = sample, penalty, weight
        # Keeps all values above 0. An action without reward may still lower the penalty.
        self._lift = weight * float(np.abs(penalty.own).sum())
        self.touched, self.used = allowed, sample.used.copy()
        self.used[1 : 1 + len(allowed)] |= allowed

    def values(self, plans: Bools) -> Floats:
        return self._sample.values(plans) + self._lift - self._weight * self.penalty.of(plans)

    def changes(
        self, plan: Plan, actions: Ints, bundles: sparse.csr_matrix | None = None
    ) -> tuple[float, Floats]:
        value, change = self._sample.changes(plan, actions, bundles)
        change[actions] -= self._weight * self.penalty.changes(plan, bundles)[actions]
        return value + self._lift - self._weight * float(self.penalty.of(plan[None])[0]), change

    def share_settled(self, bought: Plan, allowed: Plan) -> float:
        """Never worth restricting, since the penalty is not part of the cascades."""
        return 0.0


def settle(sample: Penalized, budget: Budget, plan: Plan, monitor: Monitor) -> Plan:
    """A plan near this one that no exchange of actions improves."""
    return filled(sample, budget, improve(sample, budget, plan, _ROUNDS, monitor), monitor)


def trade_off(
    sample: Sample,
    budget: Budget,
    plan: Plan,
    allowed: Plan,
    penalty: Penalty,
    floor: float,
    monitor: Monitor,
    search: Callable[[Penalized, Budget, Plan, Monitor], Plan] = settle,
) -> Bools:
    """Plans from `plan` on with ever less penalty, most of which have about the value `floor`.

    The weight of the penalty is found by bisection, so nobody has to choose it.
    """
    actions = np.flatnonzero(allowed)
    if len(actions) <= _FEW_ACTIONS:
        plans = np.zeros((1 << len(actions), len(plan)), bool)
        plans[:, actions] = np.arange(len(plans))[:, None] >> np.arange(len(actions)) & 1
        return plans[[budget.allows(one) for one in plans]]

    value, found = sample.value(plan), [plan]
    size = abs(float(penalty.of(plan[None])[0])) or float(np.abs(penalty.own).mean()) or 1.0
    weight, holds, fails = max(value - floor, 1e-3 * value) / (0.3 * size), 0.0, np.inf
    for _ in range(_WEIGHTS):
        if monitor.expired():
            break
        penalized = Penalized(sample, penalty, weight, allowed)
        found.append(search(penalized, budget, plan, monitor.part(1 / _WEIGHTS)))
        if sample.value(found[-1]) >= floor:
            plan, holds = found[-1], weight
        else:
            fails = weight
        weight = 2.5 * holds if fails == np.inf else np.sqrt(holds * fails) or fails / 2.5
    return np.unique(found, axis=0)
