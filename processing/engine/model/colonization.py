"""Who colonizes whom in one year."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ...runtime.monitor import Monitor
from ..arrays import Floats, Ints, Words
from ..cascades import streams
from ..cascades.far_links import FarLinks, FarSampler
from ..cascades.hazards import HazardSampler, hazard_of
from ..cascades.links import Links, LinkSampler, survives_thinning
from .variation import Variation


class Mixture(Protocol):
    """Some links under several versions of the parameters, of which each cascade draws one."""

    @property
    def weights(self) -> Floats: ...

    def probability(self, scenario: Ints, link: Ints) -> Floats:
        """Pair by pair, a link's probability in a scenario: never more than the link's own."""


class Chances(Protocol):
    def between(self, scenario: Ints | None, tail: Ints, head: Ints) -> Floats:
        """Pair by pair, the yearly chance that one territory colonizes another."""


@dataclass(frozen=True)
class Ways:
    """The listed `links`, and perhaps `far` ones, whose true `chances` are worked out as needed."""

    links: Links
    mixture: Mixture | None = None
    far: FarLinks | None = None
    chances: Chances | None = None

    def colonizations(self, variation: Variation, monitor: Monitor) -> list[Colonization]:
        found: list[Colonization] = [
            VaryingColonization(self.links, self.mixture, variation, monitor)
            if variation.sizes_colonize or variation.years_colonize
            else SteadyColonization(self.links, self.mixture, monitor)
        ]
        if self.far is not None and self.chances is not None:
            found.append(FarColonization(self.far, self.chances, variation, monitor))
        return found


class Colonization(Protocol):
    #: The mean number of draws in a year in which every territory is occupied.
    load: float

    def spread(
        self, territory: Ints, scenario: Ints | None, factor: Floats | None, keys: Words
    ) -> tuple[Ints, Ints]:
        """Who colonizes (positions in `territory`), and the territory that each reaches."""


class SteadyColonization:
    """The paper's model: each link has one probability in each scenario."""

    def __init__(self, links: Links, mixture: Mixture | None, monitor: Monitor) -> None:
        self._mixture = None if mixture is None else (mixture, links)
        labels = None if mixture is None else np.arange(len(links), dtype=np.int32)
        self._sampler = LinkSampler(links, monitor, labels)
        self.load = float(self._sampler.load.sum())

    def spread(
        self, territory: Ints, scenario: Ints | None, factor: Floats | None, keys: Words
    ) -> tuple[Ints, Ints]:
        colonists, fired, bits = self._sampler.fire(territory, keys)
        if self._mixture is None or scenario is None:
            return colonists, fired
        mixture, links = self._mixture
        wanted = mixture.probability(scenario.take(colonists), fired)
        kept = survives_thinning(links.probability.take(fired), wanted, bits)
        return colonists[kept], links.head.take(fired[kept])


class VaryingColonization:
    """A link's hazard is multiplied by the sizes of its ends, and by the year's `factor`."""

    def __init__(
        self, links: Links, mixture: Mixture | None, variation: Variation, monitor: Monitor
    ) -> None:
        self._links, self._mixture, self._variation = links, mixture, variation
        if mixture is None or not variation.sizes_colonize:
            highest = hazard_of(links.probability) * variation.size_factor(
                0, links.tail, links.head
            )
        else:
            highest, every_link = np.zeros(len(links)), np.arange(len(links))
            for scenario in range(len(mixture.weights)):
                monitor.check()
                own = self._hazard(mixture, np.full(1, scenario), every_link)
                np.maximum(highest, own, out=highest)
        self._sampler = HazardSampler(links, np.maximum(highest, 1e-200), monitor)
        self.load = self._sampler.load(variation.mean_factor)

    def spread(
        self, territory: Ints, scenario: Ints | None, factor: Floats | None, keys: Words
    ) -> tuple[Ints, Ints]:
        factor, mixture = np.ones(len(territory)) if factor is None else factor, self._mixture
        if mixture is None or scenario is None:
            colonists, fired = self._sampler.fire(territory, keys, factor)
        else:

            def own(which: Ints, link: Ints) -> Floats:
                return self._hazard(mixture, scenario.take(which), link)

            colonists, fired = self._sampler.fire(territory, keys, factor, own)
        return colonists, self._links.head.take(fired)

    def _hazard(self, mixture: Mixture, scenario: Ints, link: Ints) -> Floats:
        hazard = hazard_of(mixture.probability(scenario, link))
        if not self._variation.sizes_colonize:
            return hazard
        ends = self._links.tail.take(link), self._links.head.take(link)
        return hazard * self._variation.size_factor(scenario, *ends)


class FarColonization:
    """Over the links that are not listed."""

    def __init__(
        self, far: FarLinks, chances: Chances, variation: Variation, monitor: Monitor
    ) -> None:
        self._chances, self._variation = chances, variation
        self._sampler = FarSampler(far, *variation.emphasis(), monitor)
        self.load = self._sampler.load(variation.mean_factor)
        #: The same in a very good year.
        self.rare_load = self._sampler.load(variation.rare_factor)

    def spread(
        self, territory: Ints, scenario: Ints | None, factor: Floats | None, keys: Words
    ) -> tuple[Ints, Ints]:
        def hazard(which: Ints, head: Ints) -> Floats:
            own, tail = None if scenario is None else scenario.take(which), territory.take(which)
            plain = hazard_of(self._chances.between(own, tail, head))
            if not self._variation.sizes_colonize:
                return plain
            return plain * self._variation.size_factor(0 if own is None else own, tail, head)

        return self._sampler.fire(territory, streams.branch(keys, streams.FAR), factor, hazard)


class Confined:
    """A colonization that knows only the first `size` territories."""

    def __init__(self, inner: Colonization, size: int) -> None:
        self._inner, self._size, self.load = inner, size, inner.load

    def spread(
        self, territory: Ints, scenario: Ints | None, factor: Floats | None, keys: Words
    ) -> tuple[Ints, Ints]:
        known = np.flatnonzero(territory < self._size)
        scenario, factor = (one if one is None else one.take(known) for one in (scenario, factor))
        which, head = self._inner.spread(territory.take(known), scenario, factor, keys.take(known))
        return known.take(which), head


class Branched:
    """A colonization with random numbers of its own, which leaves those of the first alone."""

    def __init__(self, inner: Colonization) -> None:
        self._inner, self.load = inner, inner.load

    def spread(
        self, territory: Ints, scenario: Ints | None, factor: Floats | None, keys: Words
    ) -> tuple[Ints, Ints]:
        own = streams.branch(keys, streams.RESTORED)
        return self._inner.spread(territory, scenario, factor, own)
