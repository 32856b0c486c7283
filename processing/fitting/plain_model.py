"""The paper's model: fitted, with the gaps in the surveys filled in, and fitted again."""

from __future__ import annotations

import numpy as np

from ..engine.arrays import Floats
from ..engine.model.species import PLAIN
from ..runtime.monitor import Monitor
from .draws import Draws, draw
from .gaps import first_guess, predicted
from .intervals import Estimates, intervals
from .likelihood import Likelihood
from .sites import Sites
from .terms import Terms
from .transitions import Transitions

_ROUNDS = 5
#: What a refill may still gain in log-likelihood: for the fit to end, and to end without a warning.
_SETTLED, _UNSETTLED = 0.025, 0.5


class PlainModel:
    def __init__(
        self, xy: Floats, radius: float, seen: Floats, transitions: Transitions, monitor: Monitor
    ) -> None:
        """The `transitions` have the first guess in the gaps."""
        self.terms, self._monitor = Terms(tail=transitions.tail), monitor
        self._surveyed = xy, seen, first_guess(xy, seen)[:, 0], radius
        self._fit(transitions)
        gain = 0.0
        for _ in range(_ROUNDS - 1 if np.isnan(seen[:, :-1]).any() else 0):
            previous, occupancy = np.array([self._peak.parameters]), self._occupancy()
            part, tail = monitor.part(0.3), self.terms.tail
            self._fit(Transitions.among(xy, radius, seen, occupancy, part, tail))
            gain = self._peak.log_likelihood - self._likelihood.at(previous)[0]
            if gain < _SETTLED:
                break
        if gain > _UNSETTLED:
            monitor.warn(
                "unsettled_fit",
                "The estimates depend strongly on the sites and years that were not surveyed, "
                f"and had not settled after {_ROUNDS} rounds. The intervals are too narrow.",
            )

    @property
    def values(self) -> dict[str, float]:
        return dict(zip(PLAIN, self._peak.parameters))

    def estimate(self, monitor: Monitor) -> Estimates:
        return intervals(self._likelihood, self._peak)

    def draw(self, estimates: Estimates, seed: int, monitor: Monitor) -> Draws:
        return draw(self._likelihood, self._peak, estimates, seed)

    def sites(self) -> Sites:
        occupancy = self._occupancy()
        return Sites(np.ones(len(occupancy)), occupancy[:, 0], occupancy[:, -1])

    def chance(self) -> Floats:
        """Each transition's chance to end occupied."""
        return self.transitions.chance(self._peak.parameters)

    def chance_if_fitted_before(self, year: int) -> Floats:
        """The same, from a fit to the transitions that start before this `year`."""
        rows = self.transitions.usable & (self.transitions.year < year)
        peak = Likelihood(self.transitions, rows, self._monitor).estimate()
        return self.transitions.chance(peak.parameters)

    def _fit(self, transitions: Transitions) -> None:
        transitions.check_usable()
        self.transitions = transitions
        self._likelihood = Likelihood(transitions, transitions.usable, self._monitor)
        self._peak = self._likelihood.estimate()

    def _occupancy(self) -> Floats:
        return predicted(*self._surveyed, self._peak.parameters, self._monitor, self.terms.tail)
