"""The settings for what money can do beside buying land."""

from __future__ import annotations

from .setting import Kind, Setting

#: In a question to a study, these may hold rows of actions, which need no shapes.
OF_ACTIONS = ("plan", "other_plan", "required", "excluded", "offer")

OPTIONS = (
    Setting(
        "options",
        Kind.TABLE,
        "Options beside buying",
        "A table of easements, restoration, management and crossings. Each row has the fields "
        "option (its name), kind (protect, restore, manage or connect), parcel_id and cost. A row "
        "without a parcel is offered on all land, at a cost_share of the price or a cost_per_ha.",
    ),
)

RESTORABLE = (
    Setting(
        "restorable_values",
        Kind.LIST,
        "Restorable classes, such as 81, 82",
        "The classes of land cover that an option of the kind restore could make habitat. They "
        "become further territories, which exist only where a plan pays for that option.",
        in_python="The values of the raster that an option of the kind restore could make "
        'habitat: a list, or a text such as "81, 82".',
    ),
    Setting(
        "restorable_raster",
        Kind.RASTER,
        "Raster of restorable land",
        "Its cells above 0 can be restored, or its cells with the restorable classes if you give "
        "those. Without it, the classes are those of the habitat's raster.",
    ),
    Setting(
        "restorable_option",
        Kind.TEXT,
        "Option that restores that land",
        "Give its name only if there are several options of the kind restore.",
    ),
)
