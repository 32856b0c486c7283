"""What an offer is worth, and the plan at its asking price."""

from __future__ import annotations

from dataclasses import dataclass

from ..engine.arrays import Plan
from ..engine.search.effort import Search, Workload
from ..solving.prices import Prices
from ..tables.wording import amount
from .outcome import Numbers, Outcome
from .outcome_tables import Tables, tables_of

#: So much of the budget is worth a word if a plan leaves it unspent.
_MUCH_LEFT = 0.1


@dataclass(frozen=True)
class Valuation:
    #: The offered actions, and their price if it is known.
    offered: Plan
    asking: float | None
    prices: Prices
    budget: float
    #: The plan at the asking price.
    outcome: Outcome
    search: Search
    load: Workload
    #: The cost of the best plan without the offer.
    cost_without: float
    #: What a plan with the offer would cost more than that one, if it did no better; otherwise 0.
    waste: float

    @property
    def accepted(self) -> bool:
        return bool(self.outcome.plan[self.offered].all())

    def numbers(self) -> Numbers:
        prices = self.prices
        return {
            **self.outcome.numbers(),
            "PRICE_LIMIT": prices.limit,
            "PRICE_LOW": prices.low,
            "PRICE_HIGH": prices.high,
            "ASKING_PRICE": self.asking,
        }

    def tables(self) -> Tables:
        return tables_of(self.outcome)

    def limit_in_words(self) -> str:
        offer = f"the offer of {self.outcome.study.actions.in_words(self.offered)}"
        if not self.prices.matters:
            return (
                f"Do not pay for {offer}. No plan was found that gains from it and does as well "
                "as the best plan without it."
            )
        if self.prices.limit < self.prices.trials[-1].price:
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
        asking, outcome = self.asking, self.outcome
        plan = f"The plan then buys {outcome.purchase} for {amount(outcome.cost)}."
        if self.search.compactness:
            plan += " That plan was made compact. The limit is for the best plans of any shape."
        if asking is None:
            return f"The offer has no asking price, so the plan leaves it out. {plan}"
        action = "take the offer" if self.accepted else "decline the offer"
        low, high, doubt = self.prices.low, self.prices.high, ""
        if self.waste:
            doubt = f" The plan with it did no better, and would cost {amount(self.waste)} more."
        elif self.prices.matters and low is not None and high is not None and low < asking <= high:
            doubt = " That advice is not proven, because the price lies between the two limits."
        return f"At the asking price of {amount(asking)}, {action}.{doubt} {plan}"
