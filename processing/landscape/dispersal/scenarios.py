"""Scenarios: several sets of parameters, each with a weight."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...engine.arrays import Floats, Ints
from ...runtime.monitor import Monitor
from ...tables.numbers import read_quantities
from ...tables.problems import InputProblems
from ...tables.table import Table
from ...tables.wording import counted, listing
from .connections import Connections, Kernel, colonization_chance

MOST_SCENARIOS = 1_000
_PARAMETERS = ("alpha", "gamma", "extinction", "foraging_radius")


@dataclass(frozen=True)
class Scenarios:
    #: They add up to 1.
    weights: Floats
    kernels: Sequence[Kernel]
    extinction: Floats
    #: The parameters that the table has a field for, and those that it gives in every row.
    given: Sequence[str]
    complete: Sequence[str]

    @property
    def set_kernel(self) -> bool:
        return list(self.given) != ["extinction"]


def read_scenarios(
    table: Table, kernel: Kernel, extinction: float, problems: InputProblems, monitor: Monitor
) -> Scenarios | None:
    """A missing field or a blank stands for the value of `kernel` or `extinction`."""
    table = table.headed_by("weight")
    given = [name for name in _PARAMETERS if table.find(name)]
    if not table.find("weight") or not given or not 0 < len(table) <= MOST_SCENARIOS:
        problems.add(
            f"'{table.name}' needs 1 to {MOST_SCENARIOS:,} rows, a field weight, and one or more "
            f"of {', '.join(_PARAMETERS)}. It has {counted(len(table), 'row')} and the fields "
            f"{listing(table.columns, 20)}."
        )
        return None
    known = {table.find(name) for name in ("weight", "fid", "scenario", *given)}
    if others := [name for name in table.columns if name not in known]:
        monitor.warn(
            f"In '{table.name}', these fields were not used: {listing(others)}. The parameters "
            f"are {', '.join(_PARAMETERS)}."
        )

    def column(name: str, default: float, ceiling: float) -> Floats:
        if name not in given:
            return np.full(len(table), default)
        small = name != "foraging_radius"
        return read_quantities(
            table, name, problems, ceiling=ceiling, default=default, fractions=small
        )

    weights = read_quantities(table, "weight", problems, fractions=True)
    radius = column("foraging_radius", kernel.foraging_radius, np.inf)
    alpha, gamma = column("alpha", kernel.alpha, 1), column("gamma", kernel.gamma, np.inf)
    rates = column("extinction", extinction, 1)
    if weights.sum() == 0:
        problems.add(f"In '{table.name}', every weight is 0. Give some scenario a weight.")
    if problems:
        return None
    used = np.flatnonzero(weights)
    kernels = [Kernel(radius[row], alpha[row], gamma[row]) for row in used]
    complete = [name for name in given if not table.blanks(name)[used].any()]
    return Scenarios(weights[used] / weights.sum(), kernels, rates[used], given, complete)


class KernelMixture:
    """The probability of each link under each scenario, worked out when it is asked for."""

    def __init__(self, scenarios: Scenarios, connections: Connections) -> None:
        self.weights = scenarios.weights
        self._links = links = connections.links
        self._distance = connections.distance if scenarios.set_kernel else None
        self._alpha = np.array([kernel.alpha for kernel in scenarios.kernels])
        self._gamma = np.array([kernel.gamma for kernel in scenarios.kernels])
        self._inner = np.array([kernel.inner for kernel in scenarios.kernels])
        radii, self._radius = np.unique(self._inner, return_inverse=True)
        if connections.source is not None and self._distance is not None:
            self._crowd = np.array([connections.source.crowd(radius) for radius in radii])
            self._straight = connections.source.straight(links.tail, links.head)

    def probability(self, scenario: Ints, link: Ints) -> Floats:
        if self._distance is None:
            return self._links.probability.take(link)
        return colonization_chance(
            self._inner.take(scenario),
            self._alpha.take(scenario),
            self._gamma.take(scenario),
            self._distance.take(link),
            self._crowd[self._radius.take(scenario), self._links.tail.take(link)],
            None if self._straight is None else self._straight.take(link),
        )
