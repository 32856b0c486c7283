"""Territories that colonize each other and die out, year by year."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...runtime.monitor import Monitor
from ..arrays import Bools, Floats, Ints, Words
from ..cascades import streams
from ..cascades.graph import adjacency
from ..cascades.reach import within_reach
from .colonization import Branched, Confined, Ways
from .variation import Variation
from .works import Aids, Restorations, Works

_ENDS = ("tail", "head")
_NONE = np.zeros(0, np.int64)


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
        #: How many territories there are without any restoration.
        self.size_today = ways.links.size
        self.presence: Floats = presence * self.habitat_in(0)
        #: The territories that may be occupied now, and those that surely are.
        self.perhaps_occupied, self.occupied = self.presence > 0, self.presence == 1
        releasable = np.zeros(self.size, bool) if releasable is None else releasable
        self._ever_releasable = releasable & self.habitat_in(0) & (presence < 1)
        #: The territories where a plan may release the species.
        self.releasable = self._ever_releasable & (np.arange(self.size) < self.size_today)
        self.mixed, self.goes_far = ways.mixture is not None, ways.far is not None
        self._weights = [1.0] if ways.mixture is None else ways.mixture.weights
        self.colonizations, self.variation = ways.colonizations(variation, monitor), variation
        self.restorations: Restorations | None = None
        self.aids: Aids | None = None
        self._plain: Dynamics | None = None
        self._survival = streams.Coins(1 - extinction.ravel())
        with np.errstate(divide="ignore"):
            self._odds = (extinction / (1 - extinction)).ravel()
        #: The territories that the species could get to by the horizon, with any luck.
        self.reachable = self.reach_over([ways])
        steady = _is_steady(ways) and np.isin(extinction, (0, 1)).all() and not self.mixed
        #: Whether all cascades are alike.
        self.certain = bool((self.perhaps_occupied == self.occupied).all()) and (
            not horizon or steady
        )
        #: The mean number of draws in a year in which every territory is occupied.
        self.load = self.size_today + sum(one.load for one in self.colonizations)

    def with_works(self, works: Works, own: Ways, monitor: Monitor) -> Dynamics:
        """The same population with the same luck, if its `own` ways are those it was made with."""
        other = copy.copy(self)
        other.restorations, other.aids, other._plain = works.restorations, works.aids, self
        if works.restorations is not None and works.ways is not None:
            other.releasable = self._ever_releasable
            found = works.ways.colonizations(self.variation, monitor)
            other.colonizations = [
                *(Confined(one, self.size_today) for one in self.colonizations),
                *map(Branched, found),
            ]
            other.load += self.size - self.size_today + sum(one.load for one in found)
            sure = np.isin(works.restorations.success, (0, 1)).all()
            other.certain &= bool(sure) and _is_steady(works.ways)
        if works.aids is not None:
            other.load += len(works.aids.address) + len(works.aids.managed) / 4
            other.certain &= works.aids.certain
        other.reachable = other.reach_over([own, *works.all_ways])
        return other

    @property
    def without_works(self) -> Dynamics:
        return self._plain or self

    def reach_over(self, ways: Sequence[Ways], possible: Bools | None = None) -> Bools:
        """Where the species could get to with any luck, if it lives only where it is `possible`."""
        possible = np.ones(self.size, bool) if possible is None else possible
        starts = (self.perhaps_occupied | self.releasable) & possible
        if far := [one.links.size for one in ways if one.far is not None and self.horizon]:
            starts |= possible & starts.any() & (np.arange(self.size) < max(far))
        tail, head = (np.concatenate([getattr(one.links, end) for one in ways]) for end in _ENDS)
        if not possible.all():
            tail, head = tail[possible[head]], head[possible[head]]
        graph = adjacency(tail, head, self.size)
        return within_reach(graph, np.flatnonzero(starts), self.horizon)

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

    def survive(
        self, territory: Ints, scenario: Ints | None, factor: Floats | None, keys: Words
    ) -> tuple[Ints, Ints, Ints]:
        """Who stays (positions in `territory`), if the year multiplies the odds by a `factor`.

        Then who stays only with an aid, and that aid.
        """
        bits = streams.branch(keys, streams.SURVIVAL)
        coin = territory if scenario is None else scenario * self.size + territory
        if factor is None:
            stays = self._survival.flip(coin, bits)
        else:
            stays = streams.uniform(bits) < 1 / (1 + self._odds.take(coin) * factor)
        if self.aids is None or not len(self.aids.managed):
            return np.flatnonzero(stays), _NONE, _NONE
        lost = np.flatnonzero(~stays)
        odds = self._odds.take(coin.take(lost)) * (1 if factor is None else factor.take(lost))
        luck = streams.uniform(bits.take(lost))
        which, aid = self.aids.rescues(territory.take(lost), luck, 1 - 1 / (1 + odds))
        return np.flatnonzero(stays), lost.take(which), aid


def _is_steady(ways: Ways) -> bool:
    return ways.far is None and bool((ways.links.probability == 1).all())


class Spread(NamedTuple):
    """Where some occupied cells put the species next year."""

    #: Positions among those cells, and the cells that they reach.
    origin: Ints
    landed: Ints
    #: The last of these edges exist only with an aid.
    aid: Ints

    def only(self, kept: Bools) -> Spread:
        edges = np.flatnonzero(kept)
        aid = self.aid[kept[len(kept) - len(self.aid) :]]
        return Spread(self.origin.take(edges), self.landed.take(edges), aid)

    @property
    def aided(self) -> slice:
        return np.s_[len(self.origin) - len(self.aid) :]


class Batch:
    """Cascades side by side. Cell ``cascade * size + territory`` is a territory in one of them."""

    def __init__(self, dynamics: Dynamics, keys: Words) -> None:
        self._dynamics, size = dynamics, dynamics.size
        self.cascade = np.repeat(np.arange(len(keys)), size)
        self.territory = np.tile(np.arange(size), len(keys))
        # Territories to restore lie far along the stream, so they leave the luck of others alone.
        beyond = self.territory - dynamics.size_today
        address = np.where(beyond < 0, self.territory, (beyond + 1) << 32)
        self._position = keys.take(self.cascade) + streams.step(address)
        scenario, variation = dynamics.scenarios(keys), dynamics.variation
        self._scenario = scenario.take(self.cascade) if dynamics.mixed else None
        self._factors = self._ready = None
        if variation.years_vary:
            self._factors = variation.factors(keys, scenario, dynamics.horizon)
        if dynamics.restorations is not None:
            self._ready = dynamics.restorations.ready(keys, size).ravel()

    @property
    def ready_now(self) -> Bools:
        """The cells that need no restoration, or whose restoration works at once."""
        return np.ones(len(self.territory), bool) if self._ready is None else self._ready == 0

    def spread(self, cells: Ints, year: int) -> Spread:
        dynamics, territory = self._dynamics, self.territory.take(cells)
        keys = streams.draw(self._position.take(cells) + streams.step(year * dynamics.size_today))
        scenario = None if self._scenario is None else self._scenario.take(cells)
        on_hazard = on_odds = None
        if self._factors is not None:
            cascade = self.cascade.take(cells)
            on_hazard, on_odds = (factor[year].take(cascade) for factor in self._factors)
        survivors, rescued, aid = dynamics.survive(territory, scenario, on_odds, keys)
        moves = [one.spread(territory, scenario, on_hazard, keys) for one in dynamics.colonizations]
        if (aids := dynamics.aids) is not None:
            crossers, way = aids.crossers(territory, scenario, on_hazard, keys, dynamics.variation)
            aid = np.append(aid, way)
            moves.append((np.append(rescued, crossers), aids.territory.take(aid)))
        first_cell = cells - territory
        origin = np.concatenate([survivors, *(who for who, _ in moves)])
        landed = [cells.take(survivors), *(first_cell.take(who) + where for who, where in moves)]
        found = Spread(origin, np.concatenate(landed), aid)
        if dynamics.window is not None:
            found = found.only(
                dynamics.habitat_in(year + 1).take(self.territory.take(found.landed))
            )
        if self._ready is not None:
            found = found.only(self._ready.take(found.landed) <= year + 1)
        return found

    def history(self, start: Bools) -> Bools:
        """Which cells are occupied in each year (columns), if all land is protected."""
        occupied = np.zeros((len(start), self._dynamics.horizon + 1), bool)
        occupied[:, 0] = start
        for year in range(self._dynamics.horizon):
            occupied[self.spread(np.flatnonzero(occupied[:, year]), year).landed, year + 1] = True
        return occupied
