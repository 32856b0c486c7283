"""The entries under Plugins, Spreadwise."""

from __future__ import annotations

from typing import Any

from qgis.core import QgsProject, QgsTask
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QUrl
from qgis.PyQt.QtGui import QDesktopServices, QIcon
from qgis.PyQt.QtWidgets import QAction, QPushButton

from ..processing.installation import ICON, RESOURCES
from ..processing.qgis_io.feedback import KeptFeedback
from ..processing.qgis_io.stopping import StopSignal
from ..processing.qgis_io.text import tr
from .example import add_example
from .panel.workbench import Workbench, open_manual
from .plans.tasks import Errand, end, load_algorithms, run_algorithm

_TITLE = "Spreadwise"
_PLAN = "plan_from_raster"


class Menu:
    def __init__(self, iface: Any, workbench: Workbench) -> None:
        self._iface, self._workbench = iface, workbench
        self._actions = []
        self._task: QgsTask | None = None
        self._offer: Any = None
        self._removed = False
        for label, command in (
            (tr("Show the Plans"), workbench.show),
            (tr("Plan from a Suitability Raster…"), lambda: workbench.new_plan(_PLAN)),
            (tr("Stop the Search and Keep Its Plan"), StopSignal.stop_all),
            (tr("Load the Example"), self.load_example),
            (tr("Show the Example Model's Folder"), _show_models),
            (tr("Help"), open_manual),
        ):
            action = QAction(QIcon(str(ICON)), label, iface.mainWindow())
            action.triggered.connect(lambda _=False, command=command: command())
            iface.addPluginToMenu(_TITLE, action)
            self._actions.append(action)

    def remove(self) -> None:
        self._removed = True
        end(self._task, wait=True)
        self._withdraw_offer()
        for action in self._actions:
            self._iface.removePluginMenu(_TITLE, action)
            action.deleteLater()

    def load_example(self) -> None:
        """Add the example's layers, and offer the main dialog filled in for them."""
        self._task = Errand(tr("Load the Example"), lambda _: load_algorithms(), self._make_example)

    def _make_example(self, _: Any) -> None:
        """The algorithm says for itself if a package is missing."""
        if not self._removed:
            parameters, project = {"FOLDER": "TEMPORARY_OUTPUT"}, QgsProject.instance()
            self._task = run_algorithm(
                "create_example", parameters, project, KeptFeedback(), self._offer_plan
            )

    def _offer_plan(self, files: dict[str, Any], _: Any, feedback: KeptFeedback) -> None:
        bar = self._iface.messageBar()
        if self._removed or feedback.isCanceled():
            return
        if not files:
            bar.pushCritical(_TITLE, " ".join(feedback.errors))
            return
        settings = add_example(files, QgsProject.instance())
        self._withdraw_offer()
        self._offer = bar.createMessage(_TITLE, tr("The example landscape is loaded."))
        button = QPushButton(tr("Plan It…"), self._offer)
        button.clicked.connect(lambda: self._workbench.new_plan(_PLAN, settings))
        button.clicked.connect(self._withdraw_offer)
        self._offer.layout().addWidget(button)
        bar.pushWidget(self._offer, duration=0)

    def _withdraw_offer(self, *_: Any) -> None:
        if self._offer is not None and not sip.isdeleted(self._offer):
            self._iface.messageBar().popWidget(self._offer)
        self._offer = None


def _show_models() -> None:
    QDesktopServices.openUrl(QUrl.fromLocalFile(str(RESOURCES / "models")))
