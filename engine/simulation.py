"""Direct simulation of a few plans on the same random numbers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from .arrays import Bools, Floats, Ints, Words
from .bits import BYTE_BITS
from .metapopulation import Batch, Dynamics
from .watch import Watch
from .workers import Workers

#: Keeps a year's arrays in the processor's cache, yet long enough for threads to overlap.
_DRAWS_PER_YEAR = 800_000
_RUNS_PER_BATCH = 2_000


@dataclass(frozen=True)
class Futures:
    """What happened in each run of a simulation."""

    #: Summed weight of the occupied territories, by plan, run and year.
    totals: Floats
    #: Whether no territory is occupied at the horizon, by plan and run.
    extinct: Bools
    #: The share of runs in which a territory is occupied under the first plan, by year.
    occupancy: Floats


def simulate(
    dynamics: Dynamics, weight: Floats, protected: Bools, keys: Words, watch: Watch, workers: Workers
) -> Futures:
    """Run up to eight plans, each a row of `protected` territories, once for each key."""
    size = int(np.clip(_DRAWS_PER_YEAR / max(dynamics.load, 1), 1, _RUNS_PER_BATCH))
    parts = np.array_split(keys, -(-len(keys) // size))
    occupancy = np.zeros((dynamics.horizon + 1, dynamics.size))
    totals, extinct = [], []

    def run(part: Words) -> tuple[Floats, Bools, Ints]:
        return _run_batch(dynamics, weight, protected, part, watch.part(1 / len(parts)))

    # A few batches at a time, because each returns a table of years by territories.
    wave = 8 * workers.count
    for start in range(0, len(parts), wave):
        for part_totals, part_extinct, counts in workers.map(run, parts[start:][:wave], watch):
            totals.append(part_totals)
            extinct.append(part_extinct)
            occupancy += counts
    return Futures(np.hstack(totals), np.hstack(extinct), occupancy / len(keys))


def _run_batch(
    dynamics: Dynamics, weight: Floats, protected: Bools, keys: Words, watch: Watch
) -> tuple[Floats, Bools, Ints]:
    """A cell's state has a bit for each plan under which it is occupied."""
    plans, runs, batch = len(protected), len(keys), Batch(dynamics, keys)
    habitable = np.tile(np.packbits(protected, axis=0, bitorder="little")[0], runs)
    state = habitable * np.tile(dynamics.occupied, runs)
    in_plan = BYTE_BITS[: 1 << plans, :plans]
    first_bin, cell_weight = batch.run << plans, weight.take(batch.territory)

    totals = np.empty((plans, runs, dynamics.horizon + 1))
    counts = np.empty((dynamics.horizon + 1, dynamics.size), np.uint16)
    for year in range(dynamics.horizon + 1):
        cells = np.flatnonzero(state != 0)
        present = state.take(cells)
        by_state = np.bincount(
            first_bin.take(cells) + present, cell_weight.take(cells), runs << plans
        )
        totals[:, :, year] = np.einsum("rs,sp->pr", by_state.reshape(runs, -1), in_plan)
        counts[year] = (state & 1).reshape(runs, -1).sum(axis=0, dtype=np.uint16)
        if year < dynamics.horizon:
            origin, landed = batch.spread(cells, year)
            state = _settle(len(state), landed, present.take(origin)) & habitable
        watch.advance(1 / (dynamics.horizon + 1))

    alive = np.bitwise_or.reduce(state.reshape(runs, -1), axis=1)
    return totals, BYTE_BITS[alive, :plans].T == 0, counts


def _settle(size: int, cells: Ints, arrivals: np.ndarray) -> np.ndarray:
    """The union of the bits that arrive in each cell; `np.bitwise_or.at` is far slower."""
    state = np.zeros(size, np.uint8)
    state[cells] = arrivals
    while len(lost := np.flatnonzero((arrivals & ~state.take(cells)) != 0)):
        cells, arrivals = cells.take(lost), arrivals.take(lost)
        state[cells] |= arrivals
    return state
