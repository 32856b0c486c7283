"""What repeated visits in one year say about how often the species is overlooked."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from ...engine.arrays import Ints
from ..intervals import FALL, probability_range

#: The width of an interval that says too little.
_VAGUE = 0.5
_FEWEST_TO_TELL = 10


@dataclass(frozen=True)
class Detection:
    #: The chance that one visit finds the species where it lives, and its 95% limits.
    chance: float
    low: float
    high: float
    #: The occupied site-years with several visits, and those of them in which some visit failed.
    repeated: int
    mixed: int
    #: The share of all occupied site-years in which every visit is estimated to have failed.
    overlooked: float

    @property
    def is_clear(self) -> bool:
        return self.high - self.low < _VAGUE


def intended_visits(visits: Ints, finds: Ints) -> Ints:
    """The visits that there would have been, had none of them found the species.

    Many schemes stop at the first find. Then no site has two finds in a year, and a site with one
    has fewer visits than is usual.
    """
    found, in_vain = finds > 0, visits[(finds == 0) & (visits > 0)]
    if finds.max() > 1 or np.sum(visits[found] > 1) < _FEWEST_TO_TELL or not len(in_vain):
        return visits
    usual = int(np.median(in_vain))
    stopped = visits[found].mean() < 0.9 * in_vain.mean()
    return np.where(found, np.maximum(visits, usual), visits) if stopped else visits


def estimate_detection(visits: Ints, finds: Ints) -> Detection | None:
    """From the visits to each site in each year, and those that found the species.

    Only a site-year with a find is known to be occupied, so the finds follow a binomial without its
    zero. None if no such site-year had a second visit.
    """
    intended, visits, finds = (
        one[finds > 0] for one in (intended_visits(visits, finds), visits, finds)
    )
    repeated, mixed = int(np.sum(visits > 1)), int(np.sum(finds < visits))
    if not repeated:
        return None
    tries, site_years = np.unique(intended, return_counts=True)

    def found_at_all(chance: float) -> np.ndarray:
        return -np.expm1(tries * np.log1p(-min(chance, 1 - 1e-15)))

    def log_likelihood(chance: float) -> float:
        failures = (visits.sum() - finds.sum()) * np.log1p(-chance)
        return float(
            finds.sum() * np.log(chance) + failures - site_years @ np.log(found_at_all(chance))
        )

    best = 1 - 1e-12
    if mixed:
        search = {"bounds": (1e-6, best), "method": "bounded", "options": {"xatol": 1e-7}}
        best = float(minimize_scalar(lambda chance: -log_likelihood(chance), **search).x)
    low, high = probability_range(log_likelihood, best, log_likelihood(best), FALL)
    overlooked = 1 - site_years.sum() / (site_years / found_at_all(best)).sum()
    return Detection(best if mixed else 1.0, low, high, repeated, mixed, float(overlooked))
