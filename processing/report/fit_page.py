"""The report on a model that was fitted to surveys."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

from .. import palette
from ..engine.certificate import BAND
from ..fitting import findings
from ..fitting.replay import Replay
from ..landscape.dispersal.scenarios import GOOD
from ..results.fit import Fit
from ..tables.wording import counted
from .canvas import label, picture
from .markup import Html, bullets, document, figure, paragraph, section, table
from .sections.provenance import Provenance, warnings_section
from .site_map import sites_section

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ASSUMPTIONS = (
    "The territory layer holds every place where the species can live, and all were habitable.",
    "The foraging radius is given, not estimated. To choose one, compare held-out scores.",
    "Distances are straight lines.",
)


def page(fit: Fit, provenance: Provenance) -> str:
    verdict, terms = fit.verdict, findings.about_terms(fit.estimates)
    typical = fit.species.typical_size
    assumed = [_about_misses(fit), _about_gaps(fit), *_ASSUMPTIONS, _about_rates(fit)]
    return document(
        "The model, fitted to surveys",
        paragraph(f"The fit is {verdict.word}.", kind="lead"),
        paragraph(" ".join(verdict.reasons), kind="" if verdict.word == GOOD else "notice"),
        *([paragraph(fit.about_misses)] if fit.about_misses else []),
        paragraph(findings.summary(fit.estimates, fit.species)),
        *([bullets(terms)] if terms else []),
        _estimates(fit),
        paragraph(
            _about_method(fit),
            " Gamma is per metre.",
            f" The typical size is {typical:,.6g}." if typical else "",
            f" {findings.about_draws(fit.draws)}" if fit.draws else "",
        ),
        warnings_section(fit.warnings),
        _calibration(fit),
        _replay(fit),
        _held_out(fit),
        sites_section(fit),
        provenance.section(),
        section("What the fit assumes", bullets(assumed)),
    )


def _about_method(fit: Fit) -> str:
    if fit.terms.are_plain:
        return (
            f"These are maximum likelihood estimates from {counted(fit.transitions, 'transition')} "
            "of a site from one year to the next, with profile-likelihood intervals."
        )
    surveyed = counted(int((fit.surveys.visits > 0).sum()), "surveyed site-year")
    return (
        f"These are the likeliest values for {surveyed}, under weak priors, with "
        "profile-likelihood intervals."
    )


def _about_misses(fit: Fit) -> str:
    if fit.terms.allow_misses:
        return (
            "Every visit to an occupied site has the same chance of finding the species, whatever "
            "the site and the year. The species is never recorded where it does not live."
        )
    return (
        "Detection is perfect: a recorded absence is a true one. If the species is often "
        "overlooked, both extinction and colonization come out too high."
    )


def _about_gaps(fit: Fit) -> str:
    text = (
        "A site that was not surveyed is never taken as empty. The model estimates the chance "
        "that it was occupied, and uses that."
    )
    if fit.terms.are_plain:
        return f"{text} The intervals do not include this uncertainty."
    return f"{text} What is not known about one site is taken to be independent of the others."


def _about_rates(fit: Fit) -> str:
    if fit.terms.years_vary:
        return (
            "A good or bad year strikes all sites at once, and says nothing about the next year. "
            "There is no trend over the years."
        )
    return (
        "The rates are the same in every year. If good and bad years strike all sites at once, "
        "the intervals are too narrow."
    )


def _estimates(fit: Fit) -> Html:
    rows = []
    for name, (value, low, high, identified) in fit.estimates.by_name.items():
        unlimited = name == "gamma" and fit.estimates.gamma_unlimited
        figures = f"{value:.4g}", f"{low:.4g}", "no limit" if unlimited else f"{high:.4g}"
        note = "" if identified else " (not identified)"
        rows.append((findings.title_of(name) + note, *figures))
    return table(("Parameter", "Estimate", "Lower 95% limit", "Upper 95% limit"), rows)


def draw_calibration(fit: Fit, axes: Axes) -> None:
    bins = fit.calibration
    axes.plot([0, 1], [0, 1], "--", color="#666666", label="A perfect model")
    bars = 2 * bins.error
    axes.errorbar(bins.predicted, bins.observed, bars, fmt="o", color=palette.PLAN, label="Surveys")
    axes.set_ylim(-0.05, 1.05)
    state = "found" if fit.terms.allow_misses else "occupied"
    label(axes, f"Predicted chance of being {state} next year", f"Share that was {state}")


def _calibration(fit: Fit) -> Html:
    bins = fit.calibration
    caption = (
        f"The surveys' {counted(int(bins.count.sum()), 'transition')}, grouped by the predicted "
        "chance. A bar reaches two standard errors up and down. In a good model, nearly every bar "
        "touches the line."
    )
    if fit.species.year_sd_colonization or fit.species.year_sd_extinction:
        caption += " The predictions know how good or bad each year was."
    return section("Calibration", figure(picture(partial(draw_calibration, fit)), caption))


def _replay(fit: Fit) -> Html:
    title, replay = "Observed and simulated occupancy", fit.replay
    if replay is None:
        text = "This check was skipped, because the model links too many pairs of territories."
        return section(title, paragraph(text))

    def draw(axes: Axes) -> None:
        years = fit.surveys.first_year + replay.year
        axes.fill_between(years, *replay.band, color=palette.PLAN, alpha=0.18, lw=0)
        axes.plot(years, replay.simulated, color=palette.PLAN, label="Simulated mean")
        axes.plot(years, replay.observed, "o", color=palette.INK, ms=4, label="Observed")
        axes.locator_params(axis="x", integer=True)
        axes.ticklabel_format(useOffset=False)
        axes.set_ylim(bottom=0)
        state = "with a find" if fit.terms.allow_misses else "occupied"
        label(axes, "Year", f"Share of surveyed sites {state}")

    caption = (
        f"The model simulated {replay.cascade_count:,} futures from the first year's surveys "
        f"alone. In each surveyed year, the band holds the middle {BAND[1] - BAND[0]}% of them. "
        "They all use the estimates, so the band leaves out their uncertainty."
    )
    if fit.terms.allow_misses:
        caption += " The futures were surveyed with the same visits, which can miss the species."
    if fit.terms.sites_vary:
        caption += (
            " The effective sizes come from these same surveys, so the match site by site is "
            "no test of them. The held-out years are."
        )
    rows = [
        (
            check.name,
            format(check.observed, check.form),
            " to ".join(format(end, check.form) for end in check.usual),
            check.result,
        )
        for check in fit.verdict.checks
    ]
    checks = table(("Check", "Surveys", "Nine in ten simulations", "Result"), rows, (0, 3))
    key = bullets(["A check fails only if the difference is both unusual and large."], "key")
    return section(title, figure(picture(draw), caption), checks, key, _by_site(replay))


def _by_site(replay: Replay) -> Html:
    def draw(axes: Axes) -> None:
        observed, simulated = replay.histories.by_site[0], replay.histories.by_site[1:].mean(axis=0)
        look = {"ms": 4, "alpha": min(0.7, 15 / len(observed) ** 0.5), "mew": 0}
        axes.plot([0, 1], [0, 1], "--", color="#666666")
        axes.plot(simulated, observed, "o", color=palette.PLAN, **look)
        label(axes, "Share of years occupied, in the simulations", "In the surveys", legend=False)

    caption = "Each point is one site. In a good model, the points lie on both sides of the line."
    return figure(picture(draw, vector=False), caption)


def _held_out(fit: Fit) -> Html:
    title, test = "Predicting held-out years", fit.held_out
    if test is None:
        return section(
            title, paragraph("With one pair of consecutive years, none can be held out.")
        )
    rows = [("This model", f"{test.model:.4f}"), ("Constant rates", f"{test.constant_rates:.4f}")]
    advice = (
        "Each year's finds are predicted from the surveys before it. The same transitions are "
        "scored whatever the foraging radius and the terms, so you can fit these surveys in "
        "several ways and prefer the lowest log loss. A small difference may be chance."
    )
    if fit.surveys.has_gaps and fit.terms.are_plain:
        advice += " Sites that were not surveyed are filled in from the fit to all years."
    return section(
        title,
        paragraph(findings.about_held_out(test, fit.surveys.first_year)),
        table(("Model", "Log loss (lower is better)"), rows),
        paragraph(advice),
    )
