"""How the rates differ between large and small territories, and between good and bad years."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import expit, logit, ndtri

from ..arrays import Floats, Ints, Words
from ..cascades import streams
from .species import Species


def geometric_mean(sizes: Floats) -> float:
    return float(np.exp(np.log(sizes).mean()))


class Variation:
    """The size terms and the year terms of each of some `scenarios`."""

    def __init__(self, scenarios: Sequence[Species], size: Floats | None, count: int) -> None:
        """Without a `size` for each of the `count` territories, all are typical."""

        def term(name: str) -> Floats:
            return np.array([getattr(one, name) for one in scenarios], float)

        self._log_size, self._log_typical = np.zeros(count), np.zeros(len(scenarios))
        if size is not None:
            usual = geometric_mean(size)
            self._log_size = np.log(size)
            self._log_typical = np.log([one.typical_size or usual for one in scenarios])
        sized = size is not None
        self._emigration = term("size_emigration") * sized
        self._immigration = term("size_immigration") * sized
        self._survival = term("size_extinction") * sized
        self._colonization_sd = term("year_sd_colonization")
        self._extinction_sd = term("year_sd_extinction")
        self._correlation = term("year_correlation")

        self.sizes_colonize = bool(self._emigration.any() or self._immigration.any())
        self.years_colonize = bool(self._colonization_sd.any())
        self.years_vary = self.years_colonize or bool(self._extinction_sd.any())
        #: By how much the years multiply a hazard on average, in the scenario where that is most.
        self.mean_factor = float(np.exp(self._colonization_sd.max() ** 2 / 2))
        #: The same in the best of about 300,000 years.
        self.rare_factor = float(np.exp(4.5 * self._colonization_sd.max()))

    def size_factor(self, scenario: Ints | int, tail: Ints, head: Ints) -> Floats:
        """By how much the sizes of its two ends multiply the hazard of each link."""
        typical = self._log_typical.take(scenario)
        sent = self._emigration.take(scenario) * (self._log_size.take(tail) - typical)
        received = self._immigration.take(scenario) * (self._log_size.take(head) - typical)
        return np.exp(np.clip(sent + received, -300, 300))

    def emphasis(self) -> tuple[Floats, Floats]:
        """The most that the sizes multiply a hazard by: from each territory, and to it."""
        sent, received = (
            np.exp(self._scaled(exponent).max(axis=0).clip(-150, 150))
            for exponent in (self._emigration, self._immigration)
        )
        return sent, received

    def extinction(self, typical: Floats) -> Floats:
        """From the `typical` probability in each scenario (rows), that of each territory."""
        if not self._survival.any():
            return np.repeat(typical[:, None], len(self._log_size), axis=1)
        return expit(logit(typical)[:, None] - self._scaled(self._survival))

    def factors(self, keys: Words, scenario: Ints, horizon: int) -> tuple[Floats, Floats]:
        """By year and cascade, the factors on the hazards and on the odds of extinction."""
        weather = streams.branch(keys, streams.WEATHER)
        bits = streams.draw(weather + streams.step(np.arange(2 * horizon))[:, None])
        normal = ndtri(np.maximum(streams.uniform(bits), 2.0**-54))
        z, other, correlation = normal[::2], normal[1::2], self._correlation.take(scenario)
        w = correlation * z + np.sqrt(1 - correlation**2) * other
        return (
            np.exp(self._colonization_sd.take(scenario) * z),
            np.exp(self._extinction_sd.take(scenario) * w),
        )

    def _scaled(self, exponent: Floats) -> Floats:
        return exponent[:, None] * (self._log_size - self._log_typical[:, None])
