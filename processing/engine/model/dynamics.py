"""Territories that colonize each other and die out, year by year."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...runtime.monitor import Monitor
from ..arrays import Bools, Floats, Ints, Words
from ..cascades import streams
from ..cascades.graph import adjacency
from ..cascades.reach import within_reach
from .colonization import Ways
from .variation import Variation

_ENDS = ("tail", "head")


class Dynamics:
    """How a population moves, whoever owns the land."""

    def __init__(
        self,
        ways: Ways,
        extinction: Floats,
        presence: Floats,
        horizon: int,
        variation: Variation,
        monitor: Monitor,
        window: Ints | None = None,
        releasable: Bools | None = None,
    ) -> None:
        """`presence` is the chance that each territory is occupied now.

        `extinction` has a row for each scenario. It holds for the median year, and has the sizes of
        the territories in it already. The two rows of `window` are the first and the last year in
        which each territory is habitat.
        """
        self.size, self.horizon, self.window = len(presence), horizon, window
        self.presence: Floats = presence * self.habitat_in(0)
        #: The territories that may be occupied now, and those that surely are.
        self.perhaps_occupied, self.occupied = self.presence > 0, self.presence == 1
        #: The territories where a plan may release the species.
        self.releasable = np.zeros(self.size, bool) if releasable is None else releasable
        self.releasable = self.releasable & self.habitat_in(0) & (presence < 1)
        self.mixed = ways.mixture is not None
        self._weights = [1.0] if ways.mixture is None else ways.mixture.weights
        self.colonizations = ways.colonizations(variation, monitor)
        #: None if all years are alike.
        self.years = variation if variation.years_vary else None
        self._survival = streams.Coins(1 - extinction.ravel())
        with np.errstate(divide="ignore"):
            self._odds = (extinction / (1 - extinction)).ravel()
        #: The territories that the species could get to by the horizon, with any luck.
        self.reachable = reachable([ways], self.perhaps_occupied | self.releasable, horizon)
        steady = (ways.links.probability == 1).all() and np.isin(extinction, (0, 1)).all()
        #: Whether all cascades are alike.
        self.certain = bool((self.perhaps_occupied == self.occupied).all()) and (
            not horizon or (steady and not self.mixed and ways.far is None)
        )
        #: The mean number of draws in a year in which every territory is occupied.
        self.load = self.size + sum(one.load for one in self.colonizations)

    @property
    def draws(self) -> float:
        """The most draws that a whole cascade takes on average."""
        return self.load * (self.horizon + 1)

    def habitat_in(self, year: int) -> Bools:
        if self.window is None:
            return np.ones(self.size, bool)
        return (self.window[0] <= year) & (year <= self.window[1])

    def starts(self, keys: Words) -> Bools:
        """By cascade and territory, whether it is occupied in year 0 without a release."""
        if (self.perhaps_occupied == self.occupied).all():
            return np.tile(self.perhaps_occupied, (len(keys), 1))
        return streams.luck_of(keys, streams.START, self.size) < self.presence

    def scenarios(self, keys: Words) -> Ints:
        """The scenario of each cascade."""
        edges = np.cumsum(self._weights)
        luck = streams.uniform(streams.branch(keys, streams.SCENARIO))
        return np.searchsorted(edges[:-1] / edges[-1], luck, side="right")

    def survivors(
        self, territory: Ints, scenario: Ints | None, factor: Floats | None, keys: Words
    ) -> Ints:
        """Who stays (positions in `territory`), if the year multiplies the odds by a `factor`."""
        luck = streams.branch(keys, streams.SURVIVAL)
        coin = territory if scenario is None else scenario * self.size + territory
        if factor is None:
            return np.flatnonzero(self._survival.flip(coin, luck))
        return np.flatnonzero(streams.uniform(luck) < 1 / (1 + self._odds.take(coin) * factor))


def reachable(
    ways: Sequence[Ways], starts: Bools, years: int, possible: Bools | None = None
) -> Bools:
    """Where the species could get to with any luck, if it lives only where that is `possible`."""
    possible = np.ones(len(starts), bool) if possible is None else possible
    if years and any(one.far is not None for one in ways):
        return possible & (starts & possible).any()
    tail, head = (np.concatenate([getattr(one.links, end) for one in ways]) for end in _ENDS)
    if not possible.all():
        tail, head = tail[possible[head]], head[possible[head]]
    return within_reach(
        adjacency(tail, head, len(starts)), np.flatnonzero(starts & possible), years
    )


class Batch:
    """Cascades side by side. Cell ``cascade * size + territory`` is a territory in one of them."""

    def __init__(self, dynamics: Dynamics, keys: Words) -> None:
        self._dynamics = dynamics
        self.cascade = np.repeat(np.arange(len(keys)), dynamics.size)
        self.territory = np.tile(np.arange(dynamics.size), len(keys))
        self._position = keys.take(self.cascade) + streams.step(self.territory)
        scenario, years = dynamics.scenarios(keys), dynamics.years
        self._scenario = scenario.take(self.cascade) if dynamics.mixed else None
        self._factors = years.factors(keys, scenario, dynamics.horizon) if years else None

    def spread(self, cells: Ints, year: int) -> tuple[Ints, Ints]:
        """Where the occupied `cells` put the species next year: positions in `cells`, and cells."""
        dynamics, territory = self._dynamics, self.territory.take(cells)
        keys = streams.draw(self._position.take(cells) + streams.step(year * dynamics.size))
        scenario = None if self._scenario is None else self._scenario.take(cells)
        on_hazard = on_odds = None
        if self._factors is not None:
            cascade = self.cascade.take(cells)
            on_hazard, on_odds = (factor[year].take(cascade) for factor in self._factors)
        survivors = dynamics.survivors(territory, scenario, on_odds, keys)
        found = [one.spread(territory, scenario, on_hazard, keys) for one in dynamics.colonizations]
        colonists, colonized = found[0] if len(found) == 1 else map(np.concatenate, zip(*found))
        if dynamics.window is not None:
            habitat = dynamics.habitat_in(year + 1)
            survivors = survivors[habitat.take(territory.take(survivors))]
            settled = habitat.take(colonized)
            colonists, colonized = colonists[settled], colonized[settled]
        landed = (cells - territory).take(colonists) + colonized
        return np.append(survivors, colonists), np.append(cells.take(survivors), landed)

    def history(self, start: Bools) -> Bools:
        """Which cells are occupied in each year (columns), if all land is protected."""
        occupied = np.zeros((len(start), self._dynamics.horizon + 1), bool)
        occupied[:, 0] = start
        for year in range(self._dynamics.horizon):
            occupied[self.spread(np.flatnonzero(occupied[:, year]), year)[1], year + 1] = True
        return occupied
