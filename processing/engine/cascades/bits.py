"""Rows of bits, packed into 64-bit words."""

from __future__ import annotations

import numpy as np

from ..arrays import Bools, Floats, Ints, Words

#: Row b holds the eight bits of the byte b.
BYTE_BITS = (np.arange(256)[:, None] >> np.arange(8) & 1).astype(float)
_BIT_ROWS = np.ascontiguousarray(BYTE_BITS.T)
#: In wider rows, most whole words are empty.
_NARROW = 10


def words_for(bits: int) -> int:
    return max(1, -(-bits // 64))


def pack(flags: Bools) -> Words:
    """Each row of flags as a row of words."""
    packed = np.zeros((len(flags), 8 * words_for(flags.shape[1])), np.uint8)
    packed[:, : -(-flags.shape[1] // 8)] = np.packbits(flags, axis=1, bitorder="little")
    return packed.view(np.uint64)


def set_bits(rows: Words, row: Ints, bit: Ints) -> None:
    """Set each `bit` in its `row`."""
    np.bitwise_or.at(rows.view(np.uint8), (row, bit >> 3), (1 << (bit & 7)).astype(np.uint8))


def tally(rows: Words, weights: Floats, group: Ints, groups: int) -> Floats:
    """For each group and each bit, the summed weights of the group's rows that have the bit."""
    width = rows.shape[1]
    filled = np.flatnonzero(rows.ravel() != 0)
    row = filled // width
    bins = (group.take(row) * np.int64(width) + (filled - row * width)) * 256
    weights = weights.take(row)
    octets = rows.take(filled).view(np.uint8).reshape(-1, 8)
    totals = np.empty((groups * width, 8, 8))
    for octet in range(8):
        histogram = np.bincount(bins + octets[:, octet], weights, groups * width * 256)
        totals[:, octet] = np.einsum("gv,bv->gb", histogram.reshape(-1, 256), _BIT_ROWS)
    return totals.reshape(groups, 64 * width)


def filled_octets(rows: Words) -> Ints:
    """Where the bytes that hold a bit stand, in all the `rows` together."""
    if rows.shape[1] <= _NARROW:
        return np.flatnonzero(rows.view(np.uint8) != 0)
    words = np.flatnonzero(rows != 0)
    within = np.flatnonzero(rows.take(words).view(np.uint8) != 0)
    return 8 * words.take(within >> 3) + (within & 7)


def tally_sparse(rows: Words, weights: Floats, group: Ints, groups: int) -> Floats:
    """The same as `tally`, and quicker for many groups of rows that have few bits."""
    octets = rows.view(np.uint8)
    width = octets.shape[1]
    filled = filled_octets(rows)
    found = np.flatnonzero(np.unpackbits(octets.take(filled), bitorder="little").view(bool))
    octet = filled.take(found >> 3)
    row = octet // width
    bins = 8 * (group.take(row) * width + octet - row * width) + (found & 7)
    return np.bincount(bins, weights.take(row), groups * width * 8).reshape(groups, 8 * width)
