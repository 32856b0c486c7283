"""The main job: choosing the parcels to buy."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...engine.arrays import Bools
from ...engine.certificate import Certificate, Estimate
from ...engine.search import saa
from ...engine.search.effort import Search, Workload
from ...engine.search.resources import search_workers
from ...runtime.monitor import Monitor
from ...tables.problems import InputProblems
from ...tables.wording import amount
from ..gap_messages import certificate_numbers, gap_in_words, warn_of_doubts
from ..inputs import Inputs, read_inputs
from ..outcome import Outcome, check_test_size
from ..overview import preview
from ..parcel_choice import ParcelChoice, check_budget, timed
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
    #: The parcels and the releases that greedy would buy, and how far ahead of that the plan is.
    greedy: tuple[Bools, Bools]
    lead: Estimate
    scores: Scores | None

    def numbers(self) -> dict[str, float | None]:
        return {**self.outcome.numbers(), **certificate_numbers(self.certificate)}


def select_parcels(
    inputs: Inputs,
    budget: float,
    search: Search,
    scored: bool,
    problems: InputProblems,
    monitor: Monitor,
) -> Recommendation:
    """Find the best plan within the `budget`. If `scored`, also say what each parcel is worth."""
    check_search(search, problems)
    note_unused_in_search(search, monitor)
    monitor = timed(search, monitor)
    checked = read_inputs(inputs, problems, monitor)
    check_budget(budget, checked.parcels, problems)
    problems.refuse()

    with search_workers(search, monitor) as (local, remote):
        study = build_study(checked, monitor.part(0.03))
        overview = preview(study, [budget], monitor, local)
        choice = ParcelChoice.of(study, [budget], search, False, monitor)
        problem, scoring = choice.problem, 0.25 * scored
        check_test_size(study, 4, problem.load.test_cascades)
        (selection,) = saa.select(problem, monitor.timed(0.85 - scoring), local, remote)
        choice.explain(selection.plan, problem.budgets[0], monitor)

        plans = [selection.plan, problem.budgets[0].nothing(), selection.greedy, selection.pilot]
        stage = monitor.timed(0.12, "Testing the plan on new futures", until=0.5 if scored else 1)
        simulation = choice.simulate(np.array(plans), stage, local)
        scores = None
        if scored:
            stage = monitor.part(scoring, "Scoring every parcel")
            scores = score_parcels(choice, selection, budget, stage, local)

    final = simulation.totals[:, :, -1]
    certificate = selection.certificate(final[0], final[3])
    bought, released = choice.parcels_of(selection.plan), choice.lots.releases_of(selection.plan)
    outcome = Outcome(study, bought, released, simulation, monitor.warnings, overview)
    monitor.info(f"Buy {outcome.purchase} for {amount(outcome.cost)}.")
    monitor.info(outcome.summary())
    monitor.info(gap_in_words(certificate))
    warn_of_doubts(certificate, search, monitor)
    greedy = choice.parcels_of(selection.greedy), choice.lots.releases_of(selection.greedy)
    lead = Estimate.of(final[0] - final[2])
    return Recommendation(outcome, budget, search, problem.load, certificate, greedy, lead, scores)
