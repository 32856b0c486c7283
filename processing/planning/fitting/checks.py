"""Three ways to see whether a fitted model deserves trust."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...engine.arrays import Floats, Ints
from ...engine.dynamics import Batch, Dynamics
from ...engine.streams import Purpose, cascade_keys
from ...engine.watch import Watch
from ...landscape.kernel import StraightLines, connect
from ..outcome import BAND
from ..settings import Species
from .likelihood import Transitions

_BINS = 10
_REPLAYS = 100
_HELD_OUT_SHARE = 0.25


@dataclass(frozen=True)
class Calibration:
    """For transitions with a like prediction: its mean, the share occupied, and their number."""

    predicted: Floats
    observed: Floats
    count: Ints


@dataclass(frozen=True)
class Replay:
    """By year, the share of the surveyed sites that is occupied; NaN in a year without surveys."""

    observed: Floats
    simulated: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True)
class HeldOut:
    """The mean log loss on the last years, of models that were fitted without them."""

    years: int
    transitions: int
    model: float
    constant_rates: float


def calibrate(transitions: Transitions, theta: Floats) -> Calibration:
    chance = -np.expm1(transitions.log_empty(theta)[0])
    _, group, count = np.unique(np.minimum(chance * _BINS // 1, _BINS - 1), False, True, True)
    sums = (np.bincount(group, values) for values in (chance, transitions.after))
    return Calibration(next(sums) / count, next(sums) / count, count)


def replay(xy: Floats, seen: Floats, first: Floats, species: Species, watch: Watch) -> Replay:
    """Simulate from the first year alone, with no help from later surveys."""
    links = connect(StraightLines(xy), [species.kernel], watch.part(0)).links
    rate = np.full(len(xy), species.extinction)
    dynamics = Dynamics(links, rate, first > 0, species.horizon, watch)
    generator = np.random.default_rng(int(species.seed))
    surveyed = np.isfinite(seen)
    counts = np.empty((_REPLAYS, seen.shape[1]))
    for run, key in enumerate(cascade_keys(int(species.seed), Purpose.TEST, _REPLAYS)):
        history = Batch(dynamics, np.array([key])).history(generator.random(len(xy)) < first)
        counts[run] = (history & surveyed).sum(axis=0)
        watch.advance(1 / _REPLAYS)
    sites = np.where(surveyed.any(axis=0), surveyed.sum(axis=0), np.nan)
    low, high = np.percentile(counts, BAND, axis=0) / sites
    return Replay(np.nansum(seen, axis=0) / sites, counts.mean(axis=0) / sites, low, high)


def hold_out(transitions: Transitions, start: Floats, watch: Watch) -> HeldOut | None:
    """None if the surveys have just one pair of consecutive years."""
    usable = ~transitions.forced
    years = np.unique(transitions.year[usable])
    if len(years) < 2:
        return None
    held = max(1, round(len(years) * _HELD_OUT_SHARE))
    test = usable & (transitions.year >= years[-held])
    train = usable & ~test
    theta = transitions.maximize(start, train.astype(float), watch)[0]

    before, after = transitions.before.astype(int), transitions.after
    filled, total = (np.bincount(before[train], w, 2) for w in (after[train], None))
    constant = ((filled + 0.5) / (total + 1))[before]

    def log_loss(chance: Floats) -> float:
        return float(-np.log(np.maximum(np.where(after, chance, 1 - chance)[test], 1e-12)).mean())

    model = -np.expm1(transitions.log_empty(theta)[0])
    return HeldOut(held, int(test.sum()), log_loss(model), log_loss(constant))
