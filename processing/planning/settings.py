"""The numbers that describe a species and a search, and the checks on them."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real

from .. import defaults
from ..engine.search.effort import Method, Search
from ..engine.search.mip.solve import find_solver
from ..landscape.dispersal.connections import Kernel
from ..landscape.habitat.packer import Habitat
from ..runtime.errors import SpreadwiseError
from ..tables.problems import InputProblems

MOST_CASCADES = 1_000_000


@dataclass(frozen=True)
class Species:
    """The population model. The defaults are the paper's, for the red-cockaded woodpecker."""

    horizon: int = defaults.HORIZON
    foraging_radius: float = defaults.FORAGING_RADIUS
    alpha: float = defaults.ALPHA
    gamma: float = defaults.GAMMA
    extinction: float = defaults.EXTINCTION
    seed: int = defaults.SEED

    @property
    def kernel(self) -> Kernel:
        return Kernel(self.foraging_radius, self.alpha, self.gamma)


def check_range(
    problems: InputProblems,
    name: str,
    value: float | None,
    lowest: float = 0,
    highest: float = math.inf,
    *,
    whole: bool = False,
) -> None:
    """None passes: it stands for a default."""
    if value is None:
        return
    valid = isinstance(value, Real) and math.isfinite(value) and lowest <= value <= highest
    if not valid or (whole and value != int(value)):
        span = (
            f"from {lowest:,g} to {highest:,.15g}"
            if highest < math.inf
            else f"of {lowest:g} or more"
        )
        problems.add(f"{name} is {value}, but must be a {'whole ' * whole}number {span}.")


def check_species(species: Species, problems: InputProblems) -> None:
    check_range(problems, "The horizon", species.horizon, 0, defaults.MOST_YEARS, whole=True)
    check_range(problems, "The foraging radius", species.foraging_radius)
    check_range(problems, "Alpha, a probability,", species.alpha, 0, 1)
    check_range(problems, "Gamma", species.gamma)
    check_range(problems, "The extinction probability", species.extinction, 0, 1)
    check_range(problems, "The seed", species.seed, whole=True)


def check_habitat(habitat: Habitat, problems: InputProblems) -> None:
    check_range(problems, "The territory area", habitat.hectares, 1e-6)
    if not math.isfinite(habitat.threshold):
        problems.add(f"The threshold is {habitat.threshold}, but must be a number.")


def check_search(search: Search, problems: InputProblems) -> None:
    for name, count, lowest, highest in (
        ("training cascades", search.training_cascades, 1, MOST_CASCADES),
        ("replicates", search.replicates, 1, 1_000),
        ("validation cascades", search.validation_cascades, 1, MOST_CASCADES),
        ("test cascades", search.test_cascades, 2, MOST_CASCADES),
        ("threads", search.threads, 1, 256),
    ):
        check_range(problems, f"The number of {name}", count, lowest, highest, whole=True)
    check_range(problems, "The time limit", search.time_limit, 0.001)
    if search.method == Method.MIP:
        try:
            find_solver(search.solver)
        except SpreadwiseError as error:
            problems.add(str(error))
