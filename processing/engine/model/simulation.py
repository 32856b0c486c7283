"""Direct simulation of a few plans on the same random numbers."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import cast

import numpy as np

from ...runtime.monitor import Monitor
from ...runtime.workers import Workers
from ..arrays import Bools, Floats, Ints, Words
from ..cascades.bits import BYTE_BITS
from .dynamics import Batch, Dynamics
from .plans import Plans

#: Keeps a year's arrays in the processor's cache, yet long enough for threads to overlap.
_DRAWS_PER_YEAR = 1_400_000
_CASCADES_PER_BATCH = 2_000
_PLANS_AT_ONCE = 8
_FEWEST_CASCADES = 30


@dataclass(frozen=True)
class Simulation:
    """What happened in each cascade of a simulation."""

    #: Summed weight of the occupied territories, by plan, cascade and year.
    totals: Floats
    #: Whether no territory is occupied at the horizon, by plan and cascade.
    extinct: Bools
    #: The share of cascades in which a territory is occupied under the first plan, by year.
    occupancy: Floats


def simulate(
    dynamics: Dynamics,
    weight: Floats,
    plans: Plans,
    keys: Words,
    monitor: Monitor,
    workers: Workers,
) -> Simulation:
    """Run each plan once for each key, or for the first few keys if time runs out."""
    firsts = range(0, len(plans), _PLANS_AT_ONCE)
    groups = [plans.rows(np.s_[first : first + _PLANS_AT_ONCE]) for first in firsts]
    size = int(np.clip(_DRAWS_PER_YEAR / max(dynamics.load, 1), 1, _CASCADES_PER_BATCH))
    # A cascade does not depend on its batch, so the batches can be sized to keep all workers busy.
    waves = -(-len(keys) // (size * workers.count))
    parts = np.array_split(keys, min(waves * workers.count, len(keys)))
    occupancy = np.zeros((dynamics.horizon + 1, dynamics.size))
    totals: list[Floats] = []
    extinct: list[Bools] = []

    def simulate_part(part: Words) -> tuple[Floats, Bools, Ints]:
        share = 1 / len(parts) / len(groups)
        sums, gone, counts = zip(
            *(
                _simulate_batch(dynamics, weight, group, part, monitor.part(share))
                for group in groups
            )
        )
        return np.vstack(sums), np.vstack(gone), counts[0]

    # A few batches at a time, because each returns a table of years by territories.
    wave = (4 if math.isinf(monitor.seconds_left()) else 1) * workers.count
    for start in range(0, len(parts), wave):
        if start * len(parts[0]) >= _FEWEST_CASCADES and monitor.expired():
            break
        for part_totals, part_extinct, counts in workers.map(
            simulate_part, parts[start:][:wave], monitor
        ):
            totals.append(part_totals)
            extinct.append(part_extinct)
            occupancy += counts
    gone = np.hstack(extinct)
    return Simulation(np.hstack(totals), gone, occupancy / gone.shape[1])


def _habitable(plans: Plans, keys: Words) -> Iterator[np.ndarray]:
    """Year by year, a bit for each plan under which the species can live in each cell."""
    openings, closings = set(np.unique(plans.opening).tolist()), []
    if plans.threat is not None and plans.bought_in is not None:
        losses = plans.threat.losses(keys)
        for plan, bought_in in enumerate(plans.bought_in):
            eased_in = None if plans.eased_in is None else plans.eased_in[plan]
            closing = losses.closing(bought_in, eased_in).ravel()
            cells = np.argsort(closing)
            closings.append((cells, closing[cells]))
    intact = np.full(len(keys) * plans.opening.shape[1], 255, np.uint8)
    for year in itertools.count():
        if not year or year in openings:
            opened = np.tile(np.packbits(plans.opening <= year, 0, "little")[0], len(keys))
        for plan, (cells, closing) in enumerate(closings):
            first, last = closing.searchsorted(np.array([year, year + 1], closing.dtype))
            intact[cells[first:last]] &= 255 ^ (1 << plan)
        yield opened & intact if closings else opened


def _aided(plans: Plans, year: int) -> np.ndarray:
    """For each aid, a bit for each plan that gives it in this year."""
    first, end = cast("tuple[Ints, Ints]", (plans.aided_from, plans.aided_until))
    return np.packbits((first <= year) & (year < end), 0, "little")[0]


def _simulate_batch(
    dynamics: Dynamics, weight: Floats, group: Plans, keys: Words, monitor: Monitor
) -> tuple[Floats, Bools, Ints]:
    """A cell's state has a bit for each plan under which it is occupied."""
    plans, cascade_count, batch = len(group), len(keys), Batch(dynamics, keys)
    start = dynamics.starts(keys) * np.uint8((1 << plans) - 1)
    if group.released is not None:
        start |= np.packbits(group.released & dynamics.releasable, 0, "little")
    habitable = _habitable(group, keys)
    state = next(habitable) & start.ravel() * batch.ready_now

    in_plan = BYTE_BITS[: 1 << plans, :plans]
    first_bin, cell_weight = batch.cascade << plans, weight.take(batch.territory)

    totals = np.empty((plans, cascade_count, dynamics.horizon + 1))
    counts = np.empty((dynamics.horizon + 1, dynamics.size), np.uint16)
    for year in range(dynamics.horizon + 1):
        cells = np.flatnonzero(state != 0)
        present = state.take(cells)
        by_state = np.bincount(
            first_bin.take(cells) + present, cell_weight.take(cells), cascade_count << plans
        )
        totals[:, :, year] = np.einsum("rs,sp->pr", by_state.reshape(cascade_count, -1), in_plan)
        counts[year] = (state & 1).reshape(cascade_count, -1).sum(axis=0, dtype=np.uint16)
        if year < dynamics.horizon:
            spread = batch.spread(cells, year)
            arrivals = present.take(spread.origin)
            if len(spread.aid):
                arrivals[spread.aided] &= _aided(group, year).take(spread.aid)
            state = _settle(len(state), spread.landed, arrivals) & next(habitable)
        monitor.advance(1 / (dynamics.horizon + 1))

    alive = np.bitwise_or.reduce(state.reshape(cascade_count, -1), axis=1)
    return totals, BYTE_BITS[alive, :plans].T == 0, counts


def _settle(size: int, cells: Ints, arrivals: np.ndarray) -> np.ndarray:
    """The union of the bits that arrive in each cell; `np.bitwise_or.at` is far slower."""
    state = np.zeros(size, np.uint8)
    state[cells] = arrivals
    while len(lost := np.flatnonzero((arrivals & ~state.take(cells)) != 0)):
        cells, arrivals = cells.take(lost), arrivals.take(lost)
        state[cells] |= arrivals
    return state
