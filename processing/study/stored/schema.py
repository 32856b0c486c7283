"""The tables and the fields that make a study."""

from __future__ import annotations

from collections.abc import Mapping

from ...gis.output_table import OutputTable, table_from
from ...runtime.errors import InputError
from ...tables.problems import InputProblems
from .about import check_format

Tables = Mapping[str, OutputTable]
#: The fields that each table must have, even if they are empty. A field that was renamed would
#: otherwise pass for one of the user's own, and a reserve would be for sale.
NEEDED = {
    "about": ("name", "value"),
    "parcels": ("parcel_id", "cost", "conserved", "required", "excluded", "loss_rate"),
    "species": ("species",),
    "territories": (
        *("territory_id", "species", "parcel_ids", "occupied"),
        *("size", "weight", "extinction", "from_year", "until_year"),
    ),
}
OPTIONAL = {
    "links": ("species",),
    "releases": ("species", "release_cost"),
    "options": ("option", "kind"),
    "limits": (),
}
#: These names are kept for tables that this version cannot use.
RESERVED = ("deals",)
#: A study without a species has none of these.
_OF_SPECIES = ("species", "territories", "links", "releases")
_WITH_SHAPES = ("parcels", "territories", "releases")


def usable(tables: Tables, name: str) -> dict[str, OutputTable]:
    """The study's own tables, without those that are optional and empty."""
    if "about" not in tables:
        raise InputError(
            f"{name} is not a study, or it is damaged: it has no table 'about'. 'Create a study' "
            "makes one."
        )
    check_format(table_from(tables["about"], "about"), name)
    problems = InputProblems()
    for table in RESERVED:
        if table in tables and len(tables[table]):
            problems.add(
                f"The table '{table}' has rows, but this version of Spreadwise cannot use it. "
                "Empty that table, or give it another name."
            )
    optional = {table: OPTIONAL[table] for table in OPTIONAL if len(tables.get(table, ()))}
    has_species = any(table in tables for table in _OF_SPECIES)
    needed = {k: v for k, v in NEEDED.items() if has_species or k not in _OF_SPECIES}
    for table, fields in {**needed, **optional}.items():
        if table not in tables:
            problems.add(f"{name} is damaged: it has no table '{table}'.")
            continue
        own = table_from(tables[table], table)
        for field in fields:
            own.column(field, problems)
        if not len(own):
            problems.add(f"The table '{table}' has no rows.")
        elif table in _WITH_SHAPES and tables[table].geometry is None:
            problems.add(f"The table '{table}' has no geometry.")
    problems.refuse()
    return {table: tables[table] for table in (*needed, *optional)}
