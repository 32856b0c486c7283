"""Noticing before a search that nothing can be bought, or everything."""

from __future__ import annotations

import numpy as np

from ..engine.budget import exact_sum
from ..landscape.parcels.status import Status
from ..runtime.monitor import Monitor
from ..study.study import Study
from ..tables.wording import amount

_SAME_UNIT = (
    "Check that the budget and the costs use the same unit. For example, one of them may be "
    "in millions."
)


def warn_of_trivial_choice(study: Study, budget: float, monitor: Monitor) -> None:
    land, actions, residents = study.land, study.actions, study.residents
    left = exact_sum([budget]) - exact_sum(actions.cost[actions.having(Status.REQUIRED)])
    offers = actions.of_options(actions.having(Status.AVAILABLE) & study.effective)
    if (land.options.cost[offers] <= float(left)).any():
        return
    cost, available = land.parcels.cost, land.having(Status.AVAILABLE)
    required, placements = land.having(Status.REQUIRED), [one.placement for one in residents]
    empty = f"Nothing can be bought{' beyond the required parcels' if required.any() else ''}"
    on_offer = [one.status_on(land) == Status.AVAILABLE for one in residents]
    releases = actions.cost[actions.having(Status.AVAILABLE) & actions.is_release]
    if (releases <= float(left)).any():
        return
    if len(releases):
        monitor.warn(
            "budget_too_small",
            f"No release can be bought: only {amount(float(left))} can be spent, and the cheapest "
            f"costs {amount(releases.min())}. {_SAME_UNIT}",
        )
    if study.threatened:
        # One parcel of a shared territory helps too, as long as the others are intact.
        on_offer = [one.highest(available & (land.loss_rates > 0), False) for one in placements]
        if not any(map(np.any, on_offer)):
            monitor.warn(
                "nothing_can_help",
                "No purchase can help, because no parcel for sale with a territory has a loss "
                "rate above 0.",
            )
            return
    if not any(map(np.any, on_offer)):
        monitor.warn(
            "nothing_can_help",
            f"{empty}: no available parcel holds a territory that could be protected.",
        )
        return
    prices = (
        one.total(np.where(available, cost, 0))[own] for one, own in zip(placements, on_offer)
    )
    cheapest = min(own.min(initial=np.inf) for own in prices)
    useful = available & (study.per_parcel(on_offer) > 0)
    if study.threatened:
        cheapest = cost[useful].min()
    if cheapest > float(left) * (1 + 1e-12):
        what = "the cheapest parcel with a territory costs"
        if any(one.spanning.any() for one in placements) and not study.threatened:
            what = "the parcels of the cheapest territory cost"
        monitor.warn(
            "budget_too_small",
            f"{empty}: only {amount(float(left))} can be spent, and {what} {amount(cheapest)}. "
            f"{_SAME_UNIT}",
        )
    elif not any((own & one.within_reach).any() for one, own in zip(residents, on_offer)):
        monitor.warn(
            "land_out_of_reach",
            "No purchase can help, because the species cannot reach any territory that is for "
            "sale. Check the foraging radius, gamma, the links and the horizon.",
        )
    elif (price := exact_sum(cost[useful])) <= left:
        monitor.warn(
            "budget_covers_all",
            "The budget covers all available land that holds a territory, which costs "
            f"{amount(float(price))}. Only parcels that are found to help are bought. {_SAME_UNIT}",
        )
