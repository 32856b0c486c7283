"""The settings that say what else a plan must do."""

from __future__ import annotations

from .setting import POLYGONS, Kind, Setting

LIMITS = (
    Setting(
        "limits",
        Kind.TABLE,
        "Limits",
        "A row for each limit that every plan must meet, with the fields name, field, and "
        "at_least, at_most or both. The field is a number field of the parcels, a feature, count "
        "or cost. Write a share as 30%. With where_field and where_value, a limit covers only "
        "those parcels.",
    ),
    Setting(
        "features",
        Kind.MAP,
        "Features to cover",
        "Vegetation types or other things to protect: a raster of classes, a raster with a band "
        "for each feature, or polygons with a name field. Each feature becomes a field of the "
        "parcels, with its hectares in each parcel.",
        shapes=(POLYGONS,),
    ),
    Setting(
        "feature_field",
        Kind.TEXT,
        "Name field of the features",
        "The field that names the feature of each polygon. If it is empty, the field name is "
        "used, or the only text field.",
    ),
    Setting(
        "feature_target",
        Kind.NUMBER,
        "Target for each feature (percent)",
        "Every plan must protect this share of each feature, with the reserves included. Write 30 "
        "for 30%. A row of the limits can give a feature another target.",
        words="The target for each feature, in percent,",
        highest=100,
        zero_is_unset=True,
        decimals=2,
    ),
    Setting(
        "marxan",
        Kind.PATH,
        "Marxan or CLUZ input file (input.dat)",
        "Its files give the costs, the statuses, the features and their targets, so the cost "
        "field is not used. Its planning units are matched to the parcels by the parcel ID field.",
    ),
)
