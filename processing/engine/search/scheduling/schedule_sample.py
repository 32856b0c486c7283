"""Scoring schedules. A schedule is the year in which each action is bought, counted from 0."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ....runtime.monitor import Monitor
from ....runtime.workers import Workers
from ...arrays import Floats, Ints, Words
from ...cascades import bits
from ...cascades.graph import Cascades, arrange
from ...cascades.layout import Layout
from ...cascades.part import PLANS_PER_PASS
from ...cascades.reduction import reduce
from ...model.metapopulation import Metapopulation, Phased, Phases


class ScheduleSample:
    """Cascades in which each action has a gate for every year, and each counted year a reward."""

    def __init__(
        self,
        model: Metapopulation,
        every_year: bool,
        keys: Words,
        monitor: Monitor,
        workers: Workers,
    ) -> None:
        """Unless `every_year` counts, only the last one does."""
        self.horizon, self.count = model.dynamics.horizon, len(keys)
        self._monitor, self._workers = monitor, workers
        self._years = np.arange(self.horizon + 1)
        self._counted = len(self._years) if every_year else 1
        phases = Phases(self._years, at_loss=True, by_year=every_year)
        phased = Phased(replace(model, first_year=0 if every_year else None), phases)
        self._gates = phased.gates
        everything = np.ones(phased.gates.actions, bool)
        parts = np.array_split(keys, min(max(-(-len(keys) // model.block_size), 2), len(keys)))

        def draw(part: Words) -> tuple[Layout, Ints]:
            cascades = phased.sample(part, everything, monitor)
            # Reduction would merge the rewards of different years.
            cascades = arrange(cascades, monitor.check) if every_year else self._reduced(cascades)
            block = Layout(cascades, monitor.check)
            monitor.advance(1 / len(parts))
            return block, block.target_cascade * every_year

        self._blocks = workers.map(draw, parts, monitor)
        #: The mean reward in each counted year if everything is bought now.
        self.whole: Floats = sum(
            np.bincount(year, block.target_reward, self._counted) for block, year in self._blocks
        ) / len(keys)

    def losses(self, schedules: Ints) -> Floats:
        """What each schedule (rows) earns less than `whole`, in each counted year."""
        parts = np.split(schedules, range(PLANS_PER_PASS, len(schedules), PLANS_PER_PASS))
        return np.vstack([self._sweep(part) for part in parts]) / self.count

    def _reduced(self, cascades: Cascades) -> Cascades:
        return reduce(cascades, self._gates, self._monitor.check)

    def _sweep(self, schedules: Ints) -> Floats:
        waiting = (schedules[:, :, None] > self._years).reshape(len(schedules), -1)
        # The bits that stand for no schedule buy everything now, and so lose nothing.
        held = ~bits.pack(waiting.T)
        opened = self._gates.combine(held, ~np.zeros(held.shape[1], np.uint64))

        def sweep(block_and_years: tuple[Layout, Ints]) -> Floats:
            block, year = block_and_years
            lost = ~block.reach(opened, self._monitor.check)
            return bits.tally(lost, block.target_reward, year, self._counted)

        return sum(self._workers.map(sweep, self._blocks, self._monitor)).T[: len(schedules)]
