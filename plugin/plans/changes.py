"""What came into a plan and what went out of it, compared with the plan that it started from."""

from __future__ import annotations

from qgis.core import QgsCoordinateTransform, QgsGeometry, QgsProject, QgsVectorLayer

from ...processing.qgis_io import plan_styles
from ...processing.qgis_io.text import tr
from ...processing.tables.wording import listing
from . import tables
from .locks import among
from .record import Plan

_MOST_NAMED = 12


def write_changes(plan: Plan, parent: Plan, project: QgsProject) -> list[str]:
    """Add the table of changes to the plan's file, and return them in sentences."""
    parcels = tables.open_table(plan, tables.PARCELS)
    now, before = (_bought(one, parcels, project) for one in (plan, parent))
    rows, sentences = [], []
    for change, own, other, sentence in (
        ("added", now, before, tr("These parcels came in: {}.")),
        ("dropped", before, now, tr("These parcels went out: {}.")),
    ):
        stays = among([shape for shape, _ in own], [shape for shape, _ in other])
        moved = [parcel for parcel, stayed in zip(own, stays) if not stayed]
        rows += [(shape, [name, change]) for shape, name in moved]
        if moved:
            sentences.append(sentence.format(listing((name for _, name in moved), _MOST_NAMED)))
    changes = tables.layer_like(parcels, tables.CHANGES, rows, "parcel", "change")
    tables.write_table(plan, tables.CHANGES, changes)
    stored = tables.open_table(plan, tables.CHANGES)
    plan_styles.changes_over_plan(stored)
    tables.store_style(stored)
    return sentences or [tr("It buys the same parcels.")]


def _bought(
    plan: Plan, model: QgsVectorLayer, project: QgsProject
) -> list[tuple[QgsGeometry, str]]:
    """The shape of each parcel in the `model`'s CRS, and its ID as in the report."""
    layer = tables.open_table(plan, tables.PARCELS)
    transform = QgsCoordinateTransform(layer.crs(), model.crs(), project)
    found = []
    for feature in layer.getFeatures(plan_styles.BOUGHT):
        shape = feature.geometry()
        shape.transform(transform)
        found.append((shape, tables.parcel_id(plan, feature)))
    return found
