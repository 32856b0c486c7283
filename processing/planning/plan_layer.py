"""Reading someone's plan: a field of the parcels, or a layer of the chosen ones."""

from __future__ import annotations

import numpy as np
import shapely

from ..engine.arrays import Bools
from ..landscape.layer import Layer, Shapes
from ..landscape.parcels import Parcels
from ..landscape.projection import Projection
from ..landscape.shapes import POINT, POLYGON, shapes_of
from ..landscape.status import Status
from ..runtime.monitor import Monitor
from ..tables.field_checks import check_roles
from ..tables.flags import read_marks
from ..tables.identifiers import NOWHERE
from ..tables.problems import InputProblems
from ..tables.wording import counted
from .inputs import CheckedInputs

#: A polygon *is* a parcel if they share this much of their union.
_SAME_SHAPE = 0.9


def read_plan(
    checked: CheckedInputs,
    layer: Layer | None,
    field: str | None,
    problems: InputProblems,
    monitor: Monitor,
) -> Bools:
    """The parcels that are bought: the plan's that are for sale, and all required ones."""
    parcels = checked.parcels
    chosen = np.zeros(len(parcels), bool)
    if layer is not None and field:
        problems.add("The plan is given twice. Choose either a plan layer or a plan field.")
    elif field:
        check_roles(parcels.layer.table, {"plan": field}, monitor)
        chosen = read_marks(parcels.layer.table, field, "plan", problems, monitor)[parcels.rows]
    elif layer is not None and len(layer.table):
        chosen = _match(layer, checked, problems, monitor)
        if len(parcels) > 1 and chosen.all():
            monitor.warn(
                f"The plan layer '{layer.name}' holds every parcel, so all land is bought. To use "
                "only some parcels, select them and tick 'Selected features only'."
            )
    if not (chosen & (parcels.status != Status.CONSERVED)).any() and not problems:
        which = " that is not conserved already" if chosen.any() else ""
        monitor.warn(
            f"The plan holds no parcel{which}, so nothing is bought beyond what is required."
        )

    for status, reason in (
        (Status.EXCLUDED, "that is excluded"),
        (Status.UNPRICED, "without a cost"),
    ):
        if len(barred := np.flatnonzero(chosen & (parcels.status == status))):
            monitor.warn(
                f"The plan holds {counted(len(barred), 'parcel')} that cannot be bought "
                f"({parcels.mention(barred)}). A parcel {reason} is left out of the plan."
            )
    required = parcels.status == Status.REQUIRED
    if added := np.count_nonzero(required & ~chosen):
        monitor.info(
            "Required parcels are always bought, so the plan has been extended by "
            f"{counted(added, 'required parcel')}."
        )
    return (chosen & (parcels.status == Status.AVAILABLE)) | required


def _match(
    layer: Layer, checked: CheckedInputs, problems: InputProblems, monitor: Monitor
) -> Bools:
    parcels = checked.parcels
    chosen = np.zeros(len(parcels), bool)
    if not Projection.fits(layer, parcels.layer, problems):
        return chosen
    shapes = shapes_of(layer, checked.projection, (POINT, POLYGON), problems, monitor)
    kind = shapely.get_dimensions(shapes)
    matched = kind < 0

    xy, row = shapely.get_coordinates(np.where(kind == POINT, shapes, None), return_index=True)
    home = parcels.locate(xy)
    chosen[home[home != NOWHERE]] = matched[row[home != NOWHERE]] = True
    row, parcel = _covering(np.where(kind == POLYGON, shapes, None), parcels)
    chosen[parcel] = matched[row] = True

    if len(stray := np.flatnonzero(~matched)):
        problems.add(
            f"In '{layer.name}', {layer.table.mention(stray)} cannot be matched to a parcel of "
            f"'{parcels.layer.name}'. A polygon must cover more than half of a parcel, and a "
            "point must lie in one."
        )
    return chosen


def _covering(polygons: Shapes, parcels: Parcels) -> tuple[np.ndarray, np.ndarray]:
    """Pairs of a polygon and a parcel: its likeness if it has one, or else all it mostly covers."""
    row, parcel = shapely.STRtree(parcels.geometry).query(polygons, "intersects")
    shared = shapely.area(shapely.intersection(polygons[row], parcels.geometry[parcel]))
    area = shapely.area(parcels.geometry[parcel])
    likeness = shared / (area + shapely.area(polygons[row]) - shared)
    order = np.lexsort((parcel, -likeness.round(6), row))
    best = order[np.unique(row[order], return_index=True)[1]]
    best = best[likeness[best] > _SAME_SHAPE]
    pairs = np.append(best, np.flatnonzero((shared > area / 2) & ~np.isin(row, row[best])))
    return row[pairs], parcel[pairs]
