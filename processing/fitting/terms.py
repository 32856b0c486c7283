"""The terms that a user asks a fit for, and those that the surveys leave room for."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..runtime.monitor import Monitor
from .sizes import Sizes
from .surveys.detection import Detection
from .transitions import Transitions


@dataclass(frozen=True)
class Asked:
    years_vary: bool = False
    missed_detections: bool = False
    known_detection: float | None = None
    sites_vary: bool = False
    tail_varies: bool = False


@dataclass(frozen=True)
class Terms:
    sizes: Sizes | None = None
    years_vary: bool = False
    sites_vary: bool = False
    tail_varies: bool = False
    #: The tail, unless it varies.
    tail: float = 0.0
    #: The chance that one visit finds the species. None if it is fitted.
    detection: float | None = 1.0

    @property
    def are_plain(self) -> bool:
        return self == Terms(tail=self.tail)

    @property
    def allow_misses(self) -> bool:
        return self.detection != 1


def choose_terms(
    asked: Asked,
    sizes: Sizes | None,
    transitions: Transitions,
    repeats: Detection | None,
    monitor: Monitor,
) -> Terms:
    """`repeats` is what repeated visits show, if there are any."""
    one_pair = len(np.unique(transitions.year[transitions.usable])) < 2
    short = (
        "The surveys are too short to show {}, because they have only one pair of consecutive "
        "years to learn from."
    )
    if asked.years_vary and one_pair:
        monitor.warn(
            "too_few_years",
            f"{short.format('good and bad years')} So all years are taken to be alike, and the "
            "risk of extinction in a plan may be far too low. Survey for at least three years, "
            "and better for ten.",
        )
    if asked.sites_vary and one_pair:
        monitor.warn(
            "too_few_years",
            f"{short.format('good and poor sites')} So no site's own record changes its size.",
        )
    return Terms(
        sizes,
        asked.years_vary and not one_pair,
        asked.sites_vary and not one_pair,
        asked.tail_varies,
        transitions.tail,
        _detection(asked, repeats, monitor),
    )


def _detection(asked: Asked, repeats: Detection | None, monitor: Monitor) -> float | None:
    known = asked.known_detection
    if known is None:
        return None if asked.missed_detections and repeats else 1.0
    if known < 1 and not asked.missed_detections:
        monitor.warn(
            "known_detection_used",
            "A known chance of detection is given, so the fit allows for missed detections, "
            "although that setting is off. If you do not want this, leave the chance empty.",
        )
    if repeats and not repeats.low <= known <= repeats.high:
        monitor.warn(
            "detection_disagrees",
            f"The fit uses the given chance of detection of {known:.3g}, but the repeated visits "
            f"show {repeats.chance:.3g} (95% interval {repeats.low:.3g} to {repeats.high:.3g}). "
            "Leave the chance empty to have it estimated.",
        )
    return known
