"""What a fit found, in the sentences that the log and the report share."""

from __future__ import annotations

import math

import numpy as np

from ..engine.model.kernel import Kernel
from ..engine.model.species import IN_KERNEL, OF_SIZE, OF_YEARS, PARAMETERS, PLAIN, Species
from ..landscape.dispersal.scenarios import POOR
from ..runtime.monitor import Monitor
from ..tables.wording import counted
from .checks import LEAST_CHANCE, HeldOut
from .draws import Draws
from .intervals import Estimate, Estimates
from .terms import Terms
from .transitions import Transitions
from .verdict import Verdict

_FOR_SPREAD = (
    "To estimate it, the surveys must show more colonizations from beyond the foraging "
    "radius, at many distances."
)
_FOR_FAILURE = (
    "To estimate it, the surveys must show more occupied sites, of which some become empty "
    "and some do not."
)
#: Below this, the second halving is not 1% longer than the first.
_FAINT_TAIL = 0.01
#: The parameters that a fit has, and a species has not.
_OWN_WORDS = {"detection": "detection", "site_sd": "site SD"}


def words_of(name: str) -> str:
    return _OWN_WORDS.get(name) or PARAMETERS[name].words


def title_of(name: str) -> str:
    return words_of(name)[0].upper() + words_of(name)[1:]


def summary(estimates: Estimates, species: Species) -> str:
    """The result in plain words, which claim no more than the surveys show."""
    text = f"{_of_extinction(estimates.extinction)} {_of_distance(estimates, species)}"
    typical = [
        words
        for words, names in (
            (" for a territory of the typical size", OF_SIZE),
            (" in an ordinary year", OF_YEARS),
        )
        if names[0] in estimates.terms
    ]
    return f"{text} These figures hold{''.join(typical)}." if typical else text


def about_terms(estimates: Estimates) -> list[str]:
    """What each term means that the surveys clearly show, and which they do not."""
    terms = {name: one for name, one in estimates.terms.items() if name != "detection"}
    weak = [name for name, one in terms.items() if one.low < 1e-6 and one.high >= 0]
    sentences = [_meaning(name, one.value) for name, one in terms.items() if name not in weak]
    if weak:
        sentences.append(
            "The surveys do not clearly show that these terms differ from 0: "
            f"{', '.join(map(words_of, weak))}. They stay in the model. The less the surveys say "
            "about a term, the more its estimate rests on a prior that prefers small values."
        )
    return sentences


def _meaning(name: str, value: float) -> str:
    twice, rare = "A territory of twice the size", "One year in six has more than"
    return {
        "size_emigration": f"{twice} sends {2**value:,.3g} times as many colonists.",
        "size_immigration": f"{twice} receives {2**value:,.3g} times as many colonists.",
        "size_extinction": f"{twice} has {2**-value:,.3g} times the odds of becoming empty.",
        "year_sd_colonization": f"{rare} {math.exp(value):.1f} times the usual colonization.",
        "year_sd_extinction": f"{rare} {math.exp(value):.1f} times the usual odds of extinction.",
        "year_correlation": (
            f"Years with much extinction tend to have {'little' if value < 0 else 'much'} "
            "colonization."
        ),
        "tail": "Long jumps are more common than an exponential fall with distance allows.",
        "site_sd": (
            "Sites differ in ways that the layer does not show. One site in six does as well as "
            f"if it were more than {math.exp(value):,.1f} times as large."
        ),
    }[name]


def _of_extinction(extinction: Estimate) -> str:
    low, high = exact_percent(extinction.low), exact_percent(extinction.high)
    if extinction.identified:
        return (
            f"An occupied territory has a {exact_percent(extinction.value)} chance of becoming "
            f"empty in a year (95% interval {low} to {high}), unless another colonizes it in the "
            "same year."
        )
    return (
        "These surveys cannot identify the chance that an occupied territory becomes empty in a "
        f"year: it may be anything from {low} to {high}."
    )


def _of_distance(estimates: Estimates, species: Species) -> str:
    radius, tail = species.foraging_radius, species.tail
    beyond = f" beyond the foraging radius of {radius:,.10g} m" if radius else ""
    gamma = estimates.gamma
    if estimates.alpha.low == 0:
        return (
            f"The surveys do not show that any territory was colonized from another{beyond}, so "
            "they cannot say how far the species spreads."
        )
    if not gamma.identified:
        return f"The surveys cannot identify how fast colonization falls with distance{beyond}."
    best, least, most = (_halving(one, tail) for one in (gamma.value, gamma.high, gamma.low))
    text = f"The chance of colonizing a territory{beyond} "
    if tail < _FAINT_TAIL:
        text += f"halves every {best} (95% interval {least} to {most})."
    else:
        text += (
            f"follows a curve that halves in the first {best}, and then ever more slowly. With "
            f"this tail of {tail:.2g}, the 95% interval of gamma gives {least} to {most}."
        )
    if not estimates.alpha.identified:
        text += " The surveys cannot identify alpha, which sets how large that chance is."
    return text


