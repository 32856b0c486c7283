"""A fixed sample of reduced cascades, on which plans are scored and bounded."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy import sparse

from ...runtime.monitor import Monitor
from ...runtime.workers import ALONE, Workers
from ..arrays import Bools, Floats, Ints, Plan, Words, offsets
from ..budget import Budget
from . import bits
from .cuts import CutPoint, target_sets
from .gates import Gates
from .graph import Cascades
from .groups import Groups
from .layout import Layout
from .prospect import Prospect
from .reduction import reduce, restrict

#: One pass scores this many plans: rows of 32 bytes are the widest that NumPy copies inline.
PLANS_PER_PASS = 256
#: With less time than a whole block can take, smaller ones are drawn.
_SECONDS_A_BLOCK = 4


class Model(Protocol):
    """A random process whose reach depends on the actions that are bought."""

    @property
    def gates(self) -> Gates: ...

    @property
    def block_size(self) -> int:
        """How many cascades to hold in one block."""

    @property
    def submodular(self) -> bool:
        """Whether an action's gain can only shrink as others are bought."""

    def sample(self, keys: Words, allowed: Plan, monitor: Monitor) -> Cascades:
        """One cascade for each key, good for all plans within `allowed`."""


class BoundedModel(Model, Protocol):
    def prospect(self, budget: Budget, monitor: Monitor) -> Prospect:
        """What a plan within the `budget` could earn in a rare cascade."""


@dataclass(frozen=True)
class Solution:
    """A plan, its mean reward on a sample, and a proven bound on that of any plan."""

    plan: Plan
    value: float
    bound: float


