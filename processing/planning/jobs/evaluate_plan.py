"""Scoring anyone's plan."""

from __future__ import annotations

import numpy as np

from ...landscape.layer import Layer
from ...runtime.monitor import Watch
from ...runtime.workers import threads
from ...tables.table import Problems
from ..inputs import Inputs, read_inputs
from ..outcome import Outcome, at_once, check_runs, run_futures
from ..plan_layer import read_plan
from ..settings import MOST_CASCADES, check_range
from ..study import build_study


def evaluate_plan(
    inputs: Inputs,
    plan: Layer | None,
    plan_field: str | None,
    runs: int,
    problems: Problems,
    watch: Watch,
) -> Outcome:
    check_range(problems, "The number of test cascades", runs, 2, MOST_CASCADES, whole=True)
    reading = read_inputs(inputs, problems, watch)
    bought = read_plan(reading, plan, plan_field, problems, watch)
    problems.refuse()

    study = build_study(reading, watch.part(0.15))
    check_runs(study, 2, runs)
    schedules = at_once(np.array([bought, np.zeros_like(bought)]))
    with threads(None, watch) as workers:
        futures = run_futures(study, schedules, runs, watch.part(0.85, "Simulating"), workers)
    outcome = Outcome(study, bought, futures, watch.warnings)
    watch.info(outcome.summary())
    return outcome
