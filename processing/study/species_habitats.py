"""The habitat of each species in a table. The run's own settings fill in what a row leaves out."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

from ..gis.rasters.raster import Raster
from ..landscape.habitat.future import future_from
from ..landscape.habitat.habitat import Habitat, habitat_from, with_restorable
from ..runtime.errors import InputError
from ..runtime.monitor import Monitor
from ..tables.table import Table
from ..tables.wording import listing
from .given import Given
from .species_table import OF_HABITAT, SpeciesRow

#: With one of these, a species has its own cells of the common raster.
_OWN_CELLS = {"band", "suitable_values"}


def habitats_of(
    given: Given, table: Table, rows: Sequence[SpeciesRow], monitor: Monitor
) -> list[Habitat]:
    common = [row for row in rows if not row.habitat.keys() & {"raster", "habitat"}]
    for row in common:
        if not given.is_set("suitability") and not given.is_set("habitat"):
            given.problems.add(
                f"The species '{row.name}' has no habitat. Give territories, a suitability "
                "raster, or a raster for it in the table of species."
            )
        elif len(rows) > 1 and given.is_set("suitability") and not row.habitat.keys() & _OWN_CELLS:
            given.problems.add(
                f"The species '{row.name}' has no band and no raster in '{table.name}', so "
                "its habitat is not known."
            )
    given.problems.refuse()
    for name, words in (("suitability", "suitability raster"), ("habitat", "layer of habitat")):
        if given.is_set(name) and not common:
            monitor.mark_unused(name)
            monitor.warn(
                "unused_setting",
                f"The {words} is not used, because every species has a habitat of its own.",
            )
    habitats = []
    for row in rows:
        try:
            habitats.append(_habitat(given, row.habitat))
        except InputError as error:
            raise InputError(f"The habitat of {row.name} cannot be read. {error}") from error
    return habitats


def note_unused_habitats(table: Table, rows: Sequence[SpeciesRow], monitor: Monitor) -> None:
    if unused := [name for name in OF_HABITAT if any(name in row.habitat for row in rows)]:
        monitor.warn(
            "unused_field",
            f"In '{table.name}', these fields are not used, because the territories are given: "
            f"{listing(unused)}.",
        )


def _habitat(given: Given, own: dict[str, Any]) -> Habitat:
    def setting(name: str) -> Any:
        return own[name] if name in own else given.value(name)

    def bands(column: str, general: str, numbers: list[int]) -> list[Raster]:
        if column in own:
            return given.listed_bands(own[column], numbers)
        return given.bands(general, numbers)

    raster = polygons = None
    if "habitat" in own:
        polygons = given.listed_layer(own["habitat"])
    elif "raster" not in own:
        polygons = given.layer("habitat")
    if "raster" in own or ("habitat" not in own and given.is_set("suitability")):
        band = own.get("band", 1) if "raster" in own else setting("band")
        (raster,) = bands("raster", "suitability", [int(band)])

    def future_bands(numbers: list[int]) -> list[Raster]:
        return bands("future_suitability", "future_suitability", numbers)

    projection = None
    if "future_suitability" in own or given.is_set("future_suitability"):
        (first,) = future_bands([1])
        projection = first.name, len(first.band_names)
    future = future_from(projection, setting("future_years"), setting("future_bands"), future_bands)
    habitat = habitat_from(
        raster,
        polygons,
        setting("threshold"),
        setting("territory_area"),
        setting("suitable_values"),
        setting("layout"),
        future,
    )
    restorable = None
    if "restorable_raster" in own or given.is_set("restorable_raster"):
        (restorable,) = bands("restorable_raster", "restorable_raster", [1])
    terms = setting("restorable_values"), setting("restorable_option")
    return with_restorable(habitat, restorable, *terms)
