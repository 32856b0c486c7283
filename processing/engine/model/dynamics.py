"""Territories that colonize each other and die out, year by year."""

from __future__ import annotations

from typing import Protocol

import numpy as np

from ...runtime.monitor import Monitor
from ..arrays import Bools, Floats, Ints, Words
from ..cascades import streams
from ..cascades.graph import adjacency
from ..cascades.links import Links, LinkSampler, survives_thinning
from ..cascades.prospect import within_reach


class Mixture(Protocol):
    """Several versions of the parameters, of which each cascade draws one."""

    @property
    def weights(self) -> Floats: ...

    def probability(self, scenario: Ints, link: Ints) -> Floats:
        """Pair by pair, a link's probability in a scenario: never more than the link's own."""


class Dynamics:
    """How a population moves, whoever owns the land."""

    def __init__(
        self,
        links: Links,
        extinction: Floats,
        occupied: Bools,
        horizon: int,
        monitor: Monitor,
        mixture: Mixture | None = None,
    ) -> None:
        """With a `mixture`, `extinction` has a row for each of its scenarios."""
        self.size = links.size
        self.occupied = occupied
        self.horizon = horizon
        self._mixture = None if mixture is None else (mixture, links)
        labels = None if mixture is None else np.arange(len(links), dtype=np.int32)
        self._colonization = LinkSampler(links, monitor, labels)
        self._survival = streams.Coins(1 - extinction.ravel())
        graph = adjacency(links.tail, links.head, links.size)
        #: The territories that the species could get to by the horizon, with any luck.
        self.reachable = within_reach(graph, np.flatnonzero(occupied), horizon)
        #: Whether all cascades are alike.
        self.certain = not horizon or (
            mixture is None and (links.probability == 1).all() and np.isin(extinction, (0, 1)).all()
        )
        #: The mean number of draws in a year in which every territory is occupied.
        self.load = float(self.size + self._colonization.load.sum())

    @property
    def draws(self) -> float:
        """The most draws that a whole cascade takes on average."""
        return self.load * (self.horizon + 1)

    def scenarios(self, keys: Words) -> Ints:
        """The scenario of each cascade."""
        edges = np.cumsum(self._mixture[0].weights if self._mixture else [1.0])
        luck = streams.uniform(streams.draw(keys + streams.step(-1)))
        return np.searchsorted(edges[:-1] / edges[-1], luck, side="right")

    def advance(
        self, territory: Ints, scenario: Ints | None, keys: Words
    ) -> tuple[Ints, Ints, Ints]:
        """Who stays and who colonizes (positions in `territory`), and what the latter reach."""
        luck = streams.draw(keys + streams.step(-1))
        coin = territory if scenario is None else scenario * self.size + territory
        survivors = np.flatnonzero(self._survival.flip(coin, luck))
        colonists, fired, bits = self._colonization.fire(territory, keys)
        if self._mixture is None or scenario is None:
            return survivors, colonists, fired
        mixture, links = self._mixture
        wanted = mixture.probability(scenario.take(colonists), fired)
        kept = survives_thinning(links.probability.take(fired), wanted, bits)
        return survivors, colonists[kept], links.head.take(fired[kept])

    @property
    def mixed(self) -> bool:
        return self._mixture is not None


class Batch:
    """Cascades side by side. Cell ``cascade * size + territory`` is a territory in one of them."""

    def __init__(self, dynamics: Dynamics, keys: Words) -> None:
        self._dynamics = dynamics
        self.cascade = np.repeat(np.arange(len(keys)), dynamics.size)
        self.territory = np.tile(np.arange(dynamics.size), len(keys))
        self._position = keys.take(self.cascade) + streams.step(self.territory)
        self._scenario = dynamics.scenarios(keys).take(self.cascade) if dynamics.mixed else None

    def spread(self, cells: Ints, year: int) -> tuple[Ints, Ints]:
        """Where the occupied `cells` put the species next year: positions in `cells`, and cells."""
        territory = self.territory.take(cells)
        keys = streams.draw(self._position.take(cells) + streams.step(year * self._dynamics.size))
        scenario = None if self._scenario is None else self._scenario.take(cells)
        survivors, colonists, colonized = self._dynamics.advance(territory, scenario, keys)
        landed = (cells - territory).take(colonists) + colonized
        return np.append(survivors, colonists), np.append(cells.take(survivors), landed)

    def history(self, start: Bools) -> Bools:
        """Which cells are occupied in each year (columns), if all land is protected."""
        occupied = np.zeros((len(start), self._dynamics.horizon + 1), bool)
        occupied[:, 0] = start
        for year in range(self._dynamics.horizon):
            occupied[self.spread(np.flatnonzero(occupied[:, year]), year)[1], year + 1] = True
        return occupied
