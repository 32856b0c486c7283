"""The entries under Plugins, Spreadwise."""

from __future__ import annotations

from typing import Any

from qgis.core import (
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import QAction, QPushButton

from ..processing.installation import ICON, RESOURCES
from ..processing.qgis_io import styles
from ..processing.qgis_io.stopping import StopSignal
from ..processing.qgis_io.text import tr

_TITLE = "Spreadwise"
_PLAN = "spreadwise:plan_from_raster"


class Menu:
    def __init__(self, iface: Any) -> None:
        self._iface = iface
        self._actions = []
        for label, command in (
            (tr("Plan from a Suitability Raster…"), lambda: _open_dialog({})),
            (tr("Stop the Search and Keep Its Plan"), StopSignal.stop_all),
            (tr("Load the Example"), self.load_example),
            (tr("Show the Example Model's Folder"), _show_models),
        ):
            action = QAction(QIcon(str(ICON)), label, iface.mainWindow())
            action.triggered.connect(lambda _=False, command=command: command())
            iface.addPluginToMenu(_TITLE, action)
            self._actions.append(action)

    def remove(self) -> None:
        for action in self._actions:
            self._iface.removePluginMenu(_TITLE, action)
            action.deleteLater()

    def load_example(self) -> None:
        """Add the example's layers, and offer the main dialog filled in for them."""
        import processing

        bar = self._iface.messageBar()
        try:
            files = processing.run(
                "spreadwise:create_example",
                {"FOLDER": "TEMPORARY_OUTPUT"},
                feedback=QgsProcessingFeedback(),
            )
        except QgsProcessingException as error:
            bar.pushCritical(_TITLE, str(error))
            return
        settings = {
            "CONSERVED_FIELD": "conserved",
            "ID_FIELD": "parcel_id",
            "BUDGET": files["BUDGET"],
        }
        for name, (label, style) in styles.example_layers().items():
            layer = (QgsRasterLayer if name == "SUITABILITY" else QgsVectorLayer)(
                files[name], label
            )
            style(layer)
            settings[name] = QgsProject.instance().addMapLayer(layer).id()

        message = bar.createMessage(_TITLE, tr("The example landscape is loaded."))
        button = QPushButton(tr("Plan It…"), message)
        button.clicked.connect(lambda: _open_dialog(settings))
        message.layout().addWidget(button)
        bar.pushWidget(message, duration=0)


def _open_dialog(settings: dict[str, Any]) -> None:
    import processing

    dialog = processing.createAlgorithmDialog(_PLAN, settings)
    # Shown first, it leaves the map usable. But a dialog that is merely shown loses its Python
    # side, and with it the Run button.
    dialog.show()
    dialog.exec()
    # Escape only hides it. Once closed, it deletes itself as soon as no run needs it.
    if not sip.isdeleted(dialog):
        dialog.close()


def _show_models() -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(RESOURCES / "models")))
