"""The plans for several budgets."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..engine.arrays import Floats, Plan
from ..engine.certificate import Estimate
from ..engine.search.effort import Search, Workload
from ..gis.output_table import OutputTable
from ..solving.aim import Aim
from ..solving.evaluation import Simulations, risks_of, totals_of
from ..solving.solve import GREEDY, PLAN, UNNESTED, Solution
from ..study.fields import columns
from ..study.study import Study
from ..tables.wording import amount
from .gap_messages import limit_in_words
from .limits.coverage import Coverage, several_coverages
from .outcome import Numbers
from .outcome_tables import Tables, action_table, release_table
from .overview import Overview


@dataclass(frozen=True)
class Step:
    """The plan for one budget."""

    budget: float
    solution: Solution
    expected: Estimate
    risk: float

    @classmethod
    def of(cls, solution: Solution, simulations: Simulations) -> Step:
        row = int(solution.rows[PLAN])
        expected = Estimate.of(totals_of(simulations, np.s_[row : row + 1])[0, :, -1])
        risk = float(risks_of(simulations)[:, row].max())
        return cls(solution.budget or 0.0, solution, expected, risk)

    @property
    def objective(self) -> float:
        """The value for the goal, to which the bound and the loss refer too."""
        return float(self.solution.values[PLAN])

    @property
    def loss(self) -> float:
        """What is given up so that the plan is nested, and compact if it is that too."""
        return float((self.solution.rewards[UNNESTED] - self.solution.rewards[PLAN]).mean())


@dataclass(frozen=True)
class Curve:
    study: Study
    aim: Aim
    search: Search
    load: Workload
    nested: bool
    steps: Sequence[Step]
    #: The expected territories if nothing is bought.
    baseline: float
    warnings: Sequence[str]
    overview: Overview

    @property
    def plans(self) -> np.ndarray:
        return np.array([step.solution.plan for step in self.steps])

    @property
    def ever(self) -> Plan:
        """All that some budget buys."""
        return self.plans.any(axis=0)

    @property
    def first_budget(self) -> Floats:
        """For each action, the smallest budget that buys it, or NaN."""
        budgets = np.array([step.budget for step in self.steps], float)
        return np.where(self.ever, budgets[self.plans.argmax(axis=0)], np.nan)

    @property
    def coverages(self) -> list[Coverage | None]:
        steps = self.steps
        return [Coverage.of(self.study.with_budget(s.budget), s.solution.plan) for s in steps]

    @property
    def sacrifice(self) -> str:
        """What the loss of a step is due to."""
        return "nesting and compactness" if self.search.compactness else "nesting"

    def numbers(self) -> Numbers:
        return {}

    def tables(self) -> Tables:
        study, ever = self.study, self.ever
        tables: Tables = {"OUTPUT": lambda: action_table(study, ever, **self._budgets())}
        if study.release_groups:
            tables["RELEASES"] = lambda: release_table(study, ever, **self._budgets())
        tables.update(several_coverages(self.coverages, budget=[one.budget for one in self.steps]))
        return {**tables, "CURVE": self._curve_table}

    def in_words(self, step: Step) -> str:
        aim, certificate = self.aim, step.solution.certificate
        text = (
            f"Budget {amount(step.budget)}: {self.study.actions.in_words(step.solution.plan)}, "
            f"{step.expected.mean:,.1f} territories"
        )
        if not aim.is_plain:
            text += f", {aim.show(step.objective)} for the goal"
        if certificate:
            text += f", gap {certificate.gap:.1f}% (95% limit: {limit_in_words(certificate)})"
        if self.nested:
            verb = "cost" if self.search.compactness else "costs"
            unit = "" if aim.is_share else " territories"
            text += f"; {self.sacrifice} {verb} {aim.show(step.loss)}{unit}"
        return f"{text}."

    def _budgets(self) -> dict[str, Any]:
        """For each action, the first budget and all budgets that buy it."""
        lists = [
            ", ".join(f"{step.budget:.15g}" for step, buys in zip(self.steps, column) if buys)
            for column in self.plans.T.tolist()
        ]
        return {"first_budget": self.first_budget, "budgets": lists}

    def _curve_table(self) -> OutputTable:
        steps, study = self.steps, self.study
        proofs = [step.solution.certificate for step in steps]
        outlines = list(map(study.outline_with, self.plans))
        own = columns(
            budget=[step.budget for step in steps],
            cost=list(map(study.actions.cost_of, self.plans)),
            count=list(map(study.actions.count, self.plans)),
            expected=[step.expected.mean for step in steps],
            expected_error=[step.expected.error for step in steps],
            extinction_risk=[step.risk for step in steps],
            baseline=[self.baseline] * len(steps),
            greedy=[step.solution.values[GREEDY] for step in steps],
            upper_bound=[proof and proof.upper_bound for proof in proofs],
            gap=[proof and proof.gap for proof in proofs],
            gap_limit=[proof and proof.gap_limit for proof in proofs],
            nesting_loss=[step.loss if self.nested else None for step in steps],
            objective=[step.objective for step in steps],
            boundary=[one and one.kilometres for one in outlines],
            pieces=[one and one.pieces for one in outlines],
        )
        if len(study.land.options):
            alone = [step.solution.buying_only for step in steps]
            own.update(columns(buying_only=[one and one.rewards.mean() for one in alone]))
        return OutputTable(own)
