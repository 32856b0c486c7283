"""One species' part of a sample: blocks of reduced cascades, and the sweeps over them."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ...runtime.monitor import Monitor
from ...runtime.workers import ALONE, Workers
from ..arrays import Bools, Floats, Ints, Plan, Words, offsets
from . import bits
from .cuts import CutPoint, target_sets
from .gates import Gates
from .groups import Groups
from .layout import Layout
from .reduction import restrict

#: One pass scores this many plans: rows of 32 bytes are the widest that NumPy copies inline.
PLANS_PER_PASS = 256
#: Threads take turns between two array calls. That only pays if each handles so many words.
_WORDS_A_CALL = 30_000


@dataclass(frozen=True)
class Part:
    blocks: Sequence[Layout]
    gates: Gates
    monitor: Monitor
    workers: Workers = ALONE
    #: No cascade counts for more than this.
    cap: float = math.inf
    #: How many parts share the memory for cuts.
    siblings: int = 1

    @cached_property
    def _first(self) -> Ints:
        return offsets(np.array([block.cascades.count for block in self.blocks]))

    @property
    def count(self) -> int:
        return int(self._first[-1])

    @cached_property
    def nodes_by_gate(self) -> Ints:
        return np.sum(
            [np.bincount(b.cascades.gate, minlength=self.gates.count) for b in self.blocks], axis=0
        )

    @cached_property
    def touched(self) -> Bools:
        """The actions that buy a node of some cascade. No other action changes any reward."""
        return self.gates.members.T @ self.nodes_by_gate > 0

    @cached_property
    def groups(self) -> Groups:
        if self.cap < math.inf:
            return Groups.by_cascade(self.blocks, self._first)
        return Groups.by_gate(self.blocks, self._first, self.gates.count, self.siblings)

    def _workers_for(self, words: float) -> Workers:
        """For a sweep that handles so many `words` for each node."""
        block = self.blocks[0]
        wide = words * block.cascades.size >= _WORDS_A_CALL * len(block.levels)
        return self.workers if wide else ALONE

    def restricted(self, new_gate: Ints, gates: Gates) -> Part:
        def shrink(block: Layout) -> Layout:
            return Layout(
                restrict(block.cascades, new_gate, gates, self.monitor.check), self.monitor.check
            )

        blocks = self._workers_for(2).map(shrink, self.blocks, self.monitor)
        return Part(blocks, gates, self.monitor, self.workers, self.cap, self.siblings)

    def scores(self, plans: Bools, by_cascade: bool) -> Floats:
        """The reward of each plan (columns) in each cascade, or one row with its mean."""
        which: Ints | slice = slice(None)
        if self.siblings > 1 and len(plans) > PLANS_PER_PASS:
            # Most plans differ only in the land of other species.
            own = np.packbits(plans[:, self.touched], axis=1)
            _, first, which = (
                np.unique(own, True, True, axis=0)
                if own.size
                else (0, [0], np.zeros(len(plans), int))
            )
            plans, which = plans[first], np.ravel(which)
        chunks = np.split(plans, range(PLANS_PER_PASS, len(plans), PLANS_PER_PASS))
        return np.hstack([self._sweep(bits.pack(c.T), by_cascade)[:, : len(c)] for c in chunks])[
            :, which
        ]

    def changes(
        self, plan: Plan, actions: Ints, bundles: sparse.csr_matrix | None
    ) -> tuple[float, Floats]:
        """As `Sample.changes`."""
        change, value = np.zeros(len(plan) if bundles is None else bundles.shape[0]), 0.0
        matters = self.touched if bundles is None else bundles @ self.touched.astype(float) > 0
        actions = actions[matters[actions]]
        for start in range(0, max(len(actions), 1), PLANS_PER_PASS - 1):
            flipped = actions[start : start + PLANS_PER_PASS - 1]
            rows = np.zeros((len(plan), bits.words_for(len(flipped) + 1)), np.uint64)
            if bundles is None:
                bits.set_bits(rows, flipped, np.arange(len(flipped)) + 1)
            else:
                members = bundles[flipped].tocoo()
                bits.set_bits(rows, members.col, members.row + 1)
            rows[plan] = ~rows[plan]
            values = self._sweep(rows, False)[0]
            value = float(values[0])
            change[flipped] = values[1 : len(flipped) + 1] - value
        change[np.abs(change) <= 1e-12 * value] = 0
        return value, change

    def group_values(self, plan: Plan, groups: Groups) -> Floats:
        """What each of the `groups` adds to the mean reward of `plan`."""
        opened = self.gates.opened_by(plan).astype(np.uint64)[:, None]
        values = self._by_group(lambda block: block.reach(opened, self.monitor.check), groups)[:, 0]
        return np.minimum(values, self.cap / self.count)

    def cuts(self, point: Floats, in_play: Bools, groups: Groups) -> tuple[Floats, Floats]:
        prepared, check = CutPoint(self.gates, point, in_play & self.touched), self.monitor.check
        return prepared.read(
            self._by_group(lambda block: target_sets(block, prepared, check), groups)
        )

    def _by_group(self, rows_of: Callable[[Layout], Words], groups: Groups) -> Floats:
        """Each bit's mean reward in each group, given a row of bits for each target of a block."""

        def tally_block(index: int) -> Floats:
            block, group = self.blocks[index], groups.of_targets[index]
            return bits.tally_sparse(rows_of(block), block.target_reward, group, groups.count)

        workers = self._workers_for(1 + self.gates.actions / 1000)
        return sum(workers.map(tally_block, range(len(self.blocks)), self.monitor)) / self.count

    def _sweep(self, bought: Words, by_cascade: bool) -> Floats:
        """As `scores`, given a row for each action and a bit for each plan."""
        if bought.shape[1] == 3:
            bought = np.pad(bought, ((0, 0), (0, 1)))
        opened = self.gates.combine(bought, ~np.zeros(bought.shape[1], np.uint64))
        apart = by_cascade or self.cap < math.inf

        def sweep_block(block: Layout) -> Floats:
            group = np.arange(block.cascades.count) * apart
            return block.tally(block.reach(opened, self.monitor.check), group, int(group[-1]) + 1)

        workers = self._workers_for(bought.shape[1])
        rewards = np.vstack(workers.map(sweep_block, self.blocks, self.monitor))
        rewards = np.minimum(rewards, self.cap)
        return rewards if by_cascade else sum(rewards)[None] / self.count
