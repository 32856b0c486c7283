"""Settings of a new study that leave no trace in its tables. A later question cannot tell."""

from __future__ import annotations

from collections.abc import Sequence

from ...engine.model.species import IN_SCENARIOS, OF_SIZE, PARAMETERS, Species
from ...gis.layer import Layer
from ...landscape.dispersal.scenarios import Scenarios
from ...runtime.monitor import Monitor
from ...settings import SETTINGS
from ...settings.habitat import FUTURE, HABITAT, HABITAT_DETAILS
from ...settings.land import THREAT
from ...settings.species import RECORD_FILTER, TERRITORY_FIELDS
from ..given import Given
from ..species_inputs import SpeciesInputs
from ..species_table import MAIN_PARAMETERS, OF_HABITAT
from ..unused import note_setting

#: The settings for which a row of the table of species may have a value of its own.
_OF_HABITAT = [name for name in OF_HABITAT if name in SETTINGS]
_OF_SPECIES = (*HABITAT, *HABITAT_DETAILS, *FUTURE, *THREAT, *RECORD_FILTER, *TERRITORY_FIELDS)


def note_unused(given: Given, species: Sequence[SpeciesInputs], monitor: Monitor) -> None:
    def note(name: str, reason: str) -> None:
        if name not in monitor.unused:
            changed = given.is_set(name) and given.value(name) != SETTINGS[name].default
            note_setting(name, changed, reason, monitor)

    if not species:
        for name in (*PARAMETERS, *(one.name for one in _OF_SPECIES if not one.kind.is_data)):
            note(name, "the study has no species")
        monitor.mark_unused("span_parcels")
        return
    for name in _OF_HABITAT:
        if SETTINGS[name].kind.is_data:
            continue
        if isinstance(species[0].territories, Layer):
            note(name, "the territories are given")
        elif all(one.row and name in one.row.habitat for one in species):
            note(name, "every species has a value of its own")
    for name in IN_SCENARIOS:
        used = [one for one in species if one.answers is None or name not in MAIN_PARAMETERS]
        values = {getattr(variant, name) for one in used for variant in variants_of(one)}
        if given.number(name) not in values:
            note(name, "a table gives every species its own value")
    variants = [variant for one in species for variant in variants_of(one)]
    if not any(getattr(variant, name) for variant in variants for name in OF_SIZE):
        note("size_field", "all three effects of size are 0")


def variants_of(inputs: SpeciesInputs) -> Sequence[Species]:
    scenarios = inputs.scenarios
    return scenarios.variants if isinstance(scenarios, Scenarios) else [inputs.species]
