"""Estimating the model's parameters from surveys."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from qgis.core import QgsProcessingOutputString

from ..engine.model.species import FITTED, PARAMETERS
from ..qgis_io.text import tr
from ..settings.fitting import SURVEYS, TERMS
from .base import Algorithm
from .parameters import outputs
from .parameters.define import advanced, inputs
from .parameters.outputs import ANY_SHAPE, TABLE, results, sink

if TYPE_CHECKING:
    from ..qgis_io.run import Run


class FitModel(Algorithm):
    ID = "fit_model"
    GROUP = "prepare"
    MANUAL = "species"

    def displayName(self) -> str:
        return tr("Fit the model to surveys")

    def definitions(self) -> Iterator[Any]:
        yield from inputs("territories", "territory_id_field", *SURVEYS)
        yield from inputs("foraging_radius", "size_field", *TERMS)
        yield from advanced("tail", "seed")
        yield sink(
            "SCENARIOS",
            tr("Scenarios"),
            tr(
                "100 sets of parameters, drawn in proportion to how well they explain the surveys. "
                "Give them to a planning algorithm to plan for the uncertainty."
            ),
            TABLE,
        )
        yield sink(
            "SITES",
            tr("Sites"),
            tr(
                "The territories with the fields size, which is the effective size, and "
                "p_occupied, the chance of being occupied in the last year of the surveys. Plan "
                "with these two fields and the scenarios."
            ),
            ANY_SHAPE,
        )
        yield outputs.report()
        yield QgsProcessingOutputString("VERDICT", tr("Verdict on the fit: good, doubtful or poor"))
        yield from results(TYPICAL_SIZE=tr("Typical size of a territory"))
        titles = {name: PARAMETERS[name].title for name in FITTED}
        titles["detection"] = tr("Chance that one visit finds the species")
        titles["site_sd"] = tr("Site SD")
        forms = {"": "{}", "_LOW": tr("{}: lower 95% limit"), "_HIGH": tr("{}: upper 95% limit")}
        for suffix, form in forms.items():
            for name, title in titles.items():
                yield from results(**{name.upper() + suffix: form.format(title)})

    def perform(self, run: Run) -> None:
        from ..jobs.fit_model import fit_as_given
        from ..qgis_io.maps import styles
        from ..report import fit_page

        fit = fit_as_given(run.arguments, run.outputs.wants("SCENARIOS"))
        provenance = run.provenance()
        provenance = replace(provenance, settings=fit.with_fields_read(provenance.settings))
        run.outputs.layer("SCENARIOS", fit.scenario_table)
        run.outputs.layer("SITES", fit.site_table, styles.sites)
        run.outputs.report(lambda: fit_page.page(fit, provenance))
        run.outputs.results.update(fit.numbers(), VERDICT=fit.verdict.word)
