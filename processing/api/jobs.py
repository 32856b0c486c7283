"""The functions of the Python API. Arguments are named after the algorithms' parameters."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Union

from geopandas import GeoDataFrame
from pandas import DataFrame

from .. import defaults
from ..engine.search.effort import Search
from ..landscape.habitat.packer import Habitat
from ..landscape.status import ParcelFields
from ..landscape.territories import TerritoryFields
from ..planning.inputs import Inputs
from ..planning.jobs import derive_territories as territory_jobs
from ..planning.jobs import evaluate_plan as evaluate
from ..planning.jobs import optimize_network as network
from ..planning.jobs import select_parcels as select
from ..planning.outcome import Outcome
from ..planning.settings import Species
from ..runtime.monitor import Watch
from ..tables.table import Problems
from .frames import frame_of, layer_of, open_raster, records_of, table_of
from .log import Logged

TableLike = Union[DataFrame, str, "os.PathLike[str]"]

_PARCEL_FIELDS = ("cost", "id", "conserved", "required", "excluded", "status")
_TERRITORY_FIELDS = ("occupied", "territory_id", "weight", "extinction")


@dataclass(frozen=True)
class Result:
    """What a job returns. The bound and the gaps are None unless a search proved them."""

    #: The parcels, or the actions, to buy.
    plan: DataFrame
    expected: float
    expected_error: float
    baseline: float
    extinction_risk: float
    cost: float
    count: int
    warnings: Sequence[str]
    upper_bound: float | None = None
    gap: float | None = None
    gap_limit: float | None = None
    occupancy: GeoDataFrame | None = None
    trajectory: DataFrame | None = None
    parcel_scores: GeoDataFrame | None = None


def derive_territories(
    suitability: str | os.PathLike[str],
    parcels: GeoDataFrame | None = None,
    occupied: TableLike | None = None,
    *,
    band: int = 1,
    threshold: float = defaults.THRESHOLD,
    territory_area: float = defaults.TERRITORY_AREA,
    id_field: str | None = None,
) -> GeoDataFrame:
    """Potential territories, as points with territory_id, parcel_id, occupied and suitability."""
    watch = Watch(Logged())
    with open_raster(suitability, band) as raster:
        sheets = territory_jobs.derive_territories(
            Habitat(raster, threshold, territory_area),
            None if parcels is None else layer_of(parcels, "parcels"),
            id_field,
            None if occupied is None else records_of(occupied, "occupied", watch),
            False,
            Problems(),
            watch,
        )
    return frame_of(sheets.points)


def select_parcels(
    parcels: GeoDataFrame,
    territories: GeoDataFrame,
    budget: float,
    *,
    occupied: TableLike | None = None,
    links: TableLike | None = None,
    scenarios: TableLike | None = None,
    species: Species | None = None,
    search: Search | None = None,
    scores: bool = False,
    **fields: str,
) -> Result:
    """The best parcels within `budget`. `fields` are cost_field, occupied_field and the like."""
    watch = Watch(Logged())
    inputs = _inputs(parcels, territories, occupied, links, scenarios, species, fields, watch)
    found = select.select_parcels(inputs, budget, search or Search(), scores, Problems(), watch)
    table = frame_of(found.scores.sheet()) if found.scores else None
    return _result(found.outcome, found.numbers(), table)


def evaluate_plan(
    parcels: GeoDataFrame,
    territories: GeoDataFrame,
    plan: GeoDataFrame | str | None,
    *,
    occupied: TableLike | None = None,
    links: TableLike | None = None,
    scenarios: TableLike | None = None,
    species: Species | None = None,
    test_cascades: int = defaults.TEST_CASCADES,
    **fields: str,
) -> Result:
    """The outcome of a `plan`: the chosen parcels, the name of a field that marks them, or None."""
    watch = Watch(Logged())
    inputs = _inputs(parcels, territories, occupied, links, scenarios, species, fields, watch)
    layer = None if plan is None or isinstance(plan, str) else layer_of(plan, "plan")
    field = plan if isinstance(plan, str) else None
    outcome = evaluate.evaluate_plan(inputs, layer, field, test_cascades, Problems(), watch)
    return _result(outcome, outcome.numbers(), None)


def optimize_network(
    edges: TableLike,
    actions: TableLike,
    budget: float,
    *,
    nodes: TableLike | None = None,
    search: Search | None = None,
    seed: int = defaults.SEED,
) -> Result:
    """The actions within `budget` that spread a cascade furthest in any directed graph."""
    watch = Watch(Logged())
    found = network.optimize_network(
        table_of(edges, "edges", watch),
        table_of(actions, "actions", watch),
        None if nodes is None else table_of(nodes, "nodes", watch),
        budget,
        search or Search(),
        seed,
        Problems(),
        watch,
    )
    return Result(frame_of(found.sheet()), warnings=watch.warnings, **_lowered(found.numbers()))


def _inputs(
    parcels: GeoDataFrame,
    territories: GeoDataFrame,
    occupied: TableLike | None,
    links: TableLike | None,
    scenarios: TableLike | None,
    species: Species | None,
    fields: dict[str, str],
    watch: Watch,
) -> Inputs:
    fields = {"cost_field": "cost", **fields}
    if occupied is None:
        fields.setdefault("occupied_field", "occupied")
    of_parcels = ParcelFields(*(fields.pop(f"{name}_field", None) for name in _PARCEL_FIELDS))
    of_territories = TerritoryFields(*(fields.pop(f"{n}_field", None) for n in _TERRITORY_FIELDS))
    if fields:
        raise TypeError(f"Unknown arguments: {', '.join(fields)}")
    return Inputs(
        layer_of(parcels, "parcels"),
        of_parcels,
        layer_of(territories, "territories"),
        of_territories,
        None if occupied is None else records_of(occupied, "occupied", watch),
        species or Species(),
        None if links is None else table_of(links, "links", watch),
        None if scenarios is None else table_of(scenarios, "scenarios", watch),
    )


def _result(
    outcome: Outcome, numbers: dict[str, float | None], scores: GeoDataFrame | None
) -> Result:
    return Result(
        frame_of(outcome.parcel_sheet()),
        warnings=outcome.warnings,
        occupancy=frame_of(outcome.occupancy_sheet()),
        trajectory=frame_of(outcome.trajectory_sheet()),
        parcel_scores=scores,
        **_lowered(numbers),
    )


def _lowered(numbers: dict[str, float | None]) -> dict[str, Any]:
    return {name.lower(): value for name, value in numbers.items()}