class Sample:
    """Blocks of cascades, and the workers that sweep them."""

    def __init__(
        self, blocks: Sequence[Layout], gates: Gates, monitor: Monitor, workers: Workers = ALONE
    ) -> None:
        self.blocks = blocks
        self.gates = gates
        self._monitor = monitor
        self._workers = workers
        self._first = offsets(np.array([block.cascades.count for block in blocks]))
        self.count = int(self._first[-1])
        self.nodes = sum(block.cascades.size for block in blocks)

        self._nodes_by_gate = np.sum(
            [np.bincount(block.cascades.gate, minlength=gates.count) for block in blocks], axis=0
        )
        #: The actions that buy a node of some cascade. No other action changes any reward.
        self.touched: Bools = gates.members.T @ self._nodes_by_gate > 0
        #: The gates of the nodes, and the joint gates that chains of other gates may stand for.
        self.used: Bools = self._nodes_by_gate > 0
        if gates.joint:
            self.used[1 + gates.actions :] |= gates.opened_by(self.touched)[1 + gates.actions :]

    @classmethod
    def draw(
        cls,
        model: Model,
        keys: Words,
        allowed: Plan,
        monitor: Monitor,
        workers: Workers = ALONE,
        fewest_blocks: int = 1,
    ) -> Sample:
        """Sample and reduce a cascade for each key, or for the first few if time runs out."""
        hurried = monitor.seconds_left() < _SECONDS_A_BLOCK
        size = max(1, model.block_size // 8) if hurried else model.block_size
        parts = np.array_split(keys, max(-(-len(keys) // size), min(fewest_blocks, len(keys))))

        def draw_block(index: int) -> Layout | None:
            if index and monitor.expired():
                return None
            cascades = reduce(
                model.sample(parts[index], allowed, monitor), model.gates, monitor.check
            )
            monitor.advance(1 / len(parts))
            return Layout(cascades, monitor.check)

        blocks = workers.map(draw_block, range(len(parts)), monitor)
        return cls([block for block in blocks if block], model.gates, monitor, workers)

    def restricted(self, bought: Plan, allowed: Plan) -> Sample:
        """A smaller sample for plans within `allowed`, in which `bought` is always held."""
        new_gate, check = self.gates.settle(bought, allowed), self._monitor.check
        gates = self.gates.given(bought)

        def shrink(block: Layout) -> Layout:
            return Layout(restrict(block.cascades, new_gate, gates, check), check)

        blocks = self._workers.map(shrink, self.blocks, self._monitor)
        return Sample(blocks, gates, self._monitor, self._workers)

    def share_settled(self, bought: Plan, allowed: Plan) -> float:
        """The share of the nodes whose gates `restricted` would open or close for good."""
        changed = self.gates.settle(bought, allowed) != np.arange(self.gates.count)
        return float(self._nodes_by_gate[changed].sum()) / self.nodes

    def value(self, plan: Plan) -> float:
        return float(self.values(plan[None])[0])

    def values(self, plans: Bools) -> Floats:
        """The mean reward of each row of `plans`."""
        return self._score(plans, np.zeros(self.count, np.int64))[0] / self.count

    @cached_property
    def groups(self) -> Groups:
        return Groups(self.blocks, self._first, self.gates.count)

    def group_values(self, plan: Plan) -> Floats:
        """What each of the `groups` adds to the mean reward of `plan`."""
        opened = self.gates.opened_by(plan).astype(np.uint64)[:, None]
        return self._by_group(lambda block: block.reach(opened, self._monitor.check))[:, 0]

    def rewards(self, plans: Bools) -> Floats:
        """The reward of each plan (columns) in each cascade (rows)."""
        return self._score(plans, np.arange(self.count))

    def changes(
        self, plan: Plan, actions: Ints, bundles: sparse.csr_matrix | None = None
    ) -> tuple[float, Floats]:
        """The value of `plan`, and how it changes if one of `actions` is added or dropped.

        The result has an entry for every action, and 0 for those not asked about. With `bundles`,
        each of its rows stands for one action, and its columns are added or dropped together.
        """
        change, value = np.zeros(len(plan) if bundles is None else bundles.shape[0]), 0.0
        for start in range(0, max(len(actions), 1), PLANS_PER_PASS - 1):
            flipped = actions[start : start + PLANS_PER_PASS - 1]
            rows = np.zeros((len(plan), bits.words_for(len(flipped) + 1)), np.uint64)
            if bundles is None:
                bits.set_bits(rows, flipped, np.arange(len(flipped)) + 1)
            else:
                members = bundles[flipped].tocoo()
                bits.set_bits(rows, members.col, members.row + 1)
            rows[plan] = ~rows[plan]
            values = self._sweep(rows, np.zeros(self.count, np.int64))[0] / self.count
            value = float(values[0])
            change[flipped] = values[1 : len(flipped) + 1] - value
        change[np.abs(change) <= 1e-12 * value] = 0
        return value, change

    def cuts(self, point: Floats, in_play: Bools) -> tuple[Floats, Floats]:
        """The constant and the slopes of a union cut for each of the `groups`.

        The cuts add up to a bound on the mean reward of every plan within `in_play`.
        """
        prepared, check = CutPoint(self.gates, point, in_play), self._monitor.check
        return prepared.read(self._by_group(lambda block: target_sets(block, prepared, check)))

    def _by_group(self, rows_of: Callable[[Layout], Words]) -> Floats:
        """Each bit's mean reward in each group, given a row of bits for each target of a block."""
        groups = self.groups

        def tally_block(index: int) -> Floats:
            block, group = self.blocks[index], groups.of_targets[index]
            return bits.tally_sparse(rows_of(block), block.target_reward, group, groups.count)

        totals = self._workers.map(tally_block, range(len(self.blocks)), self._monitor)
        return sum(totals) / self.count

    def _score(self, plans: Bools, group: Ints) -> Floats:
        chunks = np.split(plans, range(PLANS_PER_PASS, len(plans), PLANS_PER_PASS))
        return np.hstack([self._sweep(bits.pack(c.T), group)[:, : len(c)] for c in chunks])

    def _sweep(self, bought: Words, group: Ints) -> Floats:
        """The reward in each group of cascades of each plan; a row an action, a bit a plan."""
        if bought.shape[1] == 3:
            bought = np.pad(bought, ((0, 0), (0, 1)))
        opened = self.gates.combine(bought, ~np.zeros(bought.shape[1], np.uint64))

        def sweep_block(index: int) -> Floats:
            block, own = self.blocks[index], group[self._first[index] : self._first[index + 1]]
            reached = block.reach(opened, self._monitor.check)
            return block.tally(reached, own - own[0], int(own[-1] - own[0]) + 1)

        totals = np.zeros((group[-1] + 1, 64 * bought.shape[1]))
        parts = self._workers.map(sweep_block, range(len(self.blocks)), self._monitor)
        for first, part in zip(group[self._first[:-1]], parts):
            totals[first : first + len(part)] += part
        return totals
