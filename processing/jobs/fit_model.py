"""Fitting the model to surveys, and checking the fit."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..engine.arrays import Floats
from ..engine.model.species import FITTED, Species
from ..engine.model.variation import geometric_mean
from ..fitting import findings
from ..fitting.checks import calibrate, hold_out
from ..fitting.estimation import fit_to
from ..fitting.misses import describe_misses
from ..fitting.replay import replay
from ..fitting.sizes import Sizes
from ..fitting.surveys.layout import SurveyFields
from ..fitting.surveys.surveys import read_surveys
from ..fitting.terms import Asked
from ..fitting.verdict import judge
from ..gis.layer import Layer
from ..gis.plane import Projection
from ..landscape.dispersal.connections import StraightLines
from ..landscape.dispersal.population import Population
from ..landscape.territories.territories import (
    TerritoryFields,
    read_territories,
)
from ..results.fit import SURVEY_FIELDS, Fit
from ..runtime.errors import InputError
from ..runtime.monitor import Monitor
from ..settings.fitting import TERMS
from ..study.given import Given
from ..tables.problems import InputProblems
from ..tables.table import Table

MOST_SITES, MOST_SITE_YEARS = 30_000, 1_000_000


def fit_as_given(given: Given, scenarios: bool) -> Fit:
    # A field that the user has named must exist, but its default need not.
    named = (given.text(name) if given.is_set(name) else None for name in SURVEY_FIELDS)
    return fit_model(
        given.required_layer("territories"),
        given.territory_fields(),
        given.table("surveys"),
        SurveyFields(*named),
        given.species(),
        Asked(**{one.name: given.value(one.name) for one in TERMS}),
        scenarios,
        given.problems,
        given.monitor,
    )


def fit_model(
    layer: Layer,
    territory_fields: TerritoryFields,
    table: Table | None,
    fields: SurveyFields,
    species: Species,
    asked: Asked,
    scenarios: bool,
    problems: InputProblems,
    monitor: Monitor,
) -> Fit:
    """Without a `table`, the surveys are fields of the `layer`.

    Of `species`, only the foraging radius, the tail and the seed are used.
    """
    projection = Projection.around(layer, [layer], problems, monitor)
    territories = read_territories(layer, territory_fields, projection, problems, monitor)
    if territories is None:
        raise problems.error()
    _check_size(len(territories))
    table = layer.table if table is None else table
    surveys = read_surveys(table, fields, territories, territory_fields.id, problems, monitor)
    xy, seen, radius = territories.xy, surveys.seen, species.foraging_radius
    _check_size(*seen.shape)
    _check_surveys(seen, table.name)
    sizes = None if territories.size is None else Sizes.of(territories.size)
    if territories.size is not None and sizes is None:
        monitor.warn(
            "equal_sizes",
            f"In '{layer.name}', field '{territory_fields.size}' is the same for every territory, "
            "so the effects of size cannot be fitted.",
        )

    stage = monitor.part(0.3, "Fitting")
    model = fit_to(xy, surveys, species, sizes, asked, stage)
    terms, sites = model.terms, model.sites()
    findings.describe_transitions(model.transitions, terms, monitor)
    stage.reach(1)

    stage = monitor.part(0.4, "Finding the intervals")
    estimates = model.estimate(stage)
    findings.describe_estimates(estimates, monitor)
    given_size = np.ones(len(xy)) if territories.size is None else territories.size
    size, sized = given_size * sites.factor, bool(sizes or terms.sites_vary)
    found = estimates.by_name
    values: dict[str, Any] = {name: float(found[name].value) for name in FITTED if name in found}
    values["typical_size"] = geometric_mean(given_size) if sized else None
    fitted = replace(species, horizon=seen.shape[1] - 1, **values)
    about_misses, caveats = describe_misses(model, estimates, asked, surveys, xy, radius, stage)
    monitor.conclude(findings.summary(estimates, fitted))
    stage.reach(1)

    stage, draws = monitor.part(0.15, "Drawing the scenarios" if scenarios else None), None
    if scenarios:
        draws = model.draw(estimates, int(species.seed), stage)
        findings.describe_draws(draws, estimates, fitted.tail, monitor)
    stage.reach(1)

    stage = monitor.part(0.15, "Checking the fit")
    if held_out := hold_out(model):
        monitor.info(findings.about_held_out(held_out, surveys.first_year))
    population = Population(fitted, StraightLines(xy), sites.first > 0, size=size)
    replayed = replay(population, surveys, sites.first, model.values.get("detection", 1), stage)
    verdict = judge(replayed, model.transitions, terms, estimates, surveys.detection, caveats)
    findings.describe_verdict(verdict, monitor)
    return Fit(
        species=fitted,
        surveys=surveys,
        territories=territories,
        terms=terms,
        known_detection=asked.known_detection,
        transitions=int(model.transitions.usable.sum()),
        estimates=estimates,
        size=size,
        occupancy=sites.last,
        about_misses=about_misses,
        draws=draws,
        calibration=calibrate(model),
        replay=replayed,
        held_out=held_out,
        verdict=verdict,
        warnings=monitor.warnings,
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
