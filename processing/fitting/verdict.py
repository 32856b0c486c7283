"""Whether a fitted model reproduces its surveys: good, doubtful or poor, and why.

Each check works out one figure for the surveys and for every simulated history. It fails only if
few histories are as extreme as the surveys. For "poor", the difference must be large too, since a
very large survey shows even a harmless one.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..engine.arrays import Floats
from ..engine.certificate import BAND
from ..landscape.dispersal.scenarios import DOUBTFUL, GOOD, POOR
from ..tables.wording import counted
from .intervals import Estimates
from .replay import Histories, Replay
from .surveys.detection import Detection
from .terms import Terms
from .transitions import Transitions

#: The shares of the histories that may be as extreme as the surveys, for these verdicts.
_FOR_POOR, _FOR_DOUBTFUL = 0.01, 0.025
#: With fewer pairs of years, or fewer changes, the checks could hardly fail.
_FEWEST_PAIRS, _FEWEST_CHANGES = 4, 30
_MOST_OVERLOOKED, _MOST_IMPOSSIBLE = 0.05, 0.01


@dataclass(frozen=True)
class Check:
    name: str
    #: The figure of the surveys, the range that holds nine in ten histories, and their format.
    observed: float
    usual: tuple[float, float]
    form: str
    result: str
    #: What is wrong, if the check has failed.
    fault: str


@dataclass(frozen=True)
class Verdict:
    word: str
    reasons: Sequence[str]
    checks: Sequence[Check]

    def __str__(self) -> str:
        return " ".join([f"The fit is {self.word}.", *self.reasons])


def judge(
    replay: Replay | None,
    transitions: Transitions,
    terms: Terms,
    estimates: Estimates,
    detection: Detection | None,
    caveats: Sequence[str] = (),
) -> Verdict:
    """`caveats` are further reasons for doubt."""
    checks: list[Check] = []
    if replay is not None:
        histories = replay.histories
        checks = [
            _totals(replay),
            _yearly_rates(histories, terms.years_vary),
            _turnover(histories),
            *_sites(histories, terms),
        ]
    faults = [one.fault for result in (POOR, DOUBTFUL) for one in checks if one.result == result]
    doubts = [*caveats, *_doubts(replay, transitions, estimates)]
    if not terms.allow_misses:
        doubts += _doubts_without_misses(transitions, detection)
    if any(check.result == POOR for check in checks):
        reasons = ["The model does not reproduce the surveys, so its forecasts may be far off."]
        return Verdict(POOR, [*reasons, *faults, *doubts], checks)
    if faults or doubts:
        return Verdict(DOUBTFUL, [*faults, *doubts], checks)
    passed = "the totals by year, the yearly rates and the turnover"
    if len(checks) > 3:
        passed = "the totals by year, the yearly rates, the turnover, and which sites are occupied"
    start = "from the first year alone"
    if terms.sites_vary:
        start = "from the first year, with the effective sizes of the sites"
    reason = f"When the model is simulated {start}, it agrees with the surveys in {passed}."
    return Verdict(GOOD, [reason], checks)


def _check(
    name: str, figures: Floats, form: str, as_extreme: float, poor: bool, doubtful: bool, fault: str
) -> Check:
    result = GOOD
    if as_extreme < _FOR_POOR and poor:
        result = POOR
    elif as_extreme < _FOR_DOUBTFUL and doubtful:
        result = DOUBTFUL
    low, high = np.percentile(figures[1:], BAND)
    return Check(name, float(figures[0]), (low, high), form, result, fault)


def _as_high(figures: Floats) -> float:
    return float(np.mean(figures[1:] >= figures[0]))


def _totals(replay: Replay) -> Check:
    (low, high), shares = replay.band, replay.histories.shares
    outside = ((shares < low) | (shares > high))[:, 1:].sum(axis=1)
    years = len(replay.year) - 1
    fault = (
        f"In {outside[0]} of {counted(years, 'surveyed year')} after the first, the share of "
        "occupied sites lies outside the band of the simulations."
    )
    name = f"Years outside the band, of {years}"
    return _check(name, outside, ".0f", _as_high(outside), outside[0] > years / 3, True, fault)


def _yearly_rates(histories: Histories, years_vary: bool) -> Check:
    """How far each year's colonization and extinction lie from the simulated ones."""
    changed = np.hstack([histories.colonized, histories.emptied])
    could_change = np.hstack([histories.empty, histories.occupied])
    # On this scale, a rate varies alike whether it is low or high.
    rates = np.arcsin(np.sqrt((changed + 0.375) / (could_change + 0.75)))
    scatter = np.maximum(
        rates[1:].std(axis=0), 0.5 / np.sqrt(could_change[1:].mean(axis=0) + 1) / 2
    )
    distance = np.sqrt((((rates - rates[1:].mean(axis=0)) / scatter) ** 2).mean(axis=1))
    ratio = distance / (np.median(distance[1:]) or 1.0)
    fault = (
        f"The yearly rates of colonization and extinction lie {ratio[0]:.1f} times as far from "
        "the simulated mean as is usual in the model."
    )
    if not years_vary:
        fault += " Try a fit with good and bad years."
    name = "Distance of the yearly rates from the mean"
    return _check(name, ratio, ".1f", _as_high(ratio), ratio[0] > 1.5, ratio[0] > 1.2, fault)


