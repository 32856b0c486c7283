"""Territories that colonize each other and die out, year by year."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from . import streams
from .arrays import Bools, Floats, Ints, Plan, Words, offsets
from .cascades import Cascades
from .gates import CLOSED, FREE, Gates
from .links import Links, LinkSampler
from .watch import Watch

#: The draws that a block of cascades may take if every territory is always occupied.
_DRAWS_PER_BLOCK = 36_000_000


class Dynamics:
    """How a population moves, whoever owns the land."""

    def __init__(
        self, links: Links, extinction: Floats, occupied: Bools, horizon: int, watch: Watch
    ) -> None:
        self.size = links.size
        self.occupied = occupied
        self.horizon = horizon
        self._colonization = LinkSampler(links, watch)
        self._survival = streams.Coins(1 - extinction)
        #: The mean number of draws in a year in which every territory is occupied.
        self.load = float(self.size + self._colonization.load.sum())


class Batch:
    """Several runs side by side. Cell ``run * size + territory`` is a territory in one run."""

    def __init__(self, dynamics: Dynamics, keys: Words) -> None:
        self._dynamics = dynamics
        self.run = np.repeat(np.arange(len(keys)), dynamics.size)
        self.territory = np.tile(np.arange(dynamics.size), len(keys))
        self._position = keys.take(self.run) + streams.step(self.territory)

    def spread(self, cells: Ints, year: int) -> tuple[Ints, Ints]:
        """Where the occupied `cells` put the species next year: positions in `cells`, and cells."""
        dynamics = self._dynamics
        territory = self.territory.take(cells)
        keys = streams.draw(self._position.take(cells) + streams.step(year * dynamics.size))
        luck = streams.draw(keys + streams.step(-1))
        survivors = np.flatnonzero(dynamics._survival.flip(territory, luck))
        colonists, colonized = dynamics._colonization.fire(territory, keys)
        landed = (cells - territory).take(colonists) + colonized
        return np.append(survivors, colonists), np.append(cells.take(survivors), landed)


@dataclass(frozen=True)
class Metapopulation:
    """A population on land that actions can protect, rewarded for where it lives at the horizon."""

    dynamics: Dynamics
    weight: Floats
    gate: Ints
    gates: Gates

    @property
    def block_size(self) -> int:
        draws = self.dynamics.load * (self.dynamics.horizon + 1)
        return int(np.clip(_DRAWS_PER_BLOCK / max(draws, 1), 1, 1000))

    def protected_by(self, plan: Plan) -> Bools:
        """The territories where the species can live under `plan`."""
        return (self.gate != CLOSED) & self.gates.opened_by(plan)[self.gate]

    def sample(self, keys: Words, allowed: Plan, watch: Watch) -> Cascades:
        """One cascade for each key, with a level for each year, on the `allowed` land alone."""
        batch, count = Batch(self.dynamics, keys), len(keys)
        habitable = np.tile(self.protected_by(allowed), count)
        gate_of = self.gate.astype(np.int32).take(batch.territory)
        run_of = batch.run.astype(np.int32)
        node_of = np.empty(len(habitable), np.int32)

        cells = np.flatnonzero(habitable & np.tile(self.dynamics.occupied, count))
        roots = np.arange(count, dtype=np.int32)
        cascade, gate = [roots, run_of[cells]], [np.full(count, FREE, np.int32), gate_of[cells]]
        first, last = count, count + len(cells)
        tail, head = [roots[:0], run_of[cells]], [roots[:0], np.arange(first, last, dtype=np.int32)]
        for year in range(self.dynamics.horizon):
            watch.check()
            origin, landed = batch.spread(cells, year)
            lives = np.flatnonzero(habitable.take(landed))
            landed = landed.take(lives)
            occupied = np.zeros(len(habitable), bool)
            occupied[landed] = True
            cells = np.flatnonzero(occupied)
            tail.append(np.add(origin.take(lives), first, dtype=np.int32))
            first, last = last, last + len(cells)
            node_of[cells] = np.arange(first, last, dtype=np.int32)
            head.append(node_of.take(landed))
            cascade.append(run_of.take(cells))
            gate.append(gate_of.take(cells))

        reward = np.zeros(last)
        reward[first:] = self.weight[batch.territory[cells]]
        return Cascades(
            count,
            np.concatenate(cascade),
            np.concatenate(gate),
            reward,
            np.concatenate(tail),
            np.concatenate(head),
            offsets(np.array([len(level) for level in gate])),
            offsets(np.array([len(level) for level in head])),
            cyclic=False,
        )
