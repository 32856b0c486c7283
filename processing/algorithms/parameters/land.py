"""The parameters that describe the land: parcels, territories and a given plan."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from ... import defaults
from ...qgis_io.text import tr
from .define import (
    POINTS,
    POLYGONS,
    TABLE,
    Parameter,
    added_later,
    advanced,
    field,
    flag,
    number,
    source,
    suggested,
)
from .habitat import occupied_sites


def parcel_layer(optional: bool = False) -> Parameter:
    help_text = tr(
        "Polygons of the land that is protected already, or that you could buy. Points serve too: "
        "each is then a site with its own price. 'Prepare parcels' makes parcels from rasters."
    )
    return source("PARCELS", tr("Parcels"), help_text, POLYGONS, POINTS, optional=optional)


def span_parcels() -> Parameter:
    help_text = tr(
        "A territory may then lie in several parcels, and is habitat only while all of them are "
        "protected. Without this, a parcel that is smaller than a territory holds none."
    )
    parameter = flag("SPAN_PARCELS", tr("Territories may span parcels"), help_text)
    return suggested(added_later(parameter), True)


def conserved_field() -> Parameter:
    help_text = tr(
        "This field holds yes or 1 for a parcel that is protected already, and so costs nothing. "
        "Set this if you have reserves, or they are treated as unprotected land."
    )
    parameter = field("CONSERVED_FIELD", tr("Already conserved field"), help_text, "PARCELS")
    return suggested(parameter, "conserved")


def excluded_field() -> Parameter:
    help_text = tr("This field holds yes or 1 for a parcel that cannot be bought.")
    return suggested(
        field("EXCLUDED_FIELD", tr("Excluded field"), help_text, "PARCELS"), "excluded"
    )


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
            "The price of the whole parcel, in the same currency as the budget. A parcel with an "
            "empty cost is never bought."
        ),
        "PARCELS",
        "cost",
        optional=False,
    )
    yield conserved_field()
    yield from advanced(
        span_parcels(),
        parcel_id(),
        field(
            "REQUIRED_FIELD",
            tr("Required field"),
            tr(
                "This field holds yes or 1 for a parcel that must be bought. Its cost is paid "
                "from the budget."
            ),
            "PARCELS",
        ),
        excluded_field(),
        _lock(
            "REQUIRED",
            tr("Required parcels, as a layer"),
            tr("The parcels that must be bought, out of the budget."),
        ),
        _lock(
            "EXCLUDED", tr("Excluded parcels, as a layer"), tr("The parcels that cannot be bought.")
        ),
        field(
            "STATUS_FIELD",
            tr("Marxan or CLUZ status field"),
            tr(
                "In this field, 0 and 1 mean available, 2 means conserved and 3 means excluded. "
                "You can also use the words Available, Conserved and Excluded. Earmarked means "
                "that the parcel must be bought."
            ),
            "PARCELS",
        ),
        *_threat(),
    )


def _threat() -> Iterator[Parameter]:
    help_text = tr(
        "The chance, from 0 to 1, that an unprotected parcel is lost for good in a year. Until "
        "then the species lives there. With 1, all unprotected land is lost at once. With 0.02, "
        "half of it is lost in 34 years."
    )
    label = tr("Yearly loss rate of unprotected land")
    yield added_later(number("LOSS_RATE", label, help_text, defaults.LOSS_RATE, highest=1))
    help_text = tr(
        "This field gives a parcel its own loss rate. Where it is empty, the general rate is used."
    )
    yield field("LOSS_FIELD", tr("Loss rate field"), help_text, "PARCELS")


def _lock(name: str, label: str, meaning: str) -> Parameter:
    how = tr(
        "Select them on the map, choose the parcel layer here and tick 'Selected features only'. "
        "A point in a parcel, or a polygon over more than half of it, serves too."
    )
    return source(name, label, f"{meaning} {how}", POLYGONS, POINTS, optional=True)


def territory_layer(optional: bool = False) -> Parameter:
    help_text = tr("Points or polygons: all places where the species could live, occupied or not.")
    return source("TERRITORIES", tr("Territories"), help_text, POINTS, POLYGONS, optional=optional)


def territory_id() -> Parameter:
    help_text = tr(
        "The IDs that links and surveys refer to. Without it, the field territory_id is used if "
        "there is one, and otherwise the territories are numbered from 1."
    )
    return field("TERRITORY_ID_FIELD", tr("Territory ID field"), help_text, "TERRITORIES")


def size_field() -> Parameter:
    help_text = tr(
        "This field holds the area of each territory, or any other measure of its quality. Every "
        "value must be above 0. Larger territories may then last longer, and send and receive "
        "more colonists."
    )
    return field("SIZE_FIELD", tr("Territory size field"), help_text, "TERRITORIES")


def territories(of_several: bool = False) -> Iterator[Parameter]:
    yield territory_layer(optional=of_several)
    yield field(
        "OCCUPIED_FIELD",
        tr("Occupied field"),
        tr(
            "This field holds yes, or a count above 0, where the species lives now. Give this "
            "field, the occupied sites, or both."
        ),
        "TERRITORIES",
    )
    yield from occupied_sites(optional=True)
    yield from advanced(
        territory_id(),
        field(
            "WEIGHT_FIELD",
            tr("Territory weight field"),
            tr(
                "This field says how much a territory counts when it is occupied, for example the "
                "number of pairs that it could hold. Without it, each territory counts as 1."
            ),
            "TERRITORIES",
        ),
        field(
            "EXTINCTION_FIELD",
            tr("Territory extinction field"),
            tr(
                "This field gives a territory its own yearly extinction probability, from 0 "
                "to 1. Where it is empty, the species' extinction probability is used."
            ),
            "TERRITORIES",
        ),
        size_field(),
        *_window(),
    )
    if not of_several:
        yield from advanced(links())


def _window() -> Iterator[Parameter]:
    rule = tr("Count the years from now, with 0 for this year. An empty value sets no limit.")
    for name, label, meaning in (
        (
            "from_year",
            tr("Habitat from year field"),
            tr("The first year in which the territory is habitat."),
        ),
        ("until_year", tr("Habitat until year field"), tr("The last year in which it is habitat.")),
    ):
        yield suggested(
            field(f"{name.upper()}_FIELD", label, f"{meaning} {rule}", "TERRITORIES"), name
        )


def release_sites() -> Sequence[Parameter]:
    help_text = tr(
        "Points where the species could be released now. A release makes the nearest territory "
        "occupied, and is paid from the same budget as the land."
    )
    return _releases("RELEASE_SITES", tr("Possible release sites"), help_text)


def _releases(name: str, label: str, help_text: str) -> Sequence[Parameter]:
    cost = tr("In the currency of the budget. It holds for each site without a cost of its own.")
    own = tr("This field of the sites gives each release its own cost.")
    return advanced(
        source(name, label, help_text, POINTS, POLYGONS, optional=True),
        number("RELEASE_COST", tr("Cost of a release"), cost, decimals=3, optional=True),
        field("RELEASE_COST_FIELD", tr("Release cost field"), own, name),
    )


def links() -> Parameter:
    help_text = tr(
        "A table with the fields from_id, to_id and either probability or distance. A yearly "
        "probability is used as it is. A distance in metres is used in place of the straight "
        "line. 'Colonization links', Conefor and Graphab write such tables."
    )
    return source("LINKS", tr("Links between territories"), help_text, TABLE, optional=True)


def given_plan() -> Iterator[Parameter]:
    yield source(
        "PLAN",
        tr("Plan, as a layer of the chosen parcels"),
        tr(
            "A layer with the chosen parcels, or with a point in each of them. You can also "
            "use the selected features of the parcel layer."
        ),
        POLYGONS,
        POINTS,
        optional=True,
    )
    yield field(
        "PLAN_FIELD",
        tr("Plan, as a field of the parcels"),
        tr(
            "This field holds yes or 1 for each chosen parcel, as in a Marxan solution. Give "
            "either this field or the layer."
        ),
        "PARCELS",
    )
    help_text = tr(
        "Points where the plan releases the species now, such as the releases that a search has "
        "chosen. Their field release_cost is used unless you give another cost."
    )
    yield from _releases("RELEASES", tr("Releases of the plan"), help_text)


def other_plan() -> Iterator[Parameter]:
    help_text = tr("The plan to compare with: a layer with its parcels, or with a point in each.")
    yield source(
        "OTHER_PLAN", tr("Other plan, as a layer"), help_text, POLYGONS, POINTS, optional=True
    )
    in_field = tr("This field holds yes or 1 for each parcel of the other plan.")
    released = tr("Points where the other plan releases the species now.")
    yield from advanced(
        field("OTHER_PLAN_FIELD", tr("Other plan, as a field of the parcels"), in_field, "PARCELS"),
        source(
            "OTHER_RELEASES",
            tr("Releases of the other plan"),
            released,
            POINTS,
            POLYGONS,
            optional=True,
        ),
    )


def offer() -> Parameter:
    help_text = tr(
        "The parcels that are sold together. Select them on the map, choose the parcel layer here "
        "and tick 'Selected features only'. The sum of their costs is the asking price."
    )
    return source("OFFER", tr("Offered parcels"), help_text, POLYGONS, POINTS)
