"""A line on the options of a study, and warnings of those that can do less than they seem."""

from __future__ import annotations

import numpy as np

from ...engine.arrays import Plan
from ...landscape.parcels.status import Status
from ...runtime.monitor import Monitor
from ...study.options.options import Kind
from ...study.study import Study
from ...tables.wording import amount, counted, listing

_WHY_IDLE = {
    Kind.PROTECT: "its land holds no territory, or is never lost",
    Kind.RESTORE: "no territory on its land needs it",
    Kind.MANAGE: "its factor is 1, or no territory of its species lies wholly on managed land",
    Kind.CONNECT: "no link names it",
}


def describe_options(study: Study, monitor: Monitor) -> list[str]:
    options, matter = study.land.options, study.actions.of_options(study.effective)
    if not len(options):
        return []
    rows, table = options.row, options.table
    for kind, reason in _WHY_IDLE.items():
        offered = options.is_open & (options.kind == kind)
        if len(idle := np.setdiff1d(rows[offered], rows[matter])):
            monitor.warn(
                "useless_option",
                f"In '{table.name}', an option does nothing for any species, because {reason} "
                f"({table.mention(idle)}).",
            )
    for offers, what in (
        (options.status == Status.UNPRICED, "cannot be taken, because that price is not known"),
        (
            options.is_open & options.on(study.land.having(Status.CONSERVED)) & (options.cost == 0),
            "are free, because the price of their reserve is 0",
        ),
    ):
        if (own := offers & matter & options.terms.by_share[rows]).any():
            monitor.warn(
                "option_without_price",
                f"Some options cost a share of a parcel's price, and {what}: "
                f"{listing(options.in_words(own))}. Give them a cost or a cost_per_ha.",
            )
    usable = listing(options.in_words(options.is_open & matter), 10)
    line = f"Beside buying, a plan can take {usable}." if usable else "No option can help."
    if later := sum(len(one.territories.needs) for one in study.residents):
        line += f" Restoration could add {counted(later, 'territory')}."
    return [line]


def warn_of_wasted_options(study: Study, plan: Plan, name: str, monitor: Monitor) -> None:
    """Work that helps no species, as on land that is lost at once. `name` says which plan it is."""
    land, options = study.land, study.land.options
    lost = ~study.protected_by(plan) & (land.loss_rates == 1)
    works = study.actions.of_options(plan) & (options.kind != Kind.PROTECT)
    helpful = study.helpful
    for wasted, where in (
        (works & helpful & options.on(lost), "without protecting that land"),
        (works & ~helpful, "where no species can gain from it"),
    ):
        if wasted.any():
            monitor.warn(
                "wasted_option",
                f"The {name} takes {listing(options.in_words(wasted))} {where}, so this does "
                f"nothing. The price of {amount(options.cost[wasted].sum())} is still part of the "
                "cost.",
            )
