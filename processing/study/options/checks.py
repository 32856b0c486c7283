"""Whether the options that a species' territories and links name are there."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np

from ...landscape.dispersal.crossings import Crossings
from ...landscape.territories.placement import Placement
from ...landscape.territories.territories import Territories
from ...tables.identifiers import NOWHERE, suggestions
from ...tables.problems import InputProblems
from ...tables.wording import listing
from ..land import Land
from .effects import offers_needed
from .options import Kind, Options


def check_options(
    land: Land, territories: Territories, placement: Placement, crossings: Crossings
) -> None:
    problems, options = InputProblems(), land.options
    if territories.needs:
        _check_needs(land, territories, placement, problems)
    unknown = {name for name in set(crossings.option) if not options.is_a(Kind.CONNECT, name)}
    if unknown and crossings.table is not None:
        rows = sorted({row for row, one in zip(crossings.row, crossings.option) if one in unknown})
        what = _lacking(options, Kind.CONNECT, unknown)
        problems.add(crossings.table.complaint("option", rows, *what))
    problems.refuse()


def _check_needs(
    land: Land, territories: Territories, placement: Placement, problems: InputProblems
) -> None:
    """Every territory to restore must have its option on all its parcels."""
    options, today, table = land.options, territories.today, territories.table
    unknown = {name for name in set(territories.needs) if not options.is_a(Kind.RESTORE, name)}
    if rows := [
        row for row, one in zip(territories.rows[today:], territories.needs) if one in unknown
    ]:
        problems.add(
            table.complaint("needs", sorted(rows), *_lacking(options, Kind.RESTORE, unknown))
        )
        return
    holdings, needs = placement.holdings(today)
    pairs = needs[today:].tocoo()
    territory, parcel = pairs.row + today, holdings[pairs.col]
    offer = offers_needed(options, territories, territory, parcel, len(land.parcels))
    if len(unmet := np.unique(territories.rows[territory[offer == NOWHERE]])):
        what = "names an option that a parcel of the territory lacks"
        advice = "Offer the option on all its parcels, or remove the territory."
        problems.add(table.complaint("needs", unmet, what, advice))


def _lacking(options: Options, kind: Kind, unknown: Collection[str]) -> tuple[str, str]:
    """What is wrong with a field, and the advice."""
    advice = "The study has none, so add it to the table of options."
    if names := options.names_of(kind):
        advice = f"Those options are {listing(names)}.{suggestions(unknown, names)}"
    return f"names no option of the kind {kind.word}", advice
