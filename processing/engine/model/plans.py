"""A few plans, as a simulation needs them."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace

import numpy as np

from ..arrays import Bools, Ints
from .threat import NEVER, Threat


@dataclass(frozen=True)
class Plans:
    """What each plan (rows) does for the territories. A year may be `NEVER`."""

    #: The year from which the species can live in each territory.
    opening: Ints
    #: The territories where it is released in year 0.
    released: Bools | None = None
    threat: Threat | None = None
    #: Under a threat, the year in which each holding is bought, and each of its easements begins.
    bought_in: Ints | None = None
    eased_in: Ints | None = None
    #: The first year with each aid, and the first one without it again.
    aided_from: Ints | None = None
    aided_until: Ints | None = None

    def __len__(self) -> int:
        return len(self.opening)

    def waiting(self) -> Plans:
        """Land with a rate of 1 is empty until it is protected, but it stays for sale."""
        threat, bought = self.threat, self.bought_in
        if threat is None or bought is None:
            return self
        years = bought if self.eased_in is None else np.minimum(bought, self.eased_in.min(axis=2))
        own = np.where((threat.rate == 1) & (years < NEVER), years, 0)[:, threat.needs.indices]
        opening = np.maximum(self.opening, np.maximum.reduceat(own, threat.needs.indptr[:-1], 1))
        bought = np.where((threat.rate == 1) & (bought < NEVER), 0, bought)
        return replace(self, opening=opening, bought_in=bought)

    def rows(self, rows: slice) -> Plans:
        given = {one.name: getattr(self, one.name) for one in fields(self)}
        return replace(self, **{k: v[rows] for k, v in given.items() if isinstance(v, np.ndarray)})

    def among(self, territories: Ints) -> Plans:
        released = None if self.released is None else self.released[:, territories]
        threat = self.threat and replace(self.threat, needs=self.threat.needs[territories])
        return replace(self, opening=self.opening[:, territories], released=released, threat=threat)
