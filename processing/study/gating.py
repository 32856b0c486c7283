"""What each node of a species' cascades needs, in terms of the engine's lots."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from ..engine.arrays import Bools, Ints, Plan
from ..engine.cascades.gates import CLOSED, FREE, GateList, Gates
from ..engine.model.exposure import Exposure
from ..engine.model.metapopulation import Aiding, Metapopulation
from ..landscape.parcels.status import Status
from ..tables.identifiers import NOWHERE
from .land import Land
from .residents import Resident
from .study import Study

#: In place of a lot: the action is paid for in any case.
_HELD = -2
#: The lots of which a node needs one, for each thing that it needs.
Need = list[list[int]]


@dataclass(frozen=True)
class Gating:
    """An action that is neither held nor in a lot cannot be had."""

    study: Study
    #: For each action, its lot, `_HELD` or `NOWHERE`.
    lot: Ints
    known: GateList

    @classmethod
    def of(cls, study: Study, of_action: Ints, held: Plan, count: int) -> Gating:
        return cls(study, np.where(held, _HELD, of_action), GateList(count))

    def models(self, possible: Sequence[Bools]) -> list[Metapopulation]:
        """For each species, which can live only in the territories that are `possible`."""
        each = [_Needs(self, *one) for one in zip(self.study.residents, possible)]
        land = [one.land_gates() for one in each]
        starts = [one.start_gates(own) for one, own in zip(each, land)]
        further = [(one.exposure(own[1]), one.aiding()) for one, own in zip(each, starts)]
        gates = self.known.gates()
        return [
            one.model(gate, gates, start[0], *options)
            for one, gate, start, options in zip(each, land, starts, further)
        ]


def _any_of(lots: Iterable[int]) -> Need:
    """Nothing if one of them is held, and an empty clause if none can be had."""
    lots = list(lots)
    return [] if _HELD in lots else [[lot for lot in lots if lot != NOWHERE]]


def _all_of(lots: Iterable[int]) -> Need:
    return [clause for lot in lots for clause in _any_of([lot])]


class _Needs:
    """Of one species."""

    def __init__(self, gating: Gating, resident: Resident, possible: Bools) -> None:
        study, effects = gating.study, resident.effects
        self._study, self._resident, self._possible = study, resident, possible
        self._gate, self._lot = gating.known.gate, gating.lot
        self._offer = np.append(study.actions.of_options(gating.lot), NOWHERE)
        purchase = np.append(study.actions.of_parcels(gating.lot), NOWHERE)[resident.holdings]
        purchase[resident.threat.rate == 0] = _HELD
        #: By holding: the lot of its purchase, and then those of its easements.
        self._ways = np.column_stack([purchase, self._offer[effects.eased_by]])
        self._eased = bool((self._ways[purchase != _HELD, 1:] != NOWHERE).any())
        self._restoring = self._offer[effects.restored_by]
        lacking = effects.aided_by @ (self._offer[:-1] == NOWHERE).astype(float)
        self._has_works = (self._restoring != NOWHERE).any() or not lacking.all()
        self._land = self._land_needs(self._ways)

    def _land_needs(self, ways: Ints) -> list[Need]:
        """For each territory, once all its land would be lost. What cannot be had is left out."""
        needs, works = self._resident.threat.needs, self._resident.effects.additions.restorations
        of_holding = [[one for one in _any_of(own) if one] for own in ways.tolist()]
        holdings, bounds = needs.indices.tolist(), needs.indptr.tolist()
        found = [
            [clause for holding in holdings[start:stop] for clause in of_holding[holding]]
            for start, stop in zip(bounds, bounds[1:])
        ]
        for territory, lot in zip(works.territory if works else (), self._restoring.tolist()):
            found[territory] += _any_of([lot])
        return found

    def land_gates(self) -> Ints:
        gates = [self._gate(own) if ok else CLOSED for own, ok in zip(self._land, self._possible)]
        return np.array(gates, np.int32)

    def start_gates(self, land_gate: Ints) -> tuple[Ints, Ints]:
        """As `Metapopulation.start_gate`, and the gate of each territory's release alone."""
        resident, actions = self._resident, self._study.actions
        starts = resident.dynamics.occupied | self._study.released_in(resident, self._lot == _HELD)
        start, alone = np.where(starts, land_gate, CLOSED), np.full(len(starts), FREE)
        for release, home in zip(*actions.homes(resident.name)):
            if (lot := int(self._lot[release])) >= 0:
                start[home], alone[home] = self._gate([*self._land[home], [lot]]), lot + 1
        return start, alone

    def exposure(self, release_gate: Ints) -> Exposure | None:
        resident = self._resident
        restores = self._has_works and len(self._restoring)
        if not (resident.threatened or self._eased or restores):
            return None
        ways = self._ways if self._eased else self._ways[:, :1]
        # Each set of easements that may still hold, beside the purchase.
        sets = np.arange(1, 1 << ways.shape[1], 2)[:, None] >> np.arange(ways.shape[1]) & 1 == 1
        protection = [[self._gate(_any_of(own[one].tolist())) for one in sets] for own in ways]
        if self._eased:
            self._offer_bundles()
        restoration = np.array([self._gate(_any_of([lot])) for lot in self._restoring.tolist()])
        threat = resident.threat if self._eased else resident.threat.without_easements()
        return Exposure(
            threat, np.array(protection, np.int32), release_gate, restoration.astype(np.int32)
        )

    def _offer_bundles(self) -> None:
        """A search adds what a gate lacks. So each way gets a gate for a whole territory."""
        ways = self._ways
        for way in range(ways.shape[1]):
            offered = (ways[:, way] >= 0) & (ways != _HELD).all(axis=1)
            alone = np.where(offered[:, None] & (np.arange(ways.shape[1]) != way), NOWHERE, ways)
            for need, possible in zip(self._land_needs(alone), self._possible):
                if possible:
                    self._gate(need)

    def aiding(self) -> Aiding | None:
        """Without a threat an aid is worth nothing alone, and its gate says so to the search."""
        resident, aids = self._resident, self._resident.dynamics.aids
        if aids is None or not self._has_works:
            return None
        by, gates = resident.effects.aided_by, []
        lots, bounds = self._offer[by.indices].tolist(), by.indptr.tolist()
        for territory, start, stop in zip(aids.territory.tolist(), bounds, bounds[1:]):
            land = [] if resident.threatened else self._land[territory]
            need = [*land, *_all_of(lots[start:stop])]
            gates.append(self._gate(need) if self._possible[territory] else CLOSED)
        years = np.minimum.reduceat(self._study.land.options.years[by.indices], by.indptr[:-1])
        return Aiding(np.array(gates, np.int32), years)

    def model(
        self,
        gate: Ints,
        gates: Gates,
        start: Ints,
        exposure: Exposure | None,
        aiding: Aiding | None,
    ) -> Metapopulation:
        """Options that cannot be had leave no trace in it."""
        resident, land = self._resident, _land(self._resident, self._study.land)
        dynamics = resident.dynamics if self._has_works else resident.dynamics.without_works
        needs = gate, gates, start, exposure
        return Metapopulation(
            dynamics, resident.territories.weight, *needs, land=land, aiding=aiding
        )


def _land(resident: Resident, land: Land) -> Ints:
    """As `Metapopulation.land`. Rows keep their order when a lock changes, and parcels do not."""
    needs: list[set[int]] = [set() for _ in range(len(resident.territories))]
    territory, parcel = resident.placement.pairs()
    for_sale = ~land.having(Status.CONSERVED)[parcel]
    for one, row in zip(territory[for_sale].tolist(), land.parcels.rows[parcel[for_sale]].tolist()):
        needs[one].add(row)
    impossible = ~land.possible(resident.placement, np.ones(len(land.parcels), bool))
    impossible[resident.territories.today :] = True
    for one in np.flatnonzero(impossible):
        needs[one] = {NOWHERE}
    numbers: dict[frozenset[int], int] = {frozenset(): FREE}
    return np.array([numbers.setdefault(frozenset(own), len(numbers)) for own in needs], np.int32)