def _turnover(histories: Histories) -> Check:
    changes = (histories.colonized + histories.emptied).sum(axis=1)
    usual = float(np.median(changes[1:]))
    factor = np.exp(abs(np.log((changes[0] + 1) / (usual + 1))))
    as_extreme = 2 * min(_as_high(changes), _as_high(-changes))
    fault = (
        f"Sites became occupied or empty {changes[0]:,} times in the surveys, but about "
        f"{usual:,.0f} times in the simulations."
    )
    name = "Turnover: sites that became occupied or empty"
    return _check(name, changes, ",.0f", as_extreme, factor > 1.5, factor > 1.15, fault)


def _sites(histories: Histories, terms: Terms) -> list[Check]:
    """No check if the sites do not differ, in the surveys or in the model."""
    own = histories.by_site - histories.by_site.mean(axis=1, keepdims=True)
    count, length = len(own) - 1, np.sqrt((own**2).sum(axis=1))
    if length[0] < 1e-9 or length[1:].max() < 1e-9:
        return []
    # No history is compared with a mean that it is a part of.
    expected = own[1:].sum(axis=0) - own * (np.arange(count + 1) > 0)[:, None]
    scale = length * np.sqrt((expected**2).sum(axis=1))
    match = (own * expected).sum(axis=1) / np.maximum(scale, 1e-12)
    usual = float(np.median(match[1:]))
    fault = (
        "The model is less able to tell which sites are occupied than it should be: the "
        f"correlation is {match[0]:.2f}, where about {usual:.2f} is expected."
    )
    if not terms.sites_vary:
        with_sizes = "" if terms.sizes else "with a size field, or "
        fault += f" Try a fit {with_sizes}with good and poor sites."
    poor, doubtful = match[0] < min(usual / 2, usual - 0.2), match[0] < usual - 0.1
    name = "Occupancy site by site (correlation)"
    return [_check(name, match, ".2f", _as_high(-match), poor, doubtful, fault)]


def _doubts(replay: Replay | None, transitions: Transitions, estimates: Estimates) -> list[str]:
    """Reasons for doubt that no simulation shows."""
    doubts, usable = [], transitions.usable
    if replay is None:
        doubts.append("The model could not be checked, because it links too many territories.")
    pairs = len(np.unique(transitions.year))
    changes = int(np.sum(usable & (transitions.before != transitions.after)))
    if pairs < _FEWEST_PAIRS or changes < _FEWEST_CHANGES:
        doubts.append(
            f"The surveys are too few to check the model well: they have {counted(pairs, 'pair')} "
            f"of consecutive years, and {counted(changes, 'change')} at a site."
        )
    if estimates.unidentified:
        doubts.append(f"The surveys cannot identify {' or '.join(estimates.unidentified)}.")
    if "detection" in estimates.terms and not estimates.terms["detection"].identified:
        doubts.append("The repeated visits are too few to show how often the species is missed.")
    return doubts


def _doubts_without_misses(transitions: Transitions, detection: Detection | None) -> list[str]:
    doubts = []
    impossible = np.where(transitions.after, transitions.unreachable, transitions.forced)
    if impossible.mean() > _MOST_IMPOSSIBLE:
        doubts.append(
            f"The model calls {impossible.mean():.0%} of the surveyed outcomes impossible."
        )
    if detection and detection.overlooked > _MOST_OVERLOOKED:
        doubts.append("The species is often overlooked, so its extinction is overstated.")
    return doubts
