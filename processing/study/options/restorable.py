"""Tying the territories on restorable land to the option that restores them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...engine.arrays import Bools
from ...gis.layer import Layer
from ...landscape.habitat.derived import DerivedTerritories
from ...landscape.habitat.habitat import Habitat
from ...landscape.territories.placement import Placement
from ...landscape.territories.territories import Territories
from ...runtime.monitor import Monitor
from ...tables.identifiers import NOWHERE
from ...tables.problems import InputProblems
from ...tables.wording import counted, listing
from ..land import Land
from .effects import offers_needed
from .options import Kind, Options


def restoring_option(habitat: Habitat | Layer, options: Options, problems: InputProblems) -> int:
    """Its place among the names of the `options`; `NOWHERE` if there is none."""
    if isinstance(habitat, Layer) or habitat.restorable is None:
        return NOWHERE
    names, wanted = options.names_of(Kind.RESTORE), habitat.restorable.option
    if not names:
        problems.add("There is restorable land, but no option of the kind restore. Add one.")
    elif wanted and not options.is_a(Kind.RESTORE, wanted):
        problems.add(f"'{wanted}' is no option of the kind restore. Those are {listing(names)}.")
    elif not wanted and len(names) > 1:
        problems.add(
            f"There are several options of the kind restore ({listing(names)}). Name the one for "
            "the restorable land in restorable_option."
        )
    else:
        return options.find(wanted or names[0])
    return NOWHERE


def delayed(land: Land, territories: Territories, placement: Placement) -> Bools:
    """The territories that no restoration can make habitat in year 0."""
    territory, parcel = placement.pairs()
    later, options = territory >= territories.today, land.options
    offer = offers_needed(options, territories, territory[later], parcel[later], len(land.parcels))
    delay = options.terms.delay[options.row[offer]]
    return np.bincount(territory[later], delay, len(territories)) > 0


def as_offered(
    found: DerivedTerritories, habitat: Habitat | Layer, land: Land, monitor: Monitor
) -> DerivedTerritories:
    """Without the territories to restore that have a parcel on which the option is not offered."""
    options, parcels = land.options, len(land.parcels)
    if (option := restoring_option(habitat, options, InputProblems())) == NOWHERE:
        return found
    lacking = options.by_parcel(option, parcels)[:-1] == NOWHERE
    unoffered = Placement(parcels, found.parcel, found.several).highest(lacking, True)
    unoffered[: len(found.xy) - found.restorable] = False
    found = replace(found.only(~unoffered), option=options.names[option])
    text = f"The restorable land holds {counted(found.restorable, 'territory')}"
    if unoffered.any():
        text += f", and {np.sum(unoffered):,} more where '{found.option}' is not offered"
    monitor.info(f"{text}.")
    return found
