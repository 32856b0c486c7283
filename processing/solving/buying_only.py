"""The best plans that take no option, as a start for the search and as a yardstick."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..engine.arrays import Plan
from ..engine.search import saa
from ..landscape.parcels.status import Status
from ..runtime.errors import InputError
from ..runtime.monitor import Monitor
from ..runtime.workers import Workers
from .choice import Choice


def buying_only(
    choice: Choice, limits: Sequence[float], monitor: Monitor, workers: Workers
) -> list[tuple[Plan, Plan]] | None:
    """For each budget a pilot plan and a final one. None if buying alone breaks a limit.

    Releases and required options stay. It needs no proof, so a large search has no replicates.
    """
    study, options = choice.study, choice.study.land.options
    options = options.changed(options.status == Status.AVAILABLE, Status.EXCLUDED)
    study = replace(study, land=replace(study.land, options=options))
    search = replace(choice.search, memory=None, watch=None)
    try:
        own = Choice.of(study, choice.aim, limits, search, monitor, workers)
    except InputError:
        return None
    if own.problem.load.first_cascades:
        found = saa.without_proof(own.problem, monitor, workers)
    else:
        found = [
            (one.pilot, one.plan) for one in saa.select(own.problem, monitor, workers, workers)
        ]
    return [(own.lots.plan(pilot), own.lots.plan(plan)) for pilot, plan in found]
