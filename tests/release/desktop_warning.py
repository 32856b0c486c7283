"""Run by the real QGIS window at start-up: reads the warning, and then tries a run."""

import gc
import json
import os
import traceback
from pathlib import Path

from qgis import processing, utils
from qgis.core import QgsProcessingException, QgsProcessingFeedback
from qgis.PyQt.QtCore import QTimer
from qgis.PyQt.QtWidgets import QApplication, QLabel, QPushButton

FOLDER = Path(os.environ["SESSION_FOLDER"])


def text(item):
    return "".join(label.text() for label in item.findChildren(QLabel))


def warnings():
    gc.collect()
    return [item for item in utils.iface.messageBar().items() if "Spreadwise" in text(item)]


def session():
    (warning,) = warnings()
    warning.findChild(QPushButton).click()
    seen = {
        "warning": text(warning),
        "copied": QApplication.clipboard().text(),
    }
    try:
        parameters = {"FOLDER": "TEMPORARY_OUTPUT"}
        processing.run("spreadwise:create_example", parameters, feedback=QgsProcessingFeedback())
    except QgsProcessingException as error:
        seen["refusal"] = str(error)
    utils.unloadPlugin("spreadwise")
    seen["left"] = len(warnings())
    return seen


def main():
    try:
        seen = session()
    except Exception:
        seen = {"error": traceback.format_exc()}
    (FOLDER / "seen.json").write_text(json.dumps(seen))
    os._exit(0)


QTimer.singleShot(500, main)
