"""What a search is given, and what it finds."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, replace

import numpy as np

from ...runtime.monitor import Monitor
from ...runtime.workers import Workers
from ..arrays import Floats, Plan, Words
from ..budget import Budget
from ..cascades.reach import Reach
from ..cascades.sample import Objective, Sample
from ..certificate import Certificate, Estimate, certify, mean_excess
from .effort import Search, Workload
from .exact.pool import Pool
from .memory import KeptWork


@dataclass(frozen=True)
class Replicate:
    """What one independent sample problem gave."""

    plan: Plan
    value: float
    bound: float
    pilot_value: float
    cascades: int
    #: How far the plan is ahead of the pilot in each cascade. It may be empty.
    leads: Floats


@dataclass(frozen=True)
class Selection:
    """A plan, and what is needed to judge it on test cascades."""

    plan: Plan
    #: The plan if it did not have to hold that of a smaller budget.
    unnested: Plan
    greedy: Plan
    #: A good plan that owes nothing to the replicates.
    pilot: Plan
    #: A greedy search has neither.
    replicates: Sequence[Replicate] = ()
    reach: Reach | None = None
    #: Whether the plan holds every relevant action that the budget could buy.
    no_choice: bool = False

    def excess(self, bias: float) -> Estimate:
        """How far the replicates' bounds lie above the pilot."""
        excess = np.array([one.bound - one.pilot_value + bias for one in self.replicates])
        return mean_excess(excess, [one.leads for one in self.replicates])

    def certificate(self, plan: Floats, pilot: Floats, bias: float = 0.0) -> Certificate | None:
        """Given the rewards of the `plan` and of the `pilot` in each test cascade.

        `bias` is how much too low a replicate's bound may be, compared with the pilot.
        """
        if self.reach is None:
            return None
        if self.no_choice:
            return Certificate(float(np.mean(plan)), 0.0, 0.0, no_choice=True)
        slack = np.array([one.bound - one.value for one in self.replicates])
        cascades = sum(one.cascades for one in self.replicates)
        if (self.plan != self.pilot).any():
            # The test cascades can miss a rare cascade too, in which the pilot is the better one.
            cascades = min(cascades, len(plan))
        return certify(self.excess(bias), slack, cascades, plan, pilot, self.reach.stake(plan))


@dataclass(frozen=True)
class SearchProblem:
    """Everything that decides the answer of a search."""

    model: Objective
    #: In rising order.
    budgets: Sequence[Budget]
    seed: int
    search: Search
    load: Workload
    #: Whether the plan for each budget must hold the one before.
    nested: bool = False
    kept_work: KeptWork | None = None
    #: For each budget, the pilot and the final plan of a search among fewer actions.
    hints: Sequence[tuple[Plan, Plan]] = ()

    def draw(
        self,
        keys: Words,
        monitor: Monitor,
        workers: Workers,
        fewest_blocks: int = 1,
        land: Plan | None = None,
    ) -> Sample:
        """For plans within the `land`, or else for all that the largest budget allows."""
        allowed = self.budgets[-1].within_reach() if land is None else land
        # A memory holds cascades on all the land. On a little of it, drawing them again costs
        # hardly more than cutting those down.
        if self.kept_work and (land is None or self.kept_work.is_cheap(keys)):
            return self.kept_work.draw(keys, allowed, monitor, workers, fewest_blocks)
        return Sample.draw(self.model, keys, allowed, monitor, workers, fewest_blocks)

    def pool(self, keys: Words, sample: Sample) -> AbstractContextManager[Pool | None]:
        """The cuts that earlier searches found on the `sample` of these `keys`."""
        if self.kept_work and len(self.budgets) == 1:
            return self.kept_work.pool(keys, sample, self.budgets[0])
        return nullcontext()

    def with_model(self, model: Objective) -> SearchProblem:
        memory = self.search.memory
        return replace(
            self, model=model, kept_work=KeptWork(memory, model, self.seed) if memory else None
        )


class Observer:
    """Hears how a search for one budget is going. This one ignores it."""

    def found(self, plan: Plan) -> None:
        """The best plan so far."""

    def solved(self, replicates: Sequence[Replicate]) -> None:
        """What one more replicate gave; nothing if it was skipped."""
