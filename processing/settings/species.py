"""The settings that say where a species lives, and how it spreads."""

from __future__ import annotations

from ..engine.model.species import IN_SCENARIOS, PARAMETERS, Parameter
from .setting import POINTS, POLYGONS, Kind, Setting

SEVERAL_SPECIES = (
    Setting(
        "species",
        Kind.TABLE,
        "Table of species",
        "A row for each species, with the field species and its parameters. It may also have the "
        "fields importance, target, band, raster, threshold and territory_area.",
        required=True,
        in_python="A table with a row for each species: its name in the field species, its "
        "parameters, and perhaps importance, target, band, raster, threshold and "
        "territory_area. Several rows with a weight are the scenarios of one species.",
    ),
    Setting(
        "species_field",
        Kind.TEXT,
        "Species field",
        "The field of the territories or of the occupied sites that names the species. If this is "
        "empty, the field species is used.",
    ),
)

TERRITORIES = (
    Setting(
        "territories",
        Kind.LAYER,
        "Territories",
        "Points or polygons: all places where the species could live, occupied or not.",
        required=True,
        shapes=(POINTS, POLYGONS),
    ),
    Setting(
        "occupied_field",
        Kind.FIELD,
        "Occupied field",
        "This field holds yes, or a count above 0, where the species lives now. It may also hold "
        "the chance of that, from 0 to 1. Give this field, the occupied sites, or both.",
        of="territories",
        in_python="The field that says whether a territory is occupied, or gives the chance of "
        'that. It is "occupied" unless occupied sites are given.',
    ),
)

TERRITORY_FIELDS = (
    Setting(
        "territory_id_field",
        Kind.FIELD,
        "Territory ID field",
        "The IDs that links and surveys refer to. Without it, the field territory_id is used if "
        "there is one, and otherwise the territories are numbered from 1.",
        of="territories",
    ),
    Setting(
        "weight_field",
        Kind.FIELD,
        "Territory weight field",
        "This field says how much a territory counts when it is occupied, for example the number "
        "of pairs that it could hold. Without it, each territory counts as 1.",
        of="territories",
    ),
    Setting(
        "extinction_field",
        Kind.FIELD,
        "Territory extinction field",
        "This field gives a territory its own yearly extinction probability, from 0 to 1. Where "
        "it is empty, the species' extinction probability is used.",
        of="territories",
    ),
    Setting(
        "size_field",
        Kind.FIELD,
        "Territory size field",
        "This field holds the area of each territory, or any other measure of its quality. Every "
        "value must be above 0. Larger territories may then last longer, and send and receive "
        "more colonists.",
        of="territories",
        in_python="The field with a territory's size: its area, or any measure of its quality. "
        'For derived territories it is "size" or "suitability".',
    ),
    Setting(
        "from_year_field",
        Kind.FIELD,
        "Habitat from year field",
        "The first year in which the territory is habitat. Count the years from now, with 0 for "
        "this year. An empty value sets no limit.",
        suggested="from_year",
        of="territories",
    ),
    Setting(
        "until_year_field",
        Kind.FIELD,
        "Habitat until year field",
        "The last year in which it is habitat. Count the years from now, with 0 for this year. An "
        "empty value sets no limit.",
        suggested="until_year",
        of="territories",
    ),
)

OCCUPIED = (
    Setting(
        "occupied",
        Kind.RECORDS,
        "Occupied sites",
        "Points where the species lives now, or a table with a latitude and a longitude, as from "
        "GBIF. Absences are skipped, and records within one territory count once.",
        in_python="Where the species lives now: points, or a table with a latitude and a "
        "longitude. The table may be the path of a download, also as a zip file.",
    ),
)

RECORD_FILTER = (
    Setting(
        "since_year",
        Kind.NUMBER,
        "Earliest year of a record",
        "Occupied sites from before this year are dropped, and so are those without a date. The "
        "date fields of GBIF, iNaturalist and eBird are found by their names.",
        words="The earliest year of a record",
        lowest=1000,
        zero_is_unset=True,
        highest=9999,
        decimals=0,
    ),
    Setting(
        "most_uncertainty",
        Kind.NUMBER,
        "Largest uncertainty of a record (metres)",
        "Occupied sites whose place is more uncertain than this are dropped. A record that gives "
        "no uncertainty is kept.",
        words="The largest uncertainty of a record",
        zero_is_unset=True,
        decimals=1,
    ),
)

LINKS = (
    Setting(
        "links",
        Kind.TABLE,
        "Links between territories",
        "A table with the fields from_id, to_id and either probability or distance. A yearly "
        "probability is used as it is. A distance in metres is used in place of the straight "
        "line. 'Colonization links', Conefor and Graphab write such tables.",
    ),
)

RELEASE_SITES = (
    Setting(
        "release_sites",
        Kind.LAYER,
        "Possible release sites",
        "Points where the species could be released now. A release makes the nearest territory "
        "occupied, and is paid from the same budget as the land.",
        shapes=(POINTS, POLYGONS),
    ),
)

RELEASE_COSTS = (
    Setting(
        "release_cost",
        Kind.NUMBER,
        "Cost of a release",
        "In the currency of the budget. It holds for each site without a cost of its own.",
        words="The cost of a release",
        zero_is_unset=True,
        decimals=3,
    ),
    Setting(
        "release_cost_field",
        Kind.FIELD,
        "Release cost field",
        "This field of the sites gives each release its own cost.",
        of="release_sites",
    ),
)

SCENARIOS = (
    Setting(
        "scenarios",
        Kind.TABLE,
        "Scenarios",
        "Use this if the parameters are uncertain. It is a table with a field weight and any of "
        f"the fields {', '.join(IN_SCENARIOS)}. Each simulated future draws one row.",
    ),
)


def _of_model(parameter: Parameter) -> Setting:
    return Setting(
        parameter.name,
        Kind.NUMBER,
        parameter.label + (f" ({parameter.unit})" if parameter.unit else ""),
        parameter.help,
        default=parameter.default,
        required=not parameter.term_of,
        words=f"The setting '{parameter.words}'",
        lowest=parameter.lowest,
        highest=parameter.highest,
        decimals=parameter.decimals,
        zero_is_unset=parameter.default is None,
    )


MODEL = tuple(map(_of_model, PARAMETERS.values()))
