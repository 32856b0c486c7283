"""The fields that features add to the parcels of a new study, and its table of limits."""

from __future__ import annotations

from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from ...engine.arrays import Floats
from ...gis.layer import Layer
from ...gis.output_table import Column, OutputTable, table_from
from ...landscape.features import check_feature_count, feature_amounts
from ...landscape.marxan import units
from ...runtime.monitor import Monitor
from ...tables.identifiers import key_of
from ...tables.table import Table, is_blank, plain_name
from ...tables.wording import counted, listing
from ..given import Given
from ..land import Land
from ..limits.hectares import warn_of_hectares
from ..limits.limits import Limits
from ..limits.table import COUNT, ENDS, FIELDS, read_limits, storable
from ..unused import note_setting

#: A name, its amount in each row of the parcels, and its minimum if it has one.
Feature = tuple[str, Floats, Any]


def with_limits(
    parcels: OutputTable, land: Land, given: Given, monitor: Monitor
) -> dict[str, OutputTable]:
    """The table `parcels` with a field for each feature, and the table `limits` if there is any."""
    own = {k: v for k, v in parcels.columns.items() if k not in (units.COST, units.STATUS)}
    features = [*_of_marxan(given), *_of_map(land, given, monitor)]
    fields = _field_names([name for name, *_ in features], list(own), monitor)
    own.update({field: Column(float, amounts) for field, (_, amounts, _) in zip(fields, features)})
    tables = {"parcels": replace(parcels, columns=own)}
    rows = [
        {"name": field, "field": field, "at_least": least}
        for field, (*_, least) in zip(fields, features)
        if least is not None
    ]
    table = given.table("limits")
    if not rows and table is None:
        return tables
    stored = table_from(tables["parcels"], land.parcels.layer.name)
    stored = replace(stored, labels=stored.columns["parcel_id"], noun="parcel")
    if table is not None:
        # Faults are named by the user's own lines, and before the territories are derived.
        limits = read_limits(table, stored, land.parcels.rows, given.problems, monitor)
        given.problems.refuse()
        warn_of_hectares(limits, stored, land.parcels, monitor)
        listed = [] if limits is None else _rows_of(table.headed_by("field"), limits)
        if not listed:
            monitor.warn("no_limits", f"'{table.name}' has no rows, so it sets no limit.")
        rows = [*_not_replaced(rows, listed, stored, monitor), *listed]
    if rows:
        headings = dict.fromkeys([*FIELDS, *(name for row in rows for name in row)])
        cells = {name: [row.get(name) for row in rows] for name in headings}
        whole = storable(Table("limits", dict(cells), range(1, len(rows) + 1), "row"))
        tables["limits"] = OutputTable({k: Column.of(v) for k, v in whole.columns.items()})
    return tables


def _rows_of(table: Table, limits: Limits) -> list[dict[str, Any]]:
    """The ends are written as they were read, so that one decimal mark holds for all rows."""
    standard = {table.find(name): name for name in FIELDS}
    columns = {standard.get(k, k): v for k, v in table.columns.items() if k.lower() != "fid"}
    for name, typed, in_percent in zip(ENDS, limits.typed.tolist(), limits.in_percent):
        columns[name] = [
            _share(Decimal(repr(end))) if share else None if end != end else end
            for end, share in zip(typed, in_percent)
        ]
    return [dict(zip(columns, cells)) for cells in zip(*columns.values())]


def _not_replaced(
    rows: list[dict[str, Any]], listed: list[dict[str, Any]], parcels: Table, monitor: Monitor
) -> list[dict[str, Any]]:
    """The user's own minimum for a feature takes the place of the general one."""
    own = {
        parcels.find(key_of(row["field"]) or "")
        for row in listed
        if not is_blank(row.get("at_least")) and is_blank(row.get("where_field"))
    }
    if replaced := [row["name"] for row in rows if row["field"] in own]:
        monitor.info(f"These features have their target from the limits: {listing(replaced)}.")
    return [row for row in rows if row["field"] not in own]


def _field_names(names: list[str], taken: list[str], monitor: Monitor) -> list[str]:
    used = {name.lower() for name in (*taken, COUNT, "fid", "geom", "geometry")}
    names, fields = [key_of(name) or "feature" for name in names], []
    for name in names:
        field, number = name, 1
        while field.lower() in used or plain_name(field) in ("cost", COUNT):
            number += 1
            field = f"{name}_{number}"
        used.add(field.lower())
        fields.append(field)
    if changed := [f"'{name}' is '{field}'" for name, field in zip(names, fields) if name != field]:
        monitor.warn(
            "feature_renamed",
            f"Some features have a name that is taken, so their field has another: "
            f"{listing(changed)}. A limit must name that field.",
        )
    return fields


def _share(percent: Decimal) -> str:
    return f"{percent.normalize():f}%"


def _of_marxan(given: Given) -> list[Feature]:
    if (marxan := given.marxan) is None:
        return []
    changed = given.text("cost_field") != "cost"
    note_setting("cost_field", changed, "Marxan's files give the costs", given.monitor)
    problem, features = marxan.problem, list[Feature]()
    count = len(problem.names) + np.count_nonzero(problem.occurrences)
    check_feature_count(count, len(marxan.unit), given.text("marxan") or "", "Leave some out.")
    for index, name in enumerate(problem.names):
        amounts, share = marxan.amounts(index), float(problem.shares[index])
        least = _share(Decimal(repr(share)) * 100) if share else float(problem.targets[index])
        features.append((name, amounts, least))
        if count := float(problem.occurrences[index]):
            features.append((f"{name} (units)", (amounts > 0).astype(float), count))
    return features


def _of_map(land: Land, given: Given, monitor: Monitor) -> list[Feature]:
    target, field, source = (
        given.number("feature_target"),
        given.text("feature_field"),
        given.map("features"),
    )
    given.problems.refuse()
    if not isinstance(source, Layer):
        note_setting("feature_field", bool(field), "the features are not polygons", monitor)
    if source is None:
        note_setting("feature_target", target is not None, "no features are given", monitor)
        return []
    if target is not None and 0 < target < 1:
        monitor.warn(
            "share_as_a_fraction",
            f"The target for each feature is read as {target:g}%. If you meant {100 * target:g}%, "
            f"write {100 * target:g}.",
        )
    stage = monitor.part(1, "Measuring the features")
    found = feature_amounts(source, field, land.parcels, land.projection, stage)
    monitor.info(
        f"The parcels get a field for {counted(len(found), 'feature')}: "
        f"{listing(name for name, _ in found)}."
    )
    least = None if target is None else _share(Decimal(repr(float(target))))
    by_row = np.argsort(land.parcels.rows)
    return [(name, _tidy(amounts[by_row]), least) for name, amounts in found]


def _tidy(amounts: Floats) -> Floats:
    """To nine digits, so that a whole hectare is not a hair less."""
    return amounts.round(9 - int(np.ceil(np.log10(amounts.max() or 1))))
