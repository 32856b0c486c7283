"""Which parcels are protected already, which are for sale, and at what price."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from ..engine.arrays import Bools, Floats, Ints
from ..engine.watch import Watch
from .flags import read_flags
from .numbers import read_numbers
from .table import Problems, Table, counted


class Status(IntEnum):
    CONSERVED = 0
    REQUIRED = 1
    AVAILABLE = 2
    EXCLUDED = 3
    #: Would be available, but has no cost.
    UNPRICED = 4


@dataclass(frozen=True)
class ParcelFields:
    """Which fields of the parcel layer say what."""

    cost: str | None = None
    id: str | None = None
    conserved: str | None = None
    required: str | None = None
    excluded: str | None = None
    #: Marxan's: 0 and 1 are available, 2 is conserved and 3 is excluded.
    status: str | None = None


def read_tenure(
    table: Table, fields: ParcelFields, problems: Problems, watch: Watch
) -> tuple[Ints, Floats]:
    """The `Status` and the cost of each row. A conserved parcel costs nothing."""
    conserved, required, excluded = (
        _read_lock(table, column, problems, watch)
        for column in (fields.conserved, fields.required, fields.excluded)
    )
    if fields.status:
        code = read_numbers(table, fields.status, problems, fractions=True)
        if len(odd := np.flatnonzero(~np.isin(np.nan_to_num(code), (0, 1, 2, 3)))):
            mend = "Use 0 or 1 for available, 2 for conserved and 3 for excluded."
            problems.add(table.complaint(fields.status, odd, "is not a Marxan status", mend))
        conserved, excluded = conserved | (code == 2), excluded | (code == 3)
    for word, locked, column in (
        ("conserved", conserved, fields.conserved),
        ("required", required, fields.required),
    ):
        if len(both := np.flatnonzero(locked & excluded)):
            columns = " and ".join(f"'{c}'" for c in (column, fields.excluded, fields.status) if c)
            problems.add(
                f"In '{table.name}', fields {columns} make a parcel both {word} and excluded "
                f"({table.mention(both)}). Clear one of the two."
            )

    status = np.select(
        [conserved, required, excluded],
        [Status.CONSERVED, Status.REQUIRED, Status.EXCLUDED],
        Status.AVAILABLE,
    )
    if not fields.cost:
        return status, np.zeros(len(table))
    return _price(table, fields.cost, status, problems, watch)


def _read_lock(table: Table, column: str | None, problems: Problems, watch: Watch) -> Bools:
    flags = read_flags(table, column, problems)
    if column and not flags.any() and not problems:
        watch.warn(f"In '{table.name}', field '{column}' is not true for any parcel.")
    return flags


def _price(
    table: Table, column: str, status: Ints, problems: Problems, watch: Watch
) -> tuple[Ints, Floats]:
    for_sale = np.isin(status, (Status.REQUIRED, Status.AVAILABLE))
    cost = read_numbers(table, column, problems, wanted=for_sale)
    cost[status == Status.CONSERVED] = 0
    if len(negative := np.flatnonzero(for_sale & (cost < 0))):
        mend = "Use 0 for a gift, or leave the cost empty if it is unknown."
        problems.add(table.complaint(column, negative, "has negative costs", mend))
    blank = table.blanks(column)
    if len(rows := np.flatnonzero(blank & (status == Status.REQUIRED))):
        problems.add(table.complaint(column, rows, "is empty for required parcels", "Price them."))
    unpriced = blank & (status == Status.AVAILABLE)
    if len(rows := np.flatnonzero(unpriced)):
        what = f"is empty for {counted(len(rows), 'available parcel')}"
        watch.warn(table.complaint(column, rows, what, "A parcel without a cost is never bought."))
    return np.where(unpriced, Status.UNPRICED, status), cost
