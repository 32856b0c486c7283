"""Drawing the links that fire, when their hazards change from one draw to the next."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy.special import pdtrik

from ...runtime.monitor import Monitor
from ..arrays import Floats, Ints, Words, offsets, spans
from . import streams
from .alias import AliasTable
from .links import LIKELY, Links

#: No node expects more hits than this: its links toss coins instead.
_MOST_HITS = 200

#: From positions among the active nodes and their links, hazards no higher than the links' own.
OwnHazard = Callable[[Ints, Ints], Floats]


def hazard_of(probability: Floats) -> Floats:
    """The rate of hits at which a link is hit at least once with this probability."""
    with np.errstate(divide="ignore"):
        return -np.log1p(-probability)


class HazardSampler:
    """Like `LinkSampler`, but each active node multiplies the hazards of its links."""

    def __init__(self, links: Links, hazard: Floats, monitor: Monitor) -> None:
        self._hazard = hazard
        likely = hazard >= -math.log1p(-LIKELY)
        #: Each node's links, the likely ones first.
        self._by_node = np.argsort(2 * links.tail + ~likely, kind="stable").astype(np.int32)
        self._count = np.bincount(links.tail, minlength=links.size)
        self._start = offsets(self._count)
        self._likely_count = np.bincount(links.tail[likely], minlength=links.size)
        rare = np.flatnonzero(~likely)
        self._rate = np.bincount(links.tail[rare], hazard[rare], links.size).astype(float)
        bounds = offsets(self._count - self._likely_count)
        self._landing = AliasTable(bounds, hazard[rare], rare, monitor.check)

    def load(self, factor: float) -> float:
        """About how many draws all nodes take together, if they have this mean `factor`."""
        return float(np.minimum(self._rate * factor + self._likely_count, self._count).sum())

    def fire(
        self, nodes: Ints, keys: Words, factor: Floats, own: OwnHazard | None = None
    ) -> tuple[Ints, Ints]:
        """The links that fire from `nodes`, some repeatedly: positions in `nodes`, and links."""
        mean, coins = self._rate.take(nodes) * factor, self._likely_count.take(nodes)
        count = self._count.take(nodes)
        # In a very good year, a coin for each link is less work than placing all the hits.
        crowded = np.flatnonzero(mean > np.minimum(count, _MOST_HITS))
        mean[crowded], coins[crowded] = 0, count.take(crowded)

        which, ordinal = spans(coins, poisson(mean, streams.uniform(keys)))
        bits = streams.draw(keys.take(which) + streams.step(ordinal))
        link = self._landing.draw(nodes.take(which), bits)
        if own is not None:
            luck = streams.uniform(streams.draw(bits))
            kept = luck * self._hazard.take(link) < own(which, link)
            which, link = which[kept], link[kept]
        if not coins.any():
            return which, link

        tossed, ordinal = spans(np.zeros_like(coins), coins)
        tried = self._by_node.take(self._start.take(nodes.take(tossed)) + ordinal)
        hazard = self._hazard.take(tried) if own is None else own(tossed, tried)
        luck = streams.uniform(streams.draw(keys.take(tossed) + streams.step(ordinal)))
        fired = luck < -np.expm1(-hazard * factor.take(tossed))
        return np.append(which, tossed[fired]), np.append(link, tried[fired])


def poisson(mean: Floats, luck: Floats) -> Ints:
    """The Poisson count that each uniform number stands for."""
    counts, term = np.zeros(len(mean), np.int64), np.exp(-mean)
    left, active, count = luck - term, np.arange(len(mean)), 0
    if len(large := np.flatnonzero(mean > _MOST_HITS)):
        counts[large], left[large] = np.ceil(pdtrik(luck[large], mean[large])), 0
    # The margin ends the loop where rounding keeps the terms from adding up to 1.
    while len(going := np.flatnonzero(left > 1e-12)):
        count += 1
        active, mean = active.take(going), mean.take(going)
        counts[active] = count
        term = term.take(going) * mean
        term /= count
        left = left.take(going) - term
    return counts
