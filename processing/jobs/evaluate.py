"""What does this plan bring?"""

from __future__ import annotations

from ..results.evaluation import Evaluation
from ..results.limits.covering import Covered
from ..results.options.option_notes import warn_of_wasted_options
from ..runtime.monitor import Monitor
from ..runtime.workers import threads
from ..solving import evaluation
from ..solving.goals import aim_for
from ..study.actions import at_once
from ..study.draft import OpenDraft
from ..study.given import Given
from ..study.given_plan import GivenPlan, goal_of, warn_of_wasted_releases
from . import without_species
from .question import begin_without_search, outcome_of
from .under_limits import judged


def evaluate(open_draft: OpenDraft, given: Given, monitor: Monitor) -> Evaluation | Covered:
    count, draft = given.number("test_cascades"), open_draft(given, monitor)
    if not draft.species:
        return without_species.evaluate(draft, given, monitor)
    asked = GivenPlan.of(given)
    goal, target, _ = goal_of(given, draft, asked, monitor)
    aim = aim_for(draft, goal, target, given.problems, monitor)
    checked = asked.checked(draft, given.problems, monitor)
    given.problems.refuse()

    with threads(None, monitor) as workers:
        study, aim, overview = begin_without_search(draft, aim, count, monitor.part(0.15), workers)
        plan = checked.on(study)
        study = judged(study, plan, asked, monitor)
        warn_of_wasted_releases(study, plan, plan, "plan", monitor)
        warn_of_wasted_options(study, plan, "plan", monitor)
        evaluation.check_test_size(study, 2, count)
        schedules, stage = (
            at_once([plan, study.actions.nothing()]),
            monitor.part(0.85, "Simulating"),
        )
        simulations = evaluation.evaluate(study, schedules, count, stage, workers)
        outcome = outcome_of(study, plan, simulations, aim, overview, monitor, workers)
    monitor.conclude(outcome.summary(), outcome.goal_in_words(), outcome.limits_in_words())
    return Evaluation(outcome)
