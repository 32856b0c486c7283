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
from ...engine.model.works import Aids, Restorations, Works
from ...runtime.errors import InputError
from ...runtime.monitor import Monitor
from .chances import KernelChances, KernelMixture
from .connections import Among, Connections, Distances, connect_all
from .crossings import Crossings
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
class Additions:
    """What options could add. As for `Works` and `Aids`."""

    #: How many territories there are without any restoration.
    today: int
    restorations: Restorations | None
    managed: Ints
    factor: Floats
    crossings: Crossings

    def __bool__(self) -> bool:
        return bool(self.restorations or len(self.managed) or len(self.crossings.tail))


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
    additions: Additions | None = None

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
        """With the ways among today's territories. These do not depend on the `additions`."""
        size, added, variants = len(self.occupied), self.additions, self.variants
        today = added.today if added else size
        if self.size is not None:
            usual = geometric_mean(self.size[:today])
            variants = [replace(one, typical_size=one.typical_size or usual) for one in variants]
        variation = Variation(variants, self.size, size)
        extinction = variation.extinction(np.array([one.extinction for one in variants], float))
        if (own := self.own_extinction) is not None:
            extinction = np.where(np.isnan(own), extinction, own)
        old = self.ways if today == size else self.ways.first(today)
        ways = self._ways(old, 0, variation, monitor.part(1 if today == size else 0.5))
        presence, horizon = self.occupied.astype(float), int(self.species.horizon)
        changes = self.window, self.releasable
        dynamics = Dynamics(ways, extinction, presence, horizon, variation, monitor, *changes)
        if not added:
            return dynamics, ways
        new = None if today == size else self._ways(self.ways, today, variation, monitor.part(0.5))
        works = Works(added.restorations, new, self._aids(added, old))
        return dynamics.with_works(works, ways, monitor), ways

    def _ways(
        self, ways: Distances | Connections, skipped: int, variation: Variation, monitor: Monitor
    ) -> Ways:
        """Without the links among the first `skipped` territories."""
        scenarios, chances, mixture = self.scenarios, None, None
        if not isinstance(ways, Connections):
            sent, received = (one[: len(ways)] for one in variation.emphasis())
            ways = connect_all(
                ways, self.kernels, monitor, (sent * variation.mean_factor, received)
            )
        ways = ways.beyond(skipped) if skipped else ways
        varying = scenarios is not None and scenarios.set_kernel
        if ways.source is not None and (varying or ways.far is not None):
            chances = KernelChances([one.kernel for one in self.variants], ways.source, skipped)
        if scenarios is not None:
            mixture = KernelMixture(scenarios, ways, chances if varying else None)
        return Ways(ways.links, mixture, ways.far, chances)

    def _aids(self, added: Additions, today: Distances | Connections) -> Aids | None:
        if not len(added.managed) and not len(added.crossings.tail):
            return None
        sources = [None if isinstance(one, Connections) else one for one in (today, self.ways)]
        weights = self.scenarios.weights if self.scenarios else np.ones(1)
        kernels, crossings = [one.kernel for one in self.variants], added.crossings
        ways = crossings.ways(len(self.occupied), kernels, weights, *sources)
        return Aids(added.managed, added.factor, ways, crossings.address)

    def confined(self, chosen: Ints, species: Species) -> Population:
        """One version of the `species`, on the `chosen` territories alone and without options."""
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
