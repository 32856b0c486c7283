"""The price limit of an offer, from the test of plans that get it as a gift."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Floats, Plan
from ..engine.budget import exact_sum
from ..engine.certificate import Certificate, Estimate
from ..engine.search.cheapest import Offers, cheapest_that_need
from ..engine.search.problem import Selection
from ..runtime.monitor import Monitor
from ..runtime.workers import Workers
from .choice import Choice
from .least_cost import too_little

#: Sums of weights that differ by less than this share differ only by rounding.
ROUNDING = 1e-12


class Trial(NamedTuple):
    """A plan with the offer."""

    plan: Plan
    #: The price that it leaves money for.
    price: float
    #: Over the best plan without the offer.
    lead: Estimate
    #: Whether the offer changed its result in any test cascade, or a limit needs it.
    uses_offer: bool

    @property
    def keeps_up(self) -> bool:
        """As for the cheapest plan, a shortfall of less than a standard error counts as none."""
        return self.lead.mean + self.lead.error >= 0


@dataclass(frozen=True)
class Prices:
    limit: float
    #: The 95% limits of that, each on its own side. A greedy search has none.
    low: float | None
    high: float | None
    #: By rising price.
    trials: list[Trial]
    #: The value of the best plan without the offer, and its proof.
    value_without: float
    proof: Certificate | None

    @property
    def matters(self) -> bool:
        """Whether the offer is worth having at some price."""
        return any(one.uses_offer and one.keeps_up for one in self.trials)


@dataclass(frozen=True)
class Pricing:
    #: The actions that are sold together.
    offer: Plan
    budget: float
    #: The choice in which the offer cannot be had, and the one in which it costs nothing.
    without: Choice
    gift: Choice

    def prices(self, best: Selection, offers: Offers, monitor: Monitor, workers: Workers) -> Prices:
        """From the `best` plan without the offer, and the `offers` that match it with the gift."""
        gift, rival = self.gift, self.without.lots.plan(best.plan)
        bare = gift.lots.plan(gift.problem.budgets[0].nothing())
        pilots = [self.without.lots.plan(best.pilot)]
        pilots += [gift.lots.plan(rung.selection.pilot) for rung in offers.rungs]
        plans, stage = [rival, *map(gift.lots.plan, offers.plans), bare], monitor.part(0.8)
        if (known := gift.problem.budgets[0].known) is not None:
            plans.append(gift.lots.plan(known))
        trials, (of_rival, of_pilot, *of_rungs) = self._test(plans, rival, pilots, stage, workers)
        # If the cheapest match leaves the offer idle, it may still pay with a second purchase.
        best_match = max((one for one in trials if one.keeps_up), key=_rank, default=None)
        idle = best_match is not None and not best_match.uses_offer
        if idle and (plans := self._with_partners(rival, monitor.timed(0.15, until=0.6), workers)):
            trials += self._test(plans, rival, [], monitor.part(0.05), workers)[0]
        trials.sort(key=_rank)

        useful = [one for one in trials if one.uses_offer]
        limit = max((one.price for one in useful if one.keeps_up), default=0.0)
        value, proof = float(of_rival.mean()), best.certificate(of_rival, of_pilot)
        if proof is None:
            return Prices(limit, None, None, trials, value, None)
        highest = [rung.highest(own, 0, of_rival)[1] for rung, own in zip(offers.rungs, of_rungs)]
        high = self._left_by(bare) - too_little(offers.rungs, np.array(highest), 0)
        low = _lowest_price(useful, proof, value)
        return Prices(limit, min(low, limit), max(high, limit), trials, value, proof)

    def _with_partners(self, rival: Plan, monitor: Monitor, workers: Workers) -> list[Plan]:
        """Plans within the budget that beat the `rival` only because they have the offer."""
        gift, lots, study = self.gift, self.gift.lots, self.gift.study
        budget = lots.budget(replace(study, forced=None), self.budget).knowing(lots.among(rival))
        offered = np.isin(range(len(lots)), lots.of_action[self.offer])
        found = cheapest_that_need(
            gift.problem, budget, offered, lots.among(rival), monitor, workers
        )
        return list(map(gift.lots.plan, found))

    def _test(
        self,
        plans: Sequence[Plan],
        rival: Plan,
        others: Sequence[Plan],
        monitor: Monitor,
        workers: Workers,
    ) -> tuple[list[Trial], Floats]:
        """Those `plans` that the budget allows; and the rewards of the `rival` and the `others`."""
        plans = [self._having_offer(plan, True) for plan in plans]
        plans = [plan for plan in plans if self._left_by(plan) >= 0]
        rules = self.without.study.rules(self.budget)
        plans = [plan for plan in plans if rules is None or rules.met_by(plan)]
        stripped = [self._having_offer(plan, False) for plan in plans]
        simulations = self.gift.simulate([*plans, *stripped, rival, *others], monitor, workers)
        rewards = self.gift.aim.rewards(simulations)
        of_plans, of_stripped, rest = np.split(rewards, [len(plans), 2 * len(plans)])
        leads, gains = _difference(of_plans, rest[0]), _difference(of_plans, of_stripped)
        needed = [rules is not None and not rules.met_by(plan) for plan in stripped]
        trials = [
            Trial(plan, self._left_by(plan), Estimate.of(lead), bool(gain.any()) or need)
            for plan, lead, gain, need in zip(plans, leads, gains, needed)
        ]
        return trials, rest

    def _having_offer(self, plan: Plan, held: bool) -> Plan:
        """The offer takes the place of any other way to protect its land."""
        return np.where(self.offer, held, plan) & ~(
            held & self.gift.study.actions.rivals_of(self.offer)
        )

    def _left_by(self, plan: Plan) -> float:
        return float(exact_sum([self.budget]) - exact_sum([self.gift.study.actions.cost_of(plan)]))


def _rank(trial: Trial) -> tuple[float, bool]:
    return trial.price, trial.uses_offer


def _difference(rewards: Floats, others: Floats) -> Floats:
    return np.where(np.isclose(rewards, others, rtol=ROUNDING, atol=0), 0, rewards - others)


def _lowest_price(trials: list[Trial], proof: Certificate, value: float) -> float:
    """The highest price at which the offer beats even the bound on all plans without it."""
    if not proof.has_limit:
        return 0.0
    hidden = value * proof.gap_limit / (100 - proof.gap_limit)
    return max((t.price for t in trials if t.lead.mean - t.lead.margin > hidden), default=0.0)
