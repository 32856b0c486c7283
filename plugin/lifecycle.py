"""Loading and unloading."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from qgis.core import QgsApplication, QgsMessageLog
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QCoreApplication, QTranslator

from ..processing.installation import RESOURCES
from ..processing.qgis_io.stopping import cancel_all
from ..processing.qgis_io.text import language
from ..processing.runtime.packages import check_packages, check_python

if TYPE_CHECKING:
    from ..processing.provider import SpreadwiseProvider
    from .menu import Menu
    from .notice import Notice
    from .panel.workbench import Workbench


class SpreadwisePlugin:
    """qgis_process calls only `initProcessing`, and gives no interface."""

    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._provider: SpreadwiseProvider | None = None
        self._menu: Menu | None = None
        self._notice: Notice | None = None
        self.workbench: Workbench | None = None
        self._translator = QTranslator()
        if self._translator.load(f"spreadwise_{language()}", str(RESOURCES / "i18n")):
            QCoreApplication.installTranslator(self._translator)

    def initProcessing(self) -> None:
        # In a Python that is too old, even importing the algorithms may fail.
        if advice := check_python():
            QgsMessageLog.logMessage(advice.text, "Spreadwise")
        elif self._provider is None:
            from ..processing.provider import SpreadwiseProvider

            self._provider = SpreadwiseProvider()
            QgsApplication.processingRegistry().addProvider(self._provider)

    def initGui(self) -> None:
        self.initProcessing()
        if self._iface is None:
            return
        if advice := check_python() or check_packages():
            from .notice import Notice

            self._notice = Notice(self._iface.messageBar(), advice)
        if self._provider is not None:
            from .menu import Menu
            from .panel.workbench import Workbench

            self.workbench = Workbench(self._iface)
            self._menu = Menu(self._iface, self.workbench)

    def unload(self) -> None:
        if self._notice is not None:
            self._notice.remove()
        if self._menu is not None:
            self._menu.remove()
        if self.workbench is not None:
            self.workbench.close()
        cancel_all()
        if self._provider is not None and not sip.isdeleted(self._provider):
            QgsApplication.processingRegistry().removeProvider(self._provider)
        QCoreApplication.removeTranslator(self._translator)
        self._menu = self._notice = self._provider = self.workbench = None
