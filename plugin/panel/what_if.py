"""From a plan and the parcels that are selected on the map, the locks of the next plan."""

from __future__ import annotations

from qgis.core import QgsCoordinateTransform, QgsGeometry, QgsProject, QgsVectorLayer

from ...processing.qgis_io.text import tr
from ...processing.runtime.errors import InputError
from ..plans import groups, tables
from ..plans.locks import Locks, among
from ..plans.record import Plan
from ..plans.settings import layer_in

_OF_PARCELS = (tables.PARCELS, tables.PURCHASE, tables.CHANGES, tables.ALTERNATIVES)


def selecting_layers(plan: Plan, project: QgsProject) -> list[QgsVectorLayer]:
    """The layers in which parcels are selected: those of the plan, or else the user's own."""
    own, given = groups.layers_of(plan, project), plan.settings.get("PARCELS")
    layers = [own[table] for table in _OF_PARCELS if table in own]
    layers = [layer for layer in layers if layer.selectedFeatureCount()]
    parcels = layer_in(project, given)
    if not layers and parcels is not None:
        # A selection that only marks out the study area is no what-if.
        study_area = (given or {}).get("features", [])
        if sorted(parcels.selectedFeatureIds()) not in ([], study_area):
            layers = [parcels]
    if not layers:
        raise InputError(tr("No parcel is selected. Press Select, and click parcels on the map."))
    return layers


def relocked(plan: Plan, lock: str | None, project: QgsProject) -> Locks:
    """The plan's locks, where the selected parcels have this `lock`, or none."""
    model, shapes = tables.open_table(plan, tables.PARCELS), []
    layers = selecting_layers(plan, project)
    for layer in layers:
        shapes += _selected_shapes(layer, model, project)
    locks = Locks.of(plan)
    locked = [shape for table in locks.layers for shape in locks.shapes(table)]
    if lock is None and not any(among(shapes, locked)):
        raise InputError(
            tr(
                "None of the selected parcels was required or excluded in this panel. If a field "
                "of your parcels locks them, change that field."
            )
        )
    for layer in layers:
        layer.removeSelection()
    return locks.changed(shapes, lock, model)


def _selected_shapes(
    layer: QgsVectorLayer, model: QgsVectorLayer, project: QgsProject
) -> list[QgsGeometry]:
    transform = QgsCoordinateTransform(layer.crs(), model.crs(), project)
    shapes = [one.geometry() for one in layer.getSelectedFeatures() if one.hasGeometry()]
    for shape in shapes:
        shape.transform(transform)
    return shapes
