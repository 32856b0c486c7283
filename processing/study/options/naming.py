"""Which actions the rows of a plan, a lock or an offer stand for."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np
import shapely

from ...engine.arrays import Bools
from ...gis.layer import Layer
from ...gis.plane import Projection
from ...landscape.parcels.matching import RULE, match_parcels
from ...runtime.monitor import Monitor
from ...tables.identifiers import NOWHERE, key_of, look_up, suggestions
from ...tables.problems import InputProblems
from ...tables.wording import listing
from ..land import Land
from .options import BUY, Kind, Options, actions_in_words, name_key
from .terms import cells, filled


class Named(NamedTuple):
    """The parcels of the rows without an option, those to buy, and the offers."""

    parcels: Bools
    purchases: Bools
    offers: Bools

    @classmethod
    def nothing(cls, land: Land) -> Named:
        parcels, purchases = np.zeros((2, len(land.parcels)), bool)
        return cls(parcels, purchases, np.zeros(len(land.options), bool))

    @property
    def bought(self) -> Bools:
        return self.parcels | self.purchases

    def in_words(self, options: Options) -> str:
        return actions_in_words(int(self.bought.sum()), options.in_words(self.offers))


def names_options(layer: Layer | None, land: Land) -> bool:
    """The parcels may have a field option of their own, which means something else."""
    if layer is None or not len(layer.table) or not layer.table.find("option"):
        return False
    return bool(layer.table.find("option_cost") or not land.parcels.layer.table.find("option"))


def named_in(
    layer: Layer, land: Land, problems: InputProblems, monitor: Monitor, everywhere: bool = False
) -> Named:
    """If `everywhere`, a row with an option and no parcel stands for all its offers."""
    options, table = land.options, layer.table
    found = Named.nothing(land)
    if not names_options(layer, land):
        return found._replace(parcels=parcels_of(layer, land, problems, monitor))
    rows_of = defaultdict(list)
    for row, name in enumerate(cells(table, "option")):
        rows_of[name_key(name)].append(row)
    placed = filled(table, "parcel_id") | ~_lacks_shape(layer)
    for name, rows in rows_of.items():
        if name in (None, BUY):
            own = found.parcels if name is None else found.purchases
            own |= parcels_of(layer.take(rows), land, problems, monitor)
            continue
        offers = options.option == options.find(name)
        if not offers.any():
            advice = "There are no options here: use the study that the plan was made with."
            if options.names:
                advice = f"Use {BUY} or one of {listing(options.names, 10)}."
                advice += suggestions([name], options.names)
            problems.add(table.complaint("option", rows, "names an unknown option", advice))
        elif options.kind[offers][0] == Kind.CONNECT or (everywhere and not placed[rows].all()):
            found.offers[offers] = True
        else:
            parcels = parcels_of(layer.take(rows), land, problems, monitor)
            found.offers[offers & options.on(parcels)] = True
            if len(lacking := np.flatnonzero(parcels & ~options.parcels_of(offers, len(parcels)))):
                problems.add(
                    f"'{layer.name}' names the option '{options.names[options.find(name)]}' on "
                    f"land where the study does not offer it ({land.parcels.mention(lacking)})."
                )
    return found


def _lacks_shape(layer: Layer) -> Bools:
    return shapely.is_missing(layer.geometry) | shapely.is_empty(layer.geometry)


def parcels_of(layer: Layer, land: Land, problems: InputProblems, monitor: Monitor) -> Bools:
    """The parcels that the features of a `layer` stand for. Rows of actions may give only IDs."""
    parcels = land.parcels
    chosen = np.zeros(len(parcels), bool)
    if names_options(layer, land) and (bare := _lacks_shape(layer)).any():
        positions = {key_of(value): parcel for parcel, value in enumerate(parcels.ids)}
        table, source = layer.table.take(np.flatnonzero(bare).tolist()), f"'{parcels.layer.name}'"
        own = look_up(table, "parcel_id", positions, source, problems)
        chosen[own[own != NOWHERE]] = True
        if bare.all():
            return chosen
        layer = layer.take(np.flatnonzero(~bare).tolist())
    if not Projection.fits(layer, parcels.layer, problems):
        return chosen
    match = match_parcels(layer, parcels.geometry, land.projection, problems, monitor)
    if len(match.stray):
        problems.add(
            f"In '{layer.name}', {layer.table.mention(match.stray)} cannot be matched to a parcel "
            f"of '{parcels.layer.name}'. {RULE}"
        )
    return chosen | match.parcels
