"""The surveyed years, simulated from the first one alone and summed up as the surveys are."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Bools, Floats, Ints
from ..engine.cascades.streams import Purpose, cascade_keys
from ..engine.certificate import BAND
from ..engine.model.dynamics import Batch
from ..landscape.dispersal.population import Population, check_draws
from ..runtime.errors import InputError
from ..runtime.monitor import Monitor
from .surveys.surveys import Surveys

_FEWEST_REPLAYS, _MOST_REPLAYS = 200, 1_000
_DRAWS_IN_ALL, _DRAWS_AT_ONCE = 2e7, 2e6


class Histories(NamedTuple):
    """What surveys would have shown of each history (rows). The first is the real one."""

    #: In each year with surveys, the share of the surveyed sites that is occupied.
    shares: Floats
    #: For each pair of consecutive years with surveys, the sites that changed in this way...
    colonized: Ints
    emptied: Ints
    #: ... and those that could have.
    empty: Ints
    occupied: Ints
    #: For each site with a survey after the first year, the share of those that found it occupied.
    by_site: Floats


@dataclass(frozen=True)
class Replay:
    #: The years with surveys, counted from 0.
    year: Ints
    histories: Histories

    @property
    def cascade_count(self) -> int:
        return len(self.histories.shares) - 1

    @property
    def observed(self) -> Floats:
        return self.histories.shares[0]

    @property
    def simulated(self) -> Floats:
        return self.histories.shares[1:].mean(axis=0)

    @property
    def band(self) -> Floats:
        return np.percentile(self.histories.shares[1:], BAND, axis=0)


def replay(
    population: Population, surveys: Surveys, first: Floats, detection: float, monitor: Monitor
) -> Replay | None:
    """`first` is each site's chance to start occupied. None if there are too many links."""
    seen, noticed = surveys.seen, 1 - (1 - detection) ** surveys.intended
    try:
        dynamics, _ = population.linked(monitor.part(0.3))
        check_draws(dynamics.draws)
    except (InputError, MemoryError):
        return None
    count = int(np.clip(_DRAWS_IN_ALL / dynamics.draws, _FEWEST_REPLAYS, _MOST_REPLAYS))
    seed, surveyed = int(population.species.seed), np.isfinite(seen)
    keys, generator = cascade_keys(seed, Purpose.TEST, count), np.random.default_rng(seed)
    parts = [_as_surveyed((seen == 1)[None], surveyed)]
    for part in np.array_split(keys, min(count, int(count * dynamics.draws / _DRAWS_AT_ONCE) + 1)):
        start = generator.random((len(part), len(seen))) < first
        history = Batch(dynamics, part).history(start.ravel()).reshape(len(part), *seen.shape)
        if detection < 1:
            history = history & (generator.random(history.shape) < noticed)
            history[:, :, 0] = seen[:, 0] == 1
        parts.append(_as_surveyed(history, surveyed))
        monitor.advance(0.7 * len(part) / count)
    return Replay(
        np.flatnonzero(surveyed.any(axis=0)), Histories(*map(np.concatenate, zip(*parts)))
    )


def _as_surveyed(histories: Bools, surveyed: Bools) -> Histories:
    found, paired = histories & surveyed, surveyed[:, :-1] & surveyed[:, 1:]
    years, pairs, later = surveyed.any(axis=0), paired.any(axis=0), surveyed[:, 1:].sum(axis=1)
    before, after = histories[:, :, :-1], histories[:, :, 1:]

    def counted(changes: Bools) -> Ints:
        return (changes & paired).sum(axis=1)[:, pairs]

    return Histories(
        found.sum(axis=1)[:, years] / surveyed.sum(axis=0)[years],
        counted(~before & after),
        counted(before & ~after),
        counted(~before),
        counted(before),
        found[:, later > 0, 1:].sum(axis=2) / later[later > 0],
    )
