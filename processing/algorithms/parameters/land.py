"""The parameters that describe the land: raster, parcels, territories and a given plan."""

from __future__ import annotations

from collections.abc import Iterator

from qgis.core import QgsProcessingParameterBand, QgsProcessingParameterRasterLayer

from ... import defaults
from ...qgis_io.text import tr
from .define import POINTS, POLYGONS, TABLE, Parameter, advanced, explained, field, number, source


def raster() -> Iterator[Parameter]:
    yield explained(
        QgsProcessingParameterRasterLayer("SUITABILITY", tr("Habitat suitability")),
        tr("A raster in any CRS, on any scale. Its cells must be smaller than a territory."),
    )
    # Optional, since QGIS 3.22 would not let a script leave out a band that has a default.
    yield from advanced(
        explained(
            QgsProcessingParameterBand("BAND", tr("Suitability band"), 1, "SUITABILITY", True),
            tr("The band that holds the suitability, counted from 1."),
        )
    )
    yield number(
        "THRESHOLD",
        tr("Lowest suitable value"),
        tr(
            "Cells at or above this value are habitat, on the raster's own scale. A common choice "
            "is the value that nine in ten occupied sites reach."
        ),
        defaults.THRESHOLD,
        lowest=None,
    )
    yield number(
        "TERRITORY_AREA",
        tr("Area of a territory (hectares)"),
        tr("The suitable land that one breeding pair or group needs. 1 hectare is 2.47 acres."),
        defaults.TERRITORY_AREA,
        decimals=4,
    )


def parcel_layer(optional: bool = False) -> Parameter:
    help_text = tr("Polygons of the land that is protected or could be. No territory spans two.")
    return source("PARCELS", tr("Parcels"), help_text, POLYGONS, optional=optional)


def parcel_id() -> Parameter:
    help_text = tr(
        "A field that tells the parcels apart. Without it, the fid of a GeoPackage is used, and "
        "the parcels of other layers are numbered from 1."
    )
    return field("ID_FIELD", tr("Parcel ID field"), help_text, "PARCELS")


def parcels() -> Iterator[Parameter]:
    yield parcel_layer()
    yield field(
        "COST_FIELD",
        tr("Cost field"),
        tr(
            "The price of the whole parcel, in the budget's currency. Without one it is not bought."
        ),
        "PARCELS",
        "cost",
        optional=False,
    )
    yield field(
        "CONSERVED_FIELD",
        tr("Already conserved field"),
        tr(
            "Yes or 1 for a parcel that is protected already, and so free. The species lives on "
            "protected land only, so set this if you have reserves."
        ),
        "PARCELS",
    )
    yield from advanced(
        parcel_id(),
        field(
            "REQUIRED_FIELD",
            tr("Required field"),
            tr("Yes or 1 for a parcel that must be bought. Its cost comes out of the budget."),
            "PARCELS",
        ),
        field(
            "EXCLUDED_FIELD",
            tr("Excluded field"),
            tr("Yes or 1 for a parcel that cannot be bought."),
            "PARCELS",
        ),
        field(
            "STATUS_FIELD",
            tr("Marxan or CLUZ status field"),
            tr(
                "0 and 1 are available, 2 is conserved and 3 is excluded. The words Available, "
                "Conserved and Excluded will do too, and Earmarked means required."
            ),
            "PARCELS",
        ),
    )


def occupied_sites(optional: bool) -> Parameter:
    help_text = tr(
        "Points where the species lives now, or a table with a latitude and a longitude, as from "
        "GBIF. Absences are skipped, and records within one territory count once."
    )
    return source("OCCUPIED", tr("Occupied sites"), help_text, POINTS, TABLE, optional=optional)


def territory_layer() -> Parameter:
    help_text = tr("Points or polygons: all places where the species could live, occupied or not.")
    return source("TERRITORIES", tr("Territories"), help_text, POINTS, POLYGONS)


def territory_id() -> Parameter:
    help_text = tr(
        "The IDs that links and surveys refer to. Without it, the field territory_id is used if "
        "there is one, and otherwise the territories are numbered from 1."
    )
    return field("TERRITORY_ID_FIELD", tr("Territory ID field"), help_text, "TERRITORIES")


def territories() -> Iterator[Parameter]:
    yield territory_layer()
    yield field(
        "OCCUPIED_FIELD",
        tr("Occupied field"),
        tr("Yes or a count above 0 where the species lives now. Give this, or the occupied sites."),
        "TERRITORIES",
    )
    yield occupied_sites(optional=True)
    yield from advanced(
        territory_id(),
        field(
            "WEIGHT_FIELD",
            tr("Territory weight field"),
            tr("What an occupied territory counts for, such as its pairs. Without it, each is 1."),
            "TERRITORIES",
        ),
        field(
            "EXTINCTION_FIELD",
            tr("Territory extinction field"),
            tr("A territory's own yearly extinction probability, 0 to 1. Empty means the model's."),
            "TERRITORIES",
        ),
        links(),
    )


def links() -> Parameter:
    help_text = tr(
        "A table of from_id, to_id and a yearly probability, which replaces the kernel; or a "
        "distance in metres, which the kernel is applied to. 'Colonization links', Conefor and "
        "Graphab write such tables."
    )
    return source("LINKS", tr("Links between territories"), help_text, TABLE, optional=True)


def given_plan() -> Iterator[Parameter]:
    yield source(
        "PLAN",
        tr("Plan, as a layer of the chosen parcels"),
        tr("The chosen parcels, or a point in each. A selection of the parcel layer will do."),
        POLYGONS,
        POINTS,
        optional=True,
    )
    yield field(
        "PLAN_FIELD",
        tr("Plan, as a field of the parcels"),
        tr("Yes or 1 for each chosen parcel, as in a Marxan solution. Give this or the layer."),
        "PARCELS",
    )
