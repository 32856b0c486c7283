"""The questions to a study without a species: they are about cost and coverage alone."""

from __future__ import annotations

from collections.abc import Sequence

from ..engine.arrays import Plan
from ..engine.search.effort import Effort, Goal, Method, Search
from ..engine.search.limits.integer import has_solver
from ..results.limits.coverage import Coverage
from ..results.limits.covering import CheapestCover, Covered, CoversCompared, Holding
from ..results.options.option_notes import warn_of_wasted_options
from ..results.overview import describe
from ..runtime.monitor import Monitor
from ..runtime.packages import install_advice
from ..solving.covering import Covering
from ..solving.solve import stages
from ..study.draft import Draft
from ..study.given import Given
from ..study.given_plan import GivenPlan
from ..study.study import Study
from ..study.unused import note_setting
from ..tables.problems import InputProblems
from .question import SearchQuestion
from .under_limits import check_without_budget, judged

_REASON = "the study has no species"
_OF_FUTURES = (
    *("training_cascades", "replicates", "validation_cascades", "test_cascades"),
    *("scheduler", "executor", "memory", "target"),
)
#: In percent.
_WIDE_GAP = 1.0


def plan(question: SearchQuestion, given: Given, scored: bool) -> CheapestCover:
    """A budget is not needed. If there is one, the plan must keep it."""
    search, monitor, limit = question.search, question.monitor, given.number("budget")
    _check(search, question.draft, given.problems, monitor)
    if limit is not None:
        question.check_budget(limit)
    else:
        check_without_budget(question.draft.limits, given.problems)
    given.problems.refuse()

    study = question.draft.study(monitor.part(0)).with_budget(limit)
    overview = describe(study, monitor, [limit] if limit else [])
    solving, binding, shaping, varying, scoring = stages(
        monitor,
        0.6,
        0.1,
        0.6 * bool(search.compactness),
        0.3 * bool(search.alternatives),
        0.2 * scored + 1e-9,
    )
    covering = Covering.solved(study, limit, search, solving("Looking for the cheapest plan"))
    wanted = covering.wanted(binding())
    best = cheapest = covering.plan
    if search.compactness:
        compact = covering.compact(shaping("Making the plan compact"))
        best = min(best, compact, key=lambda one: _boundary(study, one))
    others, replacements = [], None
    if search.alternatives:
        others = covering.alternatives(best, varying("Looking for alternative plans"))
    if scored:
        replacements = covering.replacements(best, scoring("Scoring the parcels"))
    coverage = Coverage.of(study, best)
    coverage = coverage and coverage.held_back_from(wanted)
    outcome = Holding(study, best, coverage, monitor.warnings, overview)
    found = CheapestCover(outcome, search, cheapest, covering.bound, others, replacements)
    warn_of_wasted_options(study, best, "plan", monitor)
    monitor.conclude(*found.sentences())
    if len(others) < search.alternatives:
        monitor.warn("few_alternatives", found.alternatives_in_words())
    elif search.alternatives:
        monitor.conclude(found.alternatives_in_words())
    _warn_of_doubts(found, monitor)
    return found


def evaluate(draft: Draft, given: Given, monitor: Monitor) -> Covered:
    (outcome,) = _holdings(draft, [GivenPlan.of(given)], given, monitor)
    found = Covered(outcome)
    monitor.conclude(*found.sentences())
    return found


def compare(
    draft: Draft, plans: Sequence[GivenPlan], given: Given, monitor: Monitor
) -> CoversCompared:
    first, *others = _holdings(draft, plans, given, monitor)
    found = CoversCompared(first, others)
    monitor.conclude(*found.sentences())
    return found


def _holdings(
    draft: Draft, plans: Sequence[GivenPlan], given: Given, monitor: Monitor
) -> list[Holding]:
    goal, target = given.goal()
    _check_goal(goal, given.problems)
    note_setting("target", target is not None, _REASON, monitor)
    monitor.mark_unused("goal", "test_cascades")
    checked = [one.checked(draft, given.problems, monitor) for one in plans]
    given.problems.refuse()
    study = draft.study(monitor)
    overview, found = describe(study, monitor), []
    for asked, one in zip(plans, checked):
        own = judged(study, plan := one.on(study), asked, monitor)
        found.append(Holding(own, plan, Coverage.of(own, plan), monitor.warnings, overview))
    return found


def _check_goal(goal: Goal, problems: InputProblems) -> None:
    if goal not in (Goal.MOST, Goal.CHEAPEST):
        problems.add(
            f"The goal '{goal.name.lower().replace('_', ' ')}' needs a species, and the study has "
            "none. Its goal is always the cheapest plan that meets the limits."
        )


def _check(search: Search, draft: Draft, problems: InputProblems, monitor: Monitor) -> None:
    _check_goal(search.goal, problems)
    if draft.limits is None:
        problems.add(
            "The study has neither a species nor limits, so there is nothing to plan for. Add a "
            "table of limits, or create the study with a habitat."
        )
    if search.watch is not None:
        problems.add(
            "The search of a study without a species cannot be watched. Leave out 'watch'."
        )
    monitor.mark_unused("goal", "reuse")
    greedy = search.method in (Method.GREEDY, Method.GREEDY_PER_COST)
    note_setting("method", greedy, f"{_REASON}, and so is solved as one MIP", monitor)
    for name in [one for one in _OF_FUTURES if one not in monitor.unused]:
        changed = bool(getattr(search, name)) and name != "memory"
        note_setting(name, changed, _REASON, monitor)


def _warn_of_doubts(found: CheapestCover, monitor: Monitor) -> None:
    search, gap = found.search, found.gap_of(found.cheapest)
    if monitor.cut_short:
        cause = "You stopped the search early" if monitor.stopped else "The time ran out"
        monitor.warn(
            "cut_short",
            f"{cause}. This is the best plan found so far, and another run may find a different "
            "one. The bound on the cost is still valid.",
        )
    if gap > _WIDE_GAP:
        advice = "To narrow the gap, try a higher effort or a longer time limit."
        if not has_solver():
            advice = f"To narrow the gap, install a solver. {install_advice('highspy')}"
        elif search.effort is Effort.THOROUGH and not monitor.cut_short:
            advice = "To narrow the gap, exclude parcels that are out of the question."
        monitor.warn(
            "wide_cost_gap",
            f"The gap is wide: the cheapest plan that was found may cost up to {gap:.1f}% more "
            f"than is needed. {advice}",
        )


def _boundary(study: Study, plan: Plan) -> float:
    outline = study.outline_with(plan)
    return round(outline.kilometres, 4) if outline else 0.0
