"""A box for a sum of money."""

from __future__ import annotations

import re
from typing import Any

from qgis.PyQt.QtCore import QLocale
from qgis.PyQt.QtGui import QValidator
from qgis.PyQt.QtWidgets import QDoubleSpinBox

_GROUPED = r"\d+(,\d{3})*(\.\d*)?"


class AmountBox(QDoubleSpinBox):
    """Written as all other figures of Spreadwise: 600 and 60,000,000, never 600.000."""

    def __init__(self) -> None:
        super().__init__()
        self.setLocale(QLocale(QLocale.Language.English))
        self.setDecimals(3)
        self.setRange(0, 1e15)
        self.setStepType(QDoubleSpinBox.StepType.AdaptiveDecimalStepType)
        self.setMinimumWidth(110)

    def textFromValue(self, value: float) -> str:
        return f"{value:,.3f}".rstrip("0").rstrip(".")

    def valueFromText(self, text: str) -> float:
        return float(super().valueFromText(text.replace(",", "")))

    def validate(self, text: str, position: int) -> Any:
        """Any digits, commas and points can be typed. But 2,5 is never taken for 25."""
        if re.fullmatch(_GROUPED, text):
            return super().validate(text.replace(",", ""), position)[0], text, position
        typing = re.fullmatch(r"[\d,. ]*", text)
        return QValidator.State.Intermediate if typing else QValidator.State.Invalid, text, position

    def fixup(self, text: str) -> str:
        """Qt would drop the commas."""
        return text

    def focusOutEvent(self, event: Any) -> None:
        """A wrong text stays, where Qt would silently go back to the old amount."""
        text, wrong = self.text(), not self.hasAcceptableInput()
        super().focusOutEvent(event)
        if wrong:
            self.lineEdit().setText(text)
