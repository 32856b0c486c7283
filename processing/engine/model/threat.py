"""Unprotected land that is lost by chance, and the ways to protect it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..arrays import Bools, Floats, Ints, Words
from ..cascades import streams

#: The year of something that does not happen.
NEVER = 1 << 30


@dataclass(frozen=True)
class Easements:
    """By holding (rows), each way to protect it that can end. One that it lacks lasts 0 years."""

    years: Ints
    failure_rate: Floats

    def lasting(self, keys: Words) -> Ints:
        """By cascade, holding and way, how many years it protects the land."""
        luck = streams.luck_of(keys, streams.FAILURE, len(self.years))
        return np.minimum(1 + _waiting_years(luck[:, :, None], self.failure_rate), self.years)


@dataclass(frozen=True)
class Losses:
    """What a few cascades (rows) hold for the land."""

    threat: Threat
    #: For each holding, the year in which it is lost unless it is protected by then.
    years: Ints
    #: For each holding and easement; None if there are none.
    lasting: Ints | None

    def closing(self, bought_in: Ints, eased_in: Ints | None = None) -> Ints:
        """By cascade and territory, the year of its loss. Protection comes before a loss."""
        lost, needs = np.where(self.years < bought_in, self.years, NEVER), self.threat.needs
        if eased_in is not None and self.lasting is not None:
            # A loss has no memory, so the wait for it simply pauses while an easement lasts. Land
            # with a rate of 1 is empty until it is protected, but it is not gone.
            start = np.where(self.threat.rate[:, None] == 1, eased_in, self.years[:, :, None])
            in_time = (eased_in <= start) & (eased_in < NEVER)
            ends = np.minimum(start.astype(np.int64) + self.lasting, NEVER)
            lost = np.maximum(lost, (ends * in_time).max(axis=2).astype(lost.dtype))
        return np.minimum.reduceat(lost[:, needs.indices], needs.indptr[:-1], axis=1)


@dataclass(frozen=True)
class Threat:
    """A *holding* is land that is lost as a whole. A territory is lost with any that it needs."""

    #: The yearly chance that each holding is lost, while it is intact and unprotected.
    rate: Floats
    #: A row for each territory, with an entry for each of its holdings. No row is empty.
    needs: sparse.csr_matrix
    easements: Easements | None = None

    def losses(self, keys: Words) -> Losses:
        years = _waiting_years(streams.luck_of(keys, streams.LOSS, len(self.rate)), self.rate)
        return Losses(self, years, self.easements.lasting(keys) if self.easements else None)

    def without_easements(self) -> Threat:
        return Threat(self.rate, self.needs)

    def intact(self, exposed: Bools, year: int) -> Floats:
        """For each territory, the chance that none of its `exposed` holdings is lost by then."""
        kept = np.where(exposed, (1 - self.rate) ** (year + 1), 1.0)
        return np.multiply.reduceat(kept[self.needs.indices], self.needs.indptr[:-1])


def _waiting_years(luck: Floats, rate: Floats) -> Ints:
    """The years that pass without an event that has this yearly chance."""
    with np.errstate(divide="ignore", invalid="ignore"):
        years = np.log1p(-luck) / np.log1p(-rate)
    return np.where(rate > 0, np.minimum(years, NEVER), NEVER).astype(np.int32)
