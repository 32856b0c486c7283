"""A population on land that can be bought, as a model whose cascades can be sampled."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ...runtime.monitor import Monitor
from ..arrays import Bools, Floats, Ints, Plan, Words, matches
from ..budget import Budget
from ..cascades.gates import CLOSED, FREE, Gates
from ..cascades.graph import Cascades, behind_gates
from ..cascades.reach import Reach, relevant_actions, richest
from .dynamics import Batch, Dynamics
from .exposure import Exposure, Needs, Nodes
from .growth import Growth
from .threat import NEVER, Losses

#: The draws that a block of cascades may take if every territory is always occupied.
_DRAWS_PER_BLOCK = 36_000_000
#: A species with far links comes so much nearer to that than one which spreads step by step.
_FULLER_IF_FAR = 3
#: A sweep holds a bit for each action and node. With more actions, blocks are smaller.
_ACTIONS_PER_BLOCK = 5_000
#: A loss that is less likely than this by the horizon may be missing from a sample.
_RARE_LOSS = 0.05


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


class Aiding(NamedTuple):
    """For each aid of a population: the gate that pays for it, and for how many years it lasts."""

    gate: Ints
    years: Ints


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
    #: None if all land is either protected for good or lost at once, and none is restored.
    exposure: Exposure | None = None
    #: The first year that is rewarded, if that is not the horizon alone.
    first_year: int | None = None
    #: For each territory, a number for the parcels that it needs, whatever their prices and locks.
    #: It is 0 if they are all conserved.
    land: Ints | None = None
    aiding: Aiding | None = None

    submodular = False

    @property
    def block_size(self) -> int:
        needs = self.exposure.threat.needs if self.exposure else None
        chain = 1 if needs is None else needs.nnz / needs.shape[0]
        width = max(1, self.gates.actions / _ACTIONS_PER_BLOCK)
        draws = self.dynamics.draws * (_FULLER_IF_FAR if self.dynamics.goes_far else 1)
        return int(np.clip(_DRAWS_PER_BLOCK / draws / chain / width, 1, 1000))

    @property
    def first_gate(self) -> Ints:
        """What each territory needs in year 0, with any luck."""
        return np.where(self.dynamics.perhaps_occupied, self.gate, self.start_gate)

    def protected_by(self, plan: Plan) -> Bools:
        """The territories of which `plan` buys all the land that is for sale."""
        return self._opened(self.gate, plan)

    def opened(self) -> tuple[Metapopulation, Ints]:
        """Under a threat or with options, cascades depend on the locks, so the model stays."""
        if self.land is None or self.exposure is not None or self.aiding is not None:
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
        if self.aiding is not None and dynamics.aids is not None:
            reached = dynamics.reachable[dynamics.aids.territory]
            relevant |= relevant_actions(reached, self.aiding.gate, self.gates)
        years = range(horizon if self.first_year is None else self.first_year, horizon + 1)
        reward = self.weight * dynamics.reachable * sum(map(dynamics.habitat_in, years))
        if exposure is None:
            if not self._opened(self.first_gate, budget.within_reach()).any():
                return Reach(0.0, 0.0, relevant)
            most = richest(reward, self.gate, self.gates, budget)
            return Reach(most, 0.0 if dynamics.certain else most, relevant)

        threat, reward = exposure.threat, reward * (self.gate != CLOSED)
        anyway = reward * threat.intact(exposure.gate != FREE, years[0])
        if dynamics.restorations is not None:
            anyway[dynamics.restorations.territory[exposure.restoration_gate != FREE]] = 0
        if_bought = reward * threat.intact(exposure.gate == CLOSED, years[0])
        most = float(anyway.sum()) + richest(if_bought - anyway, self.gate, self.gates, budget)
        rate = threat.rate[exposure.protection[:, 0] != FREE]
        if threat.easements is not None:
            rate = np.append(rate, threat.easements.failure_rate[threat.easements.failure_rate > 0])
        certain = dynamics.certain and (rate == 1).all()
        fragile = bool(((1 - rate) ** (horizon + 1) > 1 - _RARE_LOSS).any())
        return Reach(most, 0.0 if certain else most, relevant, fragile)

    def sample(
        self, keys: Words, allowed: Plan, monitor: Monitor, phases: Phases | None = None
    ) -> Cascades:
        """One cascade for each key, for the plans that buy only what is `allowed`."""
        exposure, restorations = self.exposure, self.dynamics.restorations
        if exposure is None:
            closing = np.tile(np.where(self.protected_by(allowed), NEVER, 0), (len(keys), 1))
            starts = self._opened(self.start_gate, allowed)
        else:
            losses = exposure.threat.losses(keys)
            closing = exposure.closing(losses, self.gates.opened_by(allowed))
            starts = (self.start_gate != CLOSED) & self._opened(exposure.release_gate, allowed)
            if restorations is not None:
                unpaid = ~self._opened(exposure.restoration_gate, allowed)
                closing[:, restorations.territory[unpaid]] = 0
        present = self.dynamics.starts(keys)
        start_gate = np.where(present, self.gate, self.start_gate).ravel()
        growth = self._spread(
            keys, (present | starts).ravel(), start_gate, closing.ravel(), allowed, monitor
        )
        cascades = growth.cascades(self.weight, self.first_year)
        if exposure is None and phases is None:
            return cascades

        year = growth.years()
        needs = Needs(np.arange(cascades.size), cascades.gate, year)
        if exposure is not None:
            nodes, at_loss = growth.nodes(), phases is not None and phases.at_loss
            release = np.where(present, FREE, exposure.release_gate).take(growth.cells[0])
            own = self._needs(exposure, nodes, losses, release, cascades.gate, at_loss)
            needs = Needs.joined(own, needs.take(growth.aid_nodes()))
        gate = needs.gate
        if phases is not None:
            gate = phases.gate(gate, needs.year)
            cascades = replace(cascades, cascade=year) if phases.by_year else cascades
        return behind_gates(cascades, needs.node, gate, monitor.check)

    def _needs(
        self,
        exposure: Exposure,
        nodes: Nodes,
        losses: Losses,
        release: Ints,
        usual_gate: Ints,
        at_loss: bool,
    ) -> Needs:
        """Each node of year 0 may need a `release`."""
        land, whole = exposure.of_land(nodes, losses, at_loss)
        released = np.flatnonzero(release > FREE)
        parts = [Needs(nodes.number[released], release[released], np.zeros_like(released)), land]
        if (works := self.dynamics.restorations) is not None:
            which, entry = matches(works.territory, nodes.territory)
            year = nodes.year.take(which) - works.delay.take(entry) * at_loss
            parts.append(Needs(nodes.number[which], exposure.restoration_gate.take(entry), year))
        needs = Needs.joined(*parts)
        further = np.diff(needs.node, prepend=-1) == 0
        if at_loss or not further.any():
            return needs
        # A node that needs all that it could need has one joint gate for that, and no chain.
        joint = np.zeros(len(usual_gate), bool)
        joint[nodes.number] = whole
        joint = joint.take(needs.node)
        gate = np.where(joint, usual_gate.take(needs.node), needs.gate)
        return needs._replace(gate=gate).take(~(joint & further))

    def _opened(self, gate: Ints, plan: Plan) -> Bools:
        return (gate != CLOSED) & self.gates.opened_by(plan)[gate]

    def _spread(
        self,
        keys: Words,
        starts: Bools,
        start_gate: Ints,
        closing: Ints,
        allowed: Plan,
        monitor: Monitor,
    ) -> Growth:
        """The species can live in a cell only before its `closing` year."""
        batch, aiding, habitable = Batch(self.dynamics, keys), self.aiding, closing > 0
        cells = np.flatnonzero(habitable & starts & batch.ready_now)
        growth = Growth(batch, len(keys), cells, start_gate.take(cells), self.gate)
        aid_gate, ends = np.zeros((2, 0), np.int32)
        if aiding is not None:
            aid_gate, ends = aiding.gate, aiding.years * self._opened(aiding.gate, allowed)
        for year in range(self.dynamics.horizon):
            monitor.check()
            habitable = closing > year + 1 if self.exposure else habitable
            spread = batch.spread(growth.cells[-1], year)
            lives = habitable.take(spread.landed)
            lives[spread.aided] &= ends.take(spread.aid) > year
            growth.add_year(spread.only(lives), aid_gate)
        return growth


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
