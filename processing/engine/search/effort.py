"""How a search is asked for, and the amount of work that this comes to."""

from __future__ import annotations

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from enum import IntEnum
from typing import Any

from ... import defaults
from .exact.decomposition import Work
from .memory import Memory


class Method(IntEnum):
    """SAA finds the best plans and proves how good they are. The greedy methods prove nothing."""

    SAA = 0
    GREEDY_PER_COST = 1
    GREEDY = 2
    MIP = 3


class Effort(IntEnum):
    """More effort gives a slightly better plan, and a much tighter proof."""

    QUICK = 0
    STANDARD = 1
    THOROUGH = 2


class Goal(IntEnum):
    """What makes a plan the best one. `SAFEST` and `CHEAPEST` need a target."""

    MOST = 0
    MOST_OVER_THE_YEARS = 1
    SAFEST = 2
    CHEAPEST = 3
    FAIREST = 4


@dataclass(frozen=True)
class Search:
    """How to look for the best plan. Counts that are None follow from the `effort`.

    Examples
    --------
    >>> import spreadwise
    >>> spreadwise.Search(effort=spreadwise.Effort.QUICK, time_limit=60).method.name
    'SAA'
    """

    method: Method = Method.SAA
    effort: Effort = Effort.STANDARD
    training_cascades: int | None = None
    replicates: int | None = None
    validation_cascades: int | None = None
    test_cascades: int | None = None
    time_limit: float | None = None
    threads: int | None = None
    solver: str | None = None
    #: Where replicates are solved, if not in this process's threads.
    scheduler: str | None = None
    executor: Executor | None = None
    goal: Goal = Goal.MOST
    target: float | None = None
    #: In percent of the result, as is `alternative_loss`.
    compactness: float = 0.0
    alternatives: int = 0
    alternative_loss: float = defaults.ALTERNATIVE_LOSS
    #: It gets each `Update`, and returns True to stop the search.
    watch: Callable[[Any], Any] | None = None
    memory: Memory | None = None

    def __post_init__(self) -> None:
        # A script may give the plain numbers that the algorithms take.
        object.__setattr__(self, "method", Method(self.method))
        object.__setattr__(self, "effort", Effort(self.effort))
        object.__setattr__(self, "goal", Goal(self.goal))


@dataclass(frozen=True)
class Workload:
    """Counts of cascades and sweeps. Unlike seconds, they give one answer on any machine."""

    pilot_cascades: int
    pilot_work: Work
    replicates: int
    replicate_cascades: int
    replicate_work: Work
    validation_cascades: int
    test_cascades: int
    #: A single MIP has no measure of work but time.
    mip_seconds: float
    #: The cascades for a first plan; 0 if the pilot plan comes soon enough.
    first_cascades: int = 0
    #: After a first plan, the pilot gets so many sweeps of an ascent in place of its usual ones.
    pilot_ascent: int = 0
    #: Whether the replicates take far longer than starting other programs for them.
    worth_helpers: bool = False


