"""A model that was fitted to surveys, and its outputs."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import astuple, dataclass, replace
from typing import Any

import numpy as np

from ..engine.arrays import Floats
from ..engine.model.species import FITTED, IN_SCENARIOS, PLAIN, Species
from ..fitting.checks import Calibration, HeldOut
from ..fitting.draws import Draws
from ..fitting.intervals import Estimates
from ..fitting.replay import Replay
from ..fitting.surveys.surveys import Surveys
from ..fitting.terms import Terms
from ..fitting.verdict import Verdict
from ..gis.output_table import OutputTable
from ..landscape.territories.territories import ID_FIELD, Territories
from ..study.fields import columns
from ..tables.identifiers import NOWHERE

SURVEY_FIELDS = ("site_field", "year_field", "presence_field")
_SCENARIO_FIELDS = tuple(dict.fromkeys([*PLAIN, *IN_SCENARIOS]))


@dataclass(frozen=True)
class Fit:
    species: Species
    surveys: Surveys
    territories: Territories
    terms: Terms
    known_detection: float | None
    transitions: int
    estimates: Estimates
    #: Each territory's effective size, and its chance to be occupied in the last year.
    size: Floats
    occupancy: Floats
    #: What the fit says about visits that miss the species, unless its verdict does.
    about_misses: str
    #: None unless scenarios were asked for.
    draws: Draws | None
    calibration: Calibration
    replay: Replay | None
    held_out: HeldOut | None
    verdict: Verdict
    warnings: Sequence[str]

    def numbers(self) -> dict[str, float | None]:
        """A term that was not fitted has no limits."""
        repeats = self.surveys.detection
        rows: dict[str, Sequence[Any]] = {
            name: (getattr(self.species, name), None, None) for name in FITTED
        }
        rows.update(site_sd=(0, None, None), detection=(self.known_detection, None, None))
        if repeats and self.known_detection is None:
            rows["detection"] = repeats.chance, repeats.low, repeats.high
        rows.update({name: one[:3] for name, one in self.estimates.by_name.items()})
        numbers = {
            f"{name.upper()}{suffix}": None if value is None else float(value)
            for name, row in rows.items()
            for suffix, value in zip(("", "_LOW", "_HIGH"), row)
        }
        return {**numbers, "TYPICAL_SIZE": self.species.typical_size}

    def site_table(self) -> OutputTable:
        """Every row of the layer that has a place. Rows at one place share their values."""
        territories = self.territories
        rows = np.flatnonzero(territories.of_row != NOWHERE)
        own = territories.of_row[rows]
        ids = [territories.row_ids[row] for row in rows]
        added = columns(territory_id=ids, size=self.size[own], p_occupied=self.occupancy[own])
        added["size"] = replace(added["size"], alias="Effective size")
        if list(territories.table.columns.get(ID_FIELD, ())) == list(territories.row_ids):
            del added[ID_FIELD]
        return OutputTable.beside(territories.table, rows, added)

    def with_fields_read(self, rows: Sequence[tuple[str, str, str]]) -> list[tuple[str, str, str]]:
        """The settings of a report, without the defaults of fields that played no part."""
        read = dict(zip(SURVEY_FIELDS, astuple(self.surveys.fields)))
        rows = [(label, name, read.get(name.lower(), value)) for label, name, value in rows]
        return [row for row in rows if row[2] is not None]

    def scenario_table(self) -> OutputTable | None:
        if self.draws is None:
            return None
        count, drawn = len(self.draws.values), dict(zip(FITTED, self.draws.values.T))
        shared = {
            "weight": 1 / count,
            **{name: getattr(self.species, name) for name in _SCENARIO_FIELDS},
            "verdict": self.verdict.word,
        }
        return OutputTable(
            columns(**{name: drawn.get(name, [one] * count) for name, one in shared.items()})
        )
