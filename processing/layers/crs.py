"""Reprojection by QGIS itself, since pyproj can crash in its worker threads."""

from __future__ import annotations

import numpy as np
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCoordinateTransformContext,
    QgsCsException,
    QgsLineString,
)

from ..engine.arrays import Floats

_POINTS_AT_ONCE = 100_000
_WKB_HEADER = 9


class QgisCrs:
    def __init__(
        self, crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext
    ) -> None:
        self.crs, self._context = crs, context
        self.name: str = crs.authid() or crs.description() or "a custom CRS"
        self.geographic: bool = crs.isGeographic()
        self._transforms: dict[QgisCrs, QgsCoordinateTransform] = {}

    @classmethod
    def of(
        cls, crs: QgsCoordinateReferenceSystem, context: QgsCoordinateTransformContext
    ) -> QgisCrs | None:
        """None for no CRS, and for the placeholders that a GeoPackage has in its place."""
        placeholder = crs.description().lower().startswith("undefined")
        return cls(crs, context) if crs.isValid() and not placeholder else None

    def define(self, definition: str) -> QgisCrs:
        return QgisCrs(QgsCoordinateReferenceSystem.fromProj(definition), self._context)

    def convert(self, xy: Floats, target: QgisCrs) -> Floats:
        if target is self or not len(xy):
            return xy
        if target not in self._transforms:
            self._transforms[target] = QgsCoordinateTransform(self.crs, target.crs, self._context)
        parts = np.split(xy, range(_POINTS_AT_ONCE, len(xy), _POINTS_AT_ONCE))
        return np.vstack([_transform(part, self._transforms[target]) for part in parts])


def _transform(xy: Floats, transform: QgsCoordinateTransform) -> Floats:
    """QGIS gives up on a whole line at one bad point, so a failed line is halved."""
    if not transform.isValid():
        return np.full(xy.shape, np.inf)
    line = QgsLineString(*xy.T.tolist())
    try:
        line.transform(transform)
    except QgsCsException:
        if len(xy) == 1:
            return np.full(xy.shape, np.inf)
        return np.vstack([_transform(half, transform) for half in np.array_split(xy, 2)])
    return np.frombuffer(bytes(line.asWkb()), float, offset=_WKB_HEADER).reshape(-1, 2)
