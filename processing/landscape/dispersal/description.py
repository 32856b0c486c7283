"""From what a field ecologist knows of a species to the parameters of the model."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ...engine.arrays import Bools, Floats, Ints
from ...engine.model.kernel import Kernel
from ...engine.model.species import Species
from ...runtime.errors import InputError
from ...runtime.monitor import Monitor
from ...settings.ranges import check_range
from ...tables.problems import InputProblems
from ...tables.wording import counted
from .scenarios import Scenarios

#: The distances are measured from so many territories, spread over the landscape.
_ORIGINS, _BINS = 400, 4_000
#: A territory is lonely if it could colonize less than this share of what an average one could.
#: On even land only the tips of the corners are, so more than `_MANY_LONELY` is a sign.
_LONELY, _MANY_LONELY = 0.4, 0.01
GIVEN = ("alpha", "gamma", "extinction", "foraging_radius")


class Answer(NamedTuple):
    """A best guess, and the ends of its range if it has one."""

    best: float | None
    low: float | None = None
    high: float | None = None

    @property
    def levels(self) -> tuple[float, float, float]:
        """The low, the best and the high value."""
        best = self.best or 0.0
        return (
            best if self.low is None else self.low,
            best,
            best if self.high is None else self.high,
        )

    @property
    def weighted(self) -> list[tuple[float, int]]:
        """The best guess weighs twice as much as an end."""
        low, best, high = self.levels
        return [(value, 1 + (value == best)) for value in dict.fromkeys((low, best, high))]

    def check(self, words: str, lowest: float, problems: InputProblems) -> None:
        own = InputProblems()
        if self.best is None:
            own.add(f"The {words} is not set. Give your best guess.")
        for value, which in zip(self, ("", "lowest ", "highest ")):
            check_range(own, f"The {which}{words}", value, lowest)
        if not own and sorted(self.levels) != list(self.levels):
            low, best, high = self.levels
            own.add(
                f"The range of the {words} is {low:g} to {high:g}, but it must hold the best "
                f"guess of {best:g}."
            )
        problems.take(own)


class Answers(NamedTuple):
    #: In metres, in years, and in territories a year.
    dispersal: Answer
    occupancy_years: Answer
    new_per_year: Answer

    def check(self, problems: InputProblems) -> None:
        self.dispersal.check("typical dispersal distance", 0.001, problems)
        self.occupancy_years.check("number of years that a territory stays occupied", 1, problems)
        self.new_per_year.check("number of new territories a year", 1e-6, problems)


@dataclass(frozen=True)
class Neighbourhood:
    """How many other territories lie at each distance from an average one of the `homes`."""

    distance: Floats
    count: Floats
    #: From each home to its nearest neighbour.
    nearest: Floats
    #: The occupied territories, since the answers describe life there. If none are known, all.
    homes: Ints
    is_everywhere: bool
    #: Of the species' kernel, which the answers do not decide.
    tail: float

    @classmethod
    def of(cls, xy: Floats, occupied: Bools, tail: float = 0.0) -> Neighbourhood:
        homes = np.flatnonzero(occupied) if occupied.any() else np.arange(len(xy))
        nearest = cKDTree(xy).query(xy[homes], 2)[0][:, 1]
        edges = np.log([nearest.min(), np.hypot(*np.ptp(xy, axis=0)) * 1.001])
        count, total = np.zeros((2, _BINS))
        origins = 0
        for distance in _distances(xy, homes):
            bins = np.interp(np.log(distance.ravel()), edges, [0, _BINS - 1]).astype(int)
            count += np.bincount(bins, minlength=_BINS)
            total += np.bincount(bins, distance.ravel(), _BINS)
            origins += len(distance)
        used = count > 0
        mean = total[used] / count[used]
        return cls(mean, count[used] / origins, nearest, homes, len(homes) == len(xy), tail)

    @property
    def in_words(self) -> str:
        if self.is_everywhere:
            return (
                f"The answers are applied to the land around all {len(self.homes):,} territories."
            )
        homes = counted(len(self.homes), "occupied territory")
        return f"The answers are applied to the land around the {homes}."

    def kernel_for(self, dispersal: float) -> Kernel:
        """Where habitat is spread evenly, its colonizations go so far on average."""
        return Kernel(gamma=2 / dispersal / (1 - 3 * self.tail), tail=self.tail)

    def most_per_year(self, dispersal: float) -> float:
        """What a territory would colonize among empty ones, with an alpha of 1."""
        return float(self.count @ self.kernel_for(dispersal).decay(self.distance))

    def mean_distance(self, dispersal: float) -> float:
        """Of the colonizations, on this landscape."""
        fall = self.kernel_for(dispersal).fall(self.distance)
        # From the nearest, so that not all weights round to 0.
        weights = self.count * np.exp(fall[0] - fall)
        return float(np.average(self.distance, weights=weights))

    def species(self, base: Species, dispersal: float, years: float, new: float) -> Species:
        alpha = new / max(self.most_per_year(dispersal), new)
        gamma = float(self.kernel_for(dispersal).gamma)
        return replace(base, foraging_radius=0.0, alpha=alpha, gamma=gamma, extinction=1 / years)

    def scenarios(self, base: Species, answers: Sequence[Answer]) -> Scenarios:
        """Every combination of the low, the best and the high answers."""
        rows = np.array(list(itertools.product(*(answer.weighted for answer in answers))))
        weights = rows[:, :, 1].prod(axis=1)
        variants = [self.species(base, *values) for values in rows[:, :, 0].tolist()]
        return Scenarios(weights / weights.sum(), variants, GIVEN, GIVEN)


def _distances(xy: Floats, homes: Ints) -> Iterator[Floats]:
    """In parts: a row for each of some `homes`, with its distances to all other territories."""
    origins = homes[np.unique(np.linspace(0, len(homes) - 1, _ORIGINS).astype(int))]
    for part in np.array_split(origins, min(len(origins), 1 + len(origins) * len(xy) // 2_000_000)):
        others = part[:, None] != np.arange(len(xy))
        yield cdist(xy[part], xy)[others].reshape(len(part), -1)


def described(
    answers: Answers, xy: Floats, occupied: Bools, base: Species, monitor: Monitor
) -> tuple[Species, Scenarios | None]:
    """The species of the best guesses on these territories, and scenarios if there are ranges."""
    if len(xy) < 2:
        raise InputError("The answers need two territories or more, since one colonizes nothing.")
    near = neighbourhood_for(answers, xy, occupied, base.tail, monitor)
    scenarios = near.scenarios(base, answers)
    best = near.species(base, *(one.levels[1] for one in answers))
    monitor.info(
        f"The best guesses give alpha {best.alpha:.4g}, gamma {best.gamma:.4g}, extinction "
        f"{best.extinction:.4g} and a foraging radius of 0."
    )
    # No setting was chosen for what the scenarios replace.
    return (base, scenarios) if len(scenarios.weights) > 1 else (best, None)


def neighbourhood_for(
    answers: Answers, xy: Floats, occupied: Bools, tail: float, monitor: Monitor
) -> Neighbourhood:
    """The land on which the answers are turned into parameters. No territory need be `occupied`."""
    near = Neighbourhood.of(xy, occupied, tail)
    _check_reach(answers, near, monitor)
    monitor.info(near.in_words)
    if not occupied.any():
        _warn_if_uneven(answers.dispersal.levels[1], xy, near, monitor)
    return near


def _warn_if_uneven(dispersal: float, xy: Floats, near: Neighbourhood, monitor: Monitor) -> None:
    kernel = near.kernel_for(dispersal)
    reach = np.concatenate([kernel.decay(part).sum(axis=1) for part in _distances(xy, near.homes)])
    lonely = float(np.mean(reach < _LONELY * reach.mean()))
    if lonely > _MANY_LONELY:
        monitor.warn(
            "uneven_landscape",
            f"The territories lie unevenly. About {lonely:.0%} of them would found less than "
            f"{_LONELY:.0%} of the new territories in your answer, because they have few "
            "neighbours. If the species lives there, its risk of extinction comes out too high. "
            "Say which territories are occupied, so that the answers are applied there.",
        )


def _check_reach(answers: Answers, near: Neighbourhood, monitor: Monitor) -> None:
    """A chance cannot be above 1, so a species can colonize only what lies within its reach."""
    (shortest, dispersal, longest), (_, new, most) = (
        answers.dispersal.levels,
        answers.new_per_year.levels,
    )

    def shortfall(distance: float, wanted: float) -> str:
        return (
            f"With a typical dispersal of {distance:,.6g} m, a territory can colonize at most "
            f"{near.most_per_year(distance):.2g} others a year, and not {wanted:g}. Neighbouring "
            f"territories are about {np.median(near.nearest):,.0f} m apart."
        )

    if near.most_per_year(dispersal) < new / 20:
        raise InputError(
            f"{shortfall(dispersal, new)} Check that the distance is in metres, and that the "
            "layer holds all territories."
        )
    for distance, wanted in ((dispersal, new), (shortest, most)):
        if near.most_per_year(distance) < wanted:
            monitor.warn(
                "rate_out_of_reach",
                f"{shortfall(distance, wanted)} The scenarios with these answers use the highest "
                "possible rate.",
            )
            break
    if longest > near.distance[-1]:
        monitor.warn(
            "dispersal_beyond_landscape",
            f"A typical dispersal of {longest:,.6g} m is longer than any distance between the "
            "territories, so distance hardly matters. Check that it is in metres.",
        )
