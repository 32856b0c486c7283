"""Fitting alpha, gamma and extinction to surveys, and checking the fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...engine.arrays import Floats
from ...engine.errors import InputError
from ...engine.watch import Watch
from ...landscape.frame import Frame
from ...landscape.layer import Layer
from ...landscape.table import Problems, Table, counted
from ...landscape.territories import TerritoryFields, read_territories
from ..settings import Species, check_species
from ..sheet import Column, Sheet
from .checks import Calibration, HeldOut, Replay, calibrate, hold_out, replay
from .gaps import first_guess, predicted
from .likelihood import HIGHEST, LOWEST, Transitions
from .surveys import SurveyFields, Surveys, read_surveys

NAMES = ("alpha", "gamma", "extinction")
MOST_SITES, MOST_SITE_YEARS = 30_000, 1_000_000
BOOTSTRAP_DRAWS = 100
_REFILLS = 4
#: A parameter is unidentified if its standard error exceeds this, on the log or logit scale.
_VAGUE = 1.0
_Z = 1.959964


@dataclass(frozen=True)
class Fit:
    species: Species
    surveys: Surveys
    transitions: int
    #: Rows for alpha, gamma and extinction: the estimate and its 95% interval.
    estimates: Floats
    #: Alpha, gamma and extinction of each bootstrap draw.
    draws: Floats
    calibration: Calibration
    replay: Replay
    held_out: HeldOut | None
    warnings: Sequence[str]

    def numbers(self) -> dict[str, float | None]:
        return {
            f"{name.upper()}{suffix}": float(value)
            for name, row in zip(NAMES, self.estimates)
            for suffix, value in zip(("", "_LOW", "_HIGH"), row)
        }

    def scenario_sheet(self) -> Sheet:
        count = len(self.draws)
        return Sheet(
            {
                "weight": Column(float, [1 / count] * count),
                **{name: Column(float, values) for name, values in zip(NAMES, self.draws.T)},
                "foraging_radius": Column(float, [self.species.foraging_radius] * count),
            }
        )


def fit_model(
    layer: Layer,
    id_field: str | None,
    table: Table,
    fields: SurveyFields,
    species: Species,
    bootstrap: bool,
    problems: Problems,
    watch: Watch,
) -> Fit:
    """Of `species`, only the foraging radius and the seed are used."""
    check_species(species, problems)
    frame = Frame.around(layer, [layer], problems, watch)
    territories = read_territories(layer, TerritoryFields(id=id_field), frame, problems, watch)
    if territories is None:
        raise problems.error()
    surveys = read_surveys(table, fields, territories, problems, watch)
    xy, seen = territories.xy, surveys.seen
    _check_size(seen, table.name)

    stage = watch.part(0.55, "Fitting")
    transitions, theta, information, occupancy = _estimate(xy, species.foraging_radius, seen, stage)
    usable = (~transitions.forced).astype(float)
    error = np.sqrt(np.diag(np.linalg.inv(information + 1e-9 * np.eye(3))))
    limits = np.clip(theta + np.outer([0, -_Z, _Z], error), LOWEST, HIGHEST)
    estimates = transitions.parameters(limits).T
    _describe(transitions, theta, error, estimates, watch)

    stage = watch.part(0.35, "Resampling the surveys")
    random, draws = np.random.default_rng(int(species.seed)), []
    for _ in range(BOOTSTRAP_DRAWS * bootstrap):
        counts = random.multinomial(int(usable.sum()), usable / usable.sum())
        draws.append(transitions.maximize(theta, counts.astype(float), stage)[0])
        stage.advance(1 / BOOTSTRAP_DRAWS)

    stage = watch.part(0.1, "Checking the fit")
    alpha, gamma, extinction = estimates[:, 0].tolist()
    fitted = Species(
        seen.shape[1] - 1, species.foraging_radius, alpha, gamma, extinction, species.seed
    )
    return Fit(
        fitted,
        surveys,
        int(usable.sum()),
        estimates,
        transitions.parameters(np.reshape(draws, (-1, 3))),
        calibrate(transitions, theta),
        replay(xy, seen, occupancy[:, 0], fitted, stage),
        hold_out(transitions, theta, stage),
        watch.warnings,
    )


def _check_size(seen: Floats, name: str) -> None:
    if len(seen) > MOST_SITES or seen.size > MOST_SITE_YEARS:
        raise InputError(
            f"There are {len(seen):,} sites over {seen.shape[1]} years. The limits are "
            f"{MOST_SITES:,} sites and {MOST_SITE_YEARS:,} site-years: fit a part of the area."
        )
    if len(seen) < 2:
        raise InputError("There is one site. Colonization can be fitted only among several.")
    if not np.isfinite(seen[:, :-1] + seen[:, 1:]).any():
        raise InputError(
            f"No site in '{name}' was surveyed in two years running, so it shows no yearly change."
        )
    if not (seen[:, :-1] == 1).any():
        raise InputError(f"'{name}' has no presence before its last year, so nothing can spread.")


def _estimate(
    xy: Floats, radius: float, seen: Floats, watch: Watch
) -> tuple[Transitions, Floats, Floats, Floats]:
    """Fit, fill the unsurveyed site-years from the fit, and fit again until that settles."""
    complete = np.isfinite(seen[:, :-1]).all()
    occupancy, theta = first_guess(xy, seen), None
    for refill in range(_REFILLS + 1):
        transitions = Transitions.among(
            xy, radius, seen, occupancy, watch.part(1 if complete else 0.3)
        )
        usable = (~transitions.forced).astype(float)
        if not usable.any():
            raise InputError(
                "Every surveyed site has an occupied neighbour that is certain to colonize it, so "
                "nothing is left to fit. Check the foraging radius."
            )
        starts = [theta] if theta is not None else [np.array([-3, g, 0.0]) for g in (-2, 0, 1.5)]
        fits = [transitions.maximize(start, usable, watch) for start in starts]
        before, (theta, _, information) = theta, max(fits, key=lambda fit: fit[1])
        settled = before is not None and (theta - before) @ information @ (theta - before) < 0.05
        if complete or settled or refill == _REFILLS:
            break
        species = Species(0, radius, *transitions.parameters(theta))
        occupancy = predicted(xy, seen, occupancy[:, 0], species, watch)
    watch.reach(1)
    return transitions, theta, information, occupancy


def _describe(
    transitions: Transitions, theta: Floats, error: Floats, estimates: Floats, watch: Watch
) -> None:
    forced = transitions.forced
    watch.info(f"The fit rests on {counted(int(np.sum(~forced)), 'year-to-year transition')}.")
    if contrary := np.count_nonzero(forced & ~transitions.after):
        watch.warn(
            f"Left out as impossible: {counted(contrary, 'absence')} beside an occupied site that "
            "has no other neighbour within the foraging radius, and so always colonizes it. Many "
            "of these mean that the radius is wrong."
        )
    remedies = (
        "It needs colonizations from beyond the foraging radius.",
        "It needs colonizations at a range of distances beyond the foraging radius.",
        "It needs occupied sites of which some fall empty and some do not.",
    )
    for index, (name, (value, low, high)) in enumerate(zip(NAMES, estimates)):
        watch.info(f"{name.capitalize()}: {value:.4g} (95% interval {low:.4g} to {high:.4g}).")
        if error[index] > _VAGUE or not LOWEST[index] < theta[index] < HIGHEST[index]:
            watch.warn(
                f"These surveys cannot identify {name}, so do not rely on its estimate. "
                f"{remedies[index]}"
            )
    watch.info("Detection is assumed to be perfect: an absence in the surveys is a true absence.")
