"""A plan with a year for each purchase, and what the waiting loses and saves."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..engine.arrays import Floats, Ints
from ..engine.certificate import Estimate
from ..engine.model.threat import NEVER
from ..engine.search.effort import Goal
from ..gis.output_table import OutputTable
from ..landscape.parcels.status import Status
from ..solving.schedule_search import ScheduleTerms, risk_of_waiting
from ..study.fields import columns
from ..tables.wording import amount, risk_in_words
from .outcome import Numbers, Outcome
from .outcome_tables import Tables, action_table, by_species, tables_of, trajectory_table

#: The plan of the outcome's simulations that buys everything now.
NOW = 2


@dataclass(frozen=True)
class Schedule:
    outcome: Outcome
    terms: ScheduleTerms
    #: For each action.
    years: Ints
    #: Whether the plan's goal was known.
    follows_goal: bool

    @property
    def buy_year(self) -> Ints:
        """For each parcel, that of the first action on it."""
        actions, years = self.outcome.study.actions, np.full(len(self.outcome.bought) + 1, NEVER)
        np.minimum.at(years, actions.parcel, self.years)
        return years[:-1]

    @property
    def buying_now(self) -> Floats:
        """The expected territories in each year, if nothing were put off."""
        return self.outcome.totals[NOW].mean(axis=0)

    @cached_property
    def yearly_loss(self) -> Floats:
        """What waiting costs in each year, in percent of the value of buying everything now."""
        values = self.outcome.aim.yearly(self.outcome.simulations).mean(axis=2).min(axis=0)
        later, now = values[[0, NOW]]
        return 100 * (now - later) / np.where(now > 0, now, 1.0)

    @property
    def loss_percent(self) -> float:
        """In the worst of the years that count."""
        return float(self.yearly_loss[self.terms.counted_years].max())

    @property
    def measured(self) -> str:
        """What a loss is a share of."""
        return "the value for the goal" if self.outcome.aim.is_share else "the territories"

    @property
    def chance_lost(self) -> Floats:
        """For each action, the chance that its parcel is lost before it, while unprotected."""
        actions, rates = self.outcome.study.actions, self.outcome.study.land.loss_rates
        protected = np.full(len(rates) + 1, NEVER)
        np.minimum.at(protected, actions.parcel[actions.protects], self.years[actions.protects])
        years = np.minimum(self.years, protected[actions.parcel]).astype(float)
        return 1 - (1 - risk_of_waiting(self.outcome.study)) ** years

    @property
    def _chance_unpaid(self) -> Floats:
        """For each action of the plan. The loss of a required parcel is no saving."""
        required = self.outcome.study.actions.having(Status.REQUIRED)
        return (self.chance_lost * ~required)[self.outcome.plan]

    def spending(self) -> tuple[Ints, Ints, Floats, Floats]:
        """The years with a purchase, and the parcels, the expected cost and its present value."""
        plan, actions = self.outcome.plan, self.outcome.study.actions
        years, which = np.unique(self.years[plan], return_inverse=True)
        cost = np.bincount(which, actions.cost[plan] * (1 - self._chance_unpaid), len(years))
        parcels = np.array([actions.count(plan & (self.years == year)) for year in years], int)
        return years, parcels, cost, cost * (1 + self.terms.discount_rate / 100) ** -(1.0 * years)

    @property
    def unspent(self) -> float:
        """The expected price of the parcels that are lost before their year, and not required."""
        costs = self.outcome.study.actions.cost[self.outcome.plan]
        return float((costs * self._chance_unpaid).sum())

    @property
    def saving(self) -> float:
        _, _, cost, present = self.spending()
        return float((cost - present).sum()) + self.unspent

    def numbers(self) -> Numbers:
        return {
            **self.outcome.numbers(),
            "LOSS": self.loss_percent,
            "FINAL_LOSS": float(self.yearly_loss[-1]),
            "PRESENT_VALUE": self.outcome.cost - self.saving,
            "SAVING": self.saving,
        }

    def tables(self) -> Tables:
        def trajectory(one: Outcome) -> OutputTable:
            return trajectory_table(one, buy_now=one.totals[NOW].mean(axis=0))

        return {
            **tables_of(self.outcome),
            "OUTPUT": self._plan_table,
            "SPENDING": self._spending_table,
            "TRAJECTORY": lambda: by_species(self.outcome, trajectory),
        }

    def summary(self) -> str:
        percent, worst = self.yearly_loss, int(self.yearly_loss.argmax())
        final = Estimate.of(self.outcome.final[NOW] - self.outcome.final[0])
        threat = ""
        if (lost := self._chance_unpaid.sum()) > 0:
            what = "parcels that are not required are lost before their year. They cannot be bought"
            if self.outcome.offers.any():
                what = "actions that are not required come after the loss of their land. They lapse"
            threat = (
                f" On average, {lost:,.1f} {what}, and their price of "
                f"{amount(self.unspent)} is part of that saving."
            )
        return (
            f"Compared with buying everything now, waiting loses {percent[worst]:.2f}% of "
            f"{self.measured} in the worst year, year {worst}. In the last year it loses "
            f"{percent[-1]:.2f}%, {'and' if self.outcome.aim.is_share else 'or'} "
            f"{final.mean:,.2f} territories (standard error {final.error:.2g}). At a discount rate "
            f"of {self.terms.discount_rate:g}% it saves {amount(self.saving)} of "
            f"{amount(self.outcome.cost)} in present value.{threat}"
        )

    def goal_in_words(self) -> str:
        aim, (risk, _, risk_now) = self.outcome.aim, map(risk_in_words, self.outcome.risks)
        if self.terms.yearly_budget is None:
            kept = f"{aim.measure} stays" if aim.is_share else "the expected territories stay"
            years = "the last year" if self.terms.last_year_only else "every year"
            purpose = f"to save money, while {kept} within the tolerance in {years}"
            if aim.goal is Goal.CHEAPEST:
                purpose += ", and waiting brings no species below its target"
        elif aim.is_plain:
            purpose = "for the most expected territories in the last year"
        else:
            purpose = f"for {aim.measure}"
        doubt = (
            " If the plan was made for another goal, such as the safest plan, the schedule is not "
            "for that goal."
        )
        whose = "highest risk" if aim.several else "risk"
        return (
            f"The schedule was chosen {purpose}.{doubt * (not self.follows_goal)} The {whose} of "
            f"extinction is {risk} with the schedule, and {risk_now} if everything is bought now."
        )

    def _plan_table(self) -> OutputTable:
        study = self.outcome.study
        threat = {"p_lost": self.chance_lost} if study.threatened else {}
        return action_table(study, self.outcome.plan, buy_year=self.years, **threat)

    def _spending_table(self) -> OutputTable:
        years, counts, cost, present = self.spending()
        return OutputTable(columns(year=years, count=counts, cost=cost, present_value=present))
