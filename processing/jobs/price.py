"""The most that should be paid for an offer: above it, the money does more elsewhere.

That is the budget, less the least cost at which a plan that uses the offer matches the best plan
without it.
"""

from __future__ import annotations

from dataclasses import replace

from ..engine.arrays import Plan
from ..engine.search import saa
from ..engine.search.cheapest import select_cheapest
from ..engine.search.resources import search_workers
from ..landscape.parcels.status import Status
from ..results.gap_messages import warn_of_doubts
from ..results.valuation import Valuation
from ..runtime.monitor import Monitor
from ..solving.alternatives import most_compact
from ..solving.choice import Choice
from ..solving.feasibility import UnmetLimitsError
from ..solving.prices import ROUNDING, Prices, Pricing, Trial
from ..study.draft import OpenDraft
from ..study.given import Given
from .question import SearchQuestion, outcome_of
from .reading.offer import read_offer
from .under_limits import check_offer


def price(open_draft: OpenDraft, given: Given, monitor: Monitor) -> Valuation:
    question, budget = SearchQuestion(open_draft, given, monitor), given.number("budget")
    search, monitor, draft = question.search, question.monitor, question.draft
    question.need_a_budget("A price limit")
    question.check_budget(budget)
    offer = read_offer(draft.land, given, monitor)
    check_offer(draft.limits, offer.parcels, given.problems)
    given.problems.refuse()

    question.draft = replace(draft, land=offer.applied(draft.land, Status.AVAILABLE))
    with search_workers(search, monitor) as (local, remote):
        study, aim, overview = question.begin([budget], local)
        offered = study.actions.taking(offer.parcels, offer.options)

        def choice_if(status: Status, free: bool = False) -> Choice:
            own = replace(study, land=offer.applied(study.land, status, free))
            if free and study.limits is not None:
                # A limit counts all of the offer, and not only what the species needs of it.
                own = replace(own, forced=offered)
            return Choice.of(own, aim, None if free else [budget], search, monitor, local)

        # All three choices are judged by the same ceilings.
        try:
            without = choice_if(Status.EXCLUDED)
        except UnmetLimitsError as error:
            lead = "A price limit needs a plan without the offer, to compare with."
            raise UnmetLimitsError(*(f"{lead} {text}" for text in error.problems)) from None
        aim = without.aim
        try:
            gift = choice_if(Status.AVAILABLE, free=True)
        except UnmetLimitsError as error:
            lead = "The offer is worth nothing, because no plan with it meets the limits."
            raise UnmetLimitsError(*(f"{lead} {text}" for text in error.problems)) from None
        (best,) = saa.select(without.problem, monitor.timed(0.23), local, remote)
        plan, choice = without.lots.plan(best.plan), without
        stage = monitor.timed(0.45, until=0.6)
        offers = select_cheapest(gift.problem, gift.lots.among(plan), stage, local, remote)
        stage = monitor.timed(0.08, "Testing the plans on new futures", until=0.3)
        pricing = Pricing(offered, budget, without, gift)
        prices = pricing.prices(best, offers, stage, local)

        def value_of(own: Plan) -> float:
            return float(aim.rewards(gift.simulate([own], monitor.part(0.02), local))[0].mean())

        cost_without, waste = study.actions.cost_of(plan), 0.0
        if prices.matters and offer.asking is not None and offer.asking <= prices.limit:
            taken = choice_if(Status.REQUIRED)
            (best,) = saa.select(taken.problem, monitor.timed(0.18, until=0.7), local, remote)
            with_offer = taken.lots.plan(best.plan)
            value = value_of(with_offer)
            if better := _missed(prices, offer.asking, value):
                with_offer, value = better.plan, prices.value_without + better.lead.mean
            if value <= prices.value_without * (1 + ROUNDING):
                waste = max(study.actions.cost_of(with_offer) - cost_without, 0.0)
            if not waste:
                plan, choice = with_offer, taken
        if search.compactness:
            plan = most_compact(
                choice, plan, budget, monitor.part(0, "Making the plan compact"), local
            )
        simulations = gift.simulate([plan, study.actions.nothing()], monitor.part(0.02), local)
        outcome = outcome_of(study, plan, simulations, aim, overview, monitor, local)
    effort = search, without.problem.load
    found = Valuation(offered, offer.asking, prices, budget, outcome, *effort, cost_without, waste)
    monitor.conclude(found.limit_in_words(), found.doubt_in_words(), found.advice())
    warn_of_doubts(prices.proof, search, monitor, "the plan without the offer")
    return found


def _missed(prices: Prices, asking: float, value: float) -> Trial | None:
    """A plan behind the limit that clearly beats this `value`. Greedy can miss one."""
    best = max((one for one in prices.trials if one.price >= asking), key=lambda t: t.lead.mean)
    assured = prices.value_without + best.lead.mean - 2 * best.lead.error
    return best if assured > value * (1 + ROUNDING) else None
