"""The likelihood of the surveys, for a given luck in each year.

Each site carries its chances of being occupied and empty from year to year, for each of a few
values of its hidden quality. A year first predicts them from the year before, and then updates them
with its visits by Bayes' rule. The likelihood is the product of the predicted chances of what was
seen. The approximation is that the sites are independent, given the surveys so far. So it is exact
if every site is surveyed in every year, no visit misses, and the sites have no hidden quality.

The slopes come from going through the same steps backwards.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import expit

from ...engine.arrays import Bools, Floats, Ints
from ...engine.model.kernel import Kernel
from ...runtime.monitor import Monitor
from .parameters import (
    ALPHA,
    DETECTION,
    EMIGRATION,
    EXTINCTION,
    FIRST_YEAR,
    GAMMA,
    IMMIGRATION,
    SITE_SD,
    SURVIVAL,
    TAIL,
    kernel_at,
)
from .sources import Hazards, Sources

#: No state is less likely than this, so that even an impossible survey can update it.
_LEAST = 1e-30
#: No source is surer than this, so that even a link that never fails can be escaped.
_SUREST = 1 - 1e-9
_TINY, _STEP = 1e-200, 1e-6
#: With more site-years, it is quicker to take each step again on the way back than to keep it.
_MOST_KEPT = 10_000


@dataclass(frozen=True)
class Likelihood:
    sources: Sources
    #: By year and site: the intended visits, those that found the species, those that are known
    #: to have missed it, and whether they are counted.
    visits: Ints
    finds: Ints
    misses: Ints
    counted: Bools
    #: The log of each site's given size, scaled to a standard deviation of 1; or else 0.
    size: Floats
    #: How often the first year's surveys found the species around each site, as log odds.
    surroundings: Floats
    sites_vary: bool
    monitor: Monitor

    @cached_property
    def levels(self) -> tuple[Floats, Floats]:
        """Columns of values and weights that stand for a standard normal number.

        A long record pins a site down, which even steps follow better than Gauss-Hermite points.
        """
        values = np.linspace(-3, 3, 9) if self.sites_vary else np.zeros(1)
        weights = np.exp(-(values**2) / 2)
        return values[:, None], weights[:, None] / weights.sum()

    def before(self, year: int) -> Likelihood:
        names = "visits", "finds", "misses", "counted"
        return replace(self, **{name: getattr(self, name)[:year] for name in names})

    def follow(self, point: Floats, luck: Floats, like: Course | None = None) -> Course:
        """`luck` has a column for each pair of years: what it adds to the log of the hazards, and
        to the log odds of extinction. What is the same as in a course `like` it is reused."""
        self.monitor.check()
        kernel = kernel_at(point)
        known: list[State] = []
        if like is None or kernel != kernel_at(like.point):
            return Course(self, point, luck, self.sources.hazards(kernel), known)
        if np.array_equal(point, like.point):
            known = like.states[: 1 + (luck != like.luck).any(axis=0).argmax()]
        return Course(self, point, luck, like.hazards, known)


class Course:
    """All the years, for one set of parameters. A site's state has a row for each level."""

    def __init__(
        self, of: Likelihood, point: Floats, luck: Floats, hazards: Hazards, known: list[State]
    ) -> None:
        """`known` holds the states of the first years, if they need not be worked out."""
        self._of, self.point, self.luck, self.hazards = of, point, luck, hazards
        self.sources, (levels, weights) = of.sources.strongest, of.levels
        #: The log of the effective size, on the scale of `Likelihood.size`.
        self.quality = of.size + point[SITE_SD] * levels
        self.receives = _exp(point[IMMIGRATION] * self.quality)
        self.odds = _exp(point[EXTINCTION] - point[SURVIVAL] * self.quality)
        self.detection = float(expit(point[DETECTION]))
        self._overlooked = (1 - self.detection) ** np.arange(of.visits.max() + 1)

        usual, by_quality, by_surroundings = point[FIRST_YEAR]
        self._first = expit(usual + by_quality * self.quality + by_surroundings * of.surroundings)
        self.states = known or [
            self._updated(0, weights * self._first, weights * (1 - self._first))
        ]
        self._steps: dict[int, _Step] = {}
        self._arrivals: dict[int, Floats] = {}
        for pair in range(len(self.states) - 1, luck.shape[1]):
            step = _Step(self, self.states[pair], luck[:, pair])
            self.states.append(self._updated(pair + 1, step.occupied, step.empty))
            self._arrivals[pair] = step.arriving
            if of.visits.size <= _MOST_KEPT:
                self._steps[pair] = step

    @property
    def log_likelihood(self) -> float:
        total = (np.log([state.evidence for state in self.states]) * self._of.counted).sum()
        if self.detection < 1:
            finds, misses = self._of.finds.sum(), self._of.misses.sum()
            total += finds * np.log(self.detection) + misses * np.log1p(-self.detection)
        return float(total)

    def found(self) -> Floats:
        """By year and site, the chance that its visits find the species, given the years before."""
        occupied = np.array([state.predicted for state in self.states]).clip(0, 1)
        return occupied * (1 - self._overlooked[self._of.visits])

    def found_with(self, year: int, luck: Floats) -> Floats:
        """The same for one year, had it had another `luck`."""
        occupied = _Step(self, self.states[year - 1], luck).occupied.sum(axis=0).clip(0, 1)
        return occupied * (1 - self._overlooked[self._of.visits[year]])

    def slopes(self) -> tuple[Floats, Floats]:
        """Of the log-likelihood: in the point, and in the luck."""
        of, point, last = self._of, self.point, len(self.states) - 1
        sums, in_luck = _Slopes(self, last), np.zeros((2, last))
        in_occupied = in_empty = np.zeros_like(self.quality)
        in_overlooking = 0.0
        for year in range(last, -1, -1):
            state = self.states[year]
            in_occupied, in_empty, in_log = state.back(in_occupied, in_empty, of.counted[year])
            in_overlooking += (in_log * of.visits[year] * (of.finds[year] == 0)).sum()
            if year:
                pair = year - 1
                step = self._steps.get(pair) or _Step(
                    self, self.states[pair], self.luck[:, pair], self._arrivals.get(pair)
                )
                in_occupied, in_empty, in_luck[:, pair] = step.back(
                    self, in_occupied, in_empty, sums, pair
                )

        levels, weights = of.levels
        in_first = (in_occupied - in_empty) * weights * self._first * (1 - self._first)
        in_quality = sums.quality + point[FIRST_YEAR][1] * in_first
        in_quality += point[IMMIGRATION] * sums.received - point[SURVIVAL] * sums.odds
        finds, misses = of.finds.sum(), of.misses.sum()
        slopes = np.zeros(len(point))
        slopes[[ALPHA, GAMMA, TAIL]] = sums.in_kernel(of.sources, self)
        slopes[EXTINCTION], slopes[EMIGRATION] = sums.odds.sum(), sums.emigration
        slopes[IMMIGRATION] = (sums.received * self.quality).sum()
        slopes[SURVIVAL] = -(sums.odds * self.quality).sum()
        slopes[DETECTION] = finds - self.detection * (finds + misses + in_overlooking)
        slopes[SITE_SD] = (in_quality * levels).sum()
        slopes[FIRST_YEAR] = [(in_first * by).sum() for by in (1, self.quality, of.surroundings)]
        return slopes, in_luck

    def _updated(self, year: int, occupied: Floats, empty: Floats) -> State:
        found, least = self._of.finds[year] > 0, _LEAST * self._of.levels[1]
        if_occupied = np.where(found, 1.0, self._overlooked[self._of.visits[year]])
        return State(occupied + least, empty + least, if_occupied, ~found)


