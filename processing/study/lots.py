"""The engine's problem. Its actions are *lots*: actions of the study that help only together."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..engine.arrays import Bools, Floats, Ints, Plan, offsets
from ..engine.budget import Budget, exact_sum
from ..engine.cascades.gates import CLOSED, FREE, Gates
from ..engine.model.metapopulation import Exposure, Metapopulation
from ..landscape.parcels.status import Status
from ..tables.identifiers import NOWHERE
from .land import Land
from .residents import Resident
from .study import Study


@dataclass(frozen=True)
class Lots:
    """A lot holds all the parcels that just the same territories need, or one release.

    Twenty small parcels under one territory thus cost the search no more than one large parcel.
    Under a threat each parcel is a lot, because the others may stay intact. So is each parcel
    that counts towards a minimum, because a plan may want it without the others.
    """

    #: The lot of each action of the study, or `NOWHERE`.
    of_action: Ints
    #: The first action of each lot, and how many parcels it holds.
    first: Ints
    sizes: Ints
    costs: Floats
    #: What is paid for in any case.
    held: Plan
    #: One for each species.
    models: Sequence[Metapopulation]
    #: How many lots no territory needs.
    idle: int = 0

    @classmethod
    def of(cls, study: Study, for_sale: Plan, held: Plan, *, barren: bool = False) -> Lots:
        """The lots of the actions `for_sale`, beside those that are `held` already.

        A parcel that no plan could use for a territory is left out, unless the `barren` are wanted
        or a limit seeks it.
        """
        land, actions, residents = study.land, study.actions, study.residents
        offered = actions.of_parcels(for_sale)
        safe = actions.of_parcels(held) | land.having(Status.CONSERVED) | (land.loss_rates == 0)
        # The territories of all species are numbered together here.
        possible = np.concatenate([land.possible(r.placement, offered | safe) for r in residents])
        bounds = offsets(np.array([len(one.territories) for one in residents]))
        pairs: list[tuple[int, int]] = []
        releases: list[tuple[int, int]] = []
        for resident, before in zip(residents, bounds):
            territory, parcel = resident.placement.pairs()
            wanted = possible[territory + before] & (offered & ~safe)[parcel]
            pairs += zip((territory[wanted] + before).tolist(), parcel[wanted].tolist())
            release, home = actions.homes(resident.name)
            wanted = possible[home + before] & for_sale[release]
            releases += zip((home[wanted] + before).tolist(), release[wanted].tolist())
        sought = actions.of_parcels(study.sought)
        members = _group(land, offered, pairs, sought | barren, sought | study.threatened)
        needed = {parcel for _, parcel in pairs}
        idle = sum(own[0] not in needed for own in members)
        sizes = [*map(len, members), *[0] * len(releases)]
        members += [[release] for _, release in releases]
        of_action = np.full(len(actions), NOWHERE)
        for lot, own in enumerate(members):
            of_action[own] = lot

        buyers: list[list[int]] = [[] for _ in possible]
        for one, needed in pairs:
            buyers[one].append(int(of_action[needed]))
        buyers += [[*buyers[home], int(of_action[release])] for home, release in releases]
        gates, gate = Gates.of(len(members), buyers, joint=True)
        land_gate = np.where(possible, gate[: bounds[-1]], CLOSED)
        starts = np.concatenate(
            [r.dynamics.occupied | study.released_in(r, held) for r in residents]
        )
        start_gate, release_gate = np.where(starts, land_gate, CLOSED), np.full(len(starts), FREE)
        for (home, release), both in zip(releases, gate[bounds[-1] :]):
            start_gate[home], release_gate[home] = both, of_action[release] + 1
        of_parcel = actions.of_parcels(of_action)
        parcel_gate = np.where(safe, FREE, np.where(of_parcel == NOWHERE, CLOSED, of_parcel + 1))
        holding_gate = np.append(parcel_gate, CLOSED if land.outside_loss_rate else FREE)

        def model(resident: Resident, own: slice) -> Metapopulation:
            threat, weight = resident.threat, resident.territories.weight
            exposure = None
            if threat:
                exposure = Exposure(threat, holding_gate[resident.holdings], release_gate[own])
            needs = land_gate[own], gates, start_gate[own], exposure
            return Metapopulation(resident.dynamics, weight, *needs, land=_land(resident, land))

        models = list(map(model, residents, map(slice, bounds, bounds[1:])))
        costs = np.array([float(exact_sum(actions.cost[own])) for own in members])
        firsts = np.array([own[0] for own in members], int)
        return cls(of_action, firsts, np.array(sizes, int), costs, held, models, idle)

    def __len__(self) -> int:
        return len(self.costs)

    @property
    def left_out(self) -> Plan:
        """The actions that are in no lot."""
        return self.of_action == NOWHERE

    def budget(self, study: Study, limit: float | None, taken: Plan | None = None) -> Budget:
        """The plans of lots that are allowed. Without a `limit`, the money pays for everything.

        The actions that are `taken` in any case are the held ones, unless others are given.
        """
        taken = self.held if taken is None else taken
        money = Budget(self.costs, exact_sum(self.costs))
        if limit is not None:
            money = Budget.of(self.costs, limit, study.actions.cost[taken])
        if (rows := study.rules(limit)) is None:
            return money
        inside = np.flatnonzero(~self.left_out)
        entries = np.ones(len(inside)), (inside, self.of_action[inside])
        members = sparse.coo_matrix(entries, shape=(len(self.of_action), len(self))).tocsr()
        return money.under(rows.after(taken).merged(members))

    def spread(self, values: np.ndarray, otherwise: float) -> np.ndarray:
        """From a value for each lot, one for each action."""
        return np.append(values, otherwise)[self.of_action]

    def plan(self, lots: Bools) -> Plan:
        """All that is paid for if these `lots` are chosen."""
        return self.held | self.spread(lots, False)

    def among(self, values: np.ndarray) -> np.ndarray:
        """From a value for each action, one for each lot. From a plan, its lots."""
        return values[self.first]


def _land(resident: Resident, land: Land) -> Ints:
    """As `Metapopulation.land`. Rows keep their order when a lock changes, and parcels do not."""
    needs: list[set[int]] = [set() for _ in range(len(resident.territories))]
    territory, parcel = resident.placement.pairs()
    for_sale = ~land.having(Status.CONSERVED)[parcel]
    for one, row in zip(territory[for_sale].tolist(), land.parcels.rows[parcel[for_sale]].tolist()):
        needs[one].add(row)
    everywhere = np.ones(len(land.parcels), bool)
    for one in np.flatnonzero(~land.possible(resident.placement, everywhere)):
        needs[one] = {NOWHERE}
    numbers: dict[frozenset[int], int] = {frozenset(): FREE}
    return np.array([numbers.setdefault(frozenset(own), len(numbers)) for own in needs], np.int32)


def _group(
    land: Land, for_sale: Bools, pairs: list[tuple[int, int]], barren: Bools, apart: Bools
) -> list[list[int]]:
    """The parcels of each lot, from the `pairs` of a territory and a parcel that it needs.

    The parcels that are wanted even if `barren`, and those to keep `apart`, are marked.
    """
    needed_by = defaultdict(list)
    for territory, parcel in pairs:
        needed_by[parcel].append(territory)
    groups = defaultdict(list)
    for one in np.flatnonzero(for_sale).tolist():
        if one in needed_by and not apart[one]:
            groups[land.parcels.status[one], tuple(needed_by[one])].append(one)
        elif one in needed_by or barren[one]:
            groups[one, ()].append(one)
    return list(groups.values())
