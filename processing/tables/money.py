"""Currency signs, and words such as "million", beside a number."""

from __future__ import annotations

import re
import unicodedata
from typing import NamedTuple

_SIGNS = "".join(chr(c) for c in range(0x2100) if unicodedata.category(chr(c)) == "Sc")
_CODES = "USD|EUR|GBP|CAD|AUD|NZD|CHF|SEK|NOK|DKK|PLN|CZK|BRL|MXN|ZAR|INR|JPY|CNY|kr|zł|Kč|Fr"
#: Only these letters name a country before a sign. Others, as in M$, are a multiplier.
_DOLLARS = "US|U|AUD|AU|A|CAD|CAN|CDN|CA|C|NZ|HK|SG|S|MX|NT|R|AR|CLP|COL|RD|N|J"
_CURRENCY = re.compile(rf"(?:{_DOLLARS})\$|(?:CN|JP)¥|E£|[{re.escape(_SIGNS)}]|(?:{_CODES})\.?")
#: Not "mil" or "B": they mean different amounts in different languages.
_POWERS = {
    **dict.fromkeys(("k", "thousand", "tsd"), 3),
    **dict.fromkeys(("m", "mm", "mn", "mio", "mill", "mln", "million", "millions"), 6),
    **dict.fromkeys(("bn", "billion", "mrd", "mld"), 9),
}


class Sum(NamedTuple):
    """A number's text, its currency if it names one, and the power of ten that it is given in."""

    digits: str
    currency: str | None
    power: int


def split_sum(text: str, multipliers: bool) -> Sum:
    """Unless `multipliers` are allowed, an "m" stays in the digits: it could mean metres."""
    currency = _CURRENCY.search(text)
    digits, power = " ".join(_CURRENCY.sub(" ", text, count=1).split()), 0
    # A round price is written 1.200,- in much of Europe.
    digits = re.sub(r"(?<=\d)([.,])[-–]{1,2}$", r"\g<1>0", digits)
    word = re.fullmatch(r"(.*\d) ?([A-Za-z]+)\.?", digits)
    if multipliers and word and word[2].lower() in _POWERS:
        digits, power = word[1], _POWERS[word[2].lower()]
    return Sum(digits, currency[0] if currency else None, power)
