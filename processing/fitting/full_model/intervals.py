"""The estimates of the full model, with their profile intervals."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy import stats

from ...engine.arrays import Floats
from ...engine.model.species import PLAIN
from ...runtime.monitor import Monitor
from ..intervals import FALL, Estimate, Estimates
from ..surveys.detection import Detection
from .climbing import Top, climb, limit
from .parameters import (
    ALPHA,
    COLONIZATION_SD,
    CORRELATION,
    COUNT,
    DETECTION,
    EXTINCTION,
    EXTINCTION_SD,
    GAMMA,
    IMMIGRATION,
    NAMES,
    SIZE_TERMS,
    STRONGEST_EFFECT,
    SURVIVAL,
    Space,
)
from .posterior import Posterior

#: A term is not identified if its interval has this share of the width that it has without surveys.
_VAGUE = 0.85
#: Where the end of the range of the search stands for the true end.
_TRUE_ENDS = {
    ALPHA: (0, 1),
    GAMMA: (0, None),
    EXTINCTION: (0, 1),
    CORRELATION: (-1, 1),
    DETECTION: (0, 1),
}


def limits(posterior: Posterior, estimate: Top, years: int, monitor: Monitor) -> Floats:
    """The points that hold each parameter's lower and upper 95% limit.

    Unlike the `estimate`, a limit may lie at the end of its range.
    """
    space, found = posterior.space, np.tile(estimate.point[:COUNT], (2, 1))
    posterior = replace(posterior, prior=space.for_limits)
    top = climb(posterior, estimate, estimate.point, posterior.free)
    wanted = np.flatnonzero(space.free[: len(NAMES)]).tolist()
    for index in wanted:
        for upper in (False, True):
            fall = _fall(index, upper, years) if space.terms.years_vary else FALL
            found[int(upper), index] = limit(posterior, top, index, upper, fall)
        monitor.advance(1 / len(wanted))
    return np.sort([*found, estimate.point[:COUNT]], axis=0)[::2]


def _fall(index: int, upper: bool, years: int) -> float:
    """How far the log-likelihood falls at a 95% limit, if the years vary.

    What only the years can tell rests on few numbers, however many sites there are. So these
    falls are the exact ones for so many draws from a normal distribution.
    """
    if index in (COLONIZATION_SD, EXTINCTION_SD):
        ratio = stats.chi2.ppf(0.025 if upper else 0.975, years - 1) / years
        return max(years / 2 * (ratio - 1 - math.log(ratio)), FALL)
    if index in (ALPHA, EXTINCTION, CORRELATION):
        freedom = years - 1 - (index == CORRELATION)
        if freedom < 1:
            return math.inf
        return years / 2 * math.log1p(stats.t.ppf(0.975, freedom) ** 2 / freedom)
    return FALL


def estimates_of(space: Space, point: Floats, ends: Floats, repeats: Detection | None) -> Estimates:
    """From the `point` of the estimates and the two of the limits.

    Without enough `repeats`, a detection rests on the shape of the model and not on the surveys.
    """
    unit = space.size_unit(point)
    rows = np.transpose([space.values(one, unit) for one in (point, *ends)])
    for index, true in _TRUE_ENDS.items():
        for side, bound in enumerate((space.low, space.high)):
            if true[side] is not None and abs(ends[side, index] - bound[index]) < 1e-6:
                rows[index, side + 1] = true[side]
    if repeats:
        # Their own interval holds even where the model of the spread is off.
        low, high = rows[DETECTION, 1:]
        rows[DETECTION, 1:] = min(low, repeats.low), max(high, repeats.high)
    identified = ends[1] - ends[0] < _VAGUE * space.width_without_surveys(point)
    identified[SIZE_TERMS] &= np.abs(rows[SIZE_TERMS]).max(axis=1) < STRONGEST_EFFECT
    identified[DETECTION] = repeats is not None and repeats.is_clear
    terms = {
        name: Estimate._make([*rows[index].tolist(), bool(identified[index])])
        for index, name in enumerate(NAMES)
        if name not in PLAIN and space.free[index]
    }
    if space.terms.sites_vary and not space.terms.sizes:
        # The stronger effect of the quality is the spread, for it is the unit of the sizes.
        stronger = max((IMMIGRATION, SURVIVAL), key=point.__getitem__)
        spread = (unit * rows[stronger]).tolist()
        terms["site_sd"] = Estimate._make([*spread, bool(identified[stronger])])
    plain = Estimates.of(rows[: len(PLAIN)].tolist(), math.exp(space.high[GAMMA]))
    return plain._replace(terms=terms)
