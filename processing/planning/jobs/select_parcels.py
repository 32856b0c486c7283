"""The main job: choosing the parcels to buy."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...engine.arrays import Bools
from ...engine.certificate import Certificate, Estimate
from ...engine.search import saa
from ...engine.search.effort import Search, Workload
from ...engine.search.resources import search_workers
from ...runtime.monitor import Watch
from ...tables.table import Problems, amount, counted
from ..gap_messages import certificate_numbers, gap_in_words, warn_of_doubts
from ..inputs import Inputs, read_inputs
from ..outcome import Outcome, at_once, check_runs, run_futures
from ..parcel_choice import Purchase, check_budget, timed
from ..scores import Scores, score_parcels
from ..settings import check_search
from ..study import build_study
from ..unused import note_unused_in_search


@dataclass(frozen=True)
class Recommendation:
    outcome: Outcome
    budget: float
    search: Search
    load: Workload
    certificate: Certificate | None
    #: What greedy would buy, and how far ahead of that the plan is.
    greedy: Bools
    lead: Estimate
    scores: Scores | None

    def numbers(self) -> dict[str, float | None]:
        return {**self.outcome.numbers(), **certificate_numbers(self.certificate)}


def select_parcels(
    inputs: Inputs, budget: float, search: Search, scored: bool, problems: Problems, watch: Watch
) -> Recommendation:
    """Find the best plan within the `budget`. If `scored`, also say what each parcel is worth."""
    check_search(search, problems)
    note_unused_in_search(search, watch)
    watch = timed(search, watch)
    reading = read_inputs(inputs, problems, watch)
    check_budget(budget, reading.parcels, problems)
    problems.refuse()

    with search_workers(search, watch) as (local, remote):
        study = build_study(reading, watch.part(0.03))
        purchase = Purchase.of(study, [budget], search, False, watch)
        problem, scoring = purchase.problem, 0.25 * scored
        check_runs(study, 4, problem.load.test_cascades)
        (selection,) = saa.select(problem, watch.timed(0.85 - scoring), local, remote)
        purchase.explain(selection.plan, problem.budgets[0], watch)

        plans = selection.plan, selection.greedy, selection.pilot
        bought, greedy, pilot = map(purchase.parcels_of, plans)
        schedules = at_once(np.array([bought, np.zeros_like(bought), greedy, pilot]))
        stage = watch.timed(0.12, "Testing the plan on fresh futures", until=0.5 if scored else 1)
        futures = run_futures(study, schedules, problem.load.test_cascades, stage, local)
        scores = None
        if scored:
            stage = watch.part(scoring, "Scoring every parcel")
            scores = score_parcels(purchase, selection, budget, stage, local)

    final = futures.totals[:, :, -1]
    certificate = selection.certificate(final[0], final[3])
    outcome = Outcome(study, bought, futures, watch.warnings)
    watch.info(f"Buy {counted(int(bought.sum()), 'parcel')} for {amount(outcome.cost)}.")
    watch.info(outcome.summary())
    watch.info(gap_in_words(certificate))
    warn_of_doubts(certificate, search, watch)
    lead = Estimate.of(final[0] - final[2])
    return Recommendation(outcome, budget, search, problem.load, certificate, greedy, lead, scores)
