"""Scenarios: several sets of parameters, each with a weight."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...engine.arrays import Floats
from ...engine.model.species import IN_KERNEL, IN_SCENARIOS, PARAMETERS, Parameter, Species
from ...runtime.monitor import Monitor
from ...tables.numbers import read_quantities
from ...tables.problems import InputProblems
from ...tables.table import Table
from ...tables.wording import counted, listing

MOST_SCENARIOS = 1_000
#: How well the fit that made the scenarios has reproduced its surveys.
GOOD, DOUBTFUL, POOR = "good", "doubtful", "poor"
#: In place of a verdict, for scenarios that come from answers and not from a fit.
DESCRIBED = "described"


@dataclass(frozen=True)
class Scenarios:
    #: They add up to 1.
    weights: Floats
    variants: Sequence[Species]
    #: The parameters that the table has a field for, and those that it gives in every row.
    given: Sequence[str]
    complete: Sequence[str]
    #: What their table says of their origin.
    verdict: str | None = None

    @property
    def set_kernel(self) -> bool:
        return any(name in IN_KERNEL for name in self.given)

    def values(self, name: str) -> Floats:
        """A parameter's value in each scenario."""
        return np.array([getattr(variant, name) for variant in self.variants])

    @property
    def middle(self) -> Species:
        """The species that has the weighted median of each parameter."""

        def median(name: str) -> Any:
            values = np.array([getattr(variant, name) or 0.0 for variant in self.variants])
            order = np.argsort(values)
            return float(values[order][np.searchsorted(np.cumsum(self.weights[order]), 0.5 - 1e-9)])

        return replace(self.variants[0], **{name: median(name) for name in self.given})


def read_scenarios(
    table: Table, species: Species, problems: InputProblems, monitor: Monitor
) -> Scenarios | None:
    """A missing field or a blank stands for the value of the `species`."""
    table, names = table.headed_by("weight"), ", ".join(IN_SCENARIOS)
    given = [name for name in IN_SCENARIOS if table.find(name)]
    if not table.find("weight") or not given or not 0 < len(table) <= MOST_SCENARIOS:
        problems.add(
            f"'{table.name}' needs 1 to {MOST_SCENARIOS:,} rows, a field named weight, and one or "
            f"more of the fields {names}. It has {counted(len(table), 'row')} and the fields "
            f"{listing(table.columns, 20)}."
        )
        return None
    known = {table.find(name) for name in ("weight", "fid", "scenario", "verdict", *given)}
    if others := [name for name in table.columns if name not in known]:
        monitor.warn(
            "unused_field",
            f"In '{table.name}', these fields were not used: {listing(others)}. The parameters "
            f"are {names}.",
        )

    verdict = _read_verdict(table, monitor)
    weights = read_quantities(table, "weight", problems, fractions=True)
    values = {name: _read_parameter(table, PARAMETERS[name], species, problems) for name in given}
    if weights.sum() == 0:
        problems.add(f"In '{table.name}', every weight is 0. Give some scenario a weight.")
    if problems:
        return None
    _warn_of_total(table, weights, monitor)
    used = np.flatnonzero(weights)
    variants = [replace(species, **{name: values[name][row] for name in given}) for row in used]
    complete = [name for name in given if not table.blanks(name)[used].any()]
    return Scenarios(weights[used] / weights.sum(), variants, given, complete, verdict)


def _warn_of_total(table: Table, weights: Floats, monitor: Monitor) -> None:
    """A row of totals may have any name, but its weight gives it away."""
    *others, last = weights
    whole = last in (1, 100) and np.isclose(sum(others), last, rtol=0.011)
    if whole and np.count_nonzero(others) > 1:
        monitor.warn(
            "possible_total",
            f"In '{table.name}', the weight of {table.mention([len(others)])} is the total of all "
            "the others. That row is read as a scenario with half of all the weight. If it is a "
            "row of totals, remove it.",
        )


def _read_verdict(table: Table, monitor: Monitor) -> str | None:
    """The worst one in the table."""
    verdicts = {
        str(one).strip().lower() for one in table.columns.get(table.find("verdict") or "", ())
    }
    if POOR in verdicts:
        monitor.warn(
            "poor_fit",
            f"The scenarios in '{table.name}' come from a poor fit: the model did not reproduce "
            "the surveys. So the results of this run may be far from the truth. Read the report "
            "of the fit.",
        )
    elif DOUBTFUL in verdicts:
        monitor.warn(
            "doubtful_fit",
            f"The scenarios in '{table.name}' come from a doubtful fit. The report of the fit "
            "says why.",
        )
    return next((one for one in (POOR, DOUBTFUL, DESCRIBED, GOOD) if one in verdicts), None)


def _read_parameter(
    table: Table, parameter: Parameter, species: Species, problems: InputProblems
) -> Floats:
    return read_quantities(
        table,
        parameter.name,
        problems,
        floor=parameter.lowest,
        ceiling=parameter.highest,
        default=getattr(species, parameter.name) or 0.0,
        # Only a parameter that can run into the thousands may have a thousands separator.
        fractions=parameter.default is not None and parameter.default < 100,
    )
