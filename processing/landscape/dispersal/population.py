"""A species on its territories: all that the engine's `Dynamics` are made from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...engine.arrays import Bools, Floats, Ints
from ...engine.model.colonization import Ways
from ...engine.model.dynamics import Dynamics
from ...engine.model.kernel import Kernel
from ...engine.model.species import IN_KERNEL, IN_SCENARIOS, OF_SIZE, Species
from ...engine.model.variation import Variation, geometric_mean
from ...runtime.errors import InputError
from ...runtime.monitor import Monitor
from .chances import KernelChances, KernelMixture
from .connections import Among, Connections, Distances, connect_all
from .scenarios import Scenarios

#: The draws in one cascade, if every territory were always occupied.
MOST_DRAWS = 100_000_000


def check_draws(draws: float) -> None:
    if draws > MOST_DRAWS:
        raise InputError(
            f"One simulated future could hold {draws:,.0f} colonizations and survivals, more than "
            f"the limit of {MOST_DRAWS:,}. Shorten the horizon, plan a smaller area, or check that "
            "gamma is per metre."
        )


@dataclass(frozen=True)
class Population:
    species: Species
    #: The distances between the territories, or links whose probabilities are given.
    ways: Distances | Connections
    #: Whether each territory is occupied now, or the chance of that.
    occupied: Bools | Floats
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

    def linked(self, monitor: Monitor) -> tuple[Dynamics, Ways]:
        variation = Variation(self.variants, self.size, len(self.occupied))
        extinction = variation.extinction(
            np.array([one.extinction for one in self.variants], float)
        )
        if (own := self.own_extinction) is not None:
            extinction = np.where(np.isnan(own), extinction, own)
        ways, horizon = self._ways(variation, monitor), int(self.species.horizon)
        presence, changes = self.occupied.astype(float), (self.window, self.releasable)
        return Dynamics(ways, extinction, presence, horizon, variation, monitor, *changes), ways

    def _ways(self, variation: Variation, monitor: Monitor) -> Ways:
        connections, scenarios, chances, mixture = self.ways, self.scenarios, None, None
        if not isinstance(connections, Connections):
            sent, received = variation.emphasis()
            emphasis = sent * variation.mean_factor, received
            connections = connect_all(connections, self.kernels, monitor, emphasis)
        varying = scenarios is not None and scenarios.set_kernel
        if connections.source is not None and (varying or connections.far is not None):
            chances = KernelChances([one.kernel for one in self.variants], connections.source)
        if scenarios is not None:
            mixture = KernelMixture(scenarios, connections, chances if varying else None)
        return Ways(connections.links, mixture, connections.far, chances)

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
