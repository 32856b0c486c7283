"""The public functions that give the parameters of a species."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from geopandas import GeoDataFrame
from pandas import DataFrame

from ..engine.model.species import Species
from ..jobs import describe_species as description_job
from ..jobs import fit_model as fit_job
from ..report import fit_page, species_page
from .call import Call
from .docstrings import with_parameters
from .frames import TableLike, frame_of
from .listener import Progress
from .results import Description, Fit, Views


@partial(
    with_parameters,
    occupied_field="The yes-or-no field of the occupied territories. No field is used unless you "
    "name it.",
)
def describe_species(
    territories: GeoDataFrame,
    typical_dispersal: float,
    occupancy_years: float,
    new_per_year: float,
    *,
    typical_dispersal_low: float | None = None,
    typical_dispersal_high: float | None = None,
    occupancy_years_low: float | None = None,
    occupancy_years_high: float | None = None,
    new_per_year_low: float | None = None,
    new_per_year_high: float | None = None,
    occupied_field: str | None = None,
    horizon: int = Species.horizon,
    seed: int = Species.seed,
    tail: float = Species.tail,
    progress: Progress = False,
) -> Description:
    """Make scenarios for a species without surveys, from three answers and their ranges.

    The answers are applied to the land around the occupied territories. Without an occupied field,
    every territory counts as occupied.

    Returns
    -------
    Description
        A species and scenarios to plan with, and its outlook if all land were protected.

    Examples
    --------
    >>> import spreadwise
    >>> territories = spreadwise.create_example().territories
    >>> found = spreadwise.describe_species(
    ...     territories, 2000, 5, 0.5, new_per_year_low=0.3, new_per_year_high=0.8, horizon=20
    ... )
    >>> found.species.extinction, len(found.scenarios)
    (0.2, 3)
    """
    with Call("describe_species", locals()) as call:
        found = description_job.describe_species(call)
    outlook, scenarios = found.prospects[-1], frame_of(found.scenario_table())
    result = Description(found.species, scenarios, outlook.expected, outlook.risk, found.warnings)
    page = partial(species_page.page, found, call.provenance())
    return result.with_views(Views(partial(species_page.draw_kernel, found), page))


@with_parameters
def fit_model(
    territories: GeoDataFrame,
    surveys: TableLike | None = None,
    *,
    site_field: str | None = None,
    year_field: str | None = None,
    presence_field: str | None = None,
    territory_id_field: str | None = None,
    size_field: str | None = None,
    years_vary: bool = False,
    sites_vary: bool = False,
    tail_varies: bool = False,
    missed_detections: bool = False,
    known_detection: float | None = None,
    tail: float = Species.tail,
    foraging_radius: float = Species.foraging_radius,
    seed: int = Species.seed,
    progress: Progress = False,
) -> Fit:
    """Estimate the parameters of a species from yearly surveys, for a given foraging radius.

    Returns
    -------
    Fit
        The estimates with their intervals, a verdict, and a species, scenarios and sites to plan
        with.

    Examples
    --------
    >>> import spreadwise
    >>> example = spreadwise.create_example()
    >>> fit = spreadwise.fit_model(example.territories, example.surveys)
    >>> round(fit.species.extinction, 1), len(fit.scenarios)
    (0.3, 100)
    """
    with Call("fit_model", locals()) as call:
        fit = fit_job.fit_as_given(call, scenarios=True)
    rows = fit.estimates.by_name
    estimates = DataFrame(
        list(rows.values()), list(rows), ["estimate", "low", "high", "identified"]
    )
    species, scenarios = replace(fit.species, horizon=Species.horizon), fit.scenario_table()
    result = Fit(
        species,
        estimates,
        scenarios and frame_of(scenarios),
        fit.warnings,
        fit.verdict.word,
        fit.verdict.reasons,
        fit.numbers()["DETECTION"],
        frame_of(fit.site_table()),
    )
    provenance = call.provenance()
    provenance = replace(provenance, settings=fit.with_fields_read(provenance.settings))
    page = partial(fit_page.page, fit, provenance)
    return result.with_views(Views(partial(fit_page.draw_calibration, fit), page))
