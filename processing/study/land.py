"""The land of a study. All its species share it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..engine.arrays import Bools, Floats
from ..gis.layer import Layer
from ..gis.plane import LayerOrRaster, Projection
from ..landscape.parcels.locks import Locks, locked
from ..landscape.parcels.parcels import Parcels, read_parcels
from ..landscape.parcels.status import Status
from ..landscape.territories.placement import Placement
from ..runtime.monitor import Monitor
from ..tables.numbers import read_numbers, read_quantities
from ..tables.problems import InputProblems
from .given import Given
from .options.options import Options
from .options.reading import read_options

_STATES = {
    Status.CONSERVED: "conserved",
    Status.REQUIRED: "required",
    Status.AVAILABLE: "not chosen",
    Status.EXCLUDED: "excluded",
    Status.UNPRICED: "no cost",
}


@dataclass(frozen=True)
class Land:
    """Arrays over parcels follow the order of `parcels`."""

    projection: Projection
    parcels: Parcels
    #: The yearly chance that each parcel is lost while it is unprotected, and other land too.
    loss_rates: Floats
    outside_loss_rate: float
    options: Options = field(default_factory=Options)

    def having(self, *statuses: Status) -> Bools:
        return np.isin(self.parcels.status, statuses)

    @property
    def protectable(self) -> Bools:
        """By a purchase or by an option."""
        return (self.parcels.status <= Status.AVAILABLE) | self.eased_by(self.options.is_open)

    def eased_by(self, offers: Bools) -> Bools:
        """The parcels that one of these `offers` protects."""
        return self.options.ways(offers, len(self.parcels)) > 0

    def possible(self, placement: Placement, protectable: Bools) -> Bools:
        """The territories where a species can ever live, if only these parcels can be protected."""
        lost = ~protectable & (self.loss_rates == 1)
        return ~placement.highest(lost, self.outside_loss_rate == 1)

    def states(self, bought: Bools, offers: Bools) -> list[str]:
        """The role of each parcel in a plan that also takes some `offers`."""
        states = np.array([_STATES[one] for one in Status], object)[self.parcels.status]
        worked = self.options.parcels_of(offers, len(states))
        states[worked & ~self.having(Status.CONSERVED, Status.REQUIRED)] = "option"
        states[bought & self.having(Status.AVAILABLE)] = "chosen"
        return states.tolist()

    def changed(self, chosen: Bools, status: Status, cost: Floats | None = None) -> Land:
        """The same land, where the `chosen` parcels have another `status`."""
        parcels = self.parcels
        cost = parcels.cost if cost is None else cost
        own = replace(parcels, status=np.where(chosen, status, parcels.status), cost=cost)
        return replace(self, parcels=own)

    def locked(self, locks: Locks, problems: InputProblems, monitor: Monitor) -> Land:
        """The parcels keep their order, and so all territories keep their parcels."""
        parcels, by_row = self.parcels, np.argsort(self.parcels.rows)
        status, geometry = parcels.status[by_row], parcels.geometry[by_row]
        status = locked(status, locks, parcels.layer, geometry, self.projection, problems, monitor)
        status = status[parcels.rows]
        if len(unpriced := np.flatnonzero((status == Status.REQUIRED) & ~(parcels.cost >= 0))):
            problems.add(
                f"A required parcel needs a cost, but '{parcels.layer.name}' has none for "
                f"{parcels.mention(unpriced)}."
            )
        return replace(self, parcels=replace(parcels, status=status))


def read_land(
    layer: Layer, given: Given, locks: Locks | None, placed: list[LayerOrRaster], monitor: Monitor
) -> Land | None:
    """The projection suits all that is `placed`. None if the layers do not fit together."""
    problems, fields, rate = given.problems, given.parcel_fields(), given.number("loss_rate")
    projection = Projection.around(layer, placed, problems, monitor)
    parcels = read_parcels(layer, fields, projection, problems, monitor, locks)
    if projection is None or parcels is None:
        return None
    return Land(
        projection, parcels, _loss_rates(parcels, fields.loss, rate, problems, monitor), rate
    )


def with_options(land: Land, given: Given, species: Sequence[str], monitor: Monitor) -> Land:
    """A share of the price is one of the price in the table, even for a reserve."""
    if (table := given.table("options")) is None:
        return land
    parcels, column = land.parcels, given.parcel_fields().cost or ""
    listed = read_numbers(parcels.layer.table, column, InputProblems(), money=True)[parcels.rows]
    prices = np.where(land.having(Status.CONSERVED), listed, parcels.cost)
    return replace(
        land, options=read_options(table, parcels, prices, species, given.problems, monitor)
    )


def _loss_rates(
    parcels: Parcels, column: str | None, general: float, problems: InputProblems, monitor: Monitor
) -> Floats:
    """A conserved parcel is never lost, whatever its field says."""
    rates = np.full(len(parcels), general, float)
    exposed = np.flatnonzero(parcels.status != Status.CONSERVED)
    if column:
        table = parcels.layer.table.take(np.sort(parcels.rows[exposed]).tolist())
        own = read_quantities(table, column, problems, ceiling=1, default=general)
        rates[exposed[np.argsort(parcels.rows[exposed])]] = own
        blank = np.flatnonzero(table.blanks(column))
        if general == 1 and len(blank):
            advice = (
                "Such a parcel has the general loss rate of 1, so it is lost at once unless it "
                "is bought."
            )
            monitor.warn(
                "empty_loss_rates", table.complaint(column, blank, "has empty values", advice)
            )
    return np.where(parcels.status == Status.CONSERVED, 0, rates)
