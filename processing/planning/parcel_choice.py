"""The search for the parcels to buy, under one budget or several."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..engine.arrays import Bools, Ints
from ..engine.budget import Budget, exact_sum
from ..engine.search import saa
from ..engine.search.effort import Method, Search
from ..engine.search.resources import sized_workload
from ..landscape.parcels import Parcels
from ..landscape.status import Status
from ..runtime.monitor import Monitor
from ..tables.problems import InputProblems
from ..tables.wording import amount, counted
from .settings import check_range
from .study import Study

_SAME_UNIT = (
    "Check that the budget and the costs use the same unit. For example, one of them may be "
    "in millions."
)


@dataclass(frozen=True)
class ParcelChoice:
    """The engine's problem for a study. Its actions are the available parcels with territories."""

    study: Study
    actions: Ints
    problem: saa.SearchProblem

    @classmethod
    def of(
        cls, study: Study, limits: Sequence[float], search: Search, nested: bool, monitor: Monitor
    ) -> ParcelChoice:
        required, cost = study.having(Status.REQUIRED), study.parcels.cost
        actions = np.flatnonzero(study.having(Status.AVAILABLE) & (study.territory_counts > 0))
        model, seed = study.model(actions, required), int(study.inputs.species.seed)
        budgets = [Budget.of(cost[actions], limit, cost[required]) for limit in limits]
        allowed = budgets[-1].within_reach()
        load = sized_workload(model, allowed, search, seed, monitor)
        return cls(study, actions, saa.SearchProblem(model, budgets, seed, search, load, nested))

    def parcels_of(self, plan: Bools) -> Bools:
        """All that is bought under a plan of actions: required parcels too."""
        bought = self.study.having(Status.REQUIRED)
        bought[self.actions[plan]] = True
        return bought

    def explain(self, plan: Bools, budget: Budget, monitor: Monitor) -> None:
        """Say why a plan is empty, or leaves money for more."""
        affordable = budget.affordable(plan)
        beyond = " beyond the required parcels" if self.study.having(Status.REQUIRED).any() else ""
        if plan.any():
            if budget.allows(np.ones_like(plan)):
                monitor.warn(
                    f"The budget covers all available land that holds a territory, which costs "
                    f"{amount(budget.costs.sum())}. Only parcels that were found to help are "
                    f"bought. {_SAME_UNIT}"
                )
            elif affordable.any():
                monitor.info(
                    "Some money is left over, because the search found no further parcel that it "
                    "could pay for and that helps."
                )
        elif not len(plan):
            monitor.warn(f"Nothing is bought{beyond}: no available parcel holds a territory.")
        elif not affordable.any():
            monitor.warn(
                f"Nothing is bought{beyond}: only {amount(float(budget.limit))} can be spent, and "
                f"the cheapest parcel with a territory costs {amount(budget.costs.min())}. "
                f"{_SAME_UNIT}"
            )
        else:
            monitor.warn(
                f"Nothing is bought{beyond}. {nothing_found(self.problem.search, 'parcel')}"
            )


def nothing_found(search: Search, noun: str) -> str:
    """Why a search that could afford something has bought nothing."""
    if search.method in (Method.GREEDY, Method.GREEDY_PER_COST):
        return (
            f"A greedy search tries one {noun} at a time, and found none that helps on its own. "
            "Several together may still help, and the default method looks for that."
        )
    return f"The search found no {noun}s within the budget that help in the simulated futures."


def timed(search: Search, monitor: Monitor) -> Monitor:
    """The monitor for a whole run, which expires at the search's time limit."""
    return monitor.part(1, seconds=search.time_limit or math.inf)


def check_budget(limit: float, parcels: Parcels, problems: InputProblems) -> None:
    check_range(problems, "The budget", limit)
    required = np.flatnonzero((parcels.status == Status.REQUIRED) & np.isfinite(parcels.cost))
    owed = exact_sum(parcels.cost[required])
    if 0 <= limit < math.inf and owed > exact_sum([limit]):
        problems.add(
            f"The budget of {amount(limit)} is less than the {amount(float(owed))} for "
            f"{counted(len(required), 'required parcel')} ({parcels.mention(required)}). Raise the "
            "budget, or require fewer parcels."
        )
