"""The table of the parcels that a plan buys."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from ..landscape.table import amount
from ..landscape.tenure import Status
from ..planning.outcome import Outcome
from ..planning.scores import Scores
from ..planning.study import Study
from .markup import Html, bullets, escaped, shown, table

#: A heading, and what stands under it for a parcel.
Columns = dict[str, Callable[[int], str]]

_TEXT_COLUMNS = ("Parcel", "Best substitutes", "Note", "Bought at")


def parcel_table(study: Study, order: Iterable[int], further: Columns) -> Html:
    parcels, holdings = study.parcels, study.holdings
    columns: Columns = {
        "Parcel": lambda parcel: str(parcels.ids[parcel]),
        "Cost": lambda parcel: amount(parcels.cost[parcel]),
        "Territories": lambda parcel: f"{holdings[parcel]:,}",
        **further,
    }
    rows = ([cell(parcel) for cell in columns.values()] for parcel in order)
    words = [index for index, heading in enumerate(columns) if heading in _TEXT_COLUMNS]
    return table(list(columns), rows, words)


def plain(outcome: Outcome) -> Html:
    """Sorted by how many of their territories end up occupied."""
    study = outcome.study
    chance = outcome.futures.occupancy[-1] * study.territories.weight
    occupied = np.bincount(study.home + 1, chance, len(study.parcels) + 1)[1:]
    chosen = np.flatnonzero(outcome.bought)
    columns: Columns = {
        "Occupied at the horizon": lambda parcel: shown(occupied[parcel]),
        "Note": lambda parcel: "required" * bool(study.parcels.status[parcel] == Status.REQUIRED),
    }
    return parcel_table(study, chosen[np.argsort(-occupied[chosen], kind="stable")], columns)


def scored(outcome: Outcome, scores: Scores) -> Html:
    """Sorted by what is lost without them."""
    chosen, stones = np.flatnonzero(outcome.bought), scores.stepping_stone

    def note(parcel: int) -> str:
        notes = {"required": scores.status[parcel] == "required", "stepping stone": stones[parcel]}
        return ", ".join(word for word, holds in notes.items() if holds)

    columns: Columns = {
        "Lost if dropped": lambda p: f"{scores.effect[p]:,.1f}\u00a0±\u00a0{scores.error[p]:,.1f}",
        "Still lost after re-spending": lambda parcel: shown(scores.net_loss[parcel]),
        "Chosen in samples": lambda parcel: shown(scores.frequency[parcel], ".0%"),
        "Best substitutes": lambda parcel: scores.substitutes[parcel] or "",
        "Note": note,
    }
    key = (
        "Lost if dropped: the territories lost if this one parcel cannot be had, with the standard "
        "error. Parcels help each other, so these do not add up.",
        "Still lost after re-spending: what remains of that once its money buys the substitutes.",
        "Chosen in samples: how many of the independently solved samples bought it.",
        "A stepping stone matters mostly for the territories that it opens up elsewhere.",
    )
    order = chosen[np.argsort(-scores.effect[chosen], kind="stable")]
    return escaped(parcel_table(outcome.study, order, columns), bullets(key, "key"))
