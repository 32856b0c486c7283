"""A population on land that can be bought, as a model whose cascades can be sampled."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...runtime.monitor import Monitor
from ..arrays import Bools, Floats, Ints, Plan, Words, offsets
from ..budget import Budget
from ..cascades.gates import CLOSED, FREE, Gates
from ..cascades.graph import Cascades
from ..cascades.prospect import Prospect, relevant_actions, richest
from .dynamics import Batch, Dynamics

#: The draws that a block of cascades may take if every territory is always occupied.
_DRAWS_PER_BLOCK = 36_000_000


@dataclass(frozen=True)
class Metapopulation:
    """A population on land that actions can protect, rewarded for where it lives at the horizon."""

    dynamics: Dynamics
    weight: Floats
    gate: Ints
    gates: Gates
    #: Whether the years before the horizon are rewarded too.
    every_year: bool = False

    submodular = False

    @property
    def block_size(self) -> int:
        return int(np.clip(_DRAWS_PER_BLOCK / self.dynamics.draws, 1, 1000))

    def protected_by(self, plan: Plan) -> Bools:
        """The territories where the species can live under `plan`."""
        return (self.gate != CLOSED) & self.gates.opened_by(plan)[self.gate]

    def prospect(self, budget: Budget, monitor: Monitor) -> Prospect:
        """One long jump can found a population that fills all the land there is."""
        dynamics = self.dynamics
        relevant = relevant_actions(dynamics.reachable, self.gate, self.gates)
        if not (dynamics.occupied & self.protected_by(budget.within_reach())).any():
            return Prospect(0.0, 0.0, relevant)
        most = richest(self.weight * dynamics.reachable, self.gate, self.gates, budget)
        return Prospect(most, 0.0 if dynamics.certain else most, relevant)

    def sample(self, keys: Words, allowed: Plan, monitor: Monitor) -> Cascades:
        """One cascade for each key, with a level for each year, on the `allowed` land alone."""
        batch, count = Batch(self.dynamics, keys), len(keys)
        habitable = np.tile(self.protected_by(allowed), count)
        gate_of = self.gate.astype(np.int32).take(batch.territory)
        cascade_of = batch.cascade.astype(np.int32)
        node_of = np.empty(len(habitable), np.int32)

        cells = np.flatnonzero(habitable & np.tile(self.dynamics.occupied, count))
        roots = np.arange(count, dtype=np.int32)
        cascade, gate = [roots, cascade_of[cells]], [np.full(count, FREE, np.int32), gate_of[cells]]
        first, last = count, count + len(cells)
        tail, head = (
            [roots[:0], cascade_of[cells]],
            [roots[:0], np.arange(first, last, dtype=np.int32)],
        )
        rewarded = [cells]
        for year in range(self.dynamics.horizon):
            monitor.check()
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
            cascade.append(cascade_of.take(cells))
            gate.append(gate_of.take(cells))
            rewarded = [*rewarded, cells] if self.every_year else [cells]

        reward, cells = np.zeros(last), np.concatenate(rewarded)
        reward[last - len(cells) :] = self.weight[batch.territory[cells]]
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


class Phased:
    """A metapopulation whose actions each protect their land for one period of years only.

    Action ``a * periods + p`` protects the land of action ``a`` in period ``p``.
    """

    submodular = False

    def __init__(self, whole: Metapopulation, period_of_year: Ints) -> None:
        self._whole, self._period_of_year = whole, period_of_year
        self.periods = int(period_of_year.max()) + 1
        self.gates = whole.gates.by_period(self.periods)
        self.block_size = whole.block_size

    def sample(self, keys: Words, allowed: Plan, monitor: Monitor) -> Cascades:
        cascades = self._whole.sample(keys, allowed.reshape(-1, self.periods).any(axis=1), monitor)
        period = np.repeat(np.append(0, self._period_of_year), np.diff(cascades.node_bounds))
        gate = np.where(
            cascades.gate == FREE, FREE, (cascades.gate - 1) * self.periods + period + 1
        )
        return replace(cascades, gate=gate.astype(np.int32))
