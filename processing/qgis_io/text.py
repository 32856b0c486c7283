"""Translation of what the dialogs show."""

from qgis.core import QgsApplication
from qgis.PyQt.QtCore import QCoreApplication

CONTEXT = "Spreadwise"


def tr(text: str) -> str:
    return str(QCoreApplication.translate(CONTEXT, text))


def language() -> str:
    return str(QgsApplication.locale())[:2]
