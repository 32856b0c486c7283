"""Random numbers that are addressed, not consumed.

Every draw is a hash of (cascade, year, territory, ordinal). A cascade is therefore the same
whichever thread samples it, in whichever batch, and on whichever land: two plans that are
simulated with one seed meet the same luck. The hash is the SplitMix64 generator of Steele,
Lea and Flood (2014).
"""

from __future__ import annotations

from enum import IntEnum

import numpy as np

from ..arrays import Floats, Ints, Words

_STRIDE = np.uint64(0x9E3779B97F4A7C15)
#: The steps from a cascade's key to what all its territories share. Theirs are 0 and up.
SCENARIO, WEATHER, LOSS, START, FAILURE, RESTORATION = -1, -2, -3, -4, -5, -6
#: The steps from the key of a territory in a year. Its listed links draw at 0 and up.
SURVIVAL, FAR, CROSSING, RESTORED = -1, -2, -3, -4


class Purpose(IntEnum):
    """Cascades drawn for different purposes are independent."""

    PILOT = 0
    REPLICATE = 1
    VALIDATION = 2
    TEST = 3
    SCORING = 4
    SUBSTITUTES = 5
    OVERVIEW = 6
    SENSITIVITY = 7
    TRADE_OFFS = 8


def cascade_keys(seed: int, purpose: Purpose, count: int, replicate: int = 0) -> Words:
    """One key a cascade. A longer list begins with the shorter one."""
    sequence = np.random.SeedSequence(seed, spawn_key=(int(purpose), replicate))
    return sequence.generate_state(count, np.uint64).astype(np.uint64, copy=False)


def step(ordinals: Ints | int) -> Words:
    """What to add to a key to move that many draws along its stream."""
    return np.atleast_1d(ordinals).astype(np.int64, copy=False).view(np.uint64) * _STRIDE


def draw(positions: Words) -> Words:
    """The 64 random bits at each position, a key plus a `step`. They can serve as a key again."""
    bits = positions ^ (positions >> np.uint64(30))
    bits *= np.uint64(0xBF58476D1CE4E5B9)
    bits ^= bits >> np.uint64(27)
    bits *= np.uint64(0x94D049BB133111EB)
    bits ^= bits >> np.uint64(31)
    return bits


def branch(keys: Words, where: int) -> Words:
    """Keys for a stream of its own, which starts so many steps from each of these."""
    return draw(keys + step(where))


def luck_of(keys: Words, where: int, count: int) -> Floats:
    """By key (rows), a uniform number for each of `count` things, from the branch at `where`."""
    return uniform(draw(branch(keys, where)[:, None] + step(np.arange(count))))


def uniform(bits: Words) -> Floats:
    """Numbers from 0 up to 1."""
    return (bits >> np.uint64(11)) * 2.0**-53


class Coins:
    """Biased coins, exact at probabilities 0 and 1."""

    def __init__(self, probability: Floats) -> None:
        self._below = np.round(np.asarray(probability, float) * 2.0**53).astype(np.uint64)

    def flip(self, coins: Ints, bits: Words) -> np.ndarray:
        """Whether each of `coins` comes up, given its random bits."""
        return (bits >> np.uint64(11)) < self._below.take(coins)
