"""The problems that reading the inputs turns up."""

from __future__ import annotations

from ..runtime.errors import InputError


class InputProblems:
    """Collects all that is wrong with the inputs, so that one attempt shows it all."""

    def __init__(self) -> None:
        self._found: list[str] = []

    def add(self, text: str) -> None:
        if text not in self._found:
            self._found.append(text)

    def take(self, other: InputProblems) -> None:
        for text in other._found:
            self.add(text)

    def __bool__(self) -> bool:
        return bool(self._found)

    def error(self) -> InputError:
        return InputError(*self._found)

    def refuse(self) -> None:
        """Raise the error if there are any problems."""
        if self._found:
            raise self.error()
