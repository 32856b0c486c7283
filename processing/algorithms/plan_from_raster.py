"""The main job: from a suitability raster to the parcels to buy."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ..qgis_io.text import tr
from .parameters import habitat, land, model, outputs
from .parameters.define import advanced, text
from .select_parcels import SelectParcels


class PlanFromRaster(SelectParcels):
    ID = "plan_from_raster"

    def displayName(self) -> str:
        return tr("Plan from a suitability raster")

    def definitions(self) -> Iterator[Any]:
        yield from habitat.habitat()
        yield from land.parcels()
        yield from habitat.occupied_sites(optional=True)
        yield model.budget(optional=True)
        yield from advanced(*model.goal(), *model.other_plans())
        yield from land.release_sites()
        yield from model.model()
        yield from advanced(
            text(
                "SIZE_FIELD",
                tr("Territory size field: size or suitability"),
                tr(
                    "The effects of size use this field of the derived territories. If it is "
                    "empty, a patch has its area in hectares as its size, and territories of "
                    "equal area have none."
                ),
            ),
            land.links(),
        )
        yield from model.search()
        yield from outputs.recommendation(outputs.releases())
