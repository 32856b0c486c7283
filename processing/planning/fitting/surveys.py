"""A table of site, year and presence, as a grid of territories by years."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...engine.arrays import Floats
from ...engine.watch import Watch
from ...landscape.flags import read_flags
from ...landscape.identifiers import NOWHERE, read_keys
from ...landscape.numbers import read_numbers
from ...landscape.table import Problems, Table, counted, listing
from ...landscape.territories import Territories

MOST_YEARS = 200


@dataclass(frozen=True)
class SurveyFields:
    site: str
    year: str
    presence: str


@dataclass(frozen=True)
class Surveys:
    first_year: int
    #: By territory and year: 1 present, 0 absent, NaN not surveyed.
    seen: Floats


def read_surveys(
    table: Table, fields: SurveyFields, territories: Territories, problems: Problems, watch: Watch
) -> Surveys:
    table = table.headed_by(fields.site)
    keys = read_keys(table, fields.site, problems)
    year = read_numbers(table, fields.year, problems)
    present = read_flags(table, fields.presence, problems, whole_counts=False)
    surveyed = ~table.blanks(fields.presence)
    odd = surveyed & (table.blanks(fields.year) | (np.nan_to_num(year) % 1 != 0))
    if odd.any():
        what = "has values that are not years"
        problems.add(table.complaint(fields.year, np.flatnonzero(odd), what, "Use whole numbers."))
    problems.refuse()

    positions = territories.positions
    site = np.array([positions.get(key, NOWHERE) for key in keys], int)
    used = surveyed & (site != NOWHERE)
    if not used.any():
        problems.add(
            f"No row of '{table.name}' is a survey of a territory of '{territories.table.name}'. "
            f"Its sites are {listing(dict.fromkeys(keys))}, and the territories' IDs are "
            f"{listing(territories.row_ids)}. Check the two ID fields."
        )
    elif np.ptp(year[used]) > MOST_YEARS:
        ends = np.flatnonzero(used)[[year[used].argmin(), year[used].argmax()]]
        what = f"spans more than {MOST_YEARS} years"
        problems.add(table.complaint(fields.year, ends, what, "Check for a mistyped year."))
    problems.refuse()

    if stray := list(dict.fromkeys(key for key, at in zip(keys, site) if at == NOWHERE)):
        watch.warn(
            f"Left out for want of a geometry in '{territories.table.name}': "
            f"{counted(len(stray), 'site')} ({listing(stray)}), with "
            f"{counted(int(np.sum(site == NOWHERE)), 'row')}."
        )
    first = int(year[used].min())
    site, column, present = site[used], year[used].astype(int) - first, present[used]
    seen = np.full((len(territories), column.max() + 1), np.nan)
    seen[site, column] = 0
    seen[site[present], column[present]] = 1
    _describe(seen, len(site), int(np.sum(~surveyed)), watch)
    return Surveys(first, seen)


def _describe(seen: Floats, rows: int, blank: int, watch: Watch) -> None:
    known = np.isfinite(seen)
    watch.info(
        f"There are {counted(int(known.sum()), 'survey')} of "
        f"{counted(int(known.any(axis=1).sum()), 'site')} over {counted(seen.shape[1], 'year')}, "
        f"and {counted(blank, 'blank row')}."
    )
    if repeats := rows - int(known.sum()):
        watch.info(f"{counted(repeats, 'row')} repeated a site and year. One presence is enough.")
    if not known.all():
        watch.info(
            f"Not surveyed: {counted(int(np.sum(~known)), 'site-year')}, including "
            f"{counted(int(np.sum(~known.any(axis=0))), 'whole year')} and "
            f"{counted(int(np.sum(~known.any(axis=1))), 'whole site')}. They are never taken as "
            "absences: each colonizes others as far as the model expects it to be occupied."
        )