class State:
    """The chances of each site after a year's visits."""

    def __init__(
        self, occupied: Floats, empty: Floats, if_occupied: Floats, if_empty: Bools
    ) -> None:
        """From the chances before the visits, and how likely their outcome is in either case."""
        self.predicted: Floats = occupied.sum(axis=0)
        self.evidence: Floats = self.predicted * if_occupied + empty.sum(axis=0) * if_empty
        self._factors = if_occupied / self.evidence, if_empty / self.evidence
        self.occupied, self.empty = occupied * self._factors[0], empty * self._factors[1]

    def back(
        self, in_occupied: Floats, in_empty: Floats, counted: Bools
    ) -> tuple[Floats, Floats, Floats]:
        """The slopes in the chances before the visits, and in the log of `if_occupied`."""
        shared = counted - (in_occupied * self.occupied + in_empty * self.empty).sum(axis=0)
        in_occupied, in_empty = in_occupied + shared, in_empty + shared
        in_log = (in_occupied * self.occupied).sum(axis=0)
        return in_occupied * self._factors[0], in_empty * self._factors[1], in_log


class _Step:
    """From the state of one year, the chances of the next before its visits.

    A source sends as many colonists as the mean of its quality suggests, as it does in a plan.
    """

    def __init__(
        self, course: Course, state: State, luck: Floats, arriving: Floats | None = None
    ) -> None:
        """What is `arriving` over the weaker links takes the longest, and may be known."""
        self._state, (on_hazard, on_odds) = state, _exp(luck)
        self._present = state.occupied.sum(axis=0).clip(_TINY, _SUREST)
        self._quality = (state.occupied * course.quality).sum(axis=0) / self._present
        self._sends = _exp(course.point[EMIGRATION] * self._quality)
        self._receives = course.receives * on_hazard
        if arriving is None:
            arriving = course.hazards.arriving(self._present * self._sends)
        self.arriving: Floats = arriving

        # By rank, level and site: the chance that a strong link fires, with a minus.
        self._hazard = course.hazards.strongest * self._sends[course.sources]
        self._fires = -self._hazard[:, None] * self._receives
        each = np.expm1(self._fires, out=self._fires) * self._present[course.sources][:, None]
        log_escape = np.log1p(each, out=each).sum(axis=0)
        log_escape -= self.arriving * self._receives

        self._reached, self._stays = -np.expm1(log_escape), 1 / (1 + course.odds * on_odds)
        survives = state.occupied * self._stays
        vacant = state.empty + state.occupied * (1 - self._stays)
        self.occupied, self.empty = survives + vacant * self._reached, vacant * np.exp(log_escape)

    def back(
        self, course: Course, in_occupied: Floats, in_empty: Floats, sums: _Slopes, pair: int
    ) -> tuple[Floats, Floats, tuple[float, float]]:
        """The slopes in the state and in the luck. Those in the rates are added to the `sums`."""
        was, present, sources = self._state.occupied, self._present, course.sources
        gain = in_occupied - in_empty
        in_vacant, in_escape = in_empty + gain * self._reached, -gain * self.empty
        in_staying = (in_occupied - in_vacant) * self._stays
        in_odds = -in_staying * was * (1 - self._stays)

        theirs = present[sources]
        share = self._fires * theirs[:, None]
        np.divide(in_escape, np.add(share, 1, out=share), out=share)
        in_theirs = np.einsum("rls,rls->rs", share, self._fires)
        share *= 1 + self._fires
        in_hazard = -np.einsum("rls,ls->rs", share, self._receives) * theirs
        in_received = -np.einsum("rls,rs->ls", share, self._hazard * theirs)
        in_received = (in_received - in_escape * self.arriving) * self._receives
        in_arriving = -(in_escape * self._receives).sum(axis=0)

        def by_source(values: Floats) -> Floats:
            return np.bincount(sources.ravel(), values.ravel(), len(present))

        in_present = course.hazards.traced_back(in_arriving) * self._sends
        in_sends = in_present * present + by_source(in_hazard * self._hazard)
        in_mean = in_sends * course.point[EMIGRATION] / present
        in_was = in_vacant + in_staying + (in_present + by_source(in_theirs))
        in_was += in_mean * (course.quality - self._quality)

        sums.odds += in_odds
        sums.received += in_received
        sums.quality += in_mean * was
        sums.emigration += (in_sends * self._quality).sum()
        sums.rest += (in_arriving * self.arriving).sum()
        sums.strongest += in_hazard * self._sends[sources]
        sums.sent[:, pair], sums.arriving[:, pair] = present * self._sends, in_arriving
        return in_was, in_vacant, (in_received.sum(), in_odds.sum())


