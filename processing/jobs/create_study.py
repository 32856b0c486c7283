"""Describing the land and the species once."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..gis.output_table import OutputTable
from ..results.overview import describe
from ..runtime.monitor import Monitor, Notice
from ..study.draft import Draft, read_draft
from ..study.given import Given
from ..study.stored.about import Remembered, with_warnings
from ..study.stored.making import tables_for
from ..study.stored.reading import stored_draft
from ..study.stored.unused import note_unused
from ..tables.problems import InputProblems
from ..tables.wording import counted


@dataclass(frozen=True)
class OpenStudy:
    """A study that is ready for any number of questions."""

    tables: dict[str, OutputTable]
    draft: Draft
    #: What its checks have found. Each answer repeats it.
    warnings: list[Notice]

    @classmethod
    def of(
        cls, tables: dict[str, OutputTable], name: str, monitor: Monitor, quiet: bool = False
    ) -> OpenStudy:
        """If `quiet`, what the checks find has been said already of the inputs."""
        checking, before = Monitor() if quiet else monitor, len(monitor.warnings)
        draft = stored_draft(tables, name, InputProblems(), checking)
        draft.study(monitor)
        warnings = [*(checking.warnings if quiet else ()), *monitor.warnings[before:]]
        return cls(tables, draft, warnings)

    def remembering(self, of_inputs: Sequence[Notice]) -> OpenStudy:
        """A later answer repeats those doubts about the inputs that the tables cannot show."""
        shown = {one.code for one in self.warnings}
        kept = [one for one in of_inputs if one.code not in shown]
        tables = {**self.tables, "about": with_warnings(self.tables["about"], kept)}
        warnings = [*(Remembered(one.code, one).notice for one in kept), *self.warnings]
        return OpenStudy(tables, self.draft, warnings)

    def draft_for(self, given: Given, monitor: Monitor) -> Draft:
        for warning in self.warnings:
            monitor.warn(warning.code, warning)
        return self.draft.locked(given, monitor)


def create_study(given: Given, monitor: Monitor) -> OpenStudy:
    draft = read_draft(given, monitor)
    given.problems.refuse()
    note_unused(given, [one.inputs for one in draft.species], monitor)
    tables = tables_for(draft, given, monitor.part(0.6))
    # What is stored is read as any later question will read it.
    found = OpenStudy.of(tables, "The study", monitor.part(0.4), quiet=True)
    found = found.remembering(monitor.warnings)
    study = found.draft.study(monitor)
    describe(study, monitor)
    territories = sum(len(one.territories) for one in study.residents)
    living = f"{counted(territories, 'territory')} of {len(study.residents):,} species"
    limits = "" if study.limits is None else f" It has {counted(len(study.limits), 'limit')}."
    monitor.conclude(
        f"The study holds {counted(len(study.land.parcels), 'parcel')}, and "
        f"{living if study.residents else 'no species'}.{limits}"
    )
    return found
