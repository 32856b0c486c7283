"""How well a fitted model predicts each year from the year before."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..engine.arrays import Floats, Ints
from .estimation import Model

#: In a held-out score, no outcome counts as less likely than this.
LEAST_CHANCE = 0.001
_BINS = 10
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
class HeldOut:
    """The mean log loss on the last years, of models that were fitted without them."""

    #: The first year that is predicted, counted from 0.
    year: int
    transitions: int
    model: float
    constant_rates: float
    #: The outcomes to which the model gave less than `LEAST_CHANCE`.
    surprises: int


def calibrate(model: Model) -> Calibration:
    transitions, chance = model.transitions, model.chance()
    bins = np.minimum(chance * _BINS // 1, _BINS - 1)
    _, group, count = np.unique(bins, return_inverse=True, return_counts=True)
    return Calibration(
        np.bincount(group, chance) / count,
        np.bincount(group, transitions.after) / count,
        count,
        np.sqrt(np.bincount(group, chance * (1 - chance))) / count,
    )


def hold_out(fitted: Model) -> HeldOut | None:
    """None if the surveys have just one pair of consecutive years.

    Every transition of the last years is scored, even one that the model calls certain or
    impossible. Which those are depends on the radius, and scores must compare across radii.
    """
    transitions = fitted.transitions
    years = np.unique(transitions.year)
    if len(years) < 2:
        return None
    first = int(years[-max(1, round(len(years) * _HELD_OUT_SHARE))])
    test = transitions.year >= first
    predicted = fitted.chance_if_fitted_before(first)

    before, after = transitions.before.astype(int), transitions.after
    filled, total = (np.bincount(before[~test], w, 2) for w in (after[~test], None))
    rates = (filled + 0.5) / (total + 1)
    model, constant = (
        np.where(after, chance, 1 - chance)[test] for chance in (predicted, rates[before])
    )
    surprises = int(np.sum(model < LEAST_CHANCE))
    return HeldOut(first + 1, int(test.sum()), _log_loss(model), _log_loss(constant), surprises)


def _log_loss(chance_of_outcome: Floats) -> float:
    return float(np.log(1 / np.maximum(chance_of_outcome, LEAST_CHANCE)).mean())
