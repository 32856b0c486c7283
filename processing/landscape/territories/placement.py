"""Which parcels each territory lies in. It is habitat only while all of them are protected."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import sparse

from ...engine.arrays import Bools, Floats, Ints
from ...tables.identifiers import NOWHERE

#: A territory needs a parcel only if they share more than this part of the smaller of the two.
SLIVER = 0.01


class Placement:
    def __init__(
        self, parcels: int, home: Ints, several: Mapping[int, Sequence[int]] | None = None
    ) -> None:
        """`home` is each territory's parcel, unless it is among those that have `several`.

        `NOWHERE` stands for land in no parcel, which is the last column of the matrix.
        """
        several = several or {}
        single = np.setdiff1d(np.arange(len(home)), list(several))
        rows = np.append(single, [one for one, own in several.items() for _ in own])
        columns = np.append(home[single], [parcel for own in several.values() for parcel in own])
        pairs = rows.astype(np.int64), columns.astype(np.int64) % (parcels + 1)
        shape = len(home), parcels + 1
        self._matrix = sparse.coo_matrix((np.ones(len(rows), bool), pairs), shape=shape).tocsr()
        #: The territories that lie in more than one parcel.
        self.spanning: Bools = np.diff(self._matrix.indptr) > 1
        #: The territories that lie in no parcel, or need one that is missing.
        self.outside: Bools = self.highest(np.zeros(parcels, bool), True)

    def highest(self, values: np.ndarray, outside: float) -> np.ndarray:
        """For each territory, the highest of its parcels' `values`."""
        own = np.append(values, outside)[self._matrix.indices]
        return np.maximum.reduceat(own, self._matrix.indptr[:-1])

    def total(self, values: Floats) -> Floats:
        """For each territory, the sum of its parcels' `values`."""
        return self._matrix @ np.append(values, 0.0)

    def per_parcel(self, values: Floats | Bools) -> Floats:
        """For each parcel, the sum of its territories' `values`."""
        return (self._matrix.T @ values.astype(float))[:-1]

    def pairs(self) -> tuple[Ints, Ints]:
        """Each territory with each of its parcels, by territory."""
        pairs = self._matrix[:, :-1].tocoo()
        return pairs.row, pairs.col

    def holdings(self, today: int) -> tuple[Ints, sparse.csr_matrix]:
        """The land that can be lost as a whole, and a row for each territory with what it needs.

        Each holding is given by its parcel. A territory outside all parcels is one of its own.
        The holdings of the first territories, those of `today`, come before all others.
        """
        pairs, parcels = self._matrix.tocoo(), self._matrix.shape[1] - 1
        own = np.where(pairs.col < parcels, pairs.col, parcels + pairs.row)
        beyond = parcels + len(self.spanning)
        later = ~np.isin(own, own[pairs.row < today])
        holdings, column = np.unique(own + beyond * later, return_inverse=True)
        holdings %= beyond
        needs = sparse.coo_matrix((np.ones(len(own), bool), (pairs.row, column))).tocsr()
        return np.where(holdings < parcels, holdings, NOWHERE), needs

    def lists(self) -> list[list[int]]:
        """The parcels of each territory."""
        inside = self._matrix[:, :-1]
        parcels, bounds = inside.indices.tolist(), inside.indptr.tolist()
        return [parcels[start:stop] for start, stop in zip(bounds, bounds[1:])]


def needed_parcels(
    territory: Ints, parcel: Ints, land: Floats, parcel_area: Floats
) -> dict[int, list[int]]:
    """From pieces of `land`, the parcels of each territory. That with most of it comes first."""
    shape = territory.max(initial=0) + 1, len(parcel_area)
    shared = sparse.coo_matrix((land, (territory, parcel)), shape=shape).tocsr().tocoo()
    smaller = np.minimum(np.bincount(territory, land, 1)[shared.row], parcel_area[shared.col])
    real = shared.data > SLIVER * smaller
    needed: dict[int, list[int]] = {}
    for pair in np.lexsort((shared.col, -shared.data.round(2), shared.row)).tolist():
        own = needed.setdefault(int(shared.row[pair]), [])
        if real[pair] or not own:
            own.append(int(shared.col[pair]))
    return needed
