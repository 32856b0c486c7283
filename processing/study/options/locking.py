"""What one question requires and excludes: parcels, their purchase alone, or options."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ...engine.arrays import Bools
from ...landscape.parcels.locks import Locks
from ...landscape.parcels.status import Status
from ...runtime.monitor import Monitor
from ...tables.problems import InputProblems
from ...tables.wording import listing
from ..land import Land
from .naming import Named, named_in, names_options


def locked(land: Land, locks: Locks, problems: InputProblems, monitor: Monitor) -> Land:
    """Nothing can be done on an excluded parcel, unless only its purchase is excluded."""
    layers = locks.required, locks.excluded
    by_shape = Locks(*(None if names_options(one, land) else one for one in layers))
    before, land = land, land.locked(by_shape, problems, monitor)
    barred = land.having(Status.EXCLUDED) & ~before.having(Status.EXCLUDED)
    land = _with_offers(land, land.options.on(barred), Status.EXCLUDED, problems)
    for layer, status in zip(layers, (Status.REQUIRED, Status.EXCLUDED)):
        if layer is not None and names_options(layer, land):
            excluding = status is Status.EXCLUDED
            named = named_in(layer, land, problems, monitor, everywhere=excluding)
            land = _with_purchases(land, named, status, problems)
            offers = named.offers | land.options.on(named.parcels & excluding)
            land = _with_offers(land, offers, status, problems)
            words = named.in_words(land.options)
            monitor.info(f"'{layer.name}' makes these actions {status.name.lower()}: {words}.")
    land.options.check_required(land.parcels, problems)
    return land


def _with_purchases(land: Land, named: Named, status: Status, problems: InputProblems) -> Land:
    chosen = named.bought & ~land.having(Status.CONSERVED)
    clashing = chosen & ~land.having(status, Status.AVAILABLE)
    if status is Status.EXCLUDED:
        clashing &= land.having(Status.REQUIRED)
    if clashing.any():
        where = land.parcels.mention(np.flatnonzero(clashing))
        problems.add(f"A parcel is required, but it is excluded or has no cost ({where}).")
    return land.changed(chosen, status)


def _with_offers(land: Land, offers: Bools, status: Status, problems: InputProblems) -> Land:
    options = land.options
    clashing = ~options.is_open if status is Status.REQUIRED else options.status == Status.REQUIRED
    if len(own := np.flatnonzero(offers & clashing)):
        problems.add(
            "An option is required, but it is excluded, has no cost or is on land that cannot take "
            f"it ({listing(options.labels(own, land.parcels))})."
        )
    return replace(land, options=options.changed(offers, status))
