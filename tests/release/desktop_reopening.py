"""In the real window, after a restart: a moved project, its export, and runs that are cut off."""

import threading
from pathlib import Path

from qgis import utils
from qgis.core import QgsApplication, QgsLayoutExporter, QgsProcessingUtils, QgsProject, edit
from qgis.PyQt.QtWidgets import QDockWidget

from desktop import FOLDER, Step, pause, picture, play, press, wait_until

iface, project = utils.iface, QgsProject.instance()
MOVED = str(FOLDER / "moved" / "deeper" / "trust.qgz")


def marks(bench):
    wait_until(lambda: not bench.watch.busy)
    items = map(bench.panel.plans.topLevelItem, range(bench.panel.plans.topLevelItemCount()))
    return [not item.icon(0).isNull() for item in items]


def left_behind():
    wait_until(lambda: not QgsApplication.taskManager().count(), 60)
    pause(0.2)
    files = Path(QgsProcessingUtils.tempFolder()).glob("spreadwise-*/**/*")
    threads = [one.name for one in threading.enumerate() if one.name.startswith("spreadwise")]
    return [*(str(file) for file in files if "manual" not in str(file)), *threads]


def start_a_long_search(bench):
    bench.panel.effort.setCurrentIndex(2)
    press(bench.panel, "Plan Again")
    wait_until(lambda: bench.panel.progress.value() > 3)


def session():
    iface.mainWindow().setGeometry(0, 0, 1500, 950)
    bench, seen = utils.plugins["spreadwise"].workbench, {}
    panel = bench.panel
    iface.addProject(MOVED)
    seen["marks"], seen["dirty"] = marks(bench), project.isDirty()
    items = map(panel.plans.topLevelItem, range(panel.plans.topLevelItemCount()))
    seen["rows"] = [[item.text(column) for column in range(5)] for item in items]
    seen["details"] = panel.details.toPlainText()
    seen["sources"] = [[one.isValid(), one.source()] for one in project.mapLayers().values()]
    picture("reopened")

    with Step("print layout"):
        press(panel, "Print Layout")
    (designer,) = iface.openLayoutDesigners()
    pause(2)
    picture("designer", designer.window())
    exporter = QgsLayoutExporter(designer.layout())
    seen["exported"] = not exporter.exportToPdf(
        str(FOLDER / "map.pdf"), exporter.PdfExportSettings()
    )
    designer.close()

    (parcels,) = project.mapLayersByName("Parcels")
    with edit(parcels):
        parcels.changeAttributeValue(5, parcels.fields().indexOf("cost"), 123.0)
    seen["marks after an edit"], seen["changed"] = marks(bench), panel.details.toPlainText()
    picture("changed")

    start_a_long_search(bench)
    with Step("close the project"):
        iface.newProject(False)
    seen["after closing"] = [left_behind(), panel.plans.topLevelItemCount(), project.count()]
    picture("empty")

    iface.addProject(MOVED)
    start_a_long_search(bench)
    with Step("unload"):
        utils.unloadPlugin("spreadwise")
    seen["after unloading"] = left_behind()
    seen["docks"] = len(iface.mainWindow().findChildren(QDockWidget, "SpreadwisePlans"))
    return seen


play(session)
