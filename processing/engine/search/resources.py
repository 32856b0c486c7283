"""Setting a search up: checking that it fits, and providing its workers."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from ...runtime.cluster import cluster
from ...runtime.errors import InputError
from ...runtime.monitor import Listener, Monitor
from ...runtime.workers import Workers, threads
from ..arrays import Plan
from ..cascades.sample import Objective, Sample
from ..cascades.streams import Purpose, cascade_keys
from .effort import Method, Search, Workload, workload
from .memory import KeptWork

MOST_BYTES = 8e9
#: Measured: a reduced node with its edges, and in the single MIP with its rows too.
_BYTES_A_NODE, _BYTES_AN_EDGE, _BYTES_A_MIP_NODE = 28, 10, 4_000
_PROBES = 4
#: Replicates may run side by side, as many as there are threads by default.
_SIDE_BY_SIDE = 2


def sized_workload(
    objective: Objective,
    allowed: Plan,
    search: Search,
    seed: int,
    monitor: Monitor,
    kept_work: KeptWork | None = None,
    idle: int = 0,
    options: int = 0,
) -> Workload:
    """The work that suits the size of the model's cascades. Refuses what memory cannot hold.

    So many `idle` actions open no node, and so make no sweep slower. So many others are `options`.
    """
    count = min(_PROBES, *(one.block_size for one in objective.models))
    keys, stage = cascade_keys(seed, Purpose.PILOT, count), monitor.part(0)
    # Searches that share a memory need the same counts of cascades, whatever their budgets.
    parts = (
        kept_work.open_parts(keys, stage)
        if kept_work
        else Sample.draw(objective, keys, allowed, stage).parts
    )
    nodes = sum(block.cascades.size / part.count for part in parts for block in part.blocks)
    edges = sum(len(block.cascades.tail) / part.count for part in parts for block in part.blocks)
    load = workload(search, nodes, objective.gates.actions - idle, options)

    each = nodes * _BYTES_A_NODE + edges * _BYTES_AN_EDGE
    needs = {"training": load.pilot_cascades * each}
    if search.method in (Method.SAA, Method.MIP):
        each_solved = each + nodes * _BYTES_A_MIP_NODE * (search.method is Method.MIP)
        running = min(search.threads or _SIDE_BY_SIDE, load.replicates)
        needs["training"] = max(needs["training"], running * load.replicate_cascades * each_solved)
        # Validation is on the candidates' land alone.
        needs["validation"] = (load.validation_cascades + load.pilot_cascades) * each / 3
    for kind, need in needs.items():
        if need > MOST_BYTES:
            raise InputError(
                f"The {kind} futures would need about {need / 1000000000.0:,.0f} GB of memory, "
                f"more than the limit of {MOST_BYTES / 1000000000.0:.0f} GB. Choose a lower "
                f"effort, fewer {kind} futures or a shorter horizon."
            )
    return load


@contextmanager
def search_workers(search: Search, monitor: Monitor) -> Iterator[tuple[Workers, Workers]]:
    """The workers for sweeps, and those for replicates."""
    with ExitStack() as stack:
        local = remote = stack.enter_context(threads(search.threads, monitor))
        replicated = search.method in (Method.SAA, Method.MIP)
        if replicated and search.executor is not None:
            remote = Workers(search.executor, local.count, Listener())
        elif replicated and search.scheduler:
            remote = stack.enter_context(cluster(search.scheduler))
        yield local, remote
