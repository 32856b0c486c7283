"""A species, and the one declaration of each of its parameters.

The dialogs, the checks, the table of scenarios, the Python API, the fit and the report all read
`PARAMETERS`. To add a parameter, add a field at the end of `Species` and use it in the model.
QGIS loads this module when it starts, so it must not import NumPy.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field, fields
from typing import Any

from .kernel import Kernel


@dataclass(frozen=True)
class Parameter:
    name: str
    default: float
    label: str
    help: str
    unit: str = ""
    lowest: float = 0
    highest: float = math.inf
    #: How many decimals a dialog shows. With none, it is a whole number.
    decimals: int = 6
    #: Whether a dialog shows it under Advanced Parameters.
    advanced: bool = True
    #: Whether a scenario may give it, whether it shapes the links, and whether a fit estimates it.
    in_scenarios: bool = False
    in_kernel: bool = False
    fitted: bool = False

    @property
    def words(self) -> str:
        """The name as it stands in a sentence."""
        return self.name.replace("_", " ")


def _declare(default: float, **declaration: Any) -> Any:
    return field(default=default, metadata=declaration)


@dataclass(frozen=True)
class Species:
    """How a population spreads and dies back, and for how long it is followed.

    The defaults are those of Sheldon et al. (2010) for the red-cockaded woodpecker.

    Examples
    --------
    >>> import spreadwise
    >>> spreadwise.Species(horizon=50, extinction=0.2).alpha
    0.1
    """

    horizon: int = _declare(
        100,
        label="Years to plan for",
        help=(
            "This is the horizon: the occupied territories are counted this many years from "
            "now. More years take more time."
        ),
        highest=1_000,
        decimals=0,
        advanced=False,
    )
    foraging_radius: float = _declare(
        3000.0,
        label="Foraging radius",
        help=(
            "Within this distance, colonization is easy: each year an occupied territory "
            "colonizes about one of these neighbours. Use the range of daily movement, or 0 "
            "if there is no such range."
        ),
        unit="metres",
        decimals=2,
        in_scenarios=True,
        in_kernel=True,
    )
    alpha: float = _declare(
        0.1,
        label="Alpha: scale of long-distance colonization",
        help="Beyond the foraging radius, the yearly chance of colonizing a territory d metres "
        "away is alpha × exp(−gamma × d). Alpha is between 0 and 1.",
        highest=1,
        decimals=8,
        in_scenarios=True,
        in_kernel=True,
        fitted=True,
    )
    gamma: float = _declare(
        0.000769,
        label="Gamma: decay with distance",
        help="This is 1 divided by the distance over which the chance of colonizing falls to 37%. "
        "For 1,000 metres it is 0.001.",
        unit="per metre",
        decimals=9,
        in_scenarios=True,
        in_kernel=True,
        fitted=True,
    )
    extinction: float = _declare(
        0.29,
        label="Yearly extinction probability of a territory",
        help="The chance, from 0 to 1, that an occupied territory becomes empty in a year in which "
        "no other territory colonizes it.",
        highest=1,
        in_scenarios=True,
        fitted=True,
    )
    seed: int = _declare(
        1,
        label="Random seed",
        help="The same seed gives the same result. It also gives every plan the same simulated "
        "luck, so that plans can be compared.",
        decimals=0,
    )

    @property
    def kernel(self) -> Kernel:
        return Kernel(**{one.name: getattr(self, one.name) for one in fields(Kernel)})


PARAMETERS = {
    one.name: Parameter(one.name, getattr(Species, one.name), **one.metadata)
    for one in fields(Species)
}
IN_SCENARIOS = tuple(name for name, one in PARAMETERS.items() if one.in_scenarios)
IN_KERNEL = tuple(name for name, one in PARAMETERS.items() if one.in_kernel)
FITTED = tuple(name for name, one in PARAMETERS.items() if one.fitted)
