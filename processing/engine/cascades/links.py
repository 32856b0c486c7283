"""Directed links with probabilities, and drawing only the ones that fire."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.special import gammaln, xlogy

from ...runtime.monitor import Monitor
from ..arrays import Bools, Floats, Ints, Words, offsets, spans
from . import streams
from .alias import AliasTable

#: From this probability on, a coin of its own costs a link less than its share of the hits.
LIKELY = 0.5


@dataclass(frozen=True)
class Links:
    """Links among `size` nodes, sorted by the node that they leave."""

    size: int
    tail: Ints
    head: Ints
    probability: Floats

    @classmethod
    def between(cls, size: int, tail: Ints, head: Ints, probability: Floats) -> Links:
        """Links given in any order. Those that can never fire are left out."""
        tail, head = np.asarray(tail, np.int32), np.asarray(head, np.int32)
        probability = np.asarray(probability, float)
        order = np.lexsort((probability, head, tail))
        order = order[probability[order] > 0]
        return cls(size, tail[order], head[order], probability[order])

    def __len__(self) -> int:
        return len(self.tail)

    def among(self, nodes: Ints) -> Links:
        """The links that join these sorted `nodes`, which are numbered anew."""
        number = np.full(self.size, -1, np.int32)
        number[nodes] = np.arange(len(nodes))
        tail, head = number.take(self.tail), number.take(self.head)
        kept = (tail >= 0) & (head >= 0)
        return Links(len(nodes), tail[kept], head[kept], self.probability[kept])


class LinkSampler:
    """Finds the links that fire in time proportional to their number.

    A link with probability p fires when it is hit by a Poisson process of rate -log(1 - p).
    So one draw gives the number of hits on all of a node's links, and one more places each hit.
    """

    def __init__(self, links: Links, monitor: Monitor, labels: Ints | None = None) -> None:
        """A link that fires is reported by its label, which is its head unless given."""
        labels = links.head if labels is None else labels
        likely = links.probability >= LIKELY
        self._likely_count = np.bincount(links.tail[likely], minlength=links.size)
        self._likely_start = offsets(self._likely_count)
        self._likely_label = labels[likely]
        self._coins = streams.Coins(links.probability[likely])

        tail, hazard = links.tail[~likely], -np.log1p(-links.probability[~likely])
        monitor.check()
        bounds = offsets(np.bincount(tail, minlength=links.size))
        self._landing = AliasTable(bounds, hazard, labels[~likely], monitor.check)
        rates = np.bincount(tail, hazard, minlength=links.size).astype(float)
        self._hits = _poisson_table(rates, monitor)
        #: The mean number of draws for each active node.
        self.load: Floats = rates + self._likely_count

    def fire(self, nodes: Ints, keys: Words) -> tuple[Ints, Ints, Words]:
        """The links that fire from `nodes`, some repeatedly: positions in `nodes`, labels, and
        the bits that decided each.

        Each node draws at steps 0 and up from its key; the steps below are the caller's.
        """
        hits = self._hits.draw(nodes, keys)
        which, ordinal = spans(self._likely_count.take(nodes), hits)
        bits = streams.draw(keys.take(which) + streams.step(ordinal))
        labels = self._landing.draw(nodes.take(which), bits)
        if not len(self._likely_label):
            return which, labels, bits

        start = self._likely_start.take(nodes)
        tossed, link = spans(start, self._likely_count.take(nodes))
        luck = streams.draw(keys.take(tossed) + streams.step(link - start.take(tossed)))
        fired = self._coins.flip(link, luck)
        labels = np.append(labels, self._likely_label[link[fired]])
        return np.append(which, tossed[fired]), labels, np.append(bits, luck[fired])


def survives_thinning(drawn: Floats, wanted: Floats, bits: Words) -> Bools:
    """Which firings, `drawn` at one probability, to keep for a lower `wanted` one."""
    chance = wanted / drawn
    hits = drawn < LIKELY
    chance[hits] = np.log1p(-wanted[hits]) / np.log1p(-drawn[hits])
    return streams.uniform(streams.draw(bits)) < chance


def _poisson_table(rates: Floats, monitor: Monitor) -> AliasTable:
    """Poisson distributions, cut where less than 1e-11 of the mass is left."""
    sizes = np.where(rates > 0, rates + 7 * np.sqrt(rates) + 9, 1).astype(np.int64)
    row, count = spans(np.zeros(len(rates), np.int64), sizes)
    mass = np.exp(xlogy(count, rates[row]) - rates[row] - gammaln(count + 1))
    return AliasTable(offsets(sizes), mass, count, monitor.check)
