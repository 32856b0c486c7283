"""Dividing a sample's reward into parts that each get cuts of their own.

The reward on one parcel depends on a few others, and on much the same ones in every cascade. So
cuts by gate are sparse, and the master can mix them in ways that no single sweep has seen. Cuts
by cascade would each be one more view of the whole landscape.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..arrays import Ints, offsets
from .layout import Layout

#: A gate that held all the reward would be divided, by cascade, into so many pieces. Their cuts
#: are dense, so with very many actions there are fewer.
_FEWEST_PIECES, _MOST_PIECES, _DENSE_SLOPES = 3, 30, 15_000
#: A sweep tallies groups times actions slopes for each block. Gates share groups to keep that
#: within these counts, for one block and for all.
_MOST_SLOPES, _MOST_SLOPES_IN_ALL = 2_000_000, 20_000_000


@dataclass(frozen=True)
class Groups:
    count: int
    #: For each block of cascades, the group of each target.
    of_targets: Sequence[Ints]

    @classmethod
    def whole(cls, blocks: Sequence[Layout]) -> Groups:
        return cls(1, [np.zeros(len(block.targets), np.int64) for block in blocks])

    @classmethod
    def by_cascade(cls, blocks: Sequence[Layout], first: Ints) -> Groups:
        """`first` is the number of each block's first cascade, and then the count of all."""
        return cls(int(first[-1]), [b.target_cascade + before for b, before in zip(blocks, first)])

    @classmethod
    def by_gate(cls, blocks: Sequence[Layout], first: Ints, gates: int, siblings: int) -> Groups:
        """So many `siblings` share the memory for slopes."""
        gate_of = [block.cascades.gate.take(block.targets) for block in blocks]
        reward = np.sum(
            [np.bincount(gate, b.target_reward, gates) for gate, b in zip(gate_of, blocks)], axis=0
        )
        most = np.clip(_DENSE_SLOPES // gates, _FEWEST_PIECES, _MOST_PIECES)
        pieces = np.clip(most * (reward / (reward.sum() or 1)), 1, first[-1]).astype(np.int64)
        light, heavy = np.flatnonzero((reward > 0) & (pieces == 1)), np.flatnonzero(pieces > 1)

        slopes = min(_MOST_SLOPES, _MOST_SLOPES_IN_ALL // len(blocks)) // siblings
        shared = min(len(light), max(1, slopes // gates))
        bounds, start = shared + offsets(pieces[heavy]), np.zeros(gates, np.int64)
        start[light] = np.linspace(0, shared, len(light), endpoint=False)
        start[heavy] = bounds[:-1]
        of_targets = []
        for block, gate, before in zip(blocks, gate_of, first):
            cascade = before + block.target_cascade
            piece = cascade * pieces.take(gate) // first[-1]
            of_targets.append(start.take(gate) + piece)
        return cls(max(1, int(bounds[-1])), of_targets)
