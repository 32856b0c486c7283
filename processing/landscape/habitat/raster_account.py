"""Saying what a suitability raster held, and what it leaves unknown."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...engine.arrays import Floats, Ints
from ...runtime.errors import InputError
from ...runtime.monitor import Monitor
from ...tables.wording import amount, counted
from ..parcels import Parcels
from .packer import HECTARE, Habitat, TerritoryPacker

#: A parcel is worth a warning if more than this share of it is unknown; all land, likewise.
_OF_A_PARCEL, _OF_ALL_LAND = 0.5, 0.02


@dataclass(frozen=True)
class Cover:
    """For each parcel: its land, the part on the raster, and the part with data, all in cells."""

    land: Floats
    on_raster: Floats
    known: Floats


def check_values(habitat: Habitat, packer: TerritoryPacker, where: str, monitor: Monitor) -> None:
    """Refuse a threshold that nothing reaches, and warn of values that cannot be suitability."""
    name, threshold = habitat.raster.name, habitat.threshold
    lowest, highest = min([packer.lowest, *packer.codes]), max([packer.highest, *packer.codes])
    if highest == -math.inf:
        raise InputError(f"'{name}' has no data {where}. Check the band and its nodata value.")
    values = f"Its values there run from {lowest:.6g} to {highest:.6g}"
    if highest < packer.floor:
        raise InputError(
            f"No cell of '{name}' {where} reaches the threshold {threshold:g}. "
            f"{values}: choose a threshold in that range."
        )
    usual = max(abs(packer.lowest), abs(packer.highest))
    if odd := [code for code in sorted(packer.codes) if abs(code) > 2 * usual]:
        kind = "suitable" if odd[-1] >= packer.floor else "unsuitable"
        monitor.warn(
            f"'{name}' holds the value {odd[-1]:.6g}, far from its other values "
            f"({packer.lowest:.6g} to {packer.highest:.6g}). Such cells are taken as {kind}. If "
            "the value means no data, add it as a nodata value under Layer Properties, "
            "Transparency."
        )
    elif highest > 10 and 0 < threshold < 1:
        monitor.warn(
            f"The threshold {threshold:g} is very low for '{name}'. {values}: check that the "
            "threshold is on that scale."
        )


def warn_of_unknown_land(name: str, parcels: Parcels, cover: Cover, monitor: Monitor) -> None:
    for missing, what, advice in (
        (cover.land - cover.on_raster, "lies outside", "Use a raster that covers all parcels."),
        (
            cover.on_raster - cover.known,
            "has no data in",
            "That is right if no data means water or other land without habitat.",
        ),
    ):
        share = missing.sum() / (cover.land.sum() or 1.0)
        mostly = np.flatnonzero(missing > _OF_A_PARCEL * cover.land)
        if share > _OF_ALL_LAND or len(mostly):
            which = ""
            if len(mostly):
                count = counted(len(mostly), "parcel")
                which = f", including most of {count} ({parcels.mention(mostly)})"
            monitor.warn(
                f"{share:.1%} of the parcels' land {what} '{name}'{which}. The raster does not "
                f"cover this land, so its habitat is unknown and it gets no territories. {advice}"
            )


def describe_territories(
    habitat: Habitat, sites: int, owner: Ints, suitable: Floats, where: str, monitor: Monitor
) -> None:
    """`owner` is the parcel of each territory; `suitable` has each parcel's area, then the rest."""
    found = len(owner) - sites
    monitor.info(
        f"Derived {counted(len(owner), 'territory')}: {sites:,} at occupied sites, and "
        f"{found:,} in the other {suitable.sum() / HECTARE:,.0f} ha of suitable land."
    )
    if len(suitable := suitable[:-1]):
        small = (suitable > 0) & ~np.isin(np.arange(len(suitable)), owner)
        monitor.info(
            f"{suitable[small].sum() / HECTARE:,.1f} ha of suitable land lie in "
            f"{counted(int(small.sum()), 'parcel')} too small to hold a territory, or with "
            "too little of it in one piece."
        )
    if not found:
        text = (
            f"No compact piece of suitable land {where} is as large as a territory of "
            f"{amount(habitat.hectares)} ha. Check that the territory area is in hectares, lower "
            "the threshold, or merge small parcels."
        )
        if not sites:
            raise InputError(text)
        monitor.warn(f"The occupied sites are the only territories. {text}")
