"""The engine's actions: parcels, or groups of parcels that are of use only together."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from ..engine.arrays import Bools, Floats, Ints
from ..engine.budget import exact_sum
from ..engine.cascades.gates import CLOSED, Gates
from ..engine.model.metapopulation import Metapopulation
from ..landscape.status import Status
from ..tables.identifiers import NOWHERE
from .study import Study


@dataclass(frozen=True)
class Lots:
    """A lot holds all the parcels that just the same territories need. Most lots are one parcel.

    Twenty small parcels under one territory thus cost the search no more than one large parcel.
    """

    #: The lot of each parcel, or `NOWHERE`; and the first parcel of each lot.
    of_parcel: Ints
    first: Ints
    costs: Floats
    model: Metapopulation

    @classmethod
    def of(cls, study: Study, for_sale: Bools, held: Bools, *, barren: bool = False) -> Lots:
        """The lots `for_sale`, beside the parcels that are conserved or `held` already.

        A parcel that no plan could use for a territory is left out, unless the `barren` are wanted.
        """
        placement, parcels = study.placement, study.parcels
        possible = ~placement.highest(~(for_sale | held | study.having(Status.CONSERVED)), True)
        territory, parcel = placement.pairs()
        wanted = possible[territory] & for_sale[parcel]
        pairs = list(zip(territory[wanted].tolist(), parcel[wanted].tolist()))
        needed_by = defaultdict(list)
        for one, needed in pairs:
            needed_by[needed].append(one)

        groups = defaultdict(list)
        for one in np.flatnonzero(for_sale).tolist():
            if one in needed_by or barren:
                groups[parcels.status[one], tuple(needed_by.get(one, [-1 - one]))].append(one)
        of_parcel = np.full(len(parcels), NOWHERE)
        for lot, members in enumerate(groups.values()):
            of_parcel[members] = lot

        buyers: list[list[int]] = [[] for _ in possible]
        for one, needed in pairs:
            buyers[one].append(int(of_parcel[needed]))
        gates, gate = Gates.of(len(groups), buyers, joint=True)
        gate = np.where(possible, gate, CLOSED)
        return cls(
            of_parcel,
            np.array([members[0] for members in groups.values()], int),
            np.array([float(exact_sum(parcels.cost[own])) for own in groups.values()]),
            Metapopulation(study.dynamics, study.territories.weight, gate, gates),
        )

    def __len__(self) -> int:
        return len(self.first)

    def for_parcels(self, values: np.ndarray, otherwise: float) -> np.ndarray:
        """From a value for each lot, one for each parcel."""
        return np.append(values, otherwise)[self.of_parcel]

    @property
    def sizes(self) -> Ints:
        """How many parcels each lot holds."""
        return np.bincount(self.of_parcel[self.of_parcel != NOWHERE], minlength=len(self))
