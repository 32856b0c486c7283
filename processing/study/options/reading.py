"""From a table of options to an offer for each parcel, with its cost."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np
import shapely

from ...engine.arrays import Bools, Floats, Ints
from ...landscape.habitat.habitat import HECTARE
from ...landscape.parcels.parcels import Parcels
from ...landscape.parcels.status import Status
from ...runtime.monitor import Monitor
from ...tables.flags import read_flags
from ...tables.identifiers import NOWHERE, key_of, look_up
from ...tables.numbers import read_numbers
from ...tables.problems import InputProblems
from ...tables.table import Table
from ...tables.wording import listing
from .options import Kind, Options, Terms, name_key
from .terms import OF_KINDS, cells, complain, filled, read_terms

#: The ways to protect one parcel beside buying it, and the ways to manage one. A cascade has a gate
#: for each set of them.
MOST_WAYS = 4
MOST_OFFERS = 2_000_000
COSTS = ("cost", "cost_share", "cost_per_ha")
FIELDS = ("option", "kind", "parcel_id", *COSTS, *OF_KINDS, "required", "excluded")
#: A field of such a name is for the user's own remarks.
_REMARKS = ("fid", "note", "notes", "comment", "description")


def tidied(table: Table) -> Table:
    """Only the rows of data, below their header."""
    return replace(table.headed_by("option", "kind"), noun="row")


def read_options(
    table: Table,
    parcels: Parcels,
    prices: Floats,
    species: Sequence[str],
    problems: InputProblems,
    monitor: Monitor,
) -> Options:
    """The `prices` of the parcels include those of the reserves. There is no offer on any fault."""
    table, own = tidied(table), InputProblems()
    if not len(table):
        monitor.warn("empty_layer", f"'{table.name}' has no rows, so a plan can only buy land.")
        return Options()
    for name in ("option", "kind"):
        table.column(name, own)
    if not own:
        _warn_of_other_fields(table, monitor)
        terms = read_terms(table, species, own, monitor)
        home, amounts = _read_parcels(table, terms, parcels, own), _read_costs(table, terms, own)
        status = _read_status(table, terms, home, own)
    if not own:
        options = _offers(table, terms, home, status, parcels, own)
    if own:
        problems.take(own)
        return Options()
    cost = _costs(options, amounts, parcels, prices, own)
    options = _as_the_land_allows(replace(options, cost=cost), home, parcels, own, monitor)
    _check_ways(options, parcels, own)
    options.check_required(parcels, own)
    _warn_of_dear_easements(options, parcels, monitor)
    _warn_of_dropped_terms(table, terms, home, monitor)
    problems.take(own)
    return Options() if own else options


def _warn_of_other_fields(table: Table, monitor: Monitor) -> None:
    known = set(map(table.find, (*FIELDS, *_REMARKS)))
    if others := [name for name in table.columns if name not in known]:
        monitor.warn(
            "unused_field",
            f"In '{table.name}', these fields were not used: {listing(others)}. The fields of an "
            f"option are {', '.join(FIELDS)}.",
        )


def _read_parcels(table: Table, terms: Terms, parcels: Parcels, problems: InputProblems) -> Ints:
    """The parcel of each row, or `NOWHERE`."""
    keys, home = cells(table, "parcel_id"), np.full(len(table), NOWHERE)
    if any(key is not None for key in keys):
        positions = {key_of(value): parcel for parcel, value in enumerate(parcels.ids)}
        own, source = replace(table, columns={"parcel_id": keys}), f"'{parcels.layer.name}'"
        home = look_up(own, "parcel_id", positions, source, problems, optional=True)
    placed = filled(table, "parcel_id") & (terms.kind == Kind.CONNECT)
    advice = "A crossing has no parcel: the links that name it say where it is. Empty that field."
    complain(table, "parcel_id", placed, "is filled in for the kind connect", advice, problems)
    pairs = list(zip(map(name_key, terms.name), map(key_of, keys)))
    uses = Counter(pairs)
    repeated = np.array([uses[pair] > 1 and pair[0] is not None for pair in pairs])
    what, advice = "repeats an option for the same land", "Keep one row, or use another name."
    complain(table, "option", repeated, what, advice, problems)
    return home


def _read_costs(table: Table, terms: Terms, problems: InputProblems) -> Floats:
    """A row for each of the `COSTS`, with NaN where it is not given."""
    amounts = np.full((len(COSTS), len(table)), np.nan)
    for own, column in zip(amounts, COSTS):
        if table.find(column):
            share = column == "cost_share"
            own[:] = read_numbers(table, column, problems, money=not share, fractions=share)
            complain(table, column, own < 0, "has negative values", "Use 0 or more.", problems)
    given = np.array([filled(table, column) for column in COSTS])
    crossing, count = terms.kind == Kind.CONNECT, given.sum(axis=0)
    either = "Fill in one of the fields cost, cost_share and cost_per_ha."
    for rows, what, advice in (
        (~crossing & (count == 0), "an option has no cost", either),
        (~crossing & (count > 1), "an option has several costs", either),
        (
            crossing & ((count > 1) | ~given[0]),
            "a crossing needs a cost",
            "Use only the field cost.",
        ),
    ):
        if rows.any():
            where = table.mention(np.flatnonzero(rows))
            problems.add(f"In '{table.name}', {what} ({where}). {advice}")
    return amounts


def _read_status(table: Table, terms: Terms, home: Ints, problems: InputProblems) -> Ints:
    required, excluded = (
        read_flags(table, table.find(name), problems) for name in ("required", "excluded")
    )
    what, advice = "marks an option that is also excluded", "Keep one of the two."
    complain(table, "required", required & excluded, what, advice, problems)
    everywhere = required & ~filled(table, "parcel_id") & (terms.kind != Kind.CONNECT)
    what, advice = "marks a row without a parcel", "Add a row for each parcel that must have it."
    complain(table, "required", everywhere, what, advice, problems)
    return np.select([required, excluded], [Status.REQUIRED, Status.EXCLUDED], Status.AVAILABLE)


def _offers(
    table: Table, terms: Terms, home: Ints, status: Ints, parcels: Parcels, problems: InputProblems
) -> Options:
    """A row for one parcel takes the place there of the row for all parcels."""
    _, first, option = np.unique(list(map(name_key, terms.name)), True, True)
    general = np.flatnonzero((home == NOWHERE) & (terms.kind != Kind.CONNECT))
    if (count := len(general) * len(parcels) + len(table)) > MOST_OFFERS:
        problems.add(
            f"'{table.name}' offers its options on {count:,} parcels in all, more than the limit "
            f"of {MOST_OFFERS:,}. Plan a smaller area, or use fewer rows without a parcel."
        )
        return Options()
    single = np.setdiff1d(np.arange(len(table)), general)
    row = np.append(single, np.repeat(general, len(parcels)))
    parcel = np.append(home[single], np.tile(np.arange(len(parcels)), len(general)))
    kept = np.unique(option[row] * (len(parcels) + 1) + parcel + 1, return_index=True)[1]
    row, names = row[kept], [terms.name[one] for one in first]
    return Options(table, terms, names, option[row], row, parcel[kept], row * 0.0, status[row])


def _costs(
    options: Options, amounts: Floats, parcels: Parcels, prices: Floats, problems: InputProblems
) -> Floats:
    cost, share, per_hectare = amounts[:, options.row]
    if parcels.are_sites:
        what, advice = "needs parcels with an area", "The parcels are points, so give a cost."
        complain(options.table, "cost_per_ha", amounts[2] >= 0, what, advice, problems)
    # As the table of parcels shows them.
    hectares = np.nan_to_num(shapely.area(parcels.geometry) / HECTARE).round(6)
    for rate, base in ((share, prices), (per_hectare, hectares)):
        own = np.flatnonzero(~np.isnan(rate))
        cost[own] = list(map(_product, rate[own].tolist(), base[options.parcel[own]].tolist()))
    return cost


def _product(one: float, other: float) -> float:
    """Of the decimals that were typed, so that 0.1 times 3 fits a budget of 0.3."""
    return float(Decimal(repr(one)) * Decimal(repr(other)))


def _as_the_land_allows(
    options: Options, home: Ints, parcels: Parcels, problems: InputProblems, monitor: Monitor
) -> Options:
    """Nothing can be done on an excluded parcel, and a reserve needs no protection."""
    table, named = options.table, home[options.row] != NOWHERE
    reserve = options.on(parcels.status == Status.CONSERVED) & (options.kind == Kind.PROTECT)
    barred, unpriced = options.on(parcels.status == Status.EXCLUDED), ~(options.cost >= 0)
    cases: list[tuple[Bools, str, str]] = [
        (reserve, "protects a parcel that is conserved already", "Remove the row."),
        (
            barred & ~reserve,
            "is on an excluded parcel",
            "If only its purchase is impossible, do not exclude it, but leave its cost empty.",
        ),
        (
            unpriced & ~barred & ~reserve,
            "costs a share of a price that is not known",
            "Give it a cost of its own.",
        ),
    ]
    for offers, what, advice in cases:
        if len(rows := options.row[offers & (options.status == Status.REQUIRED)]):
            problems.add(
                f"In '{table.name}', a required option {what} ({table.mention(rows)}). {advice}"
            )
        elif len(rows := options.row[offers & named & options.is_open]):
            monitor.warn(
                "unusable_option",
                f"In '{table.name}', an option cannot be taken, because it {what} "
                f"({table.mention(np.sort(rows))}). {advice}",
            )
    return options.changed(unpriced, Status.UNPRICED).changed(reserve | barred, Status.EXCLUDED)


def _check_ways(options: Options, parcels: Parcels, problems: InputProblems) -> None:
    for kind in (Kind.PROTECT, Kind.MANAGE):
        ways = np.bincount(options.parcel[options.of_kind(kind)], minlength=len(parcels))
        if len(crowded := np.flatnonzero(ways > MOST_WAYS)):
            problems.add(
                f"'{options.table.name}' has more than the limit of {MOST_WAYS} options of the "
                f"kind {kind.word} for one parcel ({parcels.mention(crowded)})."
            )


def _warn_of_dropped_terms(table: Table, terms: Terms, home: Ints, monitor: Monitor) -> None:
    """A row that was added to correct one price would silently make an easement last for ever."""
    keys = np.array(list(map(name_key, terms.name)))
    for column in OF_KINDS:
        given = filled(table, column)
        general = np.isin(keys, keys[given & (home == NOWHERE)])
        if len(rows := np.flatnonzero(general & ~given)):
            monitor.warn(
                "dropped_terms",
                f"In '{table.name}', field '{column}' is empty for a single parcel "
                f"({table.mention(rows)}). It is not taken from the row of that option for all "
                "parcels. If it holds there too, fill it in.",
            )


def _warn_of_dear_easements(options: Options, parcels: Parcels, monitor: Monitor) -> None:
    price = np.where(parcels.status == Status.AVAILABLE, parcels.cost, np.inf)
    dearer = options.cost > np.append(price, np.inf)[options.parcel]
    if len(
        rows := np.unique(options.row[dearer & options.is_open & (options.kind == Kind.PROTECT)])
    ):
        monitor.warn(
            "dear_option",
            f"In '{options.table.name}', protecting a parcel costs more than buying it "
            f"({options.table.mention(rows)}). Check the cost. A share of 40% is written as 0.4.",
        )
