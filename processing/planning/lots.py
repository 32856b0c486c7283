"""The engine's actions: parcels, groups of parcels that are of use only together, and releases."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..engine.arrays import Bools, Floats, Ints, Plan
from ..engine.budget import exact_sum
from ..engine.cascades.gates import CLOSED, FREE, Gates
from ..engine.model.metapopulation import Exposure, Metapopulation
from ..landscape.status import Status
from ..tables.identifiers import NOWHERE
from .study import Study


@dataclass(frozen=True)
class Lots:
    """A lot holds all the parcels that just the same territories need. Most lots are one parcel.

    Twenty small parcels under one territory thus cost the search no more than one large parcel.
    Under a threat each parcel is a lot, because the others may stay intact. The releases that are
    for sale are further actions, after the lots.
    """

    #: The action of each parcel and of each release site, or `NOWHERE`.
    of_parcel: Ints
    of_release: Ints
    #: The first parcel of each lot.
    first: Ints
    costs: Floats
    model: Metapopulation

    @classmethod
    def of(
        cls,
        study: Study,
        for_sale: Bools,
        held: Bools,
        released: Bools | None = None,
        *,
        barren: bool = False,
    ) -> Lots:
        """The lots `for_sale`, beside the parcels that are conserved or `held` already.

        The releases are for sale too, unless those that are made are given as `released`. A parcel
        that no plan could use for a territory is left out, unless the `barren` are wanted.
        """
        parcels, releases, count = study.parcels, study.releases, len(study.territories)
        safe = held | study.having(Status.CONSERVED) | (study.loss_rates == 0)
        possible = study.possible(for_sale | safe)
        territory, parcel = study.placement.pairs()
        wanted = possible[territory] & (for_sale & ~safe)[parcel]
        pairs = list(zip(territory[wanted].tolist(), parcel[wanted].tolist()))
        groups = _group(study, for_sale, pairs, barren)
        of_parcel = np.full(len(parcels), NOWHERE)
        for lot, members in enumerate(groups):
            of_parcel[members] = lot

        usable = releases.useful & possible[releases.territory]
        sites = np.flatnonzero(usable & (released is None))
        of_release = np.full(len(releases), NOWHERE)
        of_release[sites] = len(groups) + np.arange(len(sites))
        buyers: list[list[int]] = [[] for _ in range(count)]
        for one, needed in pairs:
            buyers[one].append(int(of_parcel[needed]))
        homes = releases.territory[sites]
        buyers += [
            [*buyers[home], action] for home, action in zip(homes, of_release[sites].tolist())
        ]
        gates, gate = Gates.of(len(groups) + len(sites), buyers, joint=True)

        land_gate = np.where(possible, gate[:count], CLOSED)
        starts = study.dynamics.occupied
        if released is not None:
            starts = starts | releases.territories_of(released, count)
        start_gate = np.where(starts, land_gate, CLOSED)
        start_gate[homes], exposure = gate[count:], None
        if study.threat is not None:
            own = np.where(safe, FREE, np.where(of_parcel == NOWHERE, CLOSED, of_parcel + 1))
            release_gate = np.full(count, FREE)
            release_gate[homes] = of_release[sites] + 1
            outside = CLOSED if study.inputs.loss_rate else FREE
            exposure = Exposure(study.threat, np.append(own, outside)[study.holdings], release_gate)

        weight, prices = study.territories.weight, [exact_sum(parcels.cost[own]) for own in groups]
        return cls(
            of_parcel,
            of_release,
            np.array([members[0] for members in groups], int),
            np.array([*map(float, prices), *releases.cost[sites]]),
            Metapopulation(study.dynamics, weight, land_gate, gates, start_gate, exposure),
        )

    def __len__(self) -> int:
        return len(self.costs)

    def for_parcels(self, values: np.ndarray, otherwise: float) -> np.ndarray:
        """From a value for each action, one for each parcel."""
        return np.append(values, otherwise)[self.of_parcel]

    def releases_of(self, plan: Plan) -> Bools:
        return np.append(plan, False)[self.of_release]

    def for_actions(self, of_parcels: np.ndarray, of_releases: np.ndarray) -> np.ndarray:
        """From a value for each parcel and for each release site, one for each action."""
        return np.concatenate([of_parcels[self.first], of_releases[self.of_release != NOWHERE]])

    @property
    def sizes(self) -> Ints:
        """How many parcels each action holds."""
        return np.bincount(self.of_parcel[self.of_parcel != NOWHERE], minlength=len(self))


def _group(
    study: Study, for_sale: Bools, pairs: list[tuple[int, int]], barren: bool
) -> list[list[int]]:
    """The parcels of each lot, from the `pairs` of a territory and a parcel that it needs."""
    needed_by = defaultdict(list)
    for territory, parcel in pairs:
        needed_by[parcel].append(territory)
    groups = defaultdict(list)
    for one in np.flatnonzero(for_sale).tolist():
        if one in needed_by and study.threat is None:
            groups[study.parcels.status[one], tuple(needed_by[one])].append(one)
        elif one in needed_by or barren:
            groups[one, ()].append(one)
    return list(groups.values())
