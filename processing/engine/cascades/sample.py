"""A fixed sample of reduced cascades, on which plans are scored and bounded."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol, TypeVar

import numpy as np
from scipy import sparse

from ...runtime.monitor import Monitor
from ...runtime.workers import ALONE, Workers
from ..arrays import Bools, Floats, Ints, Plan, Words
from ..budget import Budget
from .gates import Gates
from .graph import Cascades
from .groups import Groups
from .layout import Layout
from .part import Part
from .reach import Reach
from .reduction import reduce

Result = TypeVar("Result")

#: The power of the mean that stands in for the lowest of several values, and what lifts them off 0.
_SHARPNESS, _LIFT = 12, 0.02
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
    def reach(self, budget: Budget, monitor: Monitor) -> Reach:
        """What a plan within the `budget` could earn in a rare cascade."""

    def opened(self) -> tuple[BoundedModel, Ints]:
        """The model with all land for sale, and the gate that each of its gates is in this one."""


@dataclass(frozen=True)
class Solution:
    """A plan, its mean reward on a sample, and a proven bound on that of any plan."""

    plan: Plan
    value: float
    bound: float


@dataclass(frozen=True)
class Objective:
    """One model for each species, all with the same gates, and how their rewards count together."""

    models: Sequence[BoundedModel]
    #: For each species, the most that one cascade counts for. Empty for no such limit.
    caps: Sequence[float] = ()
    #: Whether the lowest of the species' mean rewards counts, and not their sum.
    fairest: bool = False

    @property
    def gates(self) -> Gates:
        return self.models[0].gates

    @property
    def submodular(self) -> bool:
        return not self.fairest and all(model.submodular for model in self.models)

    def reach(self, budget: Budget, monitor: Monitor) -> Reach:
        """A rare event befalls one species."""
        each = [model.reach(budget, monitor) for model in self.models]
        caps = self.caps or [math.inf] * len(each)
        richest = [min(one.richest, cap) for one, cap in zip(each, caps)]
        return Reach(
            max(richest) if self.fairest else sum(richest),
            max(min(one.lump, cap) for one, cap in zip(each, caps)),
            np.any([one.relevant for one in each], axis=0),
            # Under a cap, the rare cascades that matter are those in which a plan fails.
            any(one.fragile or one.richest > cap for one, cap in zip(each, caps)),
        )


class Sample:
    """The same cascades for each species. A plan's *value* is that of the `Objective` on them."""

    def __init__(
        self, parts: Sequence[Part], fairest: bool = False, workers: Workers = ALONE
    ) -> None:
        """The `workers` take a part each."""
        self.parts, self.fairest, self._workers = parts, fairest and len(parts) > 1, workers
        self.gates = gates = parts[0].gates
        self.count = min(part.count for part in parts)
        self._nodes_by_gate = sum(part.nodes_by_gate for part in parts)
        self.nodes = int(np.sum(self._nodes_by_gate))
        #: The actions that buy a node of some cascade. No other action changes any reward.
        self.touched: Bools = np.any([part.touched for part in parts], axis=0)
        #: The gates of the nodes, and the joint gates that chains of other gates may stand for.
        self.used: Bools = self._nodes_by_gate > 0
        if gates.joint:
            self.used[1 + gates.actions :] |= gates.opened_by(self.touched)[1 + gates.actions :]
            # Where one action can stand in for another, it may matter by itself.
            rivals = gates.clauses[gates.actions :].getnnz(axis=0) > 0
            self.used[1 : 1 + gates.actions] |= self.touched & rivals

    @classmethod
    def draw(
        cls,
        model: Model | Objective,
        keys: Words,
        allowed: Plan,
        monitor: Monitor,
        workers: Workers = ALONE,
        fewest_blocks: int = 1,
    ) -> Sample:
        """Sample and reduce a cascade for each key, or for the first few if time runs out."""
        if not isinstance(model, Objective):
            return cls([_draw_part(model, keys, allowed, monitor, workers, fewest_blocks)])
        count = len(model.models)
        # Several species keep the workers busy by themselves.
        inner, outer = (workers, ALONE) if count == 1 else (ALONE, workers)
        blocks = fewest_blocks if count == 1 else 1

        def draw_blocks(own: Model) -> Sequence[Layout]:
            return _draw_part(own, keys, allowed, monitor.part(1 / count), inner, blocks).blocks

        drawn = outer.map(draw_blocks, model.models, monitor)
        return Packed.of(model, drawn).unpacked(monitor, workers)

    def packed(self) -> Packed:
        return Packed([(part.blocks, part.cap) for part in self.parts], self.gates, self.fairest)

    def restricted(self, bought: Plan, allowed: Plan) -> Sample:
        """A smaller sample for plans within `allowed`, in which `bought` is always held."""
        new_gate, gates = self.gates.settle(bought, allowed), self.gates.given(bought)
        return Sample(
            self._each(lambda part: part.restricted(new_gate, gates)), self.fairest, self._workers
        )

    def share_settled(self, bought: Plan, allowed: Plan) -> float:
        """The share of the nodes whose gates `restricted` would open or close for good."""
        changed = self.gates.settle(bought, allowed) != np.arange(self.gates.count)
        return float(np.sum(self._nodes_by_gate * changed)) / self.nodes

    def value(self, plan: Plan) -> float:
        return float(self.values(plan[None])[0])

    def values(self, plans: Bools) -> Floats:
        """The value of each row of `plans`."""
        means = np.vstack(self._each(lambda part: part.scores(plans, False)))
        return means.min(axis=0) if self.fairest else means.sum(axis=0)

    def rewards(self, plans: Bools) -> Floats:
        """By cascade (rows) and plan, figures whose mean is the plan's value."""
        each = self._each(lambda part: part.scores(plans, True)[: self.count])
        return together(np.array(each).transpose(0, 2, 1), self.fairest).T

    def changes(
        self, plan: Plan, actions: Ints, bundles: sparse.csr_matrix | None = None
    ) -> tuple[float, Floats]:
        """The value of `plan`, and how it changes if one of `actions` is added or dropped.

        The result has an entry for every action, and 0 for those not asked about. With `bundles`,
        each of its rows stands for one action, and its columns are added or dropped together. The
        lowest of several values hardly ever changes, so a smooth stand-in gives those changes.
        """
        values, changes = map(
            np.array, zip(*self._each(lambda part: part.changes(plan, actions, bundles)))
        )
        if not self.fairest:
            return float(values.sum()), changes.sum(axis=0)
        change = _nearly_lowest(values[:, None] + changes) - _nearly_lowest(values[:, None])
        return float(values.min()), change * changes.any(axis=0)

    def groups(self, coarse: bool = False) -> list[Groups]:
        """The pieces of each part's reward that get cuts of their own; if `coarse`, the fewest."""
        return [
            Groups.whole(part.blocks) if coarse and part.cap == math.inf else part.groups
            for part in self.parts
        ]

    def group_values(self, plan: Plan, groups: Sequence[Groups]) -> Floats:
        """What each of the `groups` adds to the mean reward of its part."""
        return np.concatenate(
            [part.group_values(plan, own) for part, own in zip(self.parts, groups)]
        )

    def cuts(
        self, point: Floats, in_play: Bools, groups: Sequence[Groups]
    ) -> tuple[Floats, Floats]:
        """The constant and the slopes of a union cut for each of the `groups`.

        Each bounds its group's reward under every plan within `in_play`.
        """
        pairs = self._workers.map(
            lambda pair: pair[0].cuts(point, in_play, pair[1]),
            zip(self.parts, groups),
            self.parts[0].monitor,
        )
        if len(pairs) == 1:
            return pairs[0]
        return np.concatenate([one[0] for one in pairs]), np.vstack([one[1] for one in pairs])

    def teams(self, groups: Sequence[Groups]) -> Ints:
        """For each group, its team. The value is the lowest total of any team."""
        sizes = [own.count for own in groups]
        return np.repeat(np.arange(len(sizes)) * self.fairest, sizes)

    def _each(self, work: Callable[[Part], Result]) -> list[Result]:
        return self._workers.map(work, self.parts, self.parts[0].monitor)


