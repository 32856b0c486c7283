"""The steps with which every question to a study begins and ends."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..engine.arrays import Ints, Plan
from ..engine.budget import exact_sum
from ..engine.search.effort import Goal, Search
from ..landscape.parcels.status import Status
from ..results.options.kinds import by_kind
from ..results.outcome import Outcome
from ..results.overview import Overview, describe, look_ahead
from ..runtime.monitor import Monitor
from ..runtime.workers import Workers
from ..solving.aim import Aim
from ..solving.choice import timed
from ..solving.evaluation import Simulations
from ..solving.goals import aim_for, ceilings_of, with_ceilings
from ..study.actions import at_once
from ..study.checks import check_search
from ..study.draft import Draft, OpenDraft
from ..study.given import Given
from ..study.land import Land
from ..study.study import Study
from ..study.unused import note_unused_in_search
from ..tables.problems import InputProblems
from ..tables.wording import counted, exact_amount, listing


class SearchQuestion:
    """A question whose answer needs a search. Its `monitor` expires at the time limit."""

    def __init__(self, open_draft: OpenDraft, given: Given, monitor: Monitor) -> None:
        self.search: Search = given.search()
        self.problems = given.problems
        check_search(self.search, self.problems)
        note_unused_in_search(self.search, monitor)
        self.monitor = timed(self.search, monitor)
        self.draft = open_draft(given, self.monitor)
        if self.draft.species:
            goal, target = self.search.goal, self.search.target
            self._aim = aim_for(self.draft, goal, target, self.problems, monitor)
        if self.search.compactness and (parcels := self.draft.land.parcels).are_sites:
            self.problems.add(
                f"The parcels of '{parcels.layer.name}' are points, so a plan has no boundary and "
                "cannot be made compact."
            )

    def check_budget(self, limit: float | None) -> None:
        _check_budget(limit, self.draft.land, self.problems)

    def need_a_budget(self, job: str) -> None:
        """Refuse what has no meaning for a `job` that compares the best uses of given money."""
        self.draft.need_a_species(job, self.problems)
        if self.search.goal is Goal.CHEAPEST:
            self.problems.add(f"{job} cannot have the goal 'cheapest'. Choose another goal.")
        if self.search.alternatives:
            self.problems.add(f"{job} cannot have alternative plans. Set their number to 0.")
        if self.search.watch is not None:
            self.problems.add(f"{job} cannot be watched. Leave out 'watch'.")

    def begin(self, limits: Sequence[float], workers: Workers) -> tuple[Study, Aim, Overview]:
        """Build the study, and say what it is about."""
        share = min(0.03 * len(self.draft.species), 0.2)
        study = self.draft.study(self.monitor.part(share), self.search.threads)
        study = study.with_budget(limits[0] if len(limits) == 1 else None)
        overview = look_ahead(
            study, describe(study, self.monitor, limits), limits, self.monitor, workers
        )
        return study, self._aim.on(study, self.monitor), overview


def begin_without_search(
    draft: Draft, aim: Aim, count: int, monitor: Monitor, workers: Workers
) -> tuple[Study, Aim, Overview]:
    study = draft.study(monitor)
    overview, aim = describe(study, monitor), aim.on(study, monitor)
    if aim.several:
        aim = with_ceilings(study, aim, count, monitor, workers)
    return study, aim, overview


def outcome_of(
    study: Study,
    plan: Plan,
    simulations: Simulations,
    aim: Aim,
    overview: Overview,
    monitor: Monitor,
    workers: Workers,
    years: Ints | None = None,
) -> Outcome:
    """Without the `years` of a schedule, all of the plan is taken now."""
    ceilings, count = aim.ceilings, simulations[0].totals.shape[1]
    if ceilings is None and study.names:
        ceilings = ceilings_of(study, aim, count, monitor, workers)
    kinds = by_kind(study, aim, at_once(plan) if years is None else years, count, monitor, workers)
    final = None if ceilings is None else ceilings.final
    return Outcome(study, plan, simulations, aim, monitor.warnings, overview, final, kinds=kinds)


def _check_budget(limit: float | None, land: Land, problems: InputProblems) -> None:
    if limit is None:
        problems.add("The budget is not set. Give a budget, unless the goal is the cheapest plan.")
        return
    parcels, options = land.parcels, land.options
    required = np.flatnonzero((parcels.status == Status.REQUIRED) & np.isfinite(parcels.cost))
    offers = np.flatnonzero((options.status == Status.REQUIRED) & np.isfinite(options.cost))
    owed = exact_sum([*parcels.cost[required], *options.cost[offers]])
    if 0 <= limit < math.inf and owed > exact_sum([limit]):
        what = [
            f"{counted(len(own), f'required {noun}')} ({names})"
            for own, noun, names in (
                (required, "parcel", parcels.mention(required)),
                (offers, "option", listing(options.labels(offers, parcels))),
            )
            if len(own)
        ]
        problems.add(
            f"The budget of {exact_amount(limit)} is less than the {exact_amount(float(owed))} for "
            f"{' and '.join(what)}. Raise the budget, or require "
            f"{'less' if len(offers) else 'fewer parcels'}."
        )
