"""Lists, counts and amounts as they stand in a sentence."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from typing import Any

#: How many items a message shows before it only counts the rest.
EXAMPLES = 5


def listing(items: Iterable[Any], most: int = EXAMPLES) -> str:
    items = list(items)
    more = f" and {len(items) - most:,} more" if len(items) > most else ""
    return ", ".join(map(str, items[:most])) + more


def counted(count: int, noun: str) -> str:
    """For example "1 territory" or "2,500 territories"."""
    plural = f"{noun[:-1]}ies" if re.search("[^aeiou]y$", noun) else f"{noun}s"
    return f"{count:,} {noun if count == 1 else plural}"


def amount(value: float) -> str:
    """Money or any other sum, with its thousands marked and no more decimals than matter."""
    if abs(value) < 100:
        return f"{value:.6g}"
    return f"{value:,.0f}" if abs(value) >= 1e6 else exact_amount(value)


def exact_amount(value: float) -> str:
    """With its cents, for a message in which they may be the point."""
    if abs(value) < 100:
        return amount(value)
    return f"{value:,.2f}".removesuffix(".00")


def percent(share: float) -> str:
    """With a decimal, or with as many more as a very small share needs."""
    decimals = 1 if not 0 < share < 0.001 else 1 - math.floor(math.log10(100 * share))
    return f"{100 * share:,.{decimals}f}%"


def risk_in_words(share: float) -> str:
    if 0.999 < share < 1:
        return "over 99.9%"
    return f"{share:.1%}" if share >= 0.001 or not share else "under 0.1%"
