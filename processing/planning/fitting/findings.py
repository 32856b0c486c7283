"""What a fit found, in the sentences that the log and the report share."""

from __future__ import annotations

import math

import numpy as np

from ...engine.model.species import FITTED, IN_KERNEL
from ...runtime.monitor import Monitor
from ...tables.wording import counted
from .checks import LEAST_CHANCE, HeldOut, Replay
from .draws import Draws
from .intervals import Estimate, Estimates
from .transitions import Transitions

#: The surveys are unlike the simulations if a smaller share of these strays as often.
_RARE = 0.02
_FOR_SPREAD = (
    "To estimate it, the surveys must show more colonizations from beyond the foraging "
    "radius, at many distances."
)
_FOR_FAILURE = (
    "To estimate it, the surveys must show more occupied sites, of which some become empty "
    "and some do not."
)


def summary(estimates: Estimates, radius: float) -> str:
    """The result in plain words, which claim no more than the surveys show."""
    return f"{_of_extinction(estimates.extinction)} {_of_distance(estimates, radius)}"


def _of_extinction(extinction: Estimate) -> str:
    low, high = _percent(extinction.low), _percent(extinction.high)
    if extinction.identified:
        return (
            f"An occupied territory has a {_percent(extinction.value)} chance of becoming empty in "
            f"a year (95% interval {low} to {high}), unless another colonizes it in the same "
            "year."
        )
    return (
        "These surveys cannot identify the chance that an occupied territory becomes empty in a "
        f"year: it may be anything from {low} to {high}."
    )


def _of_distance(estimates: Estimates, radius: float) -> str:
    beyond = f" beyond the foraging radius of {radius:,.10g} m" if radius else ""
    gamma = estimates.gamma
    if estimates.alpha.low == 0:
        return (
            f"The surveys do not show that any territory was colonized from another{beyond}, so "
            "they cannot say how far the species spreads."
        )
    if not gamma.identified:
        return f"The surveys cannot identify how fast colonization falls with distance{beyond}."
    text = (
        f"The chance of colonizing a territory{beyond} halves every {_halving(gamma.value)} (95% "
        f"interval {_halving(gamma.high)} to {_halving(gamma.low)})."
    )
    if not estimates.alpha.identified:
        text += " The surveys cannot identify alpha, which sets how large that chance is."
    return text


def describe_transitions(transitions: Transitions, monitor: Monitor) -> None:
    usable, before, after = transitions.usable, transitions.before, transitions.after
    monitor.info(
        f"The fit rests on {counted(int(usable.sum()), 'year-to-year transition')}. An empty site "
        f"became occupied in {np.sum(usable & ~before & after):,} of them, and an occupied site "
        f"fell empty in {np.sum(usable & before & ~after):,}."
    )
    absences, presences = transitions.forced & ~after, transitions.unreachable & after
    if certain := int(np.sum(~usable & ~absences & ~presences)):
        monitor.info(
            f"The fit leaves out {counted(certain, 'transition')} whose outcome is certain in the "
            "model, whatever its parameters. This is normal."
        )
    if absences.any():
        monitor.warn(
            f"The fit leaves out {counted(int(absences.sum()), 'absence')} that the model calls "
            "impossible: an occupied site with only one neighbour within the foraging radius "
            "always colonizes it. Many of these mean that the radius is wrong."
        )
    if presences.any():
        monitor.warn(
            f"The fit leaves out {counted(int(presences.sum()), 'colonization')} that the model "
            "calls impossible, because no territory was occupied in the year before. The species "
            "was overlooked, or it came from outside the territory layer."
        )


def describe_estimates(estimates: Estimates, monitor: Monitor) -> None:
    for name in FITTED:
        estimate = getattr(estimates, name)
        needs = _FOR_SPREAD if name in IN_KERNEL else _FOR_FAILURE
        unlimited = name == "gamma" and estimates.gamma_unlimited
        span = " or more" if unlimited else f" to {estimate.high:.4g}"
        monitor.info(
            f"{name.capitalize()}: {estimate.value:.4g} (95% interval {estimate.low:.4g}{span})."
        )
        if not estimate.identified:
            monitor.warn(
                f"These surveys cannot identify {name}, so do not rely on its estimate: it may be "
                f"{estimate.low:.4g}{span}. {needs} Plan with the scenarios instead."
            )
    if estimates.alpha.value == 0:
        monitor.info("With an alpha of 0 every gamma fits alike, so the one given is arbitrary.")
    if estimates.gamma_unlimited:
        monitor.info(
            "The surveys set no upper limit to gamma. The output for that limit holds "
            f"{estimates.gamma.high:.4g}, the highest value that was tried."
        )
    monitor.info("Detection is assumed to be perfect: an absence in the surveys is a true absence.")


def describe_draws(draws: Draws, estimates: Estimates, monitor: Monitor) -> None:
    monitor.info(about_draws(draws))
    if draws.least_gamma > estimates.gamma.low:
        monitor.warn(
            f"The surveys allow a gamma below {draws.least_gamma:.4g} (a halving distance above "
            f"{_halving(draws.least_gamma)}), but no scenario has one, because it would link every "
            "territory to every other. So the scenarios may have too few long jumps."
        )
    if draws.heavy:
        monitor.warn(
            "The scenarios spread so far that a plan for all these territories may have too many "
            "links. If it is refused, plan for a part of the area."
        )


def describe_replay(replay: Replay | None, monitor: Monitor) -> None:
    if replay is None:
        monitor.warn(
            "One check was skipped: the surveyed years were not simulated, because the fitted "
            "model links too many pairs of territories. The estimates are not affected, but a plan "
            "for all these territories will meet the same limit."
        )
    elif replay.as_far_outside < _RARE:
        monitor.warn(
            f"The fitted model does not reproduce the surveys well. In {replay.outside} of "
            f"{len(replay.year)} surveyed years, the share of occupied sites lies outside the band "
            "of its simulations. Its forecasts may be wrong too: see the report before you plan."
        )


def about_draws(draws: Draws) -> str:
    return (
        f"The {len(draws.values)} scenarios are sets of parameters, drawn in proportion to how "
        "well they explain the surveys (their likelihood, under a weak prior)."
    )


def about_held_out(test: HeldOut, first_year: int) -> str:
    verdict = "better" if test.model < test.constant_rates else "no better"
    return (
        f"The model was fitted again without the surveys from year {first_year + test.year} on "
        f"({counted(test.transitions, 'transition')}). It predicts them {verdict} than a model "
        "with constant rates of colonization and extinction, which ignores the neighbours: "
        f"the log loss is {test.model:.4f} against {test.constant_rates:.4f}. An outcome to which "
        f"a model gives less than 1 chance in {1 / LEAST_CHANCE:,.0f}, or none, is scored as 1 in "
        f"{1 / LEAST_CHANCE:,.0f}. This model had {counted(test.surprises, 'such outcome')}."
    )


def _percent(share: float) -> str:
    """With enough digits that only 0 shows as 0%, and only 1 as 100%."""
    margin = 100 * min(share, 1 - share)
    decimals = max(0, 1 - math.floor(math.log10(margin))) if margin else 0
    return f"{share:.{decimals}%}"


def _halving(gamma: float) -> str:
    metres = math.log(2) / gamma
    return f"{metres:,.0f} m" if metres >= 10 else f"{metres:.2g} m"