_WORKLOADS = {
    Effort.QUICK: Workload(
        pilot_cascades=48,
        pilot_work=Work(sweeps=15, thresholds=(0.15, 0.4), exchanges=5),
        replicates=4,
        replicate_cascades=10,
        replicate_work=Work(sweeps=12, thresholds=(0.3,), exchanges=4),
        validation_cascades=78,
        test_cascades=400,
        mip_seconds=15,
    ),
    Effort.STANDARD: Workload(
        pilot_cascades=100,
        pilot_work=Work(sweeps=40, thresholds=(0.05, 0.15, 0.3, 0.5), exchanges=12),
        replicates=4,
        replicate_cascades=60,
        replicate_work=Work(sweeps=90, thresholds=(0.1, 0.35), exchanges=8, tolerance=5e-4),
        validation_cascades=500,
        test_cascades=2000,
        mip_seconds=60,
    ),
    Effort.THOROUGH: Workload(
        pilot_cascades=250,
        pilot_work=Work(sweeps=40, thresholds=(0.05, 0.15, 0.3, 0.5), exchanges=20),
        replicates=4,
        replicate_cascades=189,
        replicate_work=Work(sweeps=260, thresholds=(0.1, 0.35), exchanges=12, tolerance=5e-4),
        validation_cascades=1250,
        test_cascades=5000,
        mip_seconds=300,
    ),
}
#: The nodes in a reduced cascade of the paper's size, for which the counts above are meant.
_TYPICAL_NODES = 25_000
#: Between these multiples of that size the counts hold as they are.
_SMALL, _LARGE = 0.1, 1.2
_MOST_EXTRA = 4
#: Among more actions, a small sample flatters its best plan, and so gives a loose bound.
_MANY_ACTIONS = 600
#: Options add few cuts to those of their parcels, so with them there may be so many times as many.
_WITH_OPTIONS = 3
#: The paper's N, and the most nodes for which a single MIP may have more cascades than that.
_MIP_CASCADES, _MIP_NODES = 10, 5_000
#: A pilot sample of more nodes is slow to solve. A first plan is then made from fewer cascades.
_QUICKLY_SOLVED, _FIRST_CASCADES = 700_000, 24
FIRST_WORK = Work(sweeps=5, thresholds=(), exchanges=3, sharpening=8)
#: A replicate whose sweeps visit more nodes in all takes several seconds.
_SLOW_VISITS = 30_000_000
#: So do replicates with more nodes together.
_WORTH_HELPERS = 600_000


def workload(
    search: Search, nodes: float = _TYPICAL_NODES, actions: int = 0, options: int = 0
) -> Workload:
    """The work for cascades of so many reduced `nodes`: more of small ones, fewer of large.

    So many of the `actions` are `options`.
    """
    base, size = _WORKLOADS[search.effort], nodes / _TYPICAL_NODES
    many_actions = actions - options > _MANY_ACTIONS or actions > _WITH_OPTIONS * _MANY_ACTIONS
    if options and not many_actions:
        base = replace(
            base,
            pilot_work=replace(base.pilot_work, breadth=_WITH_OPTIONS),
            replicate_work=replace(base.replicate_work, breadth=_WITH_OPTIONS),
        )
    fewer_if_large = min(1.0, math.sqrt(_LARGE / size))
    more_if_small = min(
        max(1.0, 1 / size if many_actions else math.sqrt(_SMALL / size)), _MOST_EXTRA
    )
    scale = fewer_if_large * more_if_small

    def scaled(count: int, least: int) -> int:
        return max(least, round(count * scale))

    replicate_cascades = scaled(base.replicate_cascades, 3)
    if many_actions:
        replicate_cascades = max(replicate_cascades, scaled(base.pilot_cascades * 3 // 4, 3))
    if search.method is Method.MIP:
        replicate_cascades = min(replicate_cascades, max(_MIP_CASCADES, int(_MIP_NODES / nodes)))
    replicate_cascades = search.training_cascades or replicate_cascades
    pilot_cascades = search.training_cascades or scaled(base.pilot_cascades, 10)
    first_cascades = max(4, round(_FIRST_CASCADES * fewer_if_large))

    # Among many actions, sets of them are long, and so is each visit of a node.
    slowness = nodes * max(1.0, actions / _MANY_ACTIONS) * (search.method is Method.SAA)
    slow = pilot_cascades > first_cascades and pilot_cascades * slowness > _QUICKLY_SOLVED
    slow_replicates = replicate_cascades * base.replicate_work.sweeps * slowness > _SLOW_VISITS
    replicates = base.replicates * (2 if scale > 2 and not many_actions else 1)
    if slow_replicates and search.effort is not Effort.THOROUGH:
        replicates = 2
    replicates = search.replicates or replicates
    return replace(
        base,
        first_cascades=first_cascades * slow,
        pilot_ascent=11 if actions > _MANY_ACTIONS else 6,
        worth_helpers=replicate_cascades * replicates * slowness > _WORTH_HELPERS,
        pilot_cascades=pilot_cascades,
        replicates=replicates,
        replicate_cascades=replicate_cascades,
        validation_cascades=search.validation_cascades or scaled(base.validation_cascades, 20),
        test_cascades=search.test_cascades or scaled(base.test_cascades, 100),
    )