def describe_transitions(transitions: Transitions, terms: Terms, monitor: Monitor) -> None:
    usable, before, after = transitions.usable, transitions.before, transitions.after
    if terms.allow_misses:
        monitor.info(
            f"The surveys have {counted(len(transitions), 'year-to-year transition')}. The species "
            f"was newly found in {np.sum(~before & after):,} of them, and no longer found in "
            f"{np.sum(before & ~after):,}."
        )
        return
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
            "impossible_absences",
            f"The fit leaves out {counted(int(absences.sum()), 'absence')} that the model calls "
            "impossible: an occupied site with only one neighbour within the foraging radius "
            "always colonizes it. Many of these mean that the radius is wrong.",
        )
    if presences.any():
        monitor.warn(
            "impossible_colonizations",
            f"The fit leaves out {counted(int(presences.sum()), 'colonization')} that the model "
            "calls impossible, because no territory was occupied in the year before. The species "
            "was overlooked, or it came from outside the territory layer.",
        )


def describe_estimates(estimates: Estimates, monitor: Monitor) -> None:
    for name in PLAIN:
        estimate = getattr(estimates, name)
        needs = _FOR_SPREAD if name in IN_KERNEL else _FOR_FAILURE
        unlimited = name == "gamma" and estimates.gamma_unlimited
        span = " or more" if unlimited else f" to {estimate.high:.4g}"
        monitor.info(
            f"{name.capitalize()}: {estimate.value:.4g} (95% interval {estimate.low:.4g}{span})."
        )
        if not estimate.identified:
            monitor.warn(
                "unidentified_parameter",
                f"These surveys cannot identify {name}, so do not rely on its estimate: it may be "
                f"{estimate.low:.4g}{span}. {needs} Plan with the scenarios instead.",
            )
    if estimates.alpha.value == 0:
        monitor.info("With an alpha of 0 every gamma fits alike, so the one given is arbitrary.")
    if estimates.gamma_unlimited:
        monitor.info(
            "The surveys set no upper limit to gamma. The output for that limit holds "
            f"{estimates.gamma.high:.4g}, the highest value that was tried."
        )
    for name, (value, low, high, _) in estimates.terms.items():
        monitor.info(f"{title_of(name)}: {value:.4g} (95% interval {low:.4g} to {high:.4g}).")
    vague = [
        f"{words_of(name)} ({one.low:.3g} to {one.high:.3g})"
        for name, one in estimates.terms.items()
        if not one.identified and name != "year_correlation"
    ]
    if vague:
        monitor.warn(
            "unidentified_parameter",
            f"These surveys cannot identify {' or '.join(vague)}. Do not rely on such an "
            "estimate. Plan with the scenarios instead.",
        )
    if sentences := about_terms(estimates):
        monitor.info(" ".join(sentences))


def describe_draws(draws: Draws, estimates: Estimates, tail: float, monitor: Monitor) -> None:
    monitor.info(about_draws(draws))
    if draws.least_gamma > estimates.gamma.low:
        monitor.warn(
            "gamma_cut_off",
            f"The surveys allow a gamma below {draws.least_gamma:.4g} (a halving distance above "
            f"{_halving(draws.least_gamma, tail)}), but no scenario has one, because it would "
            "link every territory to every other. So the scenarios may have too few long "
            "jumps.",
        )


def describe_verdict(verdict: Verdict, monitor: Monitor) -> None:
    if not verdict.checks:
        monitor.warn(
            "skipped_check",
            "One check was skipped: the surveyed years were not simulated, because the fitted "
            "model links too many pairs of territories. The estimates are not affected, but a plan "
            "for all these territories may meet the same limit.",
        )
    monitor.warn_if(verdict.word == POOR, "poor_fit", str(verdict))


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


def exact_percent(share: float) -> str:
    """With enough digits that only 0 shows as 0%, and only 1 as 100%."""
    margin = 100 * min(share, 1 - share)
    decimals = max(0, 1 - math.floor(math.log10(margin))) if margin else 0
    return f"{share:.{decimals}%}"


def _halving(gamma: float, tail: float) -> str:
    metres = Kernel(gamma=gamma, tail=tail).halving_distance
    return f"{metres:,.0f} m" if metres >= 10 else f"{metres:.2g} m"
