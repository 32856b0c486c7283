"""A population on land that can be bought, as a model whose cascades can be sampled."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...runtime.monitor import Monitor
from ..arrays import Bools, Floats, Ints, Plan, Words, offsets, spans
from ..budget import Budget
from ..cascades.gates import CLOSED, FREE, Gates
from ..cascades.graph import Cascades, behind_gates
from ..cascades.reach import Reach, relevant_actions, richest
from .dynamics import Batch, Dynamics
from .threat import NEVER, Threat

#: The draws that a block of cascades may take if every territory is always occupied.
_DRAWS_PER_BLOCK = 36_000_000
#: A sweep holds a bit for each action and node. With more actions, blocks are smaller.
_ACTIONS_PER_BLOCK = 5_000
#: A loss that is less likely than this by the horizon may be missing from a sample.
_RARE_LOSS = 0.05


@dataclass(frozen=True)
class Exposure:
    """A threat, and what can be done about it."""

    threat: Threat
    #: The gate of the action that protects each holding; `FREE` if it is safe, or `CLOSED`.
    gate: Ints
    #: The gate of the release alone, in each territory; `FREE` if no release is to be bought.
    release_gate: Ints


@dataclass(frozen=True)
class Phases:
    """Gate ``g`` becomes ``(g - 1) * periods + p + 1``, where ``p`` is the period of a year."""

    period_of_year: Ints
    #: Whether land under threat must be held in the year of its loss, and not in the node's year.
    at_loss: bool = False
    #: Whether each node has its year in place of its cascade.
    by_year: bool = False

    @property
    def periods(self) -> int:
        return int(self.period_of_year.max()) + 1

    def gate(self, gate: Ints, year: Ints) -> Ints:
        phased = (gate - 1) * self.periods + self.period_of_year.take(year) + 1
        return np.where(gate == FREE, FREE, phased).astype(np.int32)


@dataclass(frozen=True)
class Metapopulation:
    """A population on land that actions can protect, rewarded for where it lives at the horizon."""

    dynamics: Dynamics
    weight: Floats
    #: What each territory needs once all its land for sale would be lost.
    gate: Ints
    gates: Gates
    #: The same for a start in year 0 that is not left to chance: there a release may be needed too.
    #: `CLOSED` where there is no such start.
    start_gate: Ints
    #: None if unprotected land is lost at once.
    exposure: Exposure | None = None
    #: The first year that is rewarded, if that is not the horizon alone.
    first_year: int | None = None
    #: For each territory, a number for the parcels that it needs, whatever their prices and locks.
    #: It is 0 if they are all conserved.
    land: Ints | None = None

    submodular = False

    @property
    def block_size(self) -> int:
        needs = self.exposure.threat.needs if self.exposure else None
        chain = 1 if needs is None else needs.nnz / needs.shape[0]
        width = max(1, self.gates.actions / _ACTIONS_PER_BLOCK)
        return int(np.clip(_DRAWS_PER_BLOCK / self.dynamics.draws / chain / width, 1, 1000))

    @property
    def first_gate(self) -> Ints:
        """What each territory needs in year 0, with any luck."""
        return np.where(self.dynamics.perhaps_occupied, self.gate, self.start_gate)

    def protected_by(self, plan: Plan) -> Bools:
        """The territories of which `plan` buys all the land that is for sale."""
        return self._opened(self.gate, plan)

    def opened(self) -> tuple[Metapopulation, Ints]:
        """Under a threat, cascades depend on the locks too, so the model stays as it is."""
        if self.land is None or self.exposure is not None:
            return self, np.arange(self.gates.count)
        released = np.flatnonzero(self.dynamics.releasable)
        start = np.where(self.dynamics.occupied, self.land, CLOSED).astype(np.int32)
        start[released] = self.land.max() + 1 + np.arange(len(released))
        here = np.full(self.land.max() + 1 + len(released), FREE, np.int32)
        here[self.land], here[start[released]] = self.gate, self.start_gate[released]
        return replace(self, gate=self.land, gates=Gates(len(here) - 1), start_gate=start), here

    def reach(self, budget: Budget, monitor: Monitor) -> Reach:
        """One long jump can found a population that fills all the land there is."""
        dynamics, exposure, horizon = self.dynamics, self.exposure, self.dynamics.horizon
        relevant = relevant_actions(dynamics.reachable, self.gate, self.gates)
        relevant |= relevant_actions(dynamics.reachable, self.start_gate, self.gates)
        years = range(horizon if self.first_year is None else self.first_year, horizon + 1)
        reward = self.weight * dynamics.reachable * sum(map(dynamics.habitat_in, years))
        if exposure is None:
            if not self._opened(self.first_gate, budget.within_reach()).any():
                return Reach(0.0, 0.0, relevant)
            most = richest(reward, self.gate, self.gates, budget)
            return Reach(most, 0.0 if dynamics.certain else most, relevant)

        threat = exposure.threat
        anyway = reward * threat.intact(exposure.gate != FREE, years[0])
        if_bought = reward * threat.intact(exposure.gate == CLOSED, years[0])
        most = float(anyway.sum()) + richest(if_bought - anyway, self.gate, self.gates, budget)
        rate = threat.rate[exposure.gate != FREE]
        certain = dynamics.certain and (rate == 1).all()
        fragile = bool(((1 - rate) ** (horizon + 1) > 1 - _RARE_LOSS).any())
        return Reach(most, 0.0 if certain else most, relevant, fragile)

    def sample(
        self, keys: Words, allowed: Plan, monitor: Monitor, phases: Phases | None = None
    ) -> Cascades:
        """One cascade for each key, for the plans that buy only what is `allowed`."""
        exposure, count = self.exposure, len(keys)
        if exposure is None:
            closing = np.tile(np.where(self.protected_by(allowed), NEVER, 0), count)
            starts = self._opened(self.start_gate, allowed)
        else:
            loss_years = exposure.threat.loss_years(keys)
            safe_from = np.where(self._opened(exposure.gate, allowed), 0, NEVER)
            closing = exposure.threat.closing(loss_years, safe_from).ravel()
            starts = (self.start_gate != CLOSED) & self._opened(exposure.release_gate, allowed)
        present = self.dynamics.starts(keys)
        start_gate = np.where(present, self.gate, self.start_gate).astype(np.int32).ravel()
        cascades, cells = self._spread(
            keys, (present | starts).ravel(), start_gate, closing, monitor
        )
        if exposure is None and phases is None:
            return cascades

        year = np.repeat(np.append(0, np.arange(len(cells))), np.diff(cascades.node_bounds))
        node, gate, when = np.arange(cascades.size), cascades.gate, year
        if exposure is not None:
            territory = np.concatenate(cells) % self.dynamics.size
            at_loss = phases is not None and phases.at_loss
            release = np.where(present, FREE, exposure.release_gate).take(cells[0])
            node, gate, when = _needs(
                exposure, cascades, territory, year, loss_years, release, at_loss
            )
        if phases is not None:
            gate = phases.gate(gate, when)
            cascades = replace(cascades, cascade=year) if phases.by_year else cascades
        return behind_gates(cascades, node, gate, monitor.check)

    def _opened(self, gate: Ints, plan: Plan) -> Bools:
        return (gate != CLOSED) & self.gates.opened_by(plan)[gate]

    def _spread(
        self, keys: Words, starts: Bools, start_gate: Ints, closing: Ints, monitor: Monitor
    ) -> tuple[Cascades, list[Ints]]:
        """Cascades with a level for each year, and the cells of each year's nodes.

        The species can live in a cell only before its `closing` year.
        """
        batch, count = Batch(self.dynamics, keys), len(keys)
        habitable = closing > 0
        gate_of = self.gate.astype(np.int32).take(batch.territory)
        cascade_of = batch.cascade.astype(np.int32)
        node_of = np.empty(len(habitable), np.int32)

        cells = np.flatnonzero(habitable & starts)
        roots = np.arange(count, dtype=np.int32)
        cascade = [roots, cascade_of[cells]]
        gate = [np.full(count, FREE, np.int32), start_gate.take(cells)]
        first, last = count, count + len(cells)
        tail = [roots[:0], cascade_of[cells]]
        head = [roots[:0], np.arange(first, last, dtype=np.int32)]
        by_year = [cells]
        for year in range(self.dynamics.horizon):
            monitor.check()
            habitable = closing > year + 1 if self.exposure else habitable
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
            by_year.append(cells)

        reward = np.zeros(last)
        cells = cells if self.first_year is None else np.concatenate(by_year[self.first_year :])
        reward[last - len(cells) :] = self.weight[batch.territory[cells]]
        cascades = Cascades(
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
        return cascades, by_year


def _needs(
    exposure: Exposure,
    cascades: Cascades,
    territory: Ints,
    year: Ints,
    loss_years: Ints,
    release: Ints,
    at_loss: bool,
) -> tuple[Ints, Ints, Ints]:
    """Each node with each gate that it needs, by node, and the year for which it needs it.

    A node needs only the holdings that would be lost by its year. `territory` omits the roots.
    Each node of year 0 may need a `release`.
    """
    for_sale = exposure.threat.needs.multiply(exposure.gate > FREE).tocsr()
    for_sale.eliminate_zeros()
    possible = np.diff(for_sale.indptr).take(territory)
    node, entry = spans(for_sale.indptr.take(territory), possible)
    node, holding = node + cascades.count, for_sale.indices.take(entry)
    lost_in = loss_years.take(cascades.cascade.take(node) * np.int64(loss_years.shape[1]) + holding)
    lost = np.flatnonzero(lost_in <= year.take(node))
    node, holding, when = node.take(lost), holding.take(lost), lost_in.take(lost)
    gate = exposure.gate.take(holding)
    if at_loss:
        # Land with a rate of 1 stays for sale, as in `Plans.waiting`.
        when = np.where(exposure.threat.rate.take(holding) == 1, year.take(node), when)

    if len(released := np.flatnonzero(release > FREE)):
        possible[released] += 1
        place = node.searchsorted(released + cascades.count)
        added = (node, released + cascades.count), (gate, release[released]), (when, 0)
        node, gate, when = (np.insert(old, place, new) for old, new in added)
    if at_loss:
        return node, gate, when
    if possible.max(initial=0) > 1:
        # A node that needs all that it could need has one joint gate for that, and no chain.
        whole = (np.bincount(node, minlength=cascades.size)[cascades.count :] == possible).take(
            node - cascades.count
        )
        kept = ~whole | (np.diff(node, prepend=-1) > 0)
        node, gate = node[kept], np.where(whole, cascades.gate.take(node), gate)[kept]
    return node, gate, year.take(node)


class Phased:
    """A metapopulation whose actions each protect their land for one period of years only.

    Action ``a * periods + p`` protects the land of action ``a`` in period ``p``.
    """

    submodular = False

    def __init__(self, whole: Metapopulation, phases: Phases) -> None:
        self._whole, self._phases = whole, phases
        self.gates = whole.gates.by_period(phases.periods)
        self.block_size = whole.block_size

    def sample(self, keys: Words, allowed: Plan, monitor: Monitor) -> Cascades:
        ever = allowed.reshape(-1, self._phases.periods).any(axis=1)
        return self._whole.sample(keys, ever, monitor, self._phases)
