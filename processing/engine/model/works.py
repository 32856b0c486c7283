"""What work on the land can do for a species: make habitat, help it survive, and let it cross.

An *aid* is an edge of a cascade that exists only if a plan pays for it. Each has random numbers of
its own or shares those of the survival that it helps, so one that is not taken changes nothing.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Bools, Floats, Ints, Words, matches
from ..cascades import streams
from ..cascades.hazards import hazard_of
from .colonization import Ways
from .threat import NEVER
from .variation import Variation


@dataclass(frozen=True)
class Restorations:
    """Each territory that must be restored, once with each of its holdings."""

    territory: Ints
    holding: Ints
    delay: Ints
    success: Floats

    def ready(self, keys: Words, size: int) -> Ints:
        """By cascade and territory, its first year as habitat if the work starts in year 0."""
        luck = streams.luck_of(keys, streams.RESTORATION, self.holding.max(initial=0) + 1)
        years = np.where(luck[:, self.holding] < self.success, self.delay, NEVER)
        ready = np.zeros((len(keys), size), np.int32)
        firsts = np.flatnonzero(np.diff(self.territory, prepend=-1))
        ready[:, self.territory[firsts]] = np.maximum.reduceat(years, firsts, axis=1)
        return ready


@dataclass(frozen=True)
class Aids:
    """First the aids to survival, and then the links of the `crossings`."""

    #: In rising order: the territory whose extinction probability is multiplied by each `factor`.
    managed: Ints
    factor: Floats
    crossings: Ways
    #: A number for each link of the crossings that does not depend on the other links.
    address: Ints

    def __len__(self) -> int:
        return len(self.managed) + len(self.address)

    @property
    def territory(self) -> Ints:
        """The one that each aid leads to."""
        return np.append(self.managed, self.crossings.links.head)

    @property
    def certain(self) -> bool:
        chances = np.append(self.factor, self.crossings.links.probability)
        return bool(np.isin(chances, (0, 1)).all())

    def rescues(self, territory: Ints, luck: Floats, extinction: Floats) -> tuple[Ints, Ints]:
        """For territories that die out: positions in `territory`, and the aids that save them."""
        which, aid = matches(self.managed, territory)
        saved = luck.take(which) < 1 - self.factor.take(aid) * extinction.take(which)
        return which[saved], aid[saved]

    def crossers(
        self,
        territory: Ints,
        scenario: Ints | None,
        factor: Floats | None,
        keys: Words,
        variation: Variation,
    ) -> tuple[Ints, Ints]:
        """Who colonizes over a crossing: positions in `territory`, and the aids."""
        links, mixture = self.crossings.links, self.crossings.mixture
        which, link = matches(links.tail, territory)
        own = np.zeros(1, int) if scenario is None else scenario.take(which)
        chance = links.probability.take(link) if mixture is None else mixture.probability(own, link)
        hazard = hazard_of(chance) * (1 if factor is None else factor.take(which))
        hazard *= variation.size_factor(own, territory.take(which), links.head.take(link))
        start = streams.branch(keys.take(which), streams.CROSSING)
        luck = streams.uniform(streams.draw(start + streams.step(self.address.take(link))))
        fired: Bools = luck < -np.expm1(-hazard)
        return which[fired], link[fired] + len(self.managed)


@dataclass(frozen=True)
class Works:
    """All that options can add to a population. The territories to restore are the last ones."""

    restorations: Restorations | None
    #: The links that lead to or from a territory to restore.
    ways: Ways | None
    aids: Aids | None

    @property
    def all_ways(self) -> list[Ways]:
        return [one for one in (self.ways, self.aids.crossings if self.aids else None) if one]
