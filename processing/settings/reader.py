"""Reading the settings that are numbers, choices, flags and texts."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection
from numbers import Real
from typing import Any

from ..runtime.errors import InputError
from ..runtime.monitor import Monitor
from ..tables.flags import meaning_of
from ..tables.problems import InputProblems
from . import SETTINGS
from .setting import Kind, Setting


class Reader(ABC):
    """A setting that is absent or empty reads as its default."""

    def __init__(self, names: Collection[str], problems: InputProblems, monitor: Monitor) -> None:
        """The `names` are those of all settings that the user could have given, in order."""
        self._names = names
        #: The job adds to these, and refuses them all at once.
        self.problems = problems
        self.monitor = monitor

    @abstractmethod
    def _raw(self, name: str) -> Any:
        """The value as the user gave it, or None."""

    def _setting(self, name: str) -> Setting:
        """The declaration, with any changes for this use."""
        return SETTINGS[name]

    def has(self, name: str) -> bool:
        return name in self._names

    def is_set(self, name: str) -> bool:
        raw = self._raw(name) if self.has(name) else None
        return bool(raw.strip()) if isinstance(raw, str) else raw is not None

    def value(self, name: str) -> Any:
        """Any setting but a layer, a table or a raster. None if it has no value and no default."""
        if self._or_default(name) is None:
            return None
        read = {
            Kind.NUMBER: self.number,
            Kind.BAND: self.number,
            Kind.CHOICE: self.choice,
            Kind.FLAG: self.flag,
            Kind.LIST: self.listed,
            Kind.TEXT: self.text,
            Kind.FIELD: self.text,
            Kind.PATH: self.text,
        }
        return read[self._setting(name).kind](name)

    def number(self, name: str) -> Any:
        """An int, a float or None. One outside its range is added to the problems."""
        setting, value = self._setting(name), self._unchecked_number(name)
        if setting.kind is Kind.NUMBER:
            setting.check(value, self.problems)
        return value

    def choice(self, name: str) -> int:
        """The position of the chosen option."""
        count = len(self._setting(name).options)
        if (index := self._unchecked_number(name)) not in range(count):
            raise self._refusal(name, f"a whole number from 0 to {count - 1}")
        return int(index)

    def flag(self, name: str) -> bool:
        if (meaning := meaning_of(self._or_default(name))) is None:
            raise self._refusal(name, "true or false")
        return meaning

    def text(self, name: str) -> str | None:
        value = self._or_default(name)
        if isinstance(value, (list, tuple)):
            return "; ".join(map(str, value)) or None
        return None if value is None else str(value)

    def listed(self, name: str) -> Any:
        """The list or the text, as it was given."""
        return self._or_default(name)

    def _or_default(self, name: str) -> Any:
        return self._raw(name) if self.is_set(name) else self._setting(name).default

    def _unchecked_number(self, name: str) -> Any:
        value = self._or_default(name)
        if value is None or isinstance(value, Real):
            return value
        try:
            return int_if_whole(float(value))
        except (TypeError, ValueError):
            raise self._refusal(name, "a plain number, such as 1500 or 0.25") from None

    def _refusal(self, name: str, wanted: str) -> InputError:
        label = self._setting(name).label
        return InputError(f"'{label}' is '{self._or_default(name)}', but must be {wanted}.")


def int_if_whole(value: Any) -> Any:
    return int(value) if isinstance(value, float) and value.is_integer() else value
