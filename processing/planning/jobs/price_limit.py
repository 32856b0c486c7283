"""The most that should be paid for an offer: above it, the money does more elsewhere.

That is the budget, less the least cost at which a plan with the offer matches the best plan
without it.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Floats
from ...engine.budget import exact_sum
from ...engine.certificate import Certificate, Estimate
from ...engine.search import saa
from ...engine.search.cheapest import Offers, select_cheapest
from ...engine.search.effort import Goal, Search, Workload
from ...engine.search.problem import Selection
from ...engine.search.resources import search_workers
from ...landscape.layer import Layer
from ...landscape.status import Status
from ...runtime.monitor import Monitor
from ...runtime.workers import Workers
from ...tables.problems import InputProblems
from ...tables.wording import amount, counted
from ..aim import Aim
from ..gap_messages import warn_of_doubts
from ..inputs import Inputs, read_inputs
from ..least_cost import too_little
from ..offer import Offer, read_offer
from ..outcome import Outcome, ParcelPlan, cost_of
from ..overview import preview
from ..parcel_choice import ParcelChoice, check_budget, timed
from ..settings import check_goal, check_search, refuse_other_questions
from ..study import build_study
from ..unused import note_unused_in_search

#: So much of the budget is worth a word if a plan leaves it unspent.
_MUCH_LEFT = 0.1


class Trial(NamedTuple):
    """A plan with the offer: the price that it leaves money for, and its lead over the best plan
    without the offer."""

    price: float
    lead: Estimate


@dataclass(frozen=True)
class Prices:
    limit: float
    #: The 95% limits of that, each on its own side. A greedy search has none.
    low: float | None
    high: float | None
    #: Whether the offer changed the result in any test cascade.
    matters: bool
    trials: list[Trial]


@dataclass(frozen=True)
class Valuation:
    offer: Offer
    prices: Prices
    budget: float
    #: The plan at the asking price.
    outcome: Outcome
    aim: Aim
    search: Search
    load: Workload
    #: The cost of the best plan without the offer.
    cost_without: float
    #: What a plan with the offer would cost more than that one, if it did no better; otherwise 0.
    waste: float

    @property
    def accepted(self) -> bool:
        return bool(self.outcome.bought[self.offer.parcels].all())

    def numbers(self) -> dict[str, float | None]:
        prices = self.prices
        return {
            **self.outcome.numbers(),
            "OBJECTIVE": float(self.aim.rewards([self.outcome.simulation])[0].mean()),
            "PRICE_LIMIT": prices.limit,
            "PRICE_LOW": prices.low,
            "PRICE_HIGH": prices.high,
            "ASKING_PRICE": self.offer.asking,
        }

    def limit_in_words(self) -> str:
        offer = f"the offer of {counted(int(self.offer.parcels.sum()), 'parcel')}"
        if not self.prices.matters:
            return f"Do not pay for {offer}. It added nothing to the plans in any simulated future."
        if not self.prices.trials or self.prices.limit < self.prices.trials[-1].price:
            reason = "Above that, the money does more elsewhere."
        else:
            reason = "That is all the money that you have for it."
        if self.cost_without < (1 - _MUCH_LEFT) * self.budget:
            reason += (
                f" The best plan without the offer costs only {amount(self.cost_without)}. The "
                "limit gives no worth to money that is left over."
            )
        return f"Pay at most about {amount(self.prices.limit)} for {offer}. {reason}"

    def doubt_in_words(self) -> str:
        low, high = self.prices.low, self.prices.high
        if low is None or high is None:
            return "A greedy search cannot say how far off that limit may be."
        worth = f"it is worth at least {amount(low)}" if low else "it may be worth nothing"
        return (
            f"If you allow for chance and for better plans that the search may have missed, "
            f"{worth} and it is worth at most {amount(high)}. Each of these limits has 95% "
            "confidence."
        )

    def advice(self) -> str:
        asking, outcome = self.offer.asking, self.outcome
        plan = f"The plan then buys {outcome.purchase} for {amount(outcome.cost)}."
        if asking is None:
            return f"The offer has no asking price, so the plan leaves it out. {plan}"
        action = "take the offer" if self.accepted else "decline the offer"
        low, high, doubt = self.prices.low, self.prices.high, ""
        if self.waste:
            doubt = f" The plan with it did no better, and would cost {amount(self.waste)} more."
        elif self.prices.matters and low is not None and high is not None and low < asking <= high:
            doubt = " That advice is not proven, because the price lies between the two limits."
        return f"At the asking price of {amount(asking)}, {action}.{doubt} {plan}"


def price_limit(
    inputs: Inputs,
    offered: Layer,
    budget: float | None,
    search: Search,
    problems: InputProblems,
    monitor: Monitor,
) -> Valuation:
    check_search(search, problems)
    check_goal(search.goal, search.target, inputs.species.horizon, problems)
    refuse_other_questions(search, "A price limit", problems, set(Goal) - {Goal.CHEAPEST})
    note_unused_in_search(search, monitor)
    monitor = timed(search, monitor)
    checked = read_inputs(inputs, problems, monitor)
    check_budget(budget, checked.parcels, problems)
    offer = read_offer(checked, offered, problems, monitor)
    problems.refuse()

    funds, aim = budget or 0.0, Aim.of_one(search.goal, search.target)
    checked = replace(checked, parcels=offer.applied(checked.parcels, Status.AVAILABLE))
    with search_workers(search, monitor) as (local, remote):
        study = build_study(checked, monitor.part(0.02), search.threads)
        overview = preview(study, [funds], monitor, local)

        def choice_if(status: Status, free: bool = False) -> ParcelChoice:
            own = replace(study, parcels=offer.applied(study.parcels, status, free))
            return ParcelChoice.of([own], aim, None if free else [funds], search, monitor, local)

        without, gift = choice_if(Status.EXCLUDED), choice_if(Status.AVAILABLE, free=True)
        (best,) = saa.select(without.problem, monitor.timed(0.23), local, remote)
        plan = without.parcel_plan(best.plan)
        rival, stage = gift.lots.for_actions(*plan), monitor.timed(0.45, until=0.6)
        offers = select_cheapest(gift.problem, rival, stage, local, remote)
        stage = monitor.timed(0.08, "Testing the plans on new futures", until=0.3)
        prices, proof = _prices(offer, funds, without, best, gift, offers, stage, local)

        cost_without, waste = cost_of(study, *plan), 0.0
        if prices.matters and offer.asking is not None and offer.asking <= prices.limit:
            taken = choice_if(Status.REQUIRED)
            (best,) = saa.select(taken.problem, monitor.timed(0.18, until=0.7), local, remote)
            with_offer = taken.parcel_plan(best.plan)
            waste = _waste(taken, with_offer, plan, monitor.part(0.02), local)
            plan = plan if waste else with_offer
        (simulation,) = gift.simulate([plan, gift.nothing], monitor.part(0.02), local)
    outcome = Outcome(study, *plan, simulation, monitor.warnings, overview)
    load = without.problem.load
    found = Valuation(offer, prices, funds, outcome, aim, search, load, cost_without, waste)
    monitor.conclude(found.limit_in_words(), found.doubt_in_words(), found.advice())
    warn_of_doubts(proof, search, monitor, "the plan without the offer")
    return found


def _waste(
    choice: ParcelChoice, plan: ParcelPlan, rival: ParcelPlan, monitor: Monitor, workers: Workers
) -> float:
    """What the `plan` costs more than the `rival`, unless it also does better."""
    extra = cost_of(choice.study, *plan) - cost_of(choice.study, *rival)
    own, other = choice.aim.rewards(choice.simulate([plan, rival], monitor, workers)).mean(axis=1)
    return max(extra, 0.0) if own <= other * (1 + 1e-12) else 0.0


def _prices(
    offer: Offer,
    budget: float,
    without: ParcelChoice,
    best: Selection,
    gift: ParcelChoice,
    offers: Offers,
    monitor: Monitor,
    workers: Workers,
) -> tuple[Prices, Certificate | None]:
    """From the `best` plan without the offer, and the `offers` where it is a `gift`."""

    def having_offer(plan: ParcelPlan, held: bool = True) -> ParcelPlan:
        return plan._replace(bought=np.where(offer.parcels, held, plan.bought))

    def left_by(plan: ParcelPlan) -> float:
        return float(exact_sum([budget]) - exact_sum([cost_of(gift.study, *plan)]))

    rival, bare = (
        without.parcel_plan(best.plan),
        gift.parcel_plan(gift.problem.budgets[0].nothing()),
    )
    plans = [having_offer(one) for one in (rival, *map(gift.parcel_plan, offers.plans), bare)]
    plans = sorted((plan for plan in plans if left_by(plan) >= 0), key=left_by)
    pilots = [gift.parcel_plan(rung.selection.pilot) for rung in offers.rungs]
    stripped = [having_offer(plan, False) for plan in plans]
    tested = [rival, without.parcel_plan(best.pilot), *pilots, *plans, *stripped]
    rewards = gift.aim.rewards(gift.simulate(tested, monitor, workers))
    of_pilots, of_plans, of_stripped = np.split(rewards[2:], [len(pilots), -len(plans)])

    trials = [Trial(left_by(p), Estimate.of(own - rewards[0])) for p, own in zip(plans, of_plans)]
    matters = bool((of_plans != of_stripped).any())
    # As for the cheapest plan, a shortfall of less than a standard error counts as none.
    limit = max(one.price for one in trials if one.lead.mean + one.lead.error >= 0) * matters
    proof = best.certificate(rewards[0], rewards[1])
    if proof is None:
        return Prices(limit, None, None, matters, trials), None
    low = _lowest_price(trials, proof, rewards[0])
    highest = [rung.highest(own, 0, rewards[0])[1] for rung, own in zip(offers.rungs, of_pilots)]
    high = left_by(bare) - too_little(offers.rungs, np.array(highest), 0)
    return Prices(limit, min(low, limit), max(high, limit), matters, trials), proof


def _lowest_price(trials: list[Trial], proof: Certificate, rewards: Floats) -> float:
    """The highest price at which the offer beats even the bound on all plans without it."""
    if not proof.has_limit:
        return 0.0
    hidden = float(rewards.mean()) * proof.gap_limit / (100 - proof.gap_limit)
    return max((t.price for t in trials if t.lead.mean - t.lead.margin > hidden), default=0.0)
