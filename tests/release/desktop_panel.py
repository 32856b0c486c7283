"""In the real window: the example, a plan, a what-if, a comparison, and saving."""

import os
import re
import time

from qgis import utils
from qgis.core import QgsApplication, QgsProject, QgsVectorLayerTemporalContext
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QDockWidget, QPushButton, QTextEdit

from desktop import (
    FOLDER,
    Step,
    choose_from_menu,
    open_dialogs,
    pause,
    picture,
    play,
    press,
    wait_until,
)

iface, project = utils.iface, QgsProject.instance()
#: The pictures for the manual come from a run with the example's own settings.
SHORTER = {} if os.environ.get("AS_IN_THE_MANUAL") else {"HORIZON": 15, "EFFORT": 0}


def rows(panel):
    items = map(panel.plans.topLevelItem, range(panel.plans.topLevelItemCount()))
    return [[item.text(column) for column in range(5)] for item in items]


def short(name):
    """Without the remark in the name of its plan."""
    return re.sub(r":[^)]*", "", name)


def layer_named(name):
    (layer,) = (one for one in project.mapLayers().values() if short(one.name()) == name)
    return layer


def bought(name):
    return sorted(one["parcel_id"] for one in layer_named(f"Parcels to buy ({name})").getFeatures())


def until_planned(bench):
    start = time.monotonic()
    wait_until(lambda: bench.run is None)
    pause(0.3)
    return round(time.monotonic() - start, 1)


def first_plan(bench, seen):
    with Step("load the example"):
        choose_from_menu("Load the Example")
        wait_until(
            lambda: any(
                b.text() == "Plan It…" for b in iface.messageBar().findChildren(QPushButton)
            )
        )
        pause(0.3)
    with Step("open the dialog"):
        press(iface.messageBar(), "Plan It…")
        (dialog,) = open_dialogs()
    dialog.setParameters({**dialog.createProcessingParameters(), **SHORTER})
    dialog.resize(900, 760)
    picture("dialog", dialog)
    seen["horizon"] = SHORTER.get("HORIZON", 100)
    seen["help"] = dialog.algorithm().helpUrl()
    with Step("plan"):
        press(dialog, "Run")
        wait_until(lambda: bench.run is not None)
        pause(2)
    picture("running")
    with Step("plan"):
        seen["seconds for the first plan"] = until_planned(bench)
    seen["dialogs after Run"] = len(open_dialogs())
    iface.messageBar().clearWidgets()
    iface.mapCanvas().setExtent(layer_named("Parcels").extent().buffered(500))
    iface.mapCanvas().refresh()
    picture("plan")


def click_on(parcel):
    canvas = iface.mapCanvas()
    place = canvas.getCoordinateTransform().transform(parcel.geometry().pointOnSurface().asPoint())
    at = QPoint(round(place.x()), round(place.y()))
    QTest.mouseClick(canvas.viewport(), Qt.MouseButton.LeftButton, pos=at)


def exclude_a_parcel(bench, seen):
    panel, parcels = bench.panel, layer_named("All parcels (Plan 1)")
    press(panel, "Exclude")
    seen["without a selection"] = panel.details.toPlainText()
    refused = max(parcels.getFeatures("\"plan_state\" = 'chosen'"), key=lambda one: one["effect"])
    press(panel, "Select")
    click_on(refused)
    with Step("what-if"):
        press(panel, "Exclude")
        seen["seconds for a what-if"] = until_planned(bench)
    seen.update(refused=refused["parcel_id"], first=bought("Plan 1"), second=bought("Plan 2"))
    changes = layer_named("Changes (Plan 2)").getFeatures()
    seen["changes"] = sorted([int(one["parcel"]), one["change"]] for one in changes)
    seen["what-if"] = panel.details.toPlainText()
    iface.messageBar().clearWidgets()
    picture("what-if")


def compare(bench, seen):
    with Step("open the dialog"):
        press(bench.panel, "Compare Plans…")
        (dialog,) = open_dialogs()
    picture("compare-dialog", dialog)
    with Step("compare"):
        press(dialog, "Run")
        wait_until(lambda: dialog.runButton().isEnabled())
    seen["comparison"] = {k: v for k, v in dialog.results().items() if k != "OUTPUT"}
    seen["log"] = dialog.findChild(QTextEdit, "txtLog").toPlainText()
    picture("compare-log", dialog)
    dialog.reject()
    picture("compare")
    group = project.layerTreeRoot().findLayer(layer_named("Changes").id()).parent()
    seen["group"] = [short(group.name()), group.isVisible()]
    press(bench.panel, "Select")
    seen["group"].append(group.isVisible())
    project.layerTreeRoot().removeChildNode(group)


def open_the_other_jobs(bench, seen):
    parcels = layer_named("All parcels (Plan 2)")
    parcels.selectByExpression(f'"parcel_id" = {seen["second"][0]}')
    for text in ("Evaluate…", "Compare Budgets…", "Schedule…", "Price Limit…"):
        press(bench.panel, text)
        (dialog,) = open_dialogs()
        picture(text.strip("…"), dialog)
        values = dialog.createProcessingParameters()
        seen[text] = {name: values[name] for name in values if isinstance(values[name], (str, int))}
        dialog.reject()
        pause(0.1)
    parcels.removeSelection()


def play_the_spread(bench, seen):
    canvas, years = iface.mapCanvas(), []
    with Step("play"):
        press(bench.panel, "Play the Spread")
        wait_until(
            lambda: years.append(canvas.temporalRange().begin().date().year())
            or len(set(years)) > 5
        )
    seen["playing"] = [short(layer.name()) for layer in canvas.layers()]
    yearly = layer_named("Occupancy by year (Plan 2)")
    now = QgsVectorLayerTemporalContext()
    now.setLayer(yearly)
    shown = yearly.temporalProperties().createFilterString(now, canvas.temporalRange())
    seen["years shown"] = sorted({one["year"] for one in yearly.getFeatures(shown or "TRUE")})
    seen["button"] = bench.panel.play.text()
    iface.mainWindow().grab().save(str(FOLDER / "playing.png"))
    press(bench.panel, bench.panel.play.text())
    pause(0.2)
    seen["after playing"] = [short(layer.name()) for layer in canvas.layers()]


def session():
    iface.mainWindow().setGeometry(0, 0, 1400, 860)
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    bench, seen = utils.plugins["spreadwise"].workbench, {}
    for step in (first_plan, exclude_a_parcel, compare, open_the_other_jobs, play_the_spread):
        step(bench, seen)
    with Step("what-if"):
        bench.panel.budget.setValue(80e6)
        press(bench.panel, "Plan Again")
        press(bench.panel, "Stop and Keep")
        until_planned(bench)
    seen["stopped"] = bench.panel.details.toPlainText()
    bench.panel.plans.topLevelItem(1).setText(0, "Owner refuses <b>")
    pause(0.1)
    bench.panel.plans.setCurrentItem(bench.panel.plans.topLevelItem(1))
    (FOLDER / "work").mkdir()
    with Step("save"):
        project.setFileName(str(FOLDER / "work" / "trust.qgz"))
        iface.actionSaveProject().trigger()
    wait_until(lambda: not QgsApplication.taskManager().countActiveTasks())
    return {**seen, "rows": rows(bench.panel), "dirty": project.isDirty()}


play(session)
