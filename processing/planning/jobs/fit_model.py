"""Fitting alpha, gamma and extinction to surveys, and checking the fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...engine.arrays import Floats
from ...engine.model.species import FITTED, Species
from ...landscape.layer import Layer
from ...landscape.projection import Projection
from ...landscape.territories import TerritoryFields, read_territories
from ...runtime.errors import InputError
from ...runtime.monitor import Monitor
from ...tables.problems import InputProblems
from ...tables.table import Table
from ..fields import columns
from ..fitting import findings
from ..fitting.checks import Calibration, HeldOut, Replay, calibrate, hold_out, replay
from ..fitting.draws import Draws, draw
from ..fitting.gaps import first_guess, predicted
from ..fitting.intervals import Estimates, intervals
from ..fitting.layout import SurveyFields
from ..fitting.likelihood import Likelihood, Peak
from ..fitting.surveys import Surveys, read_surveys
from ..fitting.transitions import Transitions
from ..output_table import OutputTable
from ..settings import check_species

MOST_SITES, MOST_SITE_YEARS = 30_000, 1_000_000
_ROUNDS = 5
#: What a refill may still gain in log-likelihood: to stop early, and to pass without a warning.
_SETTLED, _UNSETTLED = 0.025, 0.5


@dataclass(frozen=True)
class Fit:
    species: Species
    surveys: Surveys
    transitions: int
    estimates: Estimates
    #: None unless scenarios were asked for.
    draws: Draws | None
    calibration: Calibration
    replay: Replay | None
    held_out: HeldOut | None
    warnings: Sequence[str]

    def numbers(self) -> dict[str, float | None]:
        return {
            f"{name.upper()}{suffix}": float(value)
            for name in FITTED
            for suffix, value in zip(("", "_LOW", "_HIGH"), getattr(self.estimates, name))
        }

    def scenario_table(self) -> OutputTable | None:
        if self.draws is None:
            return None
        count, drawn = len(self.draws.values), dict(zip(FITTED, self.draws.values.T))
        radius = [self.species.foraging_radius] * count
        return OutputTable(columns(weight=[1 / count] * count, **drawn, foraging_radius=radius))


def fit_model(
    layer: Layer,
    id_field: str | None,
    table: Table | None,
    fields: SurveyFields,
    species: Species,
    scenarios: bool,
    problems: InputProblems,
    monitor: Monitor,
) -> Fit:
    """Without a `table`, the surveys are fields of the `layer`.

    Of `species`, only the foraging radius and the seed are used.
    """
    check_species(species, problems)
    projection = Projection.around(layer, [layer], problems, monitor)
    territories = read_territories(
        layer, TerritoryFields(id=id_field), projection, problems, monitor
    )
    if territories is None:
        raise problems.error()
    _check_size(len(territories))
    table = layer.table if table is None else table
    surveys = read_surveys(table, fields, territories, id_field, problems, monitor)
    xy, seen, radius = territories.xy, surveys.seen, species.foraging_radius
    _check_size(*seen.shape)
    _check_surveys(seen, table.name)

    transitions, likelihood, peak, first = _estimate(xy, radius, seen, monitor.part(0.5, "Fitting"))
    findings.describe_transitions(transitions, monitor)
    stage = monitor.part(0.15, "Finding the intervals")
    estimates = intervals(likelihood, peak)
    findings.describe_estimates(estimates, monitor)
    monitor.info(findings.summary(estimates, radius))
    stage.reach(1)

    stage, draws = monitor.part(0.2, "Drawing the scenarios" if scenarios else None), None
    if scenarios:
        draws = draw(likelihood, peak, estimates, xy, int(species.seed))
        findings.describe_draws(draws, estimates, monitor)
    stage.reach(1)

    stage = monitor.part(0.15, "Checking the fit")
    if held_out := hold_out(transitions, stage):
        monitor.info(findings.about_held_out(held_out, surveys.first_year))
    fitted = Species(seen.shape[1] - 1, radius, *peak.parameters, species.seed)
    replayed = replay(xy, seen, first, fitted, stage)
    findings.describe_replay(replayed, monitor)
    calibration = calibrate(transitions, peak.parameters)
    used = int(transitions.usable.sum())
    return Fit(
        fitted, surveys, used, estimates, draws, calibration, replayed, held_out, monitor.warnings
    )


def _check_size(territories: int, years: int = 1) -> None:
    if territories > MOST_SITES:
        raise InputError(
            f"There are {territories:,} territories, and a fit can take {MOST_SITES:,}. Fit a part "
            "of the area."
        )
    if territories * years > MOST_SITE_YEARS:
        raise InputError(
            f"There are {territories:,} territories over {years} years, and a fit can take "
            f"{MOST_SITE_YEARS:,} territory-years. Fit a part of the area, or fewer years."
        )


def _check_surveys(seen: Floats, name: str) -> None:
    if len(seen) < 2:
        raise InputError("There is one site. Colonization can be fitted only among several.")
    if not np.isfinite(seen[:, :-1] + seen[:, 1:]).any():
        raise InputError(
            f"No site in '{name}' was surveyed in two consecutive years, so it shows no yearly "
            "change. If some were, check the site field and the year field."
        )
    if not (seen[:, :-1] == 1).any():
        raise InputError(f"'{name}' has no presence before its last year, so nothing can spread.")


def _estimate(
    xy: Floats, radius: float, seen: Floats, monitor: Monitor
) -> tuple[Transitions, Likelihood, Peak, Floats]:
    """Fit, fill the unsurveyed site-years from the fit, and fit again until that settles.

    The last item is each site's chance to be occupied in the first year.
    """
    complete = np.isfinite(seen[:, :-1]).all()
    occupancy, previous, rounds = first_guess(xy, seen), None, 1
    while True:
        part = monitor.part(1 if complete else 0.3)
        transitions = Transitions.among(xy, radius, seen, occupancy, part)
        _check_usable(transitions)
        likelihood = Likelihood(transitions, transitions.usable, monitor)
        peak = likelihood.estimate()
        gain = peak.log_likelihood - likelihood.at(np.array([previous]))[0] if previous else np.inf
        if rounds == _ROUNDS and gain > _UNSETTLED:
            monitor.warn(
                "The estimates depend strongly on the sites and years that were not surveyed, and "
                f"had not settled after {rounds} rounds. The intervals are too narrow."
            )
        if complete or gain < _SETTLED or rounds == _ROUNDS:
            monitor.reach(1)
            return transitions, likelihood, peak, occupancy[:, 0]
        del transitions, likelihood  # they can take a gigabyte
        previous, rounds = peak.parameters, rounds + 1
        occupancy = predicted(xy, seen, occupancy[:, 0], radius, previous, monitor)


def _check_usable(transitions: Transitions) -> None:
    if transitions.usable.any():
        return
    if transitions.forced.any():
        raise InputError(
            "Whenever the species was present, every surveyed site had an occupied neighbour that "
            "is certain to colonize it, so nothing is left to fit. Check the foraging radius."
        )
    raise InputError(
        "No site was occupied at the start of any two consecutive years that were surveyed, so "
        "nothing is left to fit."
    )
