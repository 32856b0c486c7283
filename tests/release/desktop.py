"""For the scripts that the real QGIS window runs at start-up: acting as a user does."""

import json
import os
import time
import traceback
from pathlib import Path

from qgis import utils
from qgis.PyQt.QtCore import QEventLoop, Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDialog, QPushButton

FOLDER = Path(os.environ["SESSION_FOLDER"])
#: For each step, the longest time for which the window did not answer.
freezes = {}


def pause(seconds):
    loop = QEventLoop()
    QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec()


def wait_until(done, seconds=300):
    deadline = time.monotonic() + seconds
    while not done():
        assert time.monotonic() < deadline, "It did not happen."
        pause(0.05)


def button(parent, text):
    found = parent.findChildren(QPushButton)
    (shown,) = (one for one in found if one.text() == text and one.isVisible())
    return shown


def press(parent, text):
    wanted = button(parent, text)
    assert wanted.isEnabled(), text
    QTest.mouseClick(wanted, Qt.MouseButton.LeftButton)


def choose_from_menu(text):
    (menu,) = (a.menu() for a in utils.iface.pluginMenu().actions() if a.text() == "Spreadwise")
    (entry,) = (action for action in menu.actions() if action.text() == text)
    entry.trigger()


def open_dialogs():
    windows = QApplication.topLevelWidgets()
    return [one for one in windows if isinstance(one, QDialog) and one.isVisible()]


def picture(name, widget=None):
    """Kept beside the other files of the test, to be looked at."""
    wait_until(lambda: not utils.iface.mapCanvas().isDrawing())
    pause(0.4)
    wait_until(lambda: not utils.iface.mapCanvas().isDrawing())
    (widget or utils.iface.mainWindow()).grab().save(str(FOLDER / f"{name}.png"))


class Step:
    """Notes the longest freeze of the window during a block."""

    def __init__(self, name):
        self._name, self._timer = name, QTimer()
        self._timer.timeout.connect(self._beat)

    def __enter__(self):
        self._last = time.monotonic()
        self._timer.start(10)

    def __exit__(self, *_):
        self._beat()
        self._timer.stop()

    def _beat(self):
        last, self._last = self._last, time.monotonic()
        freezes[self._name] = max(freezes.get(self._name, 0), round(self._last - last, 2))


def play(session):
    """Write what the `session` returns, and end QGIS, which would wait in a dialog on an error."""
    errors = []

    def run():
        try:
            seen = session()
        except Exception:
            errors.append(traceback.format_exc())
            utils.iface.mainWindow().grab().save(str(FOLDER / "error.png"))
        seen = {"error": "\n".join(errors)} if errors else {**seen, "freezes": freezes}
        (FOLDER / "seen.json").write_text(json.dumps(seen))
        os._exit(0)

    utils.showException = lambda *error, **_: errors.extend(traceback.format_exception(*error[:3]))
    QTimer.singleShot(500, run)
