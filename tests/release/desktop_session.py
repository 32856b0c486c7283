"""Run by the real QGIS window at start-up: loads the example, and drives the dialogs."""

import gc
import json
import os
import sys
import time
import traceback
from pathlib import Path

from qgis import utils
from qgis.core import QgsApplication, QgsProject
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QEvent, QTimer
from qgis.PyQt.QtWidgets import QApplication, QDialog, QLabel, QPushButton

FOLDER = Path(os.environ["SESSION_FOLDER"])


def button(parent, text):
    (found,) = (one for one in parent.findChildren(QPushButton) if one.text() == text)
    return found


def plan_the_example():
    """Press Plan It, then Run, then Escape."""
    project, seen, dialogs = QgsProject.instance(), {}, []
    before = set(project.mapLayers())

    def press_run():
        gc.collect()
        windows = QApplication.topLevelWidgets()
        (dialog,) = (one for one in windows if isinstance(one, QDialog) and one.isVisible())
        dialogs.append(dialog)
        seen["modal"] = QApplication.activeModalWidget() is not None
        dialog.setParameters({**dialog.createProcessingParameters(), "HORIZON": 15, "EFFORT": 0})
        run = button(dialog, "Run")
        run.click()
        while not run.isEnabled():
            QApplication.processEvents()
            time.sleep(0.02)
        seen["planned"] = bool(project.mapLayersByName("Parcels to buy"))
        dialog.reject()

    QTimer.singleShot(0, lambda: guarded(press_run))
    button(utils.iface.messageBar(), "Plan It…").click()
    QApplication.processEvents()
    QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
    seen["deleted"] = sip.isdeleted(dialogs[0])
    project.removeMapLayers(list(set(project.mapLayers()) - before))
    return seen


def session():
    from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
    from processing.tools import dataobjects

    seen = {
        "heavy": [name for name in sys.modules if name.startswith("spreadwise.processing.planning")]
    }
    labels = utils.iface.messageBar().findChildren(QLabel)
    seen["messages"] = [label.text() for label in labels if "Spreadwise" in label.text()]
    utils.unloadPlugin("spreadwise")
    seen["unloaded"] = QgsApplication.processingRegistry().providerById("spreadwise") is None
    start = time.perf_counter()
    utils.loadPlugin("spreadwise")
    utils.startPlugin("spreadwise")
    seen["start_ms"] = 1000 * (time.perf_counter() - start)
    menus = [
        action.menu()
        for action in utils.iface.pluginMenu().actions()
        if action.text() == "Spreadwise"
    ]
    (entry,) = (action for menu in menus for action in menu.actions() if "Load" in action.text())
    entry.trigger()
    project = QgsProject.instance()
    example = {layer.name(): layer.id() for layer in project.mapLayers().values()}
    seen["example"] = sorted(example)
    seen["dialog"] = plan_the_example()

    algorithm = QgsApplication.processingRegistry().createAlgorithmById(
        "spreadwise:plan_from_raster"
    )
    dialog = BatchAlgorithmDialog(algorithm, utils.iface.mainWindow())
    dialog.show()
    panel, names = dialog.mainWidget(), [p.name() for p in algorithm.parameterDefinitions()]
    panel.checkLoadLayersOnCompletion.setChecked(True)
    while panel.batchRowCount() < 3:
        panel.addRow()
    for row in range(3):
        values = {
            "SUITABILITY": example["Habitat suitability"],
            "PARCELS": example["Parcels"],
            "OCCUPIED": example["Occupied sites"],
            "COST_FIELD": "cost",
            "CONSERVED_FIELD": "conserved",
            "BUDGET": 20e6 * (row + 1),
            "HORIZON": 15,
            "EFFORT": 0,
        }
        for name, value in values.items():
            wrapper = panel.wrappers[row][names.index(name)]
            wrapper.setParameterValue(value, dataobjects.createContext())
        cell = panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"])
        cell.setValue(str(FOLDER / f"plan{row}.gpkg"))
    dialog.runButton().click()
    while dialog.isVisible() and not dialog.runButton().isEnabled():
        QgsApplication.processEvents()
    plans = [layer for layer in project.mapLayers().values() if layer.id() not in example.values()]
    seen["plans"] = [
        (
            layer.name(),
            sum(f["cost"] for f in layer.getFeatures()),
            layer.renderer().symbol().color().name(),
        )
        for layer in plans
    ]
    return seen


def guarded(step):
    """QGIS would show an error in a dialog, and wait."""
    try:
        return step()
    except Exception:
        finish({"error": traceback.format_exc()})


def finish(seen):
    (FOLDER / "seen.json").write_text(json.dumps(seen))
    os._exit(0)


QTimer.singleShot(500, lambda: finish(guarded(session)))
