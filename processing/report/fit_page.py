"""The report on a model that was fitted to surveys."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from .. import palette
from ..landscape.table import counted
from ..planning.fitting.fit import NAMES, Fit
from .canvas import label, picture
from .markup import Html, bullets, document, figure, paragraph, section, table
from .provenance import Provenance, warnings_section

_ASSUMPTIONS = (
    "Detection is perfect: a recorded absence is a true one. If the species is often overlooked, "
    "both extinction and colonization come out too high.",
    "The territory layer holds every place where the species can live, and all were habitable.",
    "A site that was not surveyed is never taken as empty. It colonizes others as far as the model "
    "expects it to be occupied. The intervals do not include that uncertainty.",
    "The foraging radius is given, not estimated. To choose one, compare held-out scores.",
    "Distances are straight lines, and the rates are the same in every year and at every site.",
)


def page(fit: Fit, provenance: Provenance) -> str:
    species = fit.species
    opening = (
        f"An occupied territory has a {species.extinction:.0%} chance of failing in a year. Beyond "
        f"the foraging radius of {species.foraging_radius:,.0f} m, the chance of colonizing "
        f"another halves every {np.log(2) / species.gamma:,.0f} m."
    )
    rows = [(n.capitalize(), *(f"{v:.4g}" for v in row)) for n, row in zip(NAMES, fit.estimates)]
    return document(
        "The model, fitted to surveys",
        paragraph(opening, kind="lead"),
        table(("Parameter", "Estimate", "Lower 95% limit", "Upper 95% limit"), rows),
        paragraph(
            f"These are maximum likelihood estimates from {counted(fit.transitions, 'transition')} "
            "of a site from one year to the next. Gamma is per metre. Detection is assumed perfect."
        ),
        warnings_section(fit.warnings),
        _calibration(fit),
        _replay(fit),
        _held_out(fit),
        provenance.section(),
        section("What the fit assumes", bullets(_ASSUMPTIONS)),
    )


def _calibration(fit: Fit) -> Html:
    bins = fit.calibration

    def draw(axes: Axes) -> None:
        error = 2 * np.sqrt(bins.predicted * (1 - bins.predicted) / bins.count)
        axes.plot([0, 1], [0, 1], "--", color="#666666", label="A perfect model")
        axes.errorbar(
            bins.predicted, bins.observed, error, fmt="o", color=palette.PLAN, label="Surveys"
        )
        label(axes, "Predicted chance of being occupied next year", "Share that was occupied")

    caption = "In a good model, nearly every bar (two standard errors) touches the line."
    return section("Calibration", figure(picture(draw), caption))


def _replay(fit: Fit) -> Html:
    replay = fit.replay

    def draw(axes: Axes) -> None:
        years = fit.surveys.first_year + np.arange(len(replay.observed))
        axes.fill_between(years, replay.low, replay.high, color=palette.PLAN, alpha=0.18, lw=0)
        axes.plot(years, replay.simulated, color=palette.PLAN, label="Simulated")
        axes.plot(years, replay.observed, "o", color=palette.INK, ms=4, label="Observed")
        axes.locator_params(axis="x", integer=True)
        axes.set_ylim(bottom=0)
        label(axes, "Year", "Share of surveyed sites occupied")

    caption = "The model was run on from the first year alone. Nine in ten runs lie in the band."
    return section("Observed and simulated occupancy", figure(picture(draw), caption))


def _held_out(fit: Fit) -> Html:
    title, test = "Predicting held-out years", fit.held_out
    if test is None:
        return section(
            title, paragraph("With one pair of consecutive years, none can be held out.")
        )
    verdict = "better" if test.model < test.constant_rates else "no better"
    text = (
        f"Fitted without the last {counted(test.years, 'year')} "
        f"({counted(test.transitions, 'transition')}), this model predicts them {verdict} than one "
        "with constant rates of colonization and extinction, which ignores where the neighbours "
        "are."
    )
    rows = [("This model", f"{test.model:.4f}"), ("Constant rates", f"{test.constant_rates:.4f}")]
    return section(title, paragraph(text), table(("Model", "Log loss (lower is better)"), rows))
