"""Scenarios for a species without surveys."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ..engine.model.species import PARAMETERS, PLAIN
from ..qgis_io.text import tr
from ..settings.fitting import ANSWERS
from .base import Algorithm
from .parameters import outputs
from .parameters.define import advanced, inputs
from .parameters.outputs import TABLE, results, sink

if TYPE_CHECKING:
    from ..qgis_io.run import Run


class DescribeSpecies(Algorithm):
    ID = "describe_species"
    GROUP = "prepare"
    MANUAL = "species"

    def displayName(self) -> str:
        return tr("Describe a species")

    def definitions(self) -> Iterator[Any]:
        yield from inputs("territories", *ANSWERS)
        help_text = tr(
            "This field holds yes where the species lives now. Your answers are applied to the "
            "land around those territories. Without it, every territory counts as occupied."
        )
        yield from inputs("occupied_field", help=help_text)
        yield from advanced("horizon", "seed", "tail")
        yield sink(
            "SCENARIOS",
            tr("Scenarios"),
            tr(
                "A set of parameters for each combination of your answers, for any planning "
                "algorithm."
            ),
            TABLE,
        )
        yield outputs.report()
        yield from results(
            **{
                name.upper(): tr("{}, for the best guesses").format(PARAMETERS[name].title)
                for name in PLAIN
            },
            EXPECTED=tr("Expected territories if all land is protected"),
            EXTINCTION_RISK=tr("Risk of extinction if all land is protected (0 to 1)"),
        )

    def perform(self, run: Run) -> None:
        from ..jobs.describe_species import describe_species
        from ..report import species_page

        found = describe_species(run.arguments)
        run.outputs.layer("SCENARIOS", found.scenario_table)
        run.outputs.report(lambda: species_page.page(found, run.provenance()))
        run.outputs.results.update(found.numbers())