class _Slopes:
    """Sums over the years, of the slopes in what all years share."""

    def __init__(self, course: Course, pairs: int) -> None:
        self.odds, self.received, self.quality = np.zeros((3, *course.quality.shape))
        self.emigration, self.strongest = 0.0, np.zeros(course.sources.shape)
        #: The hazards of the weaker links, times the slopes in them.
        self.rest = 0.0
        #: By site and pair of years: what was sent, and the slope in what arrived.
        self.sent, self.arriving = np.zeros((2, course.quality.shape[1], pairs))

    def in_kernel(self, sources: Sources, course: Course) -> Floats:
        """In alpha, gamma and the tail. Small steps leave the shape of the curve to the kernel."""

        def height(hazards: Hazards) -> float:
            rest = (hazards.arriving(self.sent) * self.arriving).sum()
            return float(rest + (hazards.strongest * self.strongest).sum())

        def moved(index: int) -> Kernel:
            return kernel_at(course.point + _STEP * (np.arange(len(course.point)) == index))

        heights = [height(sources.hazards(moved(index))) for index in (ALPHA, GAMMA, TAIL)]
        here = self.rest + (course.hazards.strongest * self.strongest).sum()
        return (np.array(heights) - here) / _STEP


def _exp(values: Floats) -> Floats:
    return np.exp(np.minimum(values, 60))
