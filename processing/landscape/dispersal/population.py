"""A species on its territories: all that the engine's `Dynamics` are made from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...engine.arrays import Bools, Floats, Ints
from ...engine.cascades.links import Links
from ...engine.model.dynamics import Dynamics
from ...engine.model.kernel import Kernel
from ...engine.model.species import IN_KERNEL, IN_SCENARIOS, OF_SIZE, Species
from ...engine.model.variation import Variation, geometric_mean
from ...runtime.monitor import Monitor
from .connections import Among, Connections, Distances, connect
from .scenarios import KernelMixture, Scenarios


@dataclass(frozen=True)
class Population:
    species: Species
    #: The distances between the territories, or links whose probabilities are given.
    ways: Distances | Connections
    occupied: Bools
    scenarios: Scenarios | None = None
    size: Floats | None = None
    #: A territory's own extinction probability, on which its size has no effect; or else NaN.
    own_extinction: Floats | None = None
    #: The first and the last year (rows) in which each territory is habitat.
    window: Ints | None = None
    #: The territories where a plan may release the species.
    releasable: Bools | None = None

    @property
    def variants(self) -> Sequence[Species]:
        return self.scenarios.variants if self.scenarios else [self.species]

    @property
    def kernels(self) -> list[Kernel]:
        return list(dict.fromkeys(variant.kernel for variant in self.variants))

    @property
    def parameters(self) -> list[str]:
        """The rates that have an effect on this population, or would have if they were not 0."""
        idle = ["typical_size"]
        if isinstance(self.ways, Connections):
            idle += IN_KERNEL
        if self.size is None:
            idle += OF_SIZE
        if self.own_extinction is not None and np.isfinite(self.own_extinction).all():
            idle += ["extinction", "size_extinction"]
        if not any(one.year_sd_colonization and one.year_sd_extinction for one in self.variants):
            idle.append("year_correlation")
        return [name for name in IN_SCENARIOS if name not in idle]

    def linked(self, monitor: Monitor) -> tuple[Dynamics, Links]:
        variation = Variation(self.variants, self.size, len(self.occupied))
        connections = self.ways
        if not isinstance(connections, Connections):
            connections = connect(connections, self.kernels, monitor, variation.emphasis())
        extinction = variation.extinction(
            np.array([one.extinction for one in self.variants], float)
        )
        if (own := self.own_extinction) is not None:
            extinction = np.where(np.isnan(own), extinction, own)
        mixture = KernelMixture(self.scenarios, connections) if self.scenarios else None
        links, horizon = connections.links, int(self.species.horizon)
        changes = mixture, variation, self.window, self.releasable
        return Dynamics(links, extinction, self.occupied, horizon, monitor, *changes), links

    def confined(self, chosen: Ints, species: Species) -> Population:
        """One version of the `species`, on the `chosen` territories alone."""
        ways: Distances | Connections
        if isinstance(self.ways, Connections):
            ways = Connections(self.ways.links.among(chosen))
        else:
            ways = Among(self.ways, chosen)
        if self.size is not None and not species.typical_size:
            species = replace(species, typical_size=geometric_mean(self.size))
        each = self.size, self.own_extinction, self.window, self.releasable
        parts = (values if values is None else values[..., chosen] for values in each)
        return Population(species, ways, self.occupied[chosen], None, *parts)
