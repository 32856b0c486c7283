"""What more money would buy."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...engine.arrays import Bools
from ...engine.budget import exact_sum
from ...engine.certificate import Certificate, Estimate
from ...engine.search import saa
from ...engine.search.effort import Search, Workload
from ...engine.search.resources import search_workers
from ...runtime.monitor import Monitor
from ...tables.problems import InputProblems
from ...tables.wording import amount, counted
from ..fields import columns
from ..gap_messages import limit_in_words, warn_of_doubts
from ..inputs import Inputs, read_inputs
from ..outcome import at_once, check_test_size, simulate_plans
from ..output_table import OutputTable
from ..overview import preview
from ..parcel_choice import ParcelChoice, check_budget, timed
from ..settings import check_search
from ..study import Study, build_study
from ..unused import note_unused_in_search

MOST_BUDGETS = 50


@dataclass(frozen=True)
class BudgetPlan:
    """The plan for one budget."""

    budget: float
    bought: Bools
    cost: float
    expected: Estimate
    risk: float
    greedy: float
    certificate: Certificate | None
    #: The territories that are given up so that the plans are nested.
    nesting_loss: float | None

    @property
    def nesting_gap(self) -> float:
        """The part of the gap that nesting causes."""
        if not self.certificate or not self.nesting_loss:
            return 0.0
        return 100 * self.nesting_loss / (self.certificate.upper_bound or 1.0)


@dataclass(frozen=True)
class Curve:
    study: Study
    search: Search
    load: Workload
    nested: bool
    steps: Sequence[BudgetPlan]
    baseline: float
    warnings: Sequence[str]
    overview: Sequence[str]

    @property
    def first_budget(self) -> np.ndarray:
        """For each parcel, the smallest budget that buys it, or NaN."""
        first = np.full(len(self.study.parcels), np.nan)
        for step in reversed(self.steps):
            first[step.bought] = step.budget
        return first

    def plan_table(self) -> OutputTable:
        parcels, first = self.study.parcels, self.first_budget
        ever = np.flatnonzero(np.isfinite(first))
        budgets = [
            ", ".join(f"{step.budget:.15g}" for step in self.steps if step.bought[parcel])
            for parcel in ever
        ]
        own = columns(first_budget=first[ever], budgets=budgets)
        return OutputTable.beside(parcels.layer.table, parcels.rows[ever], own)

    def curve_table(self) -> OutputTable:
        steps = self.steps
        proofs = [step.certificate for step in steps]
        own = columns(
            budget=[step.budget for step in steps],
            cost=[step.cost for step in steps],
            count=[step.bought.sum() for step in steps],
            expected=[step.expected.mean for step in steps],
            expected_error=[step.expected.error for step in steps],
            extinction_risk=[step.risk for step in steps],
            baseline=[self.baseline] * len(steps),
            greedy=[step.greedy for step in steps],
            upper_bound=[proof and proof.upper_bound for proof in proofs],
            gap=[proof and proof.gap for proof in proofs],
            gap_limit=[proof and proof.gap_limit for proof in proofs],
            nesting_loss=[step.nesting_loss for step in steps],
        )
        return OutputTable(own)


def budget_curve(
    inputs: Inputs,
    budgets: Sequence[float],
    nested: bool,
    search: Search,
    problems: InputProblems,
    monitor: Monitor,
) -> Curve:
    limits = sorted(set(budgets))
    # A list that could not be read is empty, and has been refused already.
    if len(limits) > MOST_BUDGETS or not (limits or problems):
        problems.add(
            f"There are {len(limits)} budgets, but there must be from 1 to {MOST_BUDGETS}."
        )
    check_search(search, problems)
    note_unused_in_search(search, monitor)
    monitor = timed(search, monitor)
    checked = read_inputs(inputs, problems, monitor)
    for limit in limits:
        check_budget(limit, checked.parcels, problems)
    problems.refuse()
    monitor.info(f"The budgets are: {'; '.join(map(amount, limits))}.")

    with search_workers(search, monitor) as (local, remote):
        study = build_study(checked, monitor.part(0.02))
        overview = preview(study, limits, monitor, local)
        choice = ParcelChoice.of(study, limits, search, nested, monitor)
        load = choice.problem.load
        check_test_size(study, 4 * len(limits) + 1, load.test_cascades)
        selections = saa.select(choice.problem, monitor.timed(0.83), local, remote)
        choice.explain(selections[-1].plan, choice.problem.budgets[-1], monitor)

        plans: list[Bools] = []
        for selection in selections:
            four = selection.plan, selection.unnested, selection.greedy, selection.pilot
            plans += map(choice.parcels_of, four)
        nothing = np.zeros_like(plans[0])
        distinct, which = np.unique([*plans, nothing], axis=0, return_inverse=True)
        stage = monitor.part(0.15, "Testing the plans on new futures")
        simulation = simulate_plans(study, at_once(distinct), load.test_cascades, stage, local)

    final, extinct = simulation.totals[which.ravel(), :, -1], simulation.extinct[which.ravel()]
    steps = []
    for index, (limit, selection) in enumerate(zip(limits, selections)):
        plan, unnested, greedy, pilot = final[4 * index : 4 * index + 4]
        bought = plans[4 * index]
        step = BudgetPlan(
            limit,
            bought,
            float(exact_sum(study.parcels.cost[bought])),
            Estimate.of(plan),
            float(extinct[4 * index].mean()),
            float(greedy.mean()),
            selection.certificate(plan, pilot),
            float((unnested - plan).mean()) if nested else None,
        )
        steps.append(step)
        monitor.info(_in_words(step))
    widest = max(steps, key=lambda step: step.certificate.gap_limit if step.certificate else 0)
    subject = f"the plan for a budget of {amount(widest.budget)}"
    warn_of_doubts(widest.certificate, search, monitor, subject, widest.nesting_gap)
    return Curve(
        study, search, load, nested, steps, float(final[-1].mean()), monitor.warnings, overview
    )


def _in_words(step: BudgetPlan) -> str:
    text = (
        f"Budget {amount(step.budget)}: {counted(int(step.bought.sum()), 'parcel')}, "
        f"{step.expected.mean:,.1f} territories"
    )
    if step.certificate:
        text += f", gap {step.certificate.gap:.1f}% (95% limit: {limit_in_words(step.certificate)})"
    if step.nesting_loss is not None:
        text += f"; nesting costs {step.nesting_loss:,.1f} territories"
    return f"{text}."
