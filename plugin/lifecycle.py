"""Loading and unloading."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsApplication
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from ..processing.installation import RESOURCES
from ..processing.layers.text import language
from ..processing.provider import SpreadwiseProvider

if TYPE_CHECKING:
    from .menu import Menu


class SpreadwisePlugin:
    """qgis_process calls only `initProcessing`, and gives no interface."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: SpreadwiseProvider | None = None
        self._menu: Menu | None = None
        self._translator = QTranslator()
        if self._translator.load(f"spreadwise_{language()}", str(RESOURCES / "i18n")):
            QCoreApplication.installTranslator(self._translator)

    def initProcessing(self) -> None:
        if self._provider is None:
            self._provider = SpreadwiseProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        if self._iface is not None:
            from .menu import Menu

            self._menu = Menu(self._iface)

    def unload(self) -> None:
        if self._menu is not None:
            self._menu.remove()
        if self._provider is not None and not sip.isdeleted(self._provider):
            QgsApplication.processingRegistry().removeProvider(self._provider)
        QCoreApplication.removeTranslator(self._translator)
        self._menu = self._provider = None
