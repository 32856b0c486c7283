"""A plan beside one or more others, in the same simulated futures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..engine.arrays import Bools, Floats
from ..engine.certificate import Estimate
from ..gis.output_table import OutputTable
from ..study.fields import columns
from ..tables.wording import amount, counted
from .limits.coverage import several_coverages
from .outcome import Numbers, Outcome
from .outcome_tables import Tables, action_table

#: A difference of more standard errors than this is more than chance.
_CLEAR = 2


@dataclass(frozen=True)
class Comparison:
    """The changes are those from the first of the others."""

    outcome: Outcome
    others: Sequence[Outcome]

    @property
    def other(self) -> Outcome:
        return self.others[0]

    @property
    def names(self) -> list[str]:
        """Of the others, as they stand in a sentence."""
        numbered = [f"other plan {number + 1}" for number in range(len(self.others))]
        return numbered if len(numbered) > 1 else ["the other plan"]

    def leads(self, other: Outcome) -> Floats:
        """How far the plan is ahead of another, in each cascade."""
        return self.outcome.rewards[0] - other.rewards[0]

    @property
    def added(self) -> Bools:
        """Among all actions but the releases, as are those that are dropped and kept."""
        return self.outcome.listed & ~self.other.plan

    @property
    def dropped(self) -> Bools:
        return self.other.listed & ~self.outcome.plan

    @property
    def kept(self) -> Bools:
        return self.outcome.listed & self.other.plan

    def numbers(self) -> Numbers:
        difference = Estimate.of(self.leads(self.other))
        return {
            "DIFFERENCE": difference.mean,
            "DIFFERENCE_ERROR": difference.error,
            "EXPECTED": self.outcome.expected.mean,
            "OTHER_EXPECTED": self.other.expected.mean,
            "COST": self.outcome.cost,
            "OTHER_COST": self.other.cost,
        }

    def tables(self) -> Tables:
        each = [one.coverage for one in (self.outcome, *self.others)]
        coverage = several_coverages(each, plan=range(len(each)))
        return {"OUTPUT": self._change_table, "PLANS": self._plan_table, **coverage}

    def verdict(self) -> str:
        return " ".join(map(self._verdict, self.others, self.names))

    def changes_in_words(self) -> str:
        extra, noun = self.outcome.cost - self.other.cost, self.outcome.study.actions.noun
        money = f"{amount(abs(extra))} {'more' if extra > 0 else 'less'}" if extra else "the same"
        subject = f"Compared with {self.names[0]}, it" if len(self.others) > 1 else "It"
        return (
            f"{subject} adds {counted(int(self.added.sum()), noun)}, drops "
            f"{self.dropped.sum():,} and keeps {self.kept.sum():,}. It costs {money}."
        )

    def _verdict(self, other: Outcome, name: str) -> str:
        leads, aim = self.leads(other), self.outcome.aim
        if not leads.any():
            both = f"The plan and {name}" if len(self.others) > 1 else "The two plans"
            return f"{both} give the same result in every simulated future."
        difference = Estimate.of(leads)
        size = aim.scale * abs(difference.mean)
        measure = "" if aim.is_plain else f" in {aim.measure}"
        text = (
            f"The plan is {'ahead of' if difference.mean >= 0 else 'behind'} {name} by "
            f"{size:,.{1 + (size < 1)}f} {aim.unit}{measure} (standard error "
            f"{aim.scale * difference.error:.2g})."
        )
        if abs(difference.mean) <= _CLEAR * difference.error:
            text += " So small a difference may be chance."
        return text

    def _change_table(self) -> OutputTable:
        """The actions that either plan takes."""
        change = np.select([self.added, self.dropped], ["added", "dropped"], "kept")
        either = self.outcome.plan | self.other.plan
        return action_table(self.outcome.study, either, change=change.tolist())

    def _plan_table(self) -> OutputTable:
        """A row for each plan. The first has the number 0."""
        outcomes = [self.outcome, *self.others]
        differences = [Estimate.of(self.leads(one)) for one in outcomes]
        own = columns(
            plan=range(len(outcomes)),
            cost=[one.cost for one in outcomes],
            count=[one.study.actions.count(one.plan) for one in outcomes],
            expected=[one.expected.mean for one in outcomes],
            expected_error=[one.expected.error for one in outcomes],
            extinction_risk=[one.risks[0] for one in outcomes],
            objective=[one.value for one in outcomes],
            difference=[one.mean for one in differences],
            difference_error=[one.error for one in differences],
        )
        return OutputTable(own)
