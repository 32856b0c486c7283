"""How does this plan differ from others?"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..engine.model.simulation import Simulation
from ..results.comparison import Comparison
from ..results.limits.covering import CoversCompared
from ..results.outcome import Outcome
from ..runtime.monitor import Monitor
from ..runtime.workers import threads
from ..solving.evaluation import check_test_size, evaluate
from ..solving.goals import aim_for
from ..study.actions import at_once
from ..study.draft import OpenDraft
from ..study.given import Given
from ..study.given_plan import GivenPlan, goal_of, warn_of_wasted_releases
from . import without_species
from .question import begin_without_search
from .under_limits import judged

MOST_PLANS = 50


def compare(
    open_draft: OpenDraft, given: Given, monitor: Monitor, more: Sequence[GivenPlan] = ()
) -> Comparison | CoversCompared:
    count, draft = given.number("test_cascades"), open_draft(given, monitor)
    first, other = GivenPlan.of(given), GivenPlan.of(given, "other_")
    others = [*(other.split() if draft.is_stored else [other]), *more]
    if len(others) >= MOST_PLANS:
        given.problems.add(f"At most {MOST_PLANS} plans can be compared, not {len(others) + 1}.")
        raise given.problems.error()
    if len(others) > 1:
        others = [replace(one, name=f"other plan {n}") for n, one in enumerate(others, 1)]
    if not draft.species:
        return without_species.compare(draft, [first, *others], given, monitor)
    goal, target, _ = goal_of(given, draft, first, monitor)
    aim = aim_for(draft, goal, target, given.problems, monitor)
    checked = [one.checked(draft, given.problems, monitor) for one in (first, *others)]
    given.problems.refuse()

    if first.source and other.source:
        monitor.info(f"The plan is '{first.source}', and the other plan is '{other.source}'.")
    with threads(None, monitor) as workers:
        study, aim, overview = begin_without_search(draft, aim, count, monitor.part(0.15), workers)
        check_test_size(study, 2 * len(checked), count)
        plans = [one.on(study) for one in checked]
        for plan, asked in zip(plans, (first, *others)):
            warn_of_wasted_releases(study, plan, plan, asked.name, monitor)
        studies = [judged(study, *pair, monitor) for pair in zip(plans, (first, *others))]
        schedules, stage = (
            at_once([*plans, study.actions.nothing()]),
            monitor.part(0.85, "Simulating"),
        )
        simulations = evaluate(study, schedules, count, stage, workers)

    def outcome(row: int) -> Outcome:
        own = [_beside_nothing(one, row) for one in simulations]
        return Outcome(studies[row], plans[row], own, aim, monitor.warnings, overview)

    found = Comparison(outcome(0), list(map(outcome, range(1, len(plans)))))
    monitor.conclude(found.verdict(), found.changes_in_words())
    return found


def _beside_nothing(simulation: Simulation, row: int) -> Simulation:
    """The occupancy stays that of the first plan. A comparison does not show it."""
    rows = [row, -1]
    return replace(simulation, totals=simulation.totals[rows], extinct=simulation.extinct[rows])
