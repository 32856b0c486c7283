"""The warning above the map when Spreadwise cannot run as it is installed."""

from __future__ import annotations

from typing import Any

from qgis.core import Qgis
from qgis.PyQt import sip
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QApplication, QLabel, QPushButton

from ..processing.qgis_io.text import tr
from ..processing.runtime.packages import Advice


class Notice:
    def __init__(self, bar: Any, advice: Advice) -> None:
        self._bar = bar
        self._message = bar.createMessage("")
        # The bar's own text has room for one line, and would hide the command.
        label = QLabel(advice.text, self._message)
        label.setTextFormat(Qt.TextFormat.PlainText)
        label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        label.setWordWrap(True)
        self._message.layout().addWidget(label, 1)
        if advice.command:
            button = QPushButton(tr("Copy the Command"), self._message)
            button.clicked.connect(lambda: QApplication.clipboard().setText(advice.command))
            self._message.layout().addWidget(button)
        bar.pushWidget(self._message, Qgis.MessageLevel.Warning, duration=0)

    def remove(self) -> None:
        # The user may have closed it already.
        if not sip.isdeleted(self._message):
            self._bar.popWidget(self._message)
