"""The money and the gain of each kind of action in a plan."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...engine.arrays import Ints
from ...engine.certificate import Estimate
from ...engine.model.threat import NEVER
from ...gis.output_table import OutputTable
from ...runtime.monitor import Monitor
from ...runtime.workers import Workers
from ...solving.aim import Aim
from ...solving.choice import SECONDS_TO_TEST
from ...solving.evaluation import evaluate
from ...study.fields import columns
from ...study.options.options import Kind
from ...study.study import Study

#: Differences on the same futures need fewer of them than a result does.
_MOST_CASCADES, _DRAWS = 500, 100_000_000


class KindResult(NamedTuple):
    kind: Kind
    actions: int
    cost: float
    #: What the plan loses of its value for the goal without all actions of this kind.
    gain: Estimate


def by_kind(
    study: Study, aim: Aim, years: Ints, count: int, monitor: Monitor, workers: Workers
) -> list[KindResult]:
    """For the plan that takes each action in its year, on some of the `count` test cascades."""
    actions, plan = study.actions, years < NEVER
    kinds = list(map(Kind, np.unique(actions.kind[plan])))
    if not kinds or not len(study.land.options):
        return []
    schedules = np.array([years, *(np.where(actions.kind == one, NEVER, years) for one in kinds)])
    count = min(count, max(_MOST_CASCADES, int(_DRAWS / study.draws)))
    stage = monitor.after_stop(SECONDS_TO_TEST).part(0)
    whole, *others = aim.rewards(evaluate(study, schedules, count, stage, workers))
    return [
        KindResult(kind, int(own.sum()), actions.cost_of(own), Estimate.of(whole - without))
        for kind, without in zip(kinds, others)
        for own in [plan & (actions.kind == kind)]
    ]


def kind_table(kinds: Sequence[KindResult]) -> OutputTable:
    own = columns(
        kind=[one.kind.word for one in kinds],
        actions=[one.actions for one in kinds],
        cost=[one.cost for one in kinds],
        gain=[one.gain.mean for one in kinds],
        gain_error=[one.gain.error for one in kinds],
    )
    return OutputTable(own)
