"""The search for the parcels to buy, under one budget or several."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..engine.arrays import Bools
from ..engine.budget import Budget, exact_sum
from ..engine.model.simulation import Simulation
from ..engine.search import saa
from ..engine.search.effort import Method, Search
from ..engine.search.resources import sized_workload
from ..landscape.parcels import Parcels
from ..landscape.status import Status
from ..runtime.monitor import Monitor
from ..runtime.workers import Workers
from ..tables.problems import InputProblems
from ..tables.wording import amount, counted
from .lots import Lots
from .outcome import at_once, simulate_plans
from .settings import check_range
from .study import Study


@dataclass(frozen=True)
class ParcelChoice:
    """The engine's problem for a study. Its actions are the lots of available parcels."""

    study: Study
    lots: Lots
    problem: saa.SearchProblem

    @classmethod
    def of(
        cls, study: Study, limits: Sequence[float], search: Search, nested: bool, monitor: Monitor
    ) -> ParcelChoice:
        required, cost = study.having(Status.REQUIRED), study.parcels.cost
        lots = Lots.of(study, study.having(Status.AVAILABLE), required)
        model, seed = lots.model, int(study.inputs.species.seed)
        budgets = [Budget.of(lots.costs, limit, cost[required]) for limit in limits]
        allowed = budgets[-1].within_reach()
        load = sized_workload(model, allowed, search, seed, monitor)
        return cls(study, lots, saa.SearchProblem(model, budgets, seed, search, load, nested))

    def parcels_of(self, plan: Bools) -> Bools:
        """All that is bought under a plan of actions: required parcels too."""
        return self.study.having(Status.REQUIRED) | self.lots.for_parcels(plan, False)

    def simulate(self, plans: Bools, monitor: Monitor, workers: Workers) -> Simulation:
        """Each row of `plans` on the test cascades. The second row buys nothing at all."""
        bought = np.array([self.parcels_of(plan) for plan in plans])
        released = np.array([self.lots.releases_of(plan) for plan in plans])
        bought[1], count = False, self.problem.load.test_cascades
        return simulate_plans(
            self.study, at_once(bought), count, monitor, workers, released=released
        )

    def explain(self, plan: Bools, budget: Budget, monitor: Monitor) -> None:
        """Say why a plan is empty or leaves money for more, unless that was plain beforehand."""
        model = self.lots.model
        wanted = model.gates.members[np.unique(model.gate[~model.protected_by(plan)].clip(0))]
        prices = wanted @ np.where(plan, 0, budget.costs)
        if not (
            (wanted.getnnz(axis=1) > 0) & (prices <= budget.left(plan) + budget.rounding)
        ).any():
            return
        if plan.any():
            monitor.info(
                "Some money is left over, because the search found no further land that it could "
                "pay for and that helps."
            )
        else:
            required = self.study.having(Status.REQUIRED).any()
            monitor.warn(
                f"Nothing is bought{' beyond the required parcels' if required else ''}. "
                f"{nothing_found(self.problem.search, 'parcel')}"
            )


def nothing_found(search: Search, noun: str) -> str:
    """Why a search that could afford something has bought nothing."""
    if search.method in (Method.GREEDY, Method.GREEDY_PER_COST):
        return (
            "A greedy search buys step by step, and found no first step that helps on its own. "
            f"More {noun}s together may still help, and the default method looks for that."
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
