"""The functions of the Python API. Arguments are named after the algorithms' parameters."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Union

from geopandas import GeoDataFrame
from pandas import DataFrame

from .. import defaults
from ..engine.model.species import Species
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
from ..runtime.monitor import Monitor
from ..tables.problems import InputProblems
from .frames import frame_of, layer_of, open_raster, records_of, table_of
from .log import LogListener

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
    monitor = Monitor(LogListener())
    with open_raster(suitability, band) as raster:
        tables = territory_jobs.derive_territories(
            Habitat(raster, threshold, territory_area),
            None if parcels is None else layer_of(parcels, "parcels"),
            id_field,
            None if occupied is None else records_of(occupied, "occupied", monitor),
            False,
            InputProblems(),
            monitor,
        )
    return frame_of(tables.points)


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
    monitor = Monitor(LogListener())
    inputs = _inputs(parcels, territories, occupied, links, scenarios, species, fields, monitor)
    found = select.select_parcels(
        inputs, budget, search or Search(), scores, InputProblems(), monitor
    )
    table = frame_of(found.scores.table()) if found.scores else None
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
    monitor = Monitor(LogListener())
    inputs = _inputs(parcels, territories, occupied, links, scenarios, species, fields, monitor)
    layer = None if plan is None or isinstance(plan, str) else layer_of(plan, "plan")
    field = plan if isinstance(plan, str) else None
    outcome = evaluate.evaluate_plan(inputs, layer, field, test_cascades, InputProblems(), monitor)
    return _result(outcome, outcome.numbers(), None)


def optimize_network(
    edges: TableLike,
    actions: TableLike,
    budget: float,
    *,
    nodes: TableLike | None = None,
    search: Search | None = None,
    seed: int = Species.seed,
) -> Result:
    """The actions within `budget` that spread a cascade furthest in any directed graph."""
    monitor = Monitor(LogListener())
    found = network.optimize_network(
        table_of(edges, "edges", monitor),
        table_of(actions, "actions", monitor),
        None if nodes is None else table_of(nodes, "nodes", monitor),
        budget,
        search or Search(),
        seed,
        InputProblems(),
        monitor,
    )
    return Result(
        frame_of(found.plan_table()), warnings=monitor.warnings, **_lowered(found.numbers())
    )


def _inputs(
    parcels: GeoDataFrame,
    territories: GeoDataFrame,
    occupied: TableLike | None,
    links: TableLike | None,
    scenarios: TableLike | None,
    species: Species | None,
    fields: dict[str, str],
    monitor: Monitor,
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
        None if occupied is None else records_of(occupied, "occupied", monitor),
        species or Species(),
        None if links is None else table_of(links, "links", monitor),
        None if scenarios is None else table_of(scenarios, "scenarios", monitor),
    )


def _result(
    outcome: Outcome, numbers: dict[str, float | None], scores: GeoDataFrame | None
) -> Result:
    return Result(
        frame_of(outcome.plan_table()),
        warnings=outcome.warnings,
        occupancy=frame_of(outcome.occupancy_table()),
        trajectory=frame_of(outcome.trajectory_table()),
        parcel_scores=scores,
        **_lowered(numbers),
    )


def _lowered(numbers: dict[str, float | None]) -> dict[str, Any]:
    return {name.lower(): value for name, value in numbers.items()}
