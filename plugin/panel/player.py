"""Playing the spread of a plan on the map, year by year."""

from __future__ import annotations

import math
from typing import Any

from qgis.core import QgsDateTimeRange, QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import QDateTime, QObject, QTime, QTimer, pyqtSignal

from ..plans import groups, tables
from ..plans.record import Plan

_MOST_FRAMES, _MILLISECONDS_A_FRAME = 50, 200
_NEVER = 600_000


class Player(QObject):
    #: The year that is shown, or -1 at the end.
    moved = pyqtSignal(int)

    def __init__(self, canvas: Any, project: QgsProject) -> None:
        super().__init__()
        self._canvas, self._project = canvas, project
        self._years: list[int] = []
        self._first = QDateTime()
        self._range_before = canvas.temporalRange()
        self._interval_before = 0
        self._checked_before: dict[str, bool] = {}
        self._timer = QTimer(self)
        self._timer.setInterval(_MILLISECONDS_A_FRAME)
        self._timer.timeout.connect(self._next_year)

    @property
    def playing(self) -> bool:
        return bool(self._timer.isActive())

    def play(self, plan: Plan) -> None:
        layers = groups.show(plan, self._project)
        if (start := next(layers[tables.YEARLY].getFeatures('"year" = 0'), None)) is None:
            return
        horizon = int(plan.settings.get("HORIZON") or _last_year(layers[tables.YEARLY]))
        self._years = [*range(0, horizon, math.ceil(horizon / _MOST_FRAMES) or 1), horizon]
        # The middle of a year lies in no other year's span.
        self._first = QDateTime(start["start_date"].addMonths(6), QTime(0, 0))
        self._range_before = self._canvas.temporalRange()
        self._checked_before = self._check(
            {layers[tables.YEARLY].id(): True, layers[tables.OCCUPANCY].id(): False}
        )
        # A map that is half drawn has no dots, as if the species had died out.
        self._interval_before = self._canvas.mapUpdateInterval()
        self._canvas.setMapUpdateInterval(_NEVER)
        self._timer.start()
        self._show(self._years.pop(0))

    def stop(self) -> None:
        if self.playing:
            self._timer.stop()
            self._check(self._checked_before)
            self._canvas.setMapUpdateInterval(self._interval_before)
            self._canvas.setTemporalRange(self._range_before)
            self._canvas.refresh()
            self.moved.emit(-1)

    def _next_year(self) -> None:
        if self._canvas.isDrawing():
            return
        if self._years:
            self._show(self._years.pop(0))
        else:
            self.stop()

    def _show(self, year: int) -> None:
        moment = self._first.addYears(year)
        self._canvas.setTemporalRange(QgsDateTimeRange(moment, moment.addDays(1)))
        self._canvas.refresh()
        self.moved.emit(year)

    def _check(self, wanted: dict[str, bool]) -> dict[str, bool]:
        """Switch layers on or off, and return how they were."""
        before = {}
        for key, checked in wanted.items():
            if (node := self._project.layerTreeRoot().findLayer(key)) is not None:
                before[key] = node.itemVisibilityChecked()
                node.setItemVisibilityChecked(checked)
        return before


def _last_year(layer: QgsVectorLayer) -> int:
    return int(layer.maximumValue(layer.fields().indexOf("year")))
