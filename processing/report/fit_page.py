"""The report on a model that was fitted to surveys."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from .. import palette
from ..engine.model.species import FITTED
from ..planning.fitting import findings
from ..planning.jobs.fit_model import Fit
from ..planning.outcome import BAND
from ..tables.wording import counted
from .canvas import label, picture
from .markup import Html, bullets, document, figure, paragraph, section, table
from .provenance import Provenance, warnings_section

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ASSUMPTIONS = (
    "Detection is perfect: a recorded absence is a true one. If the species is often overlooked, "
    "both extinction and colonization come out too high.",
    "The territory layer holds every place where the species can live, and all were habitable.",
    "A site that was not surveyed is never taken as empty. The model estimates the chance that it "
    "was occupied, and uses that. The intervals do not include this uncertainty.",
    "The foraging radius is given, not estimated. To choose one, compare held-out scores.",
    "Distances are straight lines, and the rates are the same in every year and at every site. If "
    "good and bad years strike all sites at once, the intervals are too narrow.",
)


def page(fit: Fit, provenance: Provenance) -> str:
    return document(
        "The model, fitted to surveys",
        paragraph(findings.summary(fit.estimates, fit.species.foraging_radius), kind="lead"),
        _estimates(fit),
        paragraph(
            f"These are maximum likelihood estimates from {counted(fit.transitions, 'transition')} "
            "of a site from one year to the next, with profile-likelihood intervals. Gamma is per "
            "metre. Detection is assumed to be perfect.",
            f" {findings.about_draws(fit.draws)}" if fit.draws else "",
        ),
        warnings_section(fit.warnings),
        _calibration(fit),
        _replay(fit),
        _held_out(fit),
        provenance.section(),
        section("What the fit assumes", bullets(_ASSUMPTIONS)),
    )


def _estimates(fit: Fit) -> Html:
    rows = []
    for name in FITTED:
        value, low, high, identified = getattr(fit.estimates, name)
        unlimited = name == "gamma" and fit.estimates.gamma_unlimited
        figures = f"{value:.4g}", f"{low:.4g}", "no limit" if unlimited else f"{high:.4g}"
        rows.append((name.capitalize() + ("" if identified else " (not identified)"), *figures))
    return table(("Parameter", "Estimate", "Lower 95% limit", "Upper 95% limit"), rows)


def draw_calibration(fit: Fit, axes: Axes) -> None:
    bins = fit.calibration
    axes.plot([0, 1], [0, 1], "--", color="#666666", label="A perfect model")
    bars = 2 * bins.error
    axes.errorbar(bins.predicted, bins.observed, bars, fmt="o", color=palette.PLAN, label="Surveys")
    axes.set_ylim(-0.05, 1.05)
    label(axes, "Predicted chance of being occupied next year", "Share that was occupied")


def _calibration(fit: Fit) -> Html:
    bins = fit.calibration
    caption = (
        f"The surveys' {counted(int(bins.count.sum()), 'transition')}, grouped by the predicted "
        "chance. A bar reaches two standard errors up and down. In a good model, nearly every bar "
        "touches the line."
    )
    return section("Calibration", figure(picture(partial(draw_calibration, fit)), caption))


def _replay(fit: Fit) -> Html:
    title, replay = "Observed and simulated occupancy", fit.replay
    if replay is None:
        text = "This check was skipped, because the model links too many pairs of territories."
        return section(title, paragraph(text))

    def draw(axes: Axes) -> None:
        years = fit.surveys.first_year + replay.year
        axes.fill_between(years, replay.low, replay.high, color=palette.PLAN, alpha=0.18, lw=0)
        axes.plot(years, replay.simulated, color=palette.PLAN, label="Simulated mean")
        axes.plot(years, replay.observed, "o", color=palette.INK, ms=4, label="Observed")
        axes.locator_params(axis="x", integer=True)
        axes.ticklabel_format(useOffset=False)
        axes.set_ylim(bottom=0)
        label(axes, "Year", "Share of surveyed sites occupied")

    caption = (
        f"The model simulated {replay.cascade_count:,} futures from the first year's surveys "
        f"alone. In each surveyed year, the band holds the middle {BAND[1] - BAND[0]}% of them. "
        "They all use the estimates, so the band leaves out their uncertainty."
    )
    return section(title, figure(picture(draw), caption))


def _held_out(fit: Fit) -> Html:
    title, test = "Predicting held-out years", fit.held_out
    if test is None:
        return section(
            title, paragraph("With one pair of consecutive years, none can be held out.")
        )
    rows = [("This model", f"{test.model:.4f}"), ("Constant rates", f"{test.constant_rates:.4f}")]
    advice = (
        "Each year is predicted from the year before. The same transitions are scored whatever the "
        "foraging radius, so you can fit these surveys with several radii and prefer the lowest "
        "log loss. A small difference may be chance."
    )
    if fit.surveys.has_gaps:
        advice += " Sites that were not surveyed are filled in from the fit to all years."
    return section(
        title,
        paragraph(findings.about_held_out(test, fit.surveys.first_year)),
        table(("Model", "Log loss (lower is better)"), rows),
        paragraph(advice),
    )
