"""What a node needs where that depends on chance: on losses, and on easements that end."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..arrays import Bools, Ints, spans
from ..cascades.gates import CLOSED, FREE
from .threat import NEVER, Losses, Threat


class Needs(NamedTuple):
    """Nodes, each with a gate that it needs and the year by which it needs it."""

    node: Ints
    gate: Ints
    year: Ints

    @classmethod
    def joined(cls, *parts: Needs) -> Needs:
        """By node, and in the order of the `parts` for each."""
        filled = [part for part in parts if len(part.node)] or parts[:1]
        if len(filled) == 1:
            return filled[0]
        whole = cls(*map(np.concatenate, zip(*filled)))
        return whole.take(np.argsort(whole.node, kind="stable"))

    def take(self, which: Ints | Bools) -> Needs:
        return Needs(*(column[which] for column in self))


class Nodes(NamedTuple):
    """The nodes that stand for a territory in a year. Those of year 0 come first."""

    number: Ints
    cascade: Ints
    territory: Ints
    year: Ints


@dataclass(frozen=True)
class Exposure:
    """A threat, and what can be done about it."""

    threat: Threat
    #: By holding (rows), the gate that protects it; `FREE` if it is safe, or `CLOSED`. There is a
    #: column for each set of its easements that may still hold, with one bit for each.
    protection: Ints
    #: The gate of the release alone, in each territory; `FREE` if no release is to be bought.
    release_gate: Ints
    #: For each of the dynamics' restorations, the gate that pays for it.
    restoration_gate: Ints

    @property
    def gate(self) -> Ints:
        """For each holding, the gate of any way to protect it."""
        return self.protection[:, -1]

    def closing(self, losses: Losses, is_open: Bools) -> Ints:
        """By cascade and territory, the year of its loss if all gates that can be are open."""
        start = np.where((self.protection != CLOSED) & is_open[self.protection], 0, NEVER)
        ways = (self.protection.shape[1] - 1).bit_length()
        return losses.closing(start[:, 0], start[:, 1 << np.arange(ways)] if ways else None)

    def of_land(self, nodes: Nodes, losses: Losses, at_loss: bool) -> tuple[Needs, Bools]:
        """A node needs only the holdings that would be lost by its year.

        Also gives the nodes that need just what their territory needs once all would be lost.
        With `at_loss`, land must be protected by the year of its loss, and not by the node's.
        """
        for_sale = self._for_sale()
        possible = np.diff(for_sale.indptr).take(nodes.territory)
        which, entry = spans(for_sale.indptr.take(nodes.territory), possible)
        holding = for_sale.indices.take(entry)
        cell = nodes.cascade.take(which) * np.int64(len(self.protection)) + holding
        lost_in, year = losses.years.take(cell), nodes.year.take(which)
        lost = np.flatnonzero(lost_in <= year)
        which, holding, lost_in, year = (one.take(lost) for one in (which, holding, lost_in, year))
        gate, usual = self.gate.take(holding), which
        if losses.lasting is not None:
            lasting = losses.lasting.reshape(-1, losses.lasting.shape[2])[cell.take(lost)]
            holds = (year - lost_in)[:, None] < lasting
            own = self.protection[holding, holds @ (1 << np.arange(holds.shape[1]))]
            gate, usual = own, which[own == gate]
        if at_loss:
            # Land with a rate of 1 stays for sale, as in `Plans.waiting`.
            year = np.where(self.threat.rate.take(holding) == 1, year, lost_in)
        whole = np.bincount(usual, minlength=len(possible)) == possible
        return Needs(nodes.number.take(which), gate, year), whole

    def _for_sale(self) -> sparse.csr_matrix:
        """A row for each territory, with those of its holdings that leave a choice."""
        for_sale = self.threat.needs.multiply(self.protection.max(axis=1) > FREE).tocsr()
        for_sale.eliminate_zeros()
        return for_sale
