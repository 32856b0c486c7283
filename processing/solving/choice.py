"""The choice among the actions of a study, under one budget or several."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..engine.arrays import Plan
from ..engine.budget import Budget, exact_sum
from ..engine.certificate import bias_of_lowest
from ..engine.search.effort import Method, Search
from ..engine.search.memory import KeptWork
from ..engine.search.problem import SearchProblem
from ..engine.search.resources import sized_workload
from ..landscape.parcels.status import Status
from ..runtime.monitor import Monitor
from ..runtime.workers import ALONE, Workers
from ..study.actions import at_once
from ..study.lots import Lots
from ..study.study import Study
from .aim import Aim
from .evaluation import Simulations, check_test_size, evaluate
from .feasibility import ready_budget
from .goals import check_targets, with_ceilings

#: After a stop, the plan is still tested for so long.
SECONDS_TO_TEST = 2.0


@dataclass(frozen=True)
class Choice:
    """The engine's problem for a study, an aim and some budgets."""

    study: Study
    aim: Aim
    #: None for the cheapest plan, whose one budget pays for everything.
    limits: Sequence[float] | None
    lots: Lots
    problem: SearchProblem

    @classmethod
    def of(
        cls,
        study: Study,
        aim: Aim,
        limits: Sequence[float] | None,
        search: Search,
        monitor: Monitor,
        workers: Workers = ALONE,
        nested: bool = False,
    ) -> Choice:
        actions, seed = study.actions, study.seed
        lots = Lots.of(study, on_offer(study, limits), actions.having(Status.REQUIRED))
        budgets, objective = _budgets(study, lots, limits, monitor), aim.objective(lots.models)
        wanting = aim.needs_ceilings and aim.ceilings is None
        # Where the ceilings scale the rewards, a memory must wait for them.
        waits = aim.several and wanting
        kept = KeptWork(search.memory, objective, seed) if search.memory and not waits else None
        allowed = budgets[-1].within_reach()
        load = sized_workload(
            objective, allowed, search, seed, monitor, kept, lots.idle, lots.options
        )
        check_test_size(study, 4 * len(budgets) + 1, load.test_cascades)
        problem = SearchProblem(objective, budgets, seed, search, load, nested, kept)
        if wanting:
            stage = monitor.after_stop(SECONDS_TO_TEST)
            aim = with_ceilings(study, aim, load.test_cascades, stage, workers)
            check_targets(study, aim)
            problem = problem.with_model(aim.objective(lots.models))
        tell_of_reuse(problem.kept_work, monitor)
        return cls(study, aim, limits, lots, problem)

    @property
    def search(self) -> Search:
        return self.problem.search

    @property
    def has_options(self) -> bool:
        """Whether a plan could take an option that it need not take."""
        return not self.study.actions.of_options(self.lots.left_out).all()

    def holding(self, held: Plan, limit: float | None, monitor: Monitor) -> Choice:
        """The choice for one budget, where these actions are paid for in any case."""
        study, limits = self.study, None if limit is None else [limit]
        lots = Lots.of(study, on_offer(study, limits) & ~held, held)
        problem = replace(
            self.problem,
            model=self.aim.objective(lots.models),
            budgets=_budgets(study, lots, limits, monitor),
            nested=False,
            kept_work=None,
            hints=(),
        )
        return Choice(study, self.aim, limits, lots, problem)

    def simulate(self, plans: Sequence[Plan], monitor: Monitor, workers: Workers) -> Simulations:
        """The `plans` on the test cascades."""
        count, stage = self.problem.load.test_cascades, monitor.after_stop(SECONDS_TO_TEST)
        return evaluate(self.study, at_once(plans), count, stage, workers)

    def bias(self, simulations: Simulations, plan: int, pilot: int) -> float:
        """What a bound must add for the noise in the lowest of several means; rows of plans."""
        if not self.aim.fairest:
            return 0.0
        parts = self.aim.parts(simulations)
        return bias_of_lowest(parts[:, plan], parts[:, pilot], self.problem.load.replicate_cascades)

    def explain(self, plan: Plan, monitor: Monitor) -> None:
        """Say why the plan for the last budget is empty or leaves money, unless that was plain."""
        chosen, budget = self.lots.among(plan), self.problem.budgets[-1]
        shut = np.concatenate([one.gate[~one.protected_by(chosen)] for one in self.lots.models])
        gates = self.problem.model.gates
        wanted = gates.needs[np.unique(shut.clip(0))]
        prices = wanted @ (budget.costs[gates.cheapest(budget.costs)] * ~gates.met_by(chosen))
        affordable = prices <= budget.left(chosen) + budget.rounding
        if not ((wanted.getnnz(axis=1) > 0) & affordable).any():
            return
        if chosen.any():
            monitor.info(
                "Some money is left over, because the search found no further land that it could "
                f"pay for{', that the limits allow' * (self.study.limits is not None)} and that "
                "helps."
            )
        else:
            monitor.warn(
                "nothing_bought",
                f"Nothing is bought{' beyond the required parcels' * bool(self.lots.held.any())}. "
                + nothing_found(self.search, "parcel")
                + " Only plans that meet the limits were tried." * (self.study.limits is not None),
            )


def on_offer(study: Study, limits: Sequence[float] | None) -> Plan:
    """What a search may choose. An option that no budget pays for must leave no trace in it."""
    actions = study.actions
    available = actions.having(Status.AVAILABLE)
    if limits is not None and len(options := study.land.options):
        left = exact_sum([max(limits)]) - exact_sum(actions.cost[actions.having(Status.REQUIRED)])
        actions.of_options(available)[options.cost > float(left) * (1 + 1e-12)] = False
    return available


def _budgets(
    study: Study, lots: Lots, limits: Sequence[float] | None, monitor: Monitor
) -> list[Budget]:
    each: Sequence[float | None] = [None] if limits is None else limits
    return [ready_budget(study, lots, limit, monitor) for limit in each]


def nothing_found(search: Search, noun: str) -> str:
    """Why a search that could afford something has bought nothing."""
    if search.method in (Method.GREEDY, Method.GREEDY_PER_COST):
        return (
            "A greedy search buys step by step, and found no first step that helps on its own. "
            f"More {noun}s together may still help, and the default method looks for that."
        )
    return f"The search found no {noun}s within the budget that help in the simulated futures."


def tell_of_reuse(kept_work: KeptWork | None, monitor: Monitor) -> None:
    if kept_work and kept_work.is_warm:
        monitor.info("The model is the same as in the last search, so its work is reused.")
    elif kept_work:
        monitor.info(
            "No earlier work fits this model. The work of this search is kept for the next one."
        )


def timed(search: Search, monitor: Monitor) -> Monitor:
    """The monitor for a whole run, which expires at the time limit or when the user stops it."""
    return monitor.stoppable(search.time_limit or math.inf)
