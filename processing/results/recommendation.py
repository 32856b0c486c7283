"""The plan that is recommended, with its proof, its alternatives and its scores."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..engine.arrays import Bools
from ..engine.certificate import Estimate
from ..engine.search.effort import Goal, Search, Workload
from ..gis.output_table import OutputTable
from ..landscape.parcels.status import Status
from ..solving.alternatives import Candidate
from ..solving.limit_cost import LimitCost
from ..solving.scores import Scores
from ..solving.solve import GREEDY, LOOSE, NOTHING, PLAN, Solution
from ..study.fields import columns
from ..tables.wording import amount, counted
from .gap_messages import certificate_numbers, cost_in_words, gap_in_words
from .limits.coverage import Coverage
from .limits.limit_cost import held_back, limit_cost_in_words
from .outcome import Numbers, Outcome
from .outcome_tables import (
    Tables,
    action_table,
    budget_field,
    parcel_table,
    rows_of_actions,
    tables_of,
)


@dataclass(frozen=True)
class Recommendation:
    outcome: Outcome
    solution: Solution
    search: Search
    load: Workload
    alternatives: Sequence[Candidate]
    scores: Scores | None
    #: The same question without the limits, if the study has any.
    freed: LimitCost | None = None

    @cached_property
    def coverage(self) -> Coverage | None:
        coverage = self.outcome.coverage
        return held_back(coverage, self.freed) if coverage and self.freed else coverage

    def limits_in_words(self) -> list[str]:
        if self.coverage is None or self.freed is None:
            return []
        cost = self.outcome.study.actions.cost_of(self.solution.plans[LOOSE])
        price = limit_cost_in_words(self.freed, self.coverage, self.outcome.aim, cost)
        return [self.coverage.in_words(), price]

    @property
    def lead(self) -> Estimate:
        """How far the plan is ahead of greedy's."""
        return Estimate.of(self.solution.rewards[PLAN] - self.solution.rewards[GREEDY])

    @property
    def others(self) -> Bools:
        """The actions of each alternative (rows), but for the releases, which all plans share."""
        actions = self.outcome.study.actions
        plans = np.array([one.plan for one in self.alternatives], bool).reshape(-1, len(actions))
        return plans & ~actions.is_release

    @property
    def in_all(self) -> Bools:
        """Those that the plan and all its alternatives take."""
        return self.outcome.listed & self.others.all(axis=0)

    @property
    def gain_from_options(self) -> Estimate | None:
        """How far the plan is ahead of the best one that only buys."""
        alone = self.solution.buying_only
        return alone and Estimate.of(self.solution.rewards[PLAN] - alone.rewards)

    def numbers(self) -> Numbers:
        numbers = {**self.outcome.numbers(), **certificate_numbers(self.solution.certificate)}
        numbers.update(COST_BOUND=None, ALTERNATIVE_COUNT=len(self.alternatives))
        if len(self.outcome.study.land.options):
            alone = self.solution.buying_only
            numbers["BUYING_ONLY"] = alone and float(alone.rewards.mean())
        if self.outcome.study.is_stored:
            cheapest, freed = self.solution.budget is None, self.freed
            numbers["WITHOUT_LIMITS"] = (freed.cost if cheapest else freed.value) if freed else None
        if proof := self.solution.cost_proof:
            cost = self.outcome.cost
            numbers.update(
                COST_BOUND=proof.bound, GAP=proof.gap(cost), GAP_LIMIT=proof.gap_limit(cost)
            )
        return numbers

    def tables(self) -> Tables:
        study = self.outcome.study
        states = study.land.states(self.outcome.bought, self.outcome.offers)
        tables: Tables = {"PARCEL_STATES": partial(parcel_table, study, plan_state=states)}
        if self.scores:
            tables["PARCEL_SCORES"] = partial(self._score_table, self.scores, states)
            if len(study.land.options):
                tables["OPTION_SCORES"] = partial(self._option_scores, self.scores)
        if self.search.alternatives:
            tables["ALTERNATIVE_PLANS"] = self._alternative_table
        tables.update(tables_of(self.outcome))
        if self.coverage:
            tables["COVERAGE"] = self.coverage.table
        if study.is_stored:
            # A later question about this plan then knows its goal.
            goal = {"plan_goal": self.search.goal.name.lower(), "plan_target": self.search.target}
            values = {name: [value] * len(study.actions) for name, value in goal.items()}
            values.update(budget_field(study))
            tables["OUTPUT"] = partial(action_table, study, self.outcome.plan, **values)
        return tables

    def proof_in_words(self) -> str:
        if self.outcome.aim.goal is Goal.CHEAPEST:
            return cost_in_words(self.solution.cost_proof, self.outcome.cost)
        among = " Only plans that meet the limits count." * bool(
            self.solution.certificate and self.coverage
        )
        return gap_in_words(self.solution.certificate, self.outcome.aim) + among

    def goal_in_words(self) -> str | None:
        """None for the expected territories of one species, which are said anyway."""
        aim, (plan, nothing) = self.outcome.aim, self.solution.values[[PLAN, NOTHING]]
        if aim.goal is Goal.CHEAPEST:
            target = (
                f"every species{' that counts' * (not aim.counted.all())} reaches its target"
                if aim.several
                else f"the expected territories reach the target of {aim.wanted:,.6g}"
            )
            return (
                f"This is the cheapest plan that was found with which {target}. In the test "
                "futures, it may fall short of a target by at most one standard error."
            )
        if aim.is_plain:
            return None
        return (
            f"The plan was chosen for {aim.measure}. That is {aim.show(plan)} with the plan, and "
            f"{aim.show(nothing)} if nothing is bought."
        )

    def options_in_words(self) -> str | None:
        """None in a study without options."""
        aim, alone, gain = self.outcome.aim, self.solution.buying_only, self.gain_from_options
        if not len(self.outcome.study.land.options):
            return None
        if alone is None or gain is None:
            return "No plan was found that meets the limits for this money by buying alone."
        required = self.outcome.study.land.options.status == Status.REQUIRED
        if not (self.outcome.offers & ~required).any():
            further = "further " * bool(required.any())
            return f"The search found no {further}option that is a better use of the money."
        which = "takes only the required options" if required.any() else "only buys"
        unit = "" if aim.is_share else " territories"
        money = "cost" if self.solution.budget is None else "budget"
        return (
            f"For the same {money}, the best plan that was found and that {which} gives "
            f"{aim.show(float(alone.rewards.mean()))}{unit}. This plan is "
            f"{'ahead' if gain.mean >= 0 else 'behind'} by {aim.scale * abs(gain.mean):,.2f} "
            f"{aim.unit} (standard error {aim.scale * gain.error:.2g})."
        )

    def shape_in_words(self) -> str | None:
        outcome, loose = self.outcome, self.solution.plans[LOOSE]
        text, study = outcome.shape_in_words(), outcome.study
        if not self.search.compactness or (before := study.outline_with(loose)) is None:
            return text
        if (loose == outcome.plan).all():
            return (
                f"{text} No more compact plan was found within the {self.search.compactness:g}% "
                "that you allowed."
            )
        if outcome.aim.goal is Goal.CHEAPEST:
            before_cost = study.actions.cost_of(loose)
            price = f"costs {amount(outcome.cost)} in place of {amount(before_cost)}"
        else:
            compact, best = self.solution.values[[PLAN, LOOSE]]
            price = f"changes the result by {compact / (best or 1.0) - 1:+.1%}"
        return f"{text} With the best plan it would have {before}. Making the plan compact {price}."

    def alternatives_in_words(self) -> str:
        found, asked = len(self.alternatives), self.search.alternatives
        within = (
            f"within {self.search.alternative_loss:g}% of the "
            f"{'cost' if self.solution.budget is None else 'result'} of this plan"
        )
        if not found:
            return f"No alternative plan was found {within}."
        study, own = self.outcome.study, int(self.outcome.listed.sum())
        fewer = f", although you asked for {asked}" if found < asked else ""
        return (
            f"The search found {counted(found, 'alternative plan')} {within}{fewer}. Of this "
            f"plan's {counted(own, study.actions.noun)}, the number that are in "
            f"all of them is {self.in_all.sum():,}."
        )

    def _score_table(self, scores: Scores, states: list[str]) -> OutputTable:
        study = self.outcome.study
        own = {name: study.actions.of_parcels(one) for name, one in _fields_of(scores).items()}
        return parcel_table(study, plan_state=states, n_terr=study.territory_counts, **own)

    def _option_scores(self, scores: Scores) -> OutputTable:
        """A row for each offer that can do something, or that the plan takes."""
        study, plan = self.outcome.study, self.outcome.plan
        actions = study.actions
        usable = study.effective & actions.having(Status.AVAILABLE, Status.REQUIRED)
        states = np.where(actions.having(Status.REQUIRED), "required", "chosen")
        states = np.where(plan, states, "not chosen").tolist()
        shown = (usable | plan) & ~actions.is_parcel
        return action_table(study, shown, plan_state=states, **_fields_of(scores))

    def _alternative_table(self) -> OutputTable:
        """A row for each action of each alternative."""
        study, (plan, action) = self.outcome.study, np.nonzero(self.others)
        costs = np.array([study.actions.cost_of(one.plan) for one in self.alternatives])
        values = np.array([one.value for one in self.alternatives])
        values = costs if self.solution.budget is None else values
        own = columns(
            plan=plan + 1, in_all=self.in_all[action], objective=values[plan], plan_cost=costs[plan]
        )
        return rows_of_actions(study, action, {}, own)


def _fields_of(scores: Scores) -> dict[str, Any]:
    return {
        "frequency": scores.frequency,
        "effect": scores.effect,
        "effect_se": scores.error,
        "elsewhere": scores.elsewhere,
        "stepping": scores.stepping_stone,
        "net_loss": scores.net_loss,
        "instead": scores.substitutes,
        "also_drop": scores.given_up,
    }
