"""The answers of a study without a species. A plan has a cost and a coverage, and no futures."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from ...engine.arrays import Bools, Plan
from ...engine.search.effort import Search
from ...gis.output_table import OutputTable
from ...landscape.parcels.boundary import Outline
from ...solving.covering import Replacements
from ...study.fields import columns
from ...study.study import Study
from ...tables.wording import amount, counted
from ..outcome import Numbers
from ..outcome_tables import Tables, action_table, budget_field, parcel_table, rows_of_actions
from ..overview import Overview
from .coverage import Coverage, limit_tables, several_coverages

_OF_SPECIES = ("EXPECTED", "EXPECTED_ERROR", "BASELINE", "EXTINCTION_RISK")
#: In percent. A smaller gap is within the tolerance of the solver.
_NO_GAP = 1e-4


@dataclass(frozen=True)
class Holding:
    """Any plan."""

    study: Study
    plan: Plan
    coverage: Coverage | None
    warnings: Sequence[str]
    overview: Overview

    @property
    def bought(self) -> Bools:
        return self.study.actions.of_parcels(self.plan)

    @property
    def offers(self) -> Bools:
        return self.study.actions.of_options(self.plan)

    @property
    def cost(self) -> float:
        return self.study.actions.cost_of(self.plan)

    @property
    def purchase(self) -> str:
        return f"{self.study.actions.in_words(self.plan)} for {amount(self.cost)}"

    @cached_property
    def outline(self) -> Outline | None:
        return self.study.outline_with(self.plan)

    def shape_in_words(self) -> str | None:
        return None if self.outline is None else f"All protected land together has {self.outline}."

    def limits_in_words(self, name: str = "plan") -> str:
        return self.coverage.in_words(name) if self.coverage else "The study has no limits."


@dataclass(frozen=True)
class Covered:
    """A plan that the user has given."""

    outcome: Holding

    def numbers(self) -> Numbers:
        outcome, outline = self.outcome, self.outcome.outline
        return {
            **dict.fromkeys(_OF_SPECIES),
            "OBJECTIVE": outcome.cost,
            "COST": outcome.cost,
            "COUNT": outcome.study.actions.count(outcome.plan),
            "BOUNDARY": outline and outline.kilometres,
            "PIECES": outline and outline.pieces,
        }

    def tables(self) -> Tables:
        study, outcome = self.outcome.study, self.outcome
        return {
            "OUTPUT": partial(action_table, study, outcome.plan),
            **limit_tables(study, outcome.plan),
        }

    def sentences(self) -> list[str]:
        outcome = self.outcome
        found = f"The plan buys {outcome.purchase}.", outcome.limits_in_words()
        return list(filter(None, (*found, outcome.shape_in_words())))


@dataclass(frozen=True)
class CheapestCover(Covered):
    """The plan that a search has found."""

    search: Search
    #: The plan before it was made compact, and the cost below which no plan meets the limits.
    cheapest: Plan
    bound: float
    alternatives: Sequence[Plan]
    replacements: Replacements | None

    def gap_of(self, plan: Plan) -> float:
        cost = self.outcome.study.actions.cost_of(plan)
        if cost <= self.bound:
            return 0.0
        return min(100 * (cost / self.bound - 1), 100.0) if self.bound else 100.0

    @property
    def others(self) -> Bools:
        return np.array(self.alternatives, bool).reshape(-1, len(self.outcome.plan))

    def numbers(self) -> Numbers:
        gap = self.gap_of(self.outcome.plan)
        return {
            **super().numbers(),
            **dict.fromkeys(("UPPER_BOUND", "WITHOUT_LIMITS")),
            "COST_BOUND": self.bound,
            "GAP": gap,
            "GAP_LIMIT": gap,
            "ALTERNATIVE_COUNT": len(self.alternatives),
        }

    def tables(self) -> Tables:
        study, outcome, tables = self.outcome.study, self.outcome, super().tables()
        roles = study.land.states(outcome.bought, outcome.offers)
        states = partial(parcel_table, study, plan_state=roles)
        tables["OUTPUT"] = partial(action_table, study, outcome.plan, **budget_field(study))
        tables["PARCEL_STATES"] = states
        if outcome.coverage:
            tables["COVERAGE"] = outcome.coverage.table
        if found := self.replacements:
            scores = dict(zip(("extra_cost", "instead", "also_drop"), found))
            of_parcels = {name: study.actions.of_parcels(one) for name, one in scores.items()}
            tables["PARCEL_SCORES"] = partial(states, **of_parcels)
            if outcome.offers.any():
                offers = outcome.plan & ~study.actions.is_parcel
                tables["OPTION_SCORES"] = partial(action_table, study, offers, **scores)
        if self.search.alternatives:
            tables["ALTERNATIVE_PLANS"] = self._alternative_table
        return tables

    def sentences(self) -> list[str]:
        outcome, coverage = self.outcome, self.outcome.coverage
        found = (
            f"Buy {outcome.purchase}.",
            outcome.limits_in_words(),
            self._proof_in_words(),
            self._shape_in_words(),
            coverage.binding_in_words() if coverage else None,
        )
        return list(filter(None, found))

    def alternatives_in_words(self) -> str:
        found, asked = len(self.alternatives), self.search.alternatives
        within = f"within {self.search.alternative_loss:g}% of the cost of this plan"
        if not found:
            return f"No alternative plan was found {within}."
        fewer = f", although you asked for {asked}" if found < asked else ""
        return f"The search found {counted(found, 'alternative plan')} {within}{fewer}."

    def _proof_in_words(self) -> str:
        gap = self.gap_of(self.outcome.plan)
        if gap <= _NO_GAP:
            return "It is proven that no plan meets the limits for less."
        proof = f"It is proven that no plan meets the limits for less than {amount(self.bound)}."
        shown = np.ceil(100 * gap) / 100
        return f"{proof} This plan costs at most {shown:.2f}% more." if gap < 100 else proof

    def _shape_in_words(self) -> str | None:
        outcome, study = self.outcome, self.outcome.study
        text = outcome.shape_in_words()
        if not self.search.compactness:
            return text
        if (self.cheapest == outcome.plan).all():
            return (
                f"{text} No more compact plan was found within the {self.search.compactness:g}% "
                "that you allowed."
            )
        return (
            f"{text} The cheapest plan that was found costs "
            f"{amount(study.actions.cost_of(self.cheapest))}, and with it the land would have "
            f"{study.outline_with(self.cheapest)}."
        )

    def _alternative_table(self) -> OutputTable:
        study, (plan, action) = self.outcome.study, np.nonzero(self.others)
        costs = np.array(list(map(study.actions.cost_of, self.alternatives)))[plan]
        in_all = (self.outcome.plan & self.others.all(axis=0))[action]
        own = columns(plan=plan + 1, in_all=in_all, objective=costs, plan_cost=costs)
        return rows_of_actions(study, action, {}, own)


@dataclass(frozen=True)
class CoversCompared:
    """The value of a plan is its cost. The changes are those from the first of the others."""

    outcome: Holding
    others: Sequence[Holding]

    @property
    def other(self) -> Holding:
        return self.others[0]

    @property
    def names(self) -> list[str]:
        numbered = [f"other plan {number + 1}" for number in range(len(self.others))]
        return ["plan", *(numbered if len(numbered) > 1 else ["other plan"])]

    @property
    def added(self) -> Bools:
        return self.outcome.plan & ~self.other.plan

    @property
    def dropped(self) -> Bools:
        return self.other.plan & ~self.outcome.plan

    def numbers(self) -> Numbers:
        return {
            **dict.fromkeys(("EXPECTED", "OTHER_EXPECTED")),
            "DIFFERENCE": self.outcome.cost - self.other.cost,
            "DIFFERENCE_ERROR": 0.0,
            "COST": self.outcome.cost,
            "OTHER_COST": self.other.cost,
        }

    def tables(self) -> Tables:
        each, study = [self.outcome, *self.others], self.outcome.study
        change = np.select([self.added, self.dropped], ["added", "dropped"], "kept").tolist()
        plans = columns(
            plan=range(len(each)),
            cost=[one.cost for one in each],
            count=[study.actions.count(one.plan) for one in each],
            objective=[one.cost for one in each],
            difference=[self.outcome.cost - one.cost for one in each],
        )
        either = self.outcome.plan | self.other.plan
        return {
            "OUTPUT": partial(action_table, study, either, change=change),
            "PLANS": partial(OutputTable, plans),
            **several_coverages([one.coverage for one in each], plan=range(len(each))),
        }

    def sentences(self) -> list[str]:
        each = zip([self.outcome, *self.others], self.names)
        noun = self.outcome.study.actions.noun
        changes = (
            f"Compared with the {self.names[1]}, the plan adds "
            f"{counted(int(self.added.sum()), noun)}, and drops {self.dropped.sum():,}."
        )
        return [
            *(f"The {name} buys {one.purchase}. {one.limits_in_words(name)}" for one, name in each),
            changes,
        ]
