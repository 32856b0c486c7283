"""The plans that keep the most value for each length of boundary."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ...runtime.monitor import Monitor
from ..arrays import Bools, Floats, Plan
from ..budget import Budget
from ..cascades.part import PLANS_PER_PASS
from ..cascades.sample import Sample
from .moves import Moves
from .polish import trim
from .trade_offs import Penalized, Penalty, settle, trade_off

#: For each weight of the boundary, so many patches are tried.
_TRIES = 3
#: Money is worth what it earns in the plan's weakest actions: this share of them earn less.
_WEAKEST = 0.1


class _Recording(Sample):
    """A sample that keeps the plans it scores, unless another is both shorter and better."""

    def __init__(self, sample: Sample, budget: Budget, boundary: Penalty) -> None:
        vars(self).update(vars(sample))
        self._sample, self._budget, self._boundary = sample, budget, boundary
        #: From the shortest boundary to the longest.
        self.frontier: Bools = np.zeros((0, len(budget.costs)), bool)
        self._values: Floats = np.zeros(0)

    def values(self, plans: Bools) -> Floats:
        values = self._sample.values(plans)
        fits = [self._budget.allows(plan) for plan in plans]
        known, own = np.vstack([self.frontier, plans[fits]]), np.append(self._values, values[fits])
        order = np.lexsort((known @ self._budget.costs, -own, self._boundary.of(known).round(3)))
        best_so_far = np.append(-np.inf, np.maximum.accumulate(own[order])[:-1])
        kept = order[own[order] > best_so_far]
        self.frontier, self._values = known[kept], own[kept]
        return values


def compact_plans(
    sample: Sample, budget: Budget, plan: Plan, boundary: Penalty, floor: float, monitor: Monitor
) -> Bools:
    """Plans with a rising boundary and a rising value. Most have about the value `floor`."""
    recording, allowed = _Recording(sample, budget, boundary), budget.within_reach()
    recording.values(
        trade_off(recording, budget, plan, allowed, boundary, floor, monitor, _reshape)
    )
    return recording.frontier


def _reshape(sample: Penalized, budget: Budget, plan: Plan, monitor: Monitor) -> Plan:
    """Drop or add whole patches. One parcel less seldom makes an outlying patch's edge shorter."""
    plan = settle(sample, budget, plan, monitor.part(1 / (_TRIES + 1)))
    value, tried = sample.value(plan), set()
    trials = _promising(sample, budget, plan)
    for _ in range(_TRIES):
        trial = next((one for one in trials if (one ^ plan).tobytes() not in tried), None)
        if trial is None or monitor.expired():
            break
        tried.add((trial ^ plan).tobytes())
        trial = settle(sample, budget, trim(sample, budget, trial), monitor.part(1 / (_TRIES + 1)))
        if (own := sample.value(trial)) > value * (1 + 1e-9):
            plan, value = trial, own
            trials = _promising(sample, budget, plan)
    return plan


def _promising(sample: Penalized, budget: Budget, plan: Plan) -> Bools:
    """The plan with one patch less or more. The best come first, if money has its usual worth."""
    boundary, moves = sample.penalty, Moves(sample, budget, plan)
    patches = np.vstack([_patches(boundary, plan, own) for own in (plan, sample.touched & ~plan)])
    if not len(patches):
        return patches
    held = np.flatnonzero(moves.drops & (moves.costs > 0))
    losses = moves.per_cost(-moves.changes(held)[1])[held]
    worth = max(0.0, float(np.quantile(losses, _WEAKEST))) if len(held) else 0.0
    trials = patches ^ plan
    merit = sample.values(trials) - worth * (trials @ budget.costs)
    return trials[np.argsort(-merit, kind="stable")]


def _patches(boundary: Penalty, plan: Plan, among: Bools) -> Bools:
    """Each action with its neighbours, with theirs too, and with its whole piece.

    Only as many are kept as one pass can score: those that save the most boundary.
    """
    members = np.flatnonzero(among)
    if not len(members):
        return np.zeros((0, len(plan)), bool)
    beside = (boundary.shared[members][:, members] > 0) + sparse.identity(len(members), bool)
    count, piece = connected_components(beside, directed=False)
    pieces = sparse.identity(count, bool, "csr")[piece].T
    rows = sparse.vstack([pieces, beside, beside @ beside], "csr")
    bundles = rows.astype(float) @ sparse.identity(len(plan), format="csr")[members]
    bundles = bundles[np.flatnonzero(bundles.getnnz(axis=1) > 1)]
    best = np.argsort(boundary.changes(plan, bundles), kind="stable")[:PLANS_PER_PASS]
    return np.unique(bundles[best].toarray() > 0, axis=0)
