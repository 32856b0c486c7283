"""Unprotected land that is lost by chance, and the plans that protect it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints, Words
from ..cascades import streams

#: The year of something that does not happen.
NEVER = 1 << 30


@dataclass(frozen=True)
class Threat:
    """A *holding* is land that is lost as a whole. A territory is lost with any that it needs."""

    #: The yearly chance that each holding is lost, while it is intact and unprotected.
    rate: Floats
    #: A row for each territory, with an entry for each of its holdings. No row is empty.
    needs: sparse.csr_matrix

    def loss_years(self, keys: Words) -> Ints:
        """By cascade and holding, the year in which it is lost unless it is protected by then."""
        luck = streams.luck_of(keys, streams.LOSS, len(self.rate))
        with np.errstate(divide="ignore", invalid="ignore"):
            years = np.log1p(-luck) / np.log1p(-self.rate)
        return np.where(self.rate > 0, np.minimum(years, NEVER), NEVER).astype(np.int32)

    def closing(self, loss_years: Ints, protected_from: Ints) -> Ints:
        """By cascade and territory, the year of its loss. A purchase comes before a loss."""
        lost = np.where(loss_years < protected_from, loss_years, NEVER)
        return np.minimum.reduceat(lost[:, self.needs.indices], self.needs.indptr[:-1], axis=1)

    def intact(self, exposed: Bools, year: int) -> Floats:
        """For each territory, the chance that none of its `exposed` holdings is lost by then."""
        kept = np.where(exposed, (1 - self.rate) ** (year + 1), 1.0)
        return np.multiply.reduceat(kept[self.needs.indices], self.needs.indptr[:-1])


@dataclass(frozen=True)
class Plans:
    """What each of a few plans (rows) does for the territories."""

    #: The year from which the species can live in each territory, or `NEVER`.
    opening: Ints
    #: The territories where it is released in year 0.
    released: Bools | None = None
    threat: Threat | None = None
    #: Under a threat, the year from which each holding is protected, or `NEVER`.
    protected_from: Ints | None = None

    def __len__(self) -> int:
        return len(self.opening)

    def waiting(self) -> Plans:
        """Land with a rate of 1 is empty until it is bought, but it stays for sale."""
        threat, years = self.threat, self.protected_from
        if threat is None or years is None:
            return self
        waits = (threat.rate == 1) & (years < NEVER)
        own = np.where(waits, years, 0)[:, threat.needs.indices]
        opening = np.maximum(self.opening, np.maximum.reduceat(own, threat.needs.indptr[:-1], 1))
        return replace(self, opening=opening, protected_from=np.where(waits, 0, years))

    def rows(self, rows: slice) -> Plans:
        released, years = (
            v if v is None else v[rows] for v in (self.released, self.protected_from)
        )
        return Plans(self.opening[rows], released, self.threat, years)

    def among(self, territories: Ints) -> Plans:
        released = None if self.released is None else self.released[:, territories]
        threat = self.threat and replace(self.threat, needs=self.threat.needs[territories])
        return Plans(self.opening[:, territories], released, threat, self.protected_from)
