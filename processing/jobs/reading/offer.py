"""Parcels that are offered together, and the landscape with and without them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...engine.arrays import Bools, Floats
from ...engine.budget import exact_sum
from ...landscape.parcels.status import Status
from ...runtime.monitor import Monitor
from ...study.given import Given
from ...study.land import Land
from ...study.options.naming import Named, named_in
from ...tables.problems import InputProblems
from ...tables.wording import counted, listing


@dataclass(frozen=True)
class Offer:
    #: The parcels to buy, and the offers of options.
    parcels: Bools
    options: Bools
    #: The price of all of them; None if it is not known.
    asking: float | None
    #: That price, shared among them: for all parcels, and then for all offers.
    cost: Floats

    def applied(self, land: Land, status: Status, free: bool = False) -> Land:
        """The `land`, where what is offered has this `status`. Other options on it stay."""
        usual, offered = (
            np.append(land.parcels.cost, land.options.cost),
            np.append(self.parcels, self.options),
        )
        cost = np.where(offered, 0 if free else self.cost, usual)
        of_parcels, of_options = np.split(cost, [len(self.parcels)])
        options = land.options.changed(self.options, status, of_options)
        return replace(land.changed(self.parcels, status, of_parcels), options=options)


def read_offer(land: Land, given: Given, monitor: Monitor) -> Offer:
    parcels, own, layer = land.parcels, InputProblems(), given.required_layer("offer")
    named = named_in(layer, land, own, monitor) if len(layer.table) else Named.nothing(land)
    offered = named.bought
    _check_options(land, offered, named.offers, own)

    def having(status: Status) -> np.ndarray:
        return np.flatnonzero(offered & (parcels.status == status))

    if len(parcels) > 1 and offered.all():
        monitor.warn(
            "every_parcel_chosen",
            f"The offer '{layer.name}' holds every parcel. To use only some parcels, select them "
            "and tick 'Selected features only'.",
        )
    if len(required := having(Status.REQUIRED)):
        own.add(
            f"The offer holds {counted(len(required), 'required parcel')} "
            f"({parcels.mention(required)}). A required parcel is bought at any price, so take it "
            "out of the offer or stop requiring it."
        )
    if len(conserved := having(Status.CONSERVED)):
        monitor.warn(
            "conserved_parcel_chosen",
            f"The offer holds {counted(len(conserved), 'conserved parcel')} "
            f"({parcels.mention(conserved)}). That land is protected anyway, so it adds nothing.",
        )
        offered[conserved] = False
    if len(excluded := having(Status.EXCLUDED)):
        monitor.warn(
            "excluded_parcel_chosen",
            f"The offer holds {counted(len(excluded), 'excluded parcel')} "
            f"({parcels.mention(excluded)}). As part of the offer, that land can be bought.",
        )
    if not offered.any() and not named.offers.any() and not own:
        own.add(f"The offer '{layer.name}' holds no parcel that could be bought.")
    given.problems.take(own)
    chosen, cost = np.append(offered, named.offers), np.append(parcels.cost, land.options.cost)
    priced, asking = cost >= 0, given.number("asking_price")
    cost = np.where(priced, cost, 0)
    if asking is None:
        asking = float(exact_sum(cost[chosen])) if priced[chosen].all() else None
    else:
        # The offer is bought whole, so its first action can carry all of its price.
        cost = np.where(np.arange(len(cost)) == chosen.argmax(), asking, 0.0)
    return Offer(offered, named.offers, asking, cost)


def _check_options(land: Land, bought: Bools, offers: Bools, problems: InputProblems) -> None:
    options = land.options
    required = options.status == Status.REQUIRED
    if len(own := np.flatnonzero(offers & required)):
        problems.add(
            f"The offer holds a required option ({listing(options.labels(own, land.parcels))}). "
            "That is taken at any price, so take it out of the offer or stop requiring it."
        )
    ways = options.ways(offers | required, len(bought))
    ways += bought | land.having(Status.REQUIRED, Status.CONSERVED)
    if len(twice := np.flatnonzero(ways > 1)):
        problems.add(
            "With the offer, a parcel would be protected in more than one way "
            f"({land.parcels.mention(twice)}). Leave one of them out."
        )
