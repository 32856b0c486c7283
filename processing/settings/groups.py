"""All the settings that describe the land and the species of a study."""

from __future__ import annotations

from .habitat import FUTURE, HABITAT, HABITAT_DETAILS
from .land import LOCKS, PARCEL_DETAILS, PARCELS, THREAT
from .limits import LIMITS
from .options import OPTIONS, RESTORABLE
from .species import (
    LINKS,
    OCCUPIED,
    RECORD_FILTER,
    RELEASE_COSTS,
    RELEASE_SITES,
    SCENARIOS,
    SEVERAL_SPECIES,
    TERRITORIES,
    TERRITORY_FIELDS,
)
from .study import HEADING

#: A dialog shows the first, and has the others under Advanced Parameters.
USUAL = (*PARCELS, *HABITAT, *OCCUPIED)
FURTHER = (
    *HEADING,
    *PARCEL_DETAILS,
    *LOCKS,
    *THREAT,
    *LIMITS,
    *HABITAT_DETAILS,
    *FUTURE,
    *TERRITORIES,
    *TERRITORY_FIELDS,
    *RECORD_FILTER,
    *LINKS,
    *RELEASE_SITES,
    *RELEASE_COSTS,
    *OPTIONS,
    *RESTORABLE,
)
OF_A_STUDY = (*USUAL, *SEVERAL_SPECIES, *FURTHER, *SCENARIOS)
