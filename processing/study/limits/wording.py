"""How messages name a limit and its amounts."""

from __future__ import annotations

import math
from collections.abc import Iterable

from .limits import Limits

_WORDS = ("at least", "at most")


def figure(value: float) -> str:
    """With at least four digits, because a field may be in any unit."""
    digits = max(0, 3 - math.floor(math.log10(abs(value)))) if value else 0
    text = f"{value:,.{min(max(digits, 2 * (abs(value) < 1e5)), 12)}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def ends_in_words(limits: Limits, index: int, ends: Iterable[int], budget: float | None) -> str:
    """Such as: 'Wetland' (at least 30%, which is 120)."""
    parts = []
    for end in ends:
        amount = limits.ends(budget)[end, index]
        text = figure(amount) if math.isfinite(amount) else ""
        if limits.in_percent[end, index]:
            share = (
                f"{limits.typed[end, index]:.6g}%" + " of the budget" * limits.is_cost[index].item()
            )
            text = f"{share}, which is {text}" if text else share
        parts.append(f"{_WORDS[end]} {text}")
    return f"'{limits.names[index]}' ({', and '.join(parts)})"
