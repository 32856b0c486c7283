"""The parts that several dialogs share, each with its plain and its advanced settings."""

from __future__ import annotations

from collections.abc import Iterator

from ... import defaults
from ...engine.model.species import PARAMETERS
from ...qgis_io.text import tr
from ...settings import SETTINGS
from ...settings.habitat import FUTURE, HABITAT, HABITAT_DETAILS
from ...settings.land import LOCKS, PARCEL_DETAILS, PARCELS, THREAT
from ...settings.search import HARDWARE, WORK
from ...settings.setting import Kind
from ...settings.species import RECORD_FILTER, RELEASE_COSTS, TERRITORIES, TERRITORY_FIELDS
from .define import Parameter, advanced, inputs


def habitat() -> Iterator[Parameter]:
    yield from inputs(*HABITAT)
    yield from advanced(*HABITAT_DETAILS, *FUTURE)


def parcels() -> Iterator[Parameter]:
    yield from inputs(*PARCELS)
    yield from advanced(*PARCEL_DETAILS, *LOCKS, *THREAT)


def occupied_sites() -> Iterator[Parameter]:
    yield from inputs("occupied")
    yield from advanced(*RECORD_FILTER)


def territories() -> Iterator[Parameter]:
    yield from inputs(*TERRITORIES)
    yield from occupied_sites()
    yield from advanced(*TERRITORY_FIELDS, "links")


def releases(layer: str = "release_sites") -> Iterator[Parameter]:
    yield from advanced(layer)
    yield from advanced(*RELEASE_COSTS, of=layer)


def given_plan() -> Iterator[Parameter]:
    yield from inputs("plan", "plan_field")
    yield from releases("releases")


def optional_budget() -> Iterator[Parameter]:
    exception = tr("The cheapest plan needs no budget, and nor does a study without a species.")
    yield from inputs("budget", required=False, help=f"{tr(SETTINGS['budget'].help)} {exception}")


def model() -> Iterator[Parameter]:
    for name in sorted(PARAMETERS, key=lambda name: name == "seed"):
        yield from advanced(name) if PARAMETERS[name].advanced else inputs(name)
    yield from advanced("scenarios")


def search() -> Iterator[Parameter]:
    yield from inputs("effort")
    yield from advanced(*WORK, *HARDWARE)


def test_cascades() -> Iterator[Parameter]:
    """For a job without a search, whose effort would decide their number."""
    yield from advanced("test_cascades", default=defaults.TEST_CASCADES, required=True)


def size_of_any_territory() -> Iterator[Parameter]:
    yield from advanced(
        "size_field",
        kind=Kind.TEXT,
        label=tr("Territory size field: size or suitability"),
        help=tr(
            "The effects of size use this field of the derived territories. If it is empty, a "
            "patch has its area in hectares as its size, and territories of equal area have "
            "none."
        ),
    )
