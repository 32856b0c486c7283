"""Estimating the model's parameters from surveys."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from ..layers.text import tr
from . import landscape_parameters as land
from . import model_parameters as model
from . import output_parameters as out
from .base import Algorithm
from .define import TABLE, advanced, field, results, sink, source

if TYPE_CHECKING:
    from ..layers.run import Run


class FitModel(Algorithm):
    ID = "fit_model"
    GROUP = "prepare"

    def displayName(self) -> str:
        return tr("Fit the model to surveys")

    def definitions(self) -> Iterator[Any]:
        yield land.territory_layer()
        yield land.territory_id()
        yield source(
            "SURVEYS", tr("Surveys"), tr("A table with a row for each site and year."), TABLE
        )
        for name, label, help_text in (
            ("site", tr("Site field"), tr("The ID of the territory that was surveyed.")),
            ("year", tr("Year field"), tr("The year of the survey, as a whole number.")),
            (
                "presence",
                tr("Presence field"),
                tr("Yes or a count above 0 is presence, and 0 absence. Blank or NA is no survey."),
            ),
        ):
            yield field(f"{name.upper()}_FIELD", label, help_text, "SURVEYS", name, optional=False)
        yield model.foraging_radius()
        yield from advanced(model.seed())
        yield sink(
            "SCENARIOS",
            tr("Scenarios"),
            tr("100 bootstrap draws of the parameters, to plan for their uncertainty."),
            TABLE,
        )
        yield out.report()
        labels = {"ALPHA": tr("Alpha"), "GAMMA": tr("Gamma"), "EXTINCTION": tr("Extinction")}
        forms = {"": "{}", "_LOW": tr("{}: lower 95% limit"), "_HIGH": tr("{}: upper 95% limit")}
        for suffix, form in forms.items():
            yield from results(
                **{name + suffix: form.format(text) for name, text in labels.items()}
            )

    def perform(self, run: Run) -> None:
        from ..planning.fitting.fit import fit_model
        from ..planning.fitting.surveys import SurveyFields
        from ..report import fit_page

        given = run.arguments
        fit = fit_model(
            given.layer("TERRITORIES"),
            given.text("TERRITORY_ID_FIELD"),
            given.table("SURVEYS"),
            SurveyFields(*(given.text(f"{n}_FIELD") or "" for n in ("SITE", "YEAR", "PRESENCE"))),
            given.species(),
            run.outputs.wants("SCENARIOS"),
            run.problems,
            run.watch,
        )
        run.outputs.layer("SCENARIOS", fit.scenario_sheet)
        run.outputs.report(lambda: fit_page.page(fit, run.provenance()))
        run.outputs.results.update(fit.numbers())
