"""Lists of values and ranges as people type them, such as "41-43, 90"."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable

from .problems import InputProblems

#: The lowest and the highest value, both included.
Range = tuple[float, float]

_NUMBER = r"-?(?:\d+\.?\d*|\.\d+)"
_RANGE = re.compile(rf"({_NUMBER})(?:~({_NUMBER}))?")
_THROUGH = re.compile(r"(?<=\d)(?:\s*(?:[‐-―~:]|\.\.+|to|through)\s*|-\s*|\s+-\s+)")
_ADVICE = "Write values and ranges with commas between them, as in 41-43, 90."


def parse_ranges(
    given: str | float | Iterable[float], what: str, problems: InputProblems
) -> list[Range]:
    """A comma always separates two values, so decimals need a point. `what` begins a sentence."""
    text = (
        ", ".join(map(str, given))
        if isinstance(given, Iterable) and not isinstance(given, str)
        else str(given)
    )
    plain = unicodedata.normalize("NFKC", text).lower().replace("−", "-").strip(" \t\r\n()[]{}\"'")
    words = re.split(r"(?:[\s,;|&、]|\band\b|\bor\b)+", _THROUGH.sub("~", plain))
    ranges = []
    for word in filter(None, words):
        if not (match := _RANGE.fullmatch(word)):
            problems.add(f"{what} are '{text}', which cannot be read. {_ADVICE}")
            return []
        low, high = float(match[1]), float(match[2] or match[1])
        if low > high:
            problems.add(
                f"{what} hold a range from {low:g} down to {high:g}, which is empty. {_ADVICE}"
            )
        ranges.append((low, high))
    if not ranges:
        problems.add(f"{what} are '{text}', which holds no number. {_ADVICE}")
    return ranges


def in_words(ranges: Iterable[Range]) -> str:
    return ", ".join(f"{low:g}" if low == high else f"{low:g} to {high:g}" for low, high in ranges)
