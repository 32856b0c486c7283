"""For a study without a species: the cheapest plan that meets the limits, and plans near it."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..engine.arrays import Bools, Floats, Plan
from ..engine.budget import Budget, exact_sum
from ..engine.search.effort import Effort, Method, Search
from ..engine.search.limits import variations
from ..engine.search.limits.least import Least, Precision, least_cost
from ..engine.search.trade_offs import Penalty
from ..landscape.parcels.boundary import neighbours_of, shared_edges
from ..landscape.parcels.status import Status
from ..runtime.monitor import Monitor
from ..study.limits.limits import LEAST, MOST
from ..study.lots import Lots
from ..study.study import Study
from ..tables.identifiers import NOWHERE
from .feasibility import ready_budget


class _Work(NamedTuple):
    #: The searches for the cheapest plan. A later one runs only if the gap is still wider.
    cheapest: tuple[Precision, ...]
    compact: Precision
    #: For each step, unless there is a time limit.
    seconds: float


#: Most of the gap closes before the first branch, and the rest closes very slowly.
_WORK = {
    Effort.QUICK: _Work((Precision(0.009, 200),), Precision(0.05, 1), 20),
    Effort.STANDARD: _Work((Precision(0.002, 1), Precision(0.009, 5_000)), Precision(0.02, 1), 120),
    Effort.THOROUGH: _Work((Precision(1e-4, 50_000),), Precision(0.002, 500), 600),
}
#: With so few actions, the solver soon finds the very best plan.
_FEW_ACTIONS, _EXACTLY = 100, Precision(0.0, 5_000)
#: With more parcels for sale, a compact plan stays near the cheapest one.
_MANY_PARCELS = 5_000
#: The searches for replacements may read so many entries of the rows in all.
_ENTRIES, _FEWEST_REPLACED = 10_000_000, 20


class Replacements(NamedTuple):
    """For each action: what a plan without it costs more, what that adds, and what it drops too."""

    extra_cost: Floats
    substitutes: np.ndarray
    given_up: np.ndarray


@dataclass(frozen=True)
class Covering:
    """Each action that is for sale is a lot of its own."""

    study: Study
    search: Search
    lots: Lots
    #: It knows the cheapest plan that was found, and the bound on its cost.
    budget: Budget

    @classmethod
    def solved(
        cls, study: Study, limit: float | None, search: Search, monitor: Monitor
    ) -> Covering:
        actions = study.actions
        first = np.flatnonzero(actions.having(Status.AVAILABLE) & (actions.protects | study.sought))
        of_action = np.full(len(actions), NOWHERE)
        of_action[first] = np.arange(len(first))
        held = actions.having(Status.REQUIRED)
        lots = Lots(of_action, first, np.ones_like(first), actions.cost[first], held, [])
        found = cls(study, search, lots, lots.budget(study, limit))
        least = found._cheapest(found.budget, monitor)
        if least.plan is not None and found.budget.allows(least.plan):
            return replace(found, budget=replace(found.budget, known=least.plan, least=least.bound))
        budget = ready_budget(study, lots, limit, monitor)
        return replace(found, budget=replace(budget, least=max(budget.least, least.bound)))

    @property
    def plan(self) -> Plan:
        return self.lots.plan(self.budget.start())

    @property
    def bound(self) -> float:
        """No plan that meets the limits costs less."""
        cost_of = self.study.actions.cost_of
        return min(cost_of(self.lots.held) + self.budget.least, cost_of(self.plan))

    def wanted(self, monitor: Monitor) -> Bools:
        """The ends that a cheaper plan would break: buying nothing, or one without maximums."""
        study, actions = self.study, self.study.actions
        if (limits := study.limits) is None:
            return np.zeros((2, 0), bool)
        broken = limits.broken(limits.held(actions, self.lots.held), None)
        if np.isfinite(limits.typed[MOST]).any():
            minimums = replace(study, limits=limits.only(np.arange(2)[:, None] == LEAST))
            free = self.lots.budget(minimums, None)
            found = self._cheapest(free, monitor).plan
            plan = self.plan if found is None else self.lots.plan(found)
            if actions.cost_of(plan) < actions.cost_of(self.plan):
                broken |= limits.broken(limits.held(actions, plan), None)
        return broken

    def compact(self, monitor: Monitor) -> Plan:
        land, actions = self.study.land, self.study.actions
        protects = actions.at_parcels()[0]
        fixed = self.study.protected_by(self.lots.held)
        of_lots = sparse.csr_matrix(protects[:, self.lots.first])
        near = of_lots.getnnz(axis=1) > 0
        if near.sum() > _MANY_PARCELS:
            near &= neighbours_of(land.parcels, self.study.protected_by(self.plan))
        own, shared = shared_edges(land.parcels, near, fixed, monitor)
        boundary = Penalty(
            of_lots.T @ (own - 2 * (shared @ fixed.astype(float))),
            sparse.csr_matrix(of_lots.T @ shared @ of_lots),
        )
        among, start = of_lots.T @ near.astype(float) > 0, self.budget.start()
        budget, stage = self._dearer(self.search.compactness), self._in_time(monitor, 0.5)
        precision = self._adapted(_WORK[self.search.effort].compact)
        found = variations.most_compact(budget, start, among | start, boundary, precision, stage)
        return self.lots.plan(found)

    def alternatives(self, plan: Plan, monitor: Monitor) -> list[Plan]:
        budget, known = self._dearer(self.search.alternative_loss, plan), [self.lots.among(plan)]
        for _ in range(self.search.alternatives):
            stage = self._in_time(monitor.part(1 / self.search.alternatives), 0.1)
            if (
                stage.expired()
                or (found := variations.most_different(budget, known, stage)) is None
            ):
                break
            known.append(found)
        return list(map(self.lots.plan, known[1:]))

    def replacements(self, plan: Plan, monitor: Monitor) -> Replacements:
        """For the dearest actions of a large plan, and for all of a small one."""
        actions, lots, budget = self.study.actions, self.lots, self.budget
        extra, chosen = np.full(len(actions), np.nan), np.flatnonzero(lots.among(plan))
        added, dropped = np.full((2, len(actions)), None)
        entries = 1 if budget.rows is None else budget.rows.matrix.nnz
        chosen = chosen[np.argsort(-lots.costs[chosen], kind="stable")]
        chosen = chosen[: max(_FEWEST_REPLACED, _ENTRIES // entries)]
        for lot, action in zip(chosen, lots.first[chosen]):
            if monitor.expired():
                break
            found = variations.without(budget, lots.among(plan), lot, monitor.part(1 / len(chosen)))
            if found is not None:
                other, rest = lots.plan(found), plan & (np.arange(len(plan)) != action)
                extra[action] = max(0.0, actions.cost_of(other) - actions.cost_of(plan))
                added[action], dropped[action] = (
                    ", ".join(map(str, actions.names(some))) or None
                    for some in (other & ~plan, rest & ~other)
                )
        return Replacements(extra, added, dropped)

    def _dearer(self, percent: float, plan: Plan | None = None) -> Budget:
        """For plans that cost so much more than this one, and still keep any given budget."""
        actions = self.study.actions
        cost = exact_sum(actions.cost[self.plan if plan is None else plan])
        limit = cost * (1 + exact_sum([percent]) / 100) - exact_sum(actions.cost[self.lots.held])
        return self.budget.with_limit(min(limit, self.budget.limit))

    def _cheapest(self, budget: Budget, monitor: Monitor) -> Least:
        found, stage = Least(None, 0.0), self._in_time(monitor)
        for precision in dict.fromkeys(map(self._adapted, _WORK[self.search.effort].cheapest)):
            if not found.is_within(precision.gap, budget.costs):
                better = least_cost(replace(budget, known=found.plan), precision, stage)
                found = better._replace(bound=max(found.bound, better.bound))
        return found

    def _adapted(self, precision: Precision) -> Precision:
        solver = self.search.solver if self.search.method is Method.MIP else None
        return (precision if len(self.lots) > _FEW_ACTIONS else _EXACTLY)._replace(solver=solver)

    def _in_time(self, monitor: Monitor, share: float = 1.0) -> Monitor:
        seconds = math.inf if self.search.time_limit else share * _WORK[self.search.effort].seconds
        return monitor.part(1, seconds=seconds)
