"""Three ways to see whether a fitted model deserves trust."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...engine.arrays import Floats, Ints
from ...engine.cascades.streams import Purpose, cascade_keys
from ...engine.model.dynamics import Batch, Dynamics
from ...engine.model.species import Species
from ...landscape.dispersal.connections import StraightLines, connect
from ...runtime.errors import InputError
from ...runtime.monitor import Monitor
from ..outcome import BAND
from .likelihood import Likelihood
from .transitions import Parameters, Transitions

#: In a held-out score, no outcome counts as less likely than this.
LEAST_CHANCE = 0.001
_BINS = 10
_FEWEST_REPLAYS, _MOST_REPLAYS = 200, 1_000
_DRAWS_IN_ALL, _DRAWS_AT_ONCE = 2e7, 2e6
_HELD_OUT_SHARE = 0.25


@dataclass(frozen=True)
class Calibration:
    """For transitions with a like prediction: its mean, the share occupied, and their number."""

    predicted: Floats
    observed: Floats
    count: Ints
    #: The standard error of the share, if the model is right.
    error: Floats


@dataclass(frozen=True)
class Replay:
    """In each year with surveys (counted from 0), the share of the surveyed sites occupied."""

    year: Ints
    observed: Floats
    simulated: Floats
    low: Floats
    high: Floats
    cascade_count: int
    #: The years in which the surveys lie outside the band, and the share of cascades with as many.
    outside: int
    as_far_outside: float


@dataclass(frozen=True)
class HeldOut:
    """The mean log loss on the last years, of models that were fitted without them."""

    #: The first year that is predicted, counted from 0.
    year: int
    transitions: int
    model: float
    constant_rates: float
    #: The outcomes to which the model gave less than `LEAST_CHANCE`.
    surprises: int


def calibrate(transitions: Transitions, parameters: Parameters) -> Calibration:
    chance = transitions.chance(parameters)
    bins = np.minimum(chance * _BINS // 1, _BINS - 1)
    _, group, count = np.unique(bins, return_inverse=True, return_counts=True)
    return Calibration(
        np.bincount(group, chance) / count,
        np.bincount(group, transitions.after) / count,
        count,
        np.sqrt(np.bincount(group, chance * (1 - chance))) / count,
    )


def replay(
    xy: Floats, seen: Floats, first: Floats, species: Species, monitor: Monitor
) -> Replay | None:
    """Simulate from the first year alone. None if there are too many links to simulate."""
    try:
        links = connect(StraightLines(xy), [species.kernel], monitor.part(0.3)).links
        rate = np.full(len(xy), species.extinction)
        dynamics = Dynamics(links, rate, first > 0, species.horizon, monitor)
    except (InputError, MemoryError):
        return None
    cascade_count = int(np.clip(_DRAWS_IN_ALL / dynamics.draws, _FEWEST_REPLAYS, _MOST_REPLAYS))
    keys = cascade_keys(int(species.seed), Purpose.TEST, cascade_count)
    generator = np.random.default_rng(int(species.seed))
    surveyed, counts = np.isfinite(seen), []
    for part in np.array_split(
        keys, min(cascade_count, int(cascade_count * dynamics.draws / _DRAWS_AT_ONCE) + 1)
    ):
        start = generator.random((len(part), len(xy))) < first
        history = Batch(dynamics, part).history(start.ravel()).reshape(len(part), *seen.shape)
        counts.append((history & surveyed).sum(axis=1))
        monitor.advance(0.7 * len(part) / cascade_count)
    year = np.flatnonzero(surveyed.any(axis=0))
    shares = np.concatenate(counts)[:, year] / surveyed.sum(axis=0)[year]
    low, high = np.percentile(shares, BAND, axis=0)
    observed = np.nanmean(seen[:, year], axis=0)
    outside, others = (np.sum((s < low) | (s > high), axis=-1) for s in (observed, shares))
    as_far = float(np.mean(others >= outside))
    return Replay(
        year, observed, shares.mean(axis=0), low, high, cascade_count, int(outside), as_far
    )


def hold_out(transitions: Transitions, monitor: Monitor) -> HeldOut | None:
    """None if the surveys have just one pair of consecutive years.

    Every transition of the last years is scored, even one that the model calls certain or
    impossible. Which those are depends on the radius, and scores must compare across radii.
    """
    years = np.unique(transitions.year)
    if len(years) < 2:
        return None
    first = int(years[-max(1, round(len(years) * _HELD_OUT_SHARE))])
    test = transitions.year >= first
    parameters = Likelihood(transitions, transitions.usable & ~test, monitor).estimate().parameters

    before, after = transitions.before.astype(int), transitions.after
    filled, total = (np.bincount(before[~test], w, 2) for w in (after[~test], None))
    rates = (filled + 0.5) / (total + 1)
    model, constant = (
        np.where(after, chance, 1 - chance)[test]
        for chance in (transitions.chance(parameters), rates[before])
    )
    surprises = int(np.sum(model < LEAST_CHANCE))
    return HeldOut(first + 1, int(test.sum()), _log_loss(model), _log_loss(constant), surprises)


def _log_loss(chance_of_outcome: Floats) -> float:
    return float(np.log(1 / np.maximum(chance_of_outcome, LEAST_CHANCE)).mean())