@dataclass(frozen=True)
class Packed:
    """A sample without its threads and its monitor, so that it can go to another program."""

    #: The blocks and the cap of each species.
    parts: Sequence[tuple[Sequence[Layout], float]]
    gates: Gates
    fairest: bool

    @classmethod
    def of(cls, objective: Objective, blocks: Sequence[Sequence[Layout]]) -> Packed:
        """From the `blocks` of each species."""
        caps = objective.caps or [math.inf] * len(blocks)
        return cls(list(zip(blocks, caps)), objective.gates, objective.fairest)

    def unpacked(self, monitor: Monitor, workers: Workers = ALONE) -> Sample:
        count = len(self.parts)
        inner, outer = (workers, ALONE) if count == 1 else (ALONE, workers)
        parts = [Part(own, self.gates, monitor, inner, cap, count) for own, cap in self.parts]
        return Sample(parts, self.fairest, outer)


def together(rewards: Floats, fairest: bool) -> Floats:
    """By species, plan and cascade: the sum, or the rewards of each plan's worst species."""
    if not fairest:
        return rewards.sum(axis=0)
    return rewards[rewards.mean(axis=2).argmin(axis=0), np.arange(rewards.shape[1])]


def _nearly_lowest(values: Floats) -> Floats:
    """Of each column. It rises with every value, and most with the lowest."""
    lowest = np.mean((values + _LIFT) ** -float(_SHARPNESS), axis=0) ** (-1 / _SHARPNESS)
    return lowest + 1e-3 * values.mean(axis=0)


def _draw_part(
    model: Model, keys: Words, allowed: Plan, monitor: Monitor, workers: Workers, fewest_blocks: int
) -> Part:
    hurried = monitor.seconds_left() < _SECONDS_A_BLOCK
    size = max(1, model.block_size // 8) if hurried else model.block_size
    batches = np.array_split(keys, max(-(-len(keys) // size), min(fewest_blocks, len(keys))))

    def draw_block(index: int) -> Layout | None:
        if index and monitor.expired():
            return None
        cascades = reduce(
            model.sample(batches[index], allowed, monitor), model.gates, monitor.check
        )
        monitor.advance(1 / len(batches))
        return Layout(cascades, monitor.check)

    blocks = workers.map(draw_block, range(len(batches)), monitor)
    return Part([block for block in blocks if block], model.gates, monitor, workers)
