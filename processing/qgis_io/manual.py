"""The manual as web pages on this computer, so that it opens without a network."""

from __future__ import annotations

from functools import cache
from pathlib import Path

from qgis.core import QgsProcessingUtils

from ..report.manual import write_manual


def manual_url(page: str) -> str:
    """Empty if the pages cannot be written, which hides the Help button."""
    try:
        return (_written(QgsProcessingUtils.tempFolder()) / "docs" / f"{page}.html").as_uri()
    except OSError:
        return ""


@cache
def _written(temporary: str) -> Path:
    folder = Path(temporary, "spreadwise-manual")
    write_manual(folder)
    return folder
