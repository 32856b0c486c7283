"""The main question: what should we buy?"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..engine.arrays import Floats
from ..engine.search import saa
from ..engine.search.effort import Goal
from ..engine.search.resources import search_workers
from ..results.gap_messages import warn_of_cost, warn_of_doubts
from ..results.limits.covering import CheapestCover
from ..results.options.option_notes import warn_of_wasted_options
from ..results.outcome import Outcome
from ..results.recommendation import Recommendation
from ..results.uncertainty import basis_in_words, range_in_words
from ..runtime.monitor import Monitor
from ..runtime.workers import ALONE, Workers
from ..solving.alternatives import most_different
from ..solving.choice import Choice
from ..solving.evaluation import evaluate
from ..solving.limit_cost import cost_of_limits
from ..solving.scores import score_parcels
from ..solving.solve import LOOSE, solve, stages
from ..study.actions import at_once
from ..study.draft import OpenDraft
from ..study.given import Given
from ..tables.wording import amount
from . import without_species
from .question import SearchQuestion, outcome_of
from .under_limits import check_without_budget


def plan(
    open_draft: OpenDraft, given: Given, scored: bool, monitor: Monitor
) -> Recommendation | CheapestCover:
    """If `scored`, also say what each parcel is worth."""
    question = SearchQuestion(open_draft, given, monitor)
    if not question.draft.species:
        return without_species.plan(question, given, scored)
    search, monitor, limits = question.search, question.monitor, _limits(question, given)
    given.problems.refuse()

    with search_workers(search, monitor) as (local, remote):
        study, aim, overview = question.begin(limits or [], local)
        choice = Choice.of(study, aim, limits, search, monitor, local)
        shares = (
            0.72 + 0.25 * bool(search.compactness),
            0.2 * bool(study.limits),
            0.3 * bool(search.alternatives),
        )
        solving, freeing, varying, scoring, alone = stages(
            monitor.part(0.97), *shares, 0.25 * scored, 0.25 * study.several
        )
        (solution,), simulations = solve(choice, solving(), local, remote, commented=True)
        best, budget = solution.plan, solution.budget
        if budget is not None:
            choice.explain(solution.plans[LOOSE], monitor)
        warn_of_wasted_options(study, best, "plan", monitor)
        outcome = outcome_of(study, best, simulations, choice.aim, overview, monitor, local)
        limit, alternatives, scores = outcome.cost if budget is None else budget, [], None
        freed = None
        if study.limits is not None:
            stage = freeing("Planning without the limits")
            freed = cost_of_limits(choice, solution.plans[LOOSE], stage, local, remote)
        if search.alternatives:
            stage = varying("Looking for alternative plans")
            alternatives = most_different(choice, best, budget, stage, local)
        if scored:
            stage = scoring("Scoring every parcel")
            scores = score_parcels(choice, best, solution.selection, limit, stage, local)
        own = outcome.by_species[0]
        if study.several:
            own = _own_results(choice, outcome, limit, alone("Planning for each species"), local)
    outcome = replace(outcome, own_results=own)
    found = Recommendation(
        outcome, solution, search, choice.problem.load, alternatives, scores, freed
    )
    _tell(found, monitor)
    return found


def _limits(question: SearchQuestion, given: Given) -> list[float] | None:
    """The one budget, or None for the cheapest plan."""
    budget = given.number("budget")
    if question.search.goal is not Goal.CHEAPEST:
        question.check_budget(budget)
        return [budget]
    check_without_budget(question.draft.limits, given.problems)
    question.monitor.mark_unused("budget")
    if budget:
        question.monitor.warn(
            "unused_setting",
            "The budget is not used, because the goal is the cheapest plan that reaches the "
            "target.",
        )
    return None


def _own_results(
    choice: Choice, outcome: Outcome, limit: float, monitor: Monitor, workers: Workers
) -> Floats:
    """Each species' result with the plan of a short search for it alone."""
    study, lots = choice.study, choice.lots
    budgets = [lots.budget(study, limit).knowing(lots.among(outcome.plan))]

    def result(index: int, part: Monitor) -> float:
        aim, alone = choice.aim.alone(index), study.only(study.residents[index])
        model = aim.objective([lots.models[index]])
        problem = replace(choice.problem, model=model, budgets=budgets, kept_work=None)
        own = lots.plan(saa.improve_on(problem, lots.among(outcome.plan), part.timed(0.8)))
        count = outcome.simulations[index].totals.shape[1]
        simulations = evaluate(alone, at_once([outcome.plan, own]), count, part.part(0.2), ALONE)
        # The plan for all may happen to be the better one.
        best = aim.rewards(simulations).mean(axis=1).argmax()
        return float(simulations[0].totals[best, :, -1].mean())

    return np.array(workers.share_out(result, range(len(study.residents)), monitor))


def _tell(found: Recommendation, monitor: Monitor) -> None:
    """Log the answer, and warn of what is doubtful about it."""
    outcome, search, solution = found.outcome, found.search, found.solution
    monitor.conclude(f"Buy {outcome.purchase} for {amount(outcome.cost)}.", outcome.summary())
    monitor.conclude(found.goal_in_words(), found.shape_in_words(), found.proof_in_words())
    monitor.conclude(found.options_in_words())
    monitor.conclude(*found.limits_in_words())
    monitor.conclude(range_in_words(outcome), basis_in_words(outcome.study))
    if len(found.alternatives) < search.alternatives:
        monitor.warn("few_alternatives", found.alternatives_in_words())
    elif search.alternatives:
        monitor.conclude(found.alternatives_in_words())
    warn_of_doubts(solution.certificate, search, monitor, given_up=solution.given_up)
    warn_of_cost(solution.cost_proof, outcome.cost, monitor)
