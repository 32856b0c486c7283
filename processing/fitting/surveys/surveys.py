"""A table of surveys, as a grid of territories by years."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...engine.arrays import Floats, Ints
from ...landscape.records.checks import warn_of_several_species
from ...landscape.territories.territories import ID_FIELD, Territories
from ...runtime.errors import InputError
from ...runtime.monitor import Monitor
from ...tables.identifiers import NOWHERE
from ...tables.problems import InputProblems
from ...tables.table import Table
from ...tables.wording import counted
from .detection import Detection, estimate_detection, intended_visits
from .layout import SITE, SurveyFields, headed, read_records
from .sites import match_sites


@dataclass(frozen=True)
class Surveys:
    first_year: int
    #: By territory and year: 1 present, 0 absent, NaN not surveyed.
    seen: Floats
    #: The same for the number of visits, and for those that found the species.
    visits: Ints
    finds: Ints
    #: The fields that were read.
    fields: SurveyFields
    #: None unless some occupied site was visited more than once in a year.
    detection: Detection | None

    @property
    def intended(self) -> Ints:
        """The visits, with those that were called off after a find."""
        return intended_visits(self.visits, self.finds)

    @property
    def has_gaps(self) -> bool:
        """Whether some site was not surveyed in a year in which it could colonize others."""
        return bool(np.isnan(self.seen[:, :-1]).any())


def read_surveys(
    table: Table,
    fields: SurveyFields,
    territories: Territories,
    id_field: str | None,
    problems: InputProblems,
    monitor: Monitor,
) -> Surveys:
    own = table.columns == territories.table.columns
    table = table if own else headed(table, fields)
    if not len(table):
        problems.add(f"'{table.name}' has a header but no rows, so it holds no surveys.")
        raise problems.error()
    warn_of_several_species(table, monitor)
    field = fields.site or next(filter(table.find, (SITE, id_field or ID_FIELD)), None)
    if field or not own:
        table.column(field or SITE, problems)
    records = read_records(table, replace(fields, site=field), problems, monitor)
    if not len(records.row):
        raise InputError(f"Every presence in '{table.name}' is blank, so it holds no surveys.")

    if own:
        monitor.info(f"The surveys are fields of '{table.name}', so each feature is its own site.")
        site, place = territories.of_row[records.row], records.row
    else:
        site, place = match_sites(
            table, field or SITE, records.row, territories, id_field, problems, monitor
        )
    used = site != NOWHERE
    if not used.any():
        raise InputError(f"No surveyed site has a geometry in '{territories.table.name}'.")
    site, year, present = site[used], records.year[used], records.present[used] > 0
    first = int(year.min())
    seen = np.full((len(territories), year.max() - first + 1), np.nan)
    seen[site, year - first] = 0
    seen[site[present], year[present] - first] = 1
    _describe(seen, first, len(site), monitor)
    if present.all():
        monitor.warn(
            "no_absences",
            f"'{table.name}' records no absence. A blank or a missing row means no survey, so "
            "write 0 wherever the species was looked for and not found. Otherwise the fit is "
            "wrong.",
        )
    # Two sites at one point are one territory, but their surveys are not visits of the same place.
    site_year = place[used].astype(np.int64) * seen.shape[1] + year - first
    visits, finds = np.bincount(site_year), np.bincount(site_year, present).astype(int)
    # So the territory has the visits of the one that did best.
    base, best = visits.max() + 1, np.zeros(seen.shape, np.int64)
    np.maximum.at(best, (site, year - first), (finds * base + visits)[site_year])
    detection = estimate_detection(visits, finds)
    return Surveys(first, seen, best % base, best // base, records.fields, detection)


def _describe(seen: Floats, first: int, records: int, monitor: Monitor) -> None:
    known = np.isfinite(seen)
    monitor.info(
        f"The surveys cover {counted(int(known.any(axis=1).sum()), 'site')} from year {first} to "
        f"year {first + seen.shape[1] - 1}. The species was present in {np.nansum(seen):,.0f} of "
        f"{counted(int(known.sum()), 'surveyed site-year')}."
    )
    if repeats := records - int(known.sum()):
        monitor.info(
            f"{counted(repeats, 'survey')} repeated a site and year. One presence in a year is "
            "enough to count the site as occupied."
        )
    if not known.all():
        monitor.info(
            f"There is no survey for {counted(int(np.sum(~known)), 'site-year')}, including "
            f"{counted(int(np.sum(~known.any(axis=0))), 'whole year')} and "
            f"{counted(int(np.sum(~known.any(axis=1))), 'whole site')}. A missing survey is never "
            "taken as an absence. The model estimates the chance that the site was occupied, and "
            "uses that."
        )
