"""What a fitted model says about each site."""

from __future__ import annotations

from typing import NamedTuple

from ..engine.arrays import Floats


class Sites(NamedTuple):
    #: What the site's own record multiplies its size by.
    factor: Floats
    #: Its chance to be occupied in the first year of the surveys, and in the last.
    first: Floats
    last: Floats
