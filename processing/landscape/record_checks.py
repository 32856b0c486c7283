"""Noticing records that may not show where the species lives today."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from datetime import date
from typing import Any

from ..runtime.monitor import Monitor
from ..tables.dates import year_in
from ..tables.flags import meaning_of
from ..tables.numbers import number_in
from ..tables.table import Table, is_blank, plain_name
from ..tables.wording import counted, listing
from .record_filters import DATES, METRES, OBSCURED, RecordFilter, is_obscured

_SPECIES = ("species", "scientificName", "taxon_species_name", "common_name")
#: These differ from WGS 84 by a metre or two at most.
_LIKE_WGS84 = re.compile(
    r"wgs(19)?84|4326|nad(19)?83|4269|etrs|4258|gda(94|2020)|4283|worldgeod|unknown|notrecorded"
)
_VAGUE_METRES, _OLD_YEARS = 1000, 30


def _is_vague(value: Any) -> bool:
    return (number_in(value) or 0) > _VAGUE_METRES


def _is_yes(value: Any) -> bool:
    return meaning_of(value) is True


def _is_specimen(value: Any) -> bool:
    return plain_name(str(value)) in ("fossilspecimen", "preservedspecimen", "livingspecimen")


def _is_old(value: Any) -> bool:
    return 1500 <= (year_in(value) or 0) < date.today().year - _OLD_YEARS


_VAGUE = METRES, _is_vague, f"a place that may be more than {_VAGUE_METRES:,} m off"
_MOVED = "a place that was moved to hide the true one"
_CAPTIVE = ("captive_cultivated",), _is_yes, "a captive animal or a planted plant"
_SPECIMEN = ("basisOfRecord",), _is_specimen, "a fossil or a specimen in a collection"
_OLD = DATES, _is_old, f"a date more than {_OLD_YEARS} years ago"


def warn_of_doubtful_records(table: Table, filters: RecordFilter, monitor: Monitor) -> None:
    """Only the user knows which records to trust. A filter shows that they have decided."""
    doubts: list[tuple[Sequence[str], Callable[[Any], bool], str, str]] = []
    if filters.most_uncertainty is None:
        remedy = "Set 'Largest uncertainty of a record' to drop such records."
        hiding = [name for name in OBSCURED if any(map(is_obscured, _tally(table, name)[1]))]
        doubts += [(*_VAGUE, remedy), (hiding, is_obscured, _MOVED, remedy)]
    doubts += [(*one, "Filter the layer if that is wrong.") for one in (_CAPTIVE, _SPECIMEN)]
    if filters.since_year is None:
        doubts.append((*_OLD, "Set 'Earliest year of a record' to drop such records."))
    for names, is_doubtful, meaning, remedy in doubts:
        column, values = _tally(table, *names)
        if count := sum(times for value, times in values.items() if is_doubtful(value)):
            monitor.warn(
                f"In '{table.name}', field '{column}' shows {meaning} in {count:,} of "
                f"{counted(len(table), 'record')}. Every record is taken as a place where the "
                f"species lives today. {remedy}"
            )


def warn_of_several_species(table: Table, monitor: Monitor) -> None:
    column, names = _tally(table, *_SPECIES)
    # A subspecies or an author may follow the first two words.
    if len({tuple(str(name).lower().split()[:2]) for name in names}) > 1:
        monitor.warn(
            f"In '{table.name}', field '{column}' names more than one species "
            f"({listing(name for name, _ in names.most_common())}). All records are used as if "
            "they were of one species. Filter the layer if that is wrong."
        )


def warn_of_datums(table: Table, monitor: Monitor) -> None:
    column, datums = _tally(table, "geodeticDatum", "datum")
    if others := [name for name in datums if not _LIKE_WGS84.search(plain_name(str(name)))]:
        monitor.warn(
            f"In '{table.name}', field '{column}' gives another datum than WGS 84 "
            f"({listing(others)}). It is not used, so these points may be a few hundred metres off."
        )


def _tally(table: Table, *names: str) -> tuple[str, Counter[Any]]:
    """The first of the fields that the table has, and how often each value stands in it."""
    column = next(filter(None, map(table.find, names)), "")
    return column, Counter(v for v in table.columns.get(column, ()) if not is_blank(v))
