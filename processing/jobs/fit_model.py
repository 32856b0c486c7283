"""Fitting the model to surveys, and checking the fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np

from ..engine.arrays import Floats
from ..engine.model.species import FITTED, IN_SCENARIOS, PLAIN, Species
from ..engine.model.variation import geometric_mean
from ..fitting import findings
from ..fitting.checks import Calibration, HeldOut, calibrate, hold_out
from ..fitting.draws import Draws
from ..fitting.estimation import Model, extinction_with_misses, fit_to
from ..fitting.intervals import Estimates
from ..fitting.replay import Replay, replay
from ..fitting.sizes import Sizes
from ..fitting.surveys.layout import SurveyFields
from ..fitting.surveys.surveys import Surveys, read_surveys
from ..fitting.terms import Asked, Terms
from ..fitting.verdict import Verdict, judge
from ..gis.layer import Layer
from ..gis.output_table import OutputTable
from ..gis.plane import Projection
from ..landscape.dispersal.connections import StraightLines
from ..landscape.dispersal.population import Population
from ..landscape.territories.territories import (
    ID_FIELD,
    Territories,
    TerritoryFields,
    read_territories,
)
from ..runtime.errors import InputError
from ..runtime.monitor import Monitor
from ..settings.fitting import TERMS
from ..study.fields import columns
from ..study.given import Given
from ..tables.identifiers import NOWHERE
from ..tables.problems import InputProblems
from ..tables.table import Table

MOST_SITES, MOST_SITE_YEARS = 30_000, 1_000_000
SURVEY_FIELDS = ("site_field", "year_field", "presence_field")
_SCENARIO_FIELDS = tuple(dict.fromkeys([*PLAIN, *IN_SCENARIOS]))


@dataclass(frozen=True)
class Fit:
    species: Species
    surveys: Surveys
    territories: Territories
    terms: Terms
    known_detection: float | None
    transitions: int
    estimates: Estimates
    #: Each territory's effective size, and its chance to be occupied in the last year.
    size: Floats
    occupancy: Floats
    #: What the fit says about visits that miss the species, unless its verdict does.
    about_misses: str
    #: None unless scenarios were asked for.
    draws: Draws | None
    calibration: Calibration
    replay: Replay | None
    held_out: HeldOut | None
    verdict: Verdict
    warnings: Sequence[str]

    def numbers(self) -> dict[str, float | None]:
        """A term that was not fitted has no limits."""
        repeats = self.surveys.detection
        rows: dict[str, Sequence[Any]] = {
            name: (getattr(self.species, name), None, None) for name in FITTED
        }
        rows.update(site_sd=(0, None, None), detection=(self.known_detection, None, None))
        if repeats and self.known_detection is None:
            rows["detection"] = repeats.chance, repeats.low, repeats.high
        rows.update({name: one[:3] for name, one in self.estimates.by_name.items()})
        numbers = {
            f"{name.upper()}{suffix}": None if value is None else float(value)
            for name, row in rows.items()
            for suffix, value in zip(("", "_LOW", "_HIGH"), row)
        }
        return {**numbers, "TYPICAL_SIZE": self.species.typical_size}

    def site_table(self) -> OutputTable:
        """Every row of the layer that has a place. Rows at one place share their values."""
        territories = self.territories
        rows = np.flatnonzero(territories.of_row != NOWHERE)
        own = territories.of_row[rows]
        ids = [territories.row_ids[row] for row in rows]
        added = columns(territory_id=ids, size=self.size[own], p_occupied=self.occupancy[own])
        added["size"] = replace(added["size"], alias="Effective size")
        if list(territories.table.columns.get(ID_FIELD, ())) == list(territories.row_ids):
            del added[ID_FIELD]
        return OutputTable.beside(territories.table, rows, added)

    def with_fields_read(self, rows: Sequence[tuple[str, str, str]]) -> list[tuple[str, str, str]]:
        """The settings of a report, without the defaults of fields that played no part."""
        read = dict(zip(SURVEY_FIELDS, astuple(self.surveys.fields)))
        rows = [(label, name, read.get(name.lower(), value)) for label, name, value in rows]
        return [row for row in rows if row[2] is not None]

    def scenario_table(self) -> OutputTable | None:
        if self.draws is None:
            return None
        count, drawn = len(self.draws.values), dict(zip(FITTED, self.draws.values.T))
        shared = {
            "weight": 1 / count,
            **{name: getattr(self.species, name) for name in _SCENARIO_FIELDS},
            "verdict": self.verdict.word,
        }
        return OutputTable(
            columns(**{name: drawn.get(name, [one] * count) for name, one in shared.items()})
        )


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
    values: dict[str, Any] = {
        n: float(v.value) for n, v in estimates.by_name.items() if n in FITTED
    }
    values["typical_size"] = geometric_mean(given_size) if sized else None
    fitted = replace(species, horizon=seen.shape[1] - 1, **values)
    about_misses, caveats = _misses(model, estimates, asked, surveys, xy, radius, stage)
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


def _misses(
    model: Model,
    estimates: Estimates,
    asked: Asked,
    surveys: Surveys,
    xy: Floats,
    radius: float,
    monitor: Monitor,
) -> tuple[str, list[str]]:
    """Tell the log about missed detections. The same as a note, or as a caveat for the verdict."""
    repeats, extinction = surveys.detection, estimates.extinction.value
    if repeats or asked.known_detection is not None:
        text = findings.about_detection(repeats, model.terms, estimates)
        ignored = bool(repeats and repeats.mixed and not model.terms.allow_misses)
        monitor.warn_if(ignored, "missed_detections", text)
        return "" if ignored else text, []
    if not asked.missed_detections:
        monitor.info(findings.about_detection(None, model.terms, estimates))
        return findings.about_single_visits(extinction, None), []
    with_misses = extinction_with_misses(model, xy, radius, surveys, monitor)
    text = findings.about_single_visits(extinction, with_misses)
    monitor.warn("single_visits", text)
    return "", [text]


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
