"""What is needed to repeat a run, and what to bear in mind when reading it."""

from __future__ import annotations

import platform
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from importlib import metadata

import numpy as np

from ...engine.model.species import PARAMETERS
from ...engine.search.effort import Method, Search, Workload
from ...installation import version
from ...landscape.dispersal.population import Population
from ...results.overview import Overview, about_defaults
from ...study.options.options import Kind
from ...study.study import Study
from ...tables.wording import counted
from ..markup import Html, bullets, paragraph, section, table

BOUGHT_NOW = "All parcels of a plan are bought now."
_PACKAGES = ("numpy", "scipy", "shapely", "highspy", "pulp", "matplotlib")


@dataclass(frozen=True)
class Provenance:
    algorithm: str
    #: The label, the name and the value of each parameter.
    settings: Sequence[tuple[str, str, str]]
    #: The versions of the programs that the caller runs in.
    host: dict[str, str]

    def section(self, *notes: Html) -> Html:
        versions = {"Spreadwise": version(), **self.host, "Python": platform.python_version()}
        versions.update((name, _version(name)) for name in _PACKAGES if sys.modules.get(name))
        programs = ", ".join(f"{name} {number}" for name, number in versions.items())
        return section(
            "Settings",
            paragraph(
                f"Made by {self.algorithm} on {datetime.now():%Y-%m-%d at %H:%M}, with {programs} "
                f"on {platform.system()}. The same inputs, settings and versions give the same "
                "result, unless a time limit cut the run short."
            ),
            table(("Setting", "Name", "Value"), self.settings, words=(0, 1, 2)),
            *notes,
        )


def workload_note(search: Search, load: Workload) -> Html:
    work = f"{load.pilot_cascades:,} training futures for the greedy plan"
    if search.method in (Method.SAA, Method.MIP):
        work += (
            f", {load.replicates:,} replicates of {load.replicate_cascades:,} futures, "
            f"{load.validation_cascades:,} validation futures"
        )
    return paragraph(f"The search was given {work} and {load.test_cascades:,} test futures.")


def closing_sections(
    study: Study, overview: Overview, warnings: Sequence[str], settings: Html, *assumptions: str
) -> list[Html]:
    """How every report on a study ends."""
    if study.several:
        each = [
            " ".join([f"{one.name}:", *lines, about_defaults(one.population) or ""])
            for one, lines in zip(study.residents, overview.species)
        ]
        about = [paragraph(" ".join(overview.land)), bullets(each)]
        assumptions = ("The species do not affect each other.", *assumptions)
    else:
        about = [paragraph(" ".join([*overview.land, *overview.species[0]]))]
    title = f": {study.heading.title}" if study.heading.title else ""
    return [
        section(f"The land and the species{title}", *about),
        warnings_section(warnings),
        settings,
        _study_as_it_was(study),
        _assumptions(study, *assumptions),
    ]


def _study_as_it_was(study: Study) -> Html:
    """Its file is not among the settings of a question, and it may be edited later."""
    if not study.residents[0].inputs.stored:
        return Html()
    by_species = [
        (one.name, "; ".join(_parameter(one.population, n) for n in one.population.parameters))
        for one in study.residents
    ]
    text = f"The horizon is {counted(study.horizon, 'year')}, and the random seed is {study.seed}."
    parameters = table(("Species", "Parameters"), by_species, words=(0, 1))
    return section("The study at the time of this run", paragraph(text), parameters)


def _parameter(population: Population, name: str) -> str:
    """Its value, or its range over the scenarios."""
    values = [getattr(one, name) for one in population.variants]
    ends = dict.fromkeys(f"{value:,.6g}" for value in (min(values), max(values)))
    return f"{PARAMETERS[name].words} {' to '.join(ends)} {PARAMETERS[name].unit}".strip()


def warnings_section(warnings: Sequence[str]) -> Html:
    return section("Warnings", bullets(warnings, "warnings") if warnings else paragraph("None."))


_OF_OPTIONS = {
    Kind.PROTECT: "Land under an option that protects it is as good as land that is bought, until "
    "the option ends or fails. It is not renewed.",
    Kind.RESTORE: "Restoration succeeds or fails on a whole parcel, and is not tried again. "
    "Restored land is as good as other habitat.",
    Kind.MANAGE: "Management lowers only the extinction probability, and never fails.",
    Kind.CONNECT: "A crossing works as soon as it is built, and lasts until the horizon.",
}


def _assumptions(study: Study, *further: str) -> Html:
    years = (
        "All these events are independent, so there are no good or bad years for the whole "
        "population."
    )
    if any(one.dynamics.variation.years_vary for one in study.residents):
        years = (
            "Good and bad years strike all territories at once. One year says nothing about the "
            "next."
        )
    land = (
        "The species lives only on protected land. Territories elsewhere are lost from the "
        "start, though dispersers can cross them."
    )
    if study.threatened:
        land = (
            "The species also lives on unprotected land, until that is lost. Parcels are lost "
            "for good, and independently of each other. Buying one parcel does not move the "
            "threat to another."
        )
    habitat = "The habitat does not change."
    if any(one.dynamics.window is not None for one in study.residents):
        habitat = "Each territory is habitat for one period, which is known in advance."
    further += tuple(_OF_OPTIONS[kind] for kind in np.unique(study.land.options.kind))
    if study.actions.is_release.any():
        further += ("A release always succeeds in making one territory occupied in year 0.",)
    assumptions = (
        "Each year an occupied territory may become empty, and it may colonize other "
        f"territories. {years}",
        land,
        f"{habitat} Prices and the species' parameters stay as they are.",
        "The standard errors and the gap show how much the simulations vary by chance. They do "
        "not include errors in the data or in the model.",
        *further,
    )
    credit = (
        "The method is from Sheldon et al. (2010), Maximizing the Spread of Cascades Using Network "
        "Design, Proceedings of the 26th Conference on Uncertainty in Artificial Intelligence."
    )
    return section("What the model assumes", bullets(assumptions), paragraph(credit))


def _version(package: str) -> str:
    return str(getattr(sys.modules[package], "__version__", None) or metadata.version(package))
