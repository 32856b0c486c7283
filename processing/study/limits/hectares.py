"""Noticing that a limit on the area counts something else than a planner may expect."""

from __future__ import annotations

from ...landscape.parcels.overlaps import overlapping
from ...landscape.parcels.parcels import Parcels
from ...runtime.monitor import Monitor
from ...tables.table import Table, plain_name
from ...tables.wording import counted
from .limits import Limits

_AREA = "area_ha"


def warn_of_hectares(
    limits: Limits | None, table: Table, parcels: Parcels, monitor: Monitor
) -> None:
    """The `table` holds the fields of the parcels as the study stores them."""
    if limits is None or plain_name(_AREA) not in map(plain_name, limits.fields):
        return
    if own := table.find(f"{_AREA}_2"):
        monitor.warn(
            "measured_area",
            f"A limit uses the field {_AREA}, which the study has measured from the shapes. Your "
            f"own field of that name is now '{own}'. To use it, name it in the limit.",
        )
    if not parcels.are_sites and len(involved := overlapping(parcels.tree, monitor)[1]):
        monitor.warn(
            "area_counted_twice",
            f"A limit uses the field {_AREA}, but {counted(len(involved), 'parcel')} overlap "
            f"({parcels.mention(involved)}). That limit counts their shared land once for each "
            "of them that is protected. To count it once, remove the overlaps.",
        )
