"""The table of the parcels that a plan buys, and of the options that it takes."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from ...landscape.parcels.parcels import Parcels
from ...landscape.parcels.status import Status
from ...results.outcome import Outcome
from ...solving.aim import Aim
from ...solving.scores import Scores
from ...study.study import Study
from ...tables.identifiers import NOWHERE, id_like_fields
from ...tables.wording import amount
from ..markup import Html, bullets, escaped, shown, table

#: A heading, and what stands under it for an action.
Columns = dict[str, Callable[[int], str]]

_TEXT_COLUMNS = ("Action", "Buy instead", "Note", "Bought at")


def parcel_table(study: Study, order: Iterable[int], further: Columns) -> Html:
    """A row for each action of the `order`. A crossing has no parcel."""
    actions, parcels = study.actions, study.land.parcels

    def of_parcel(cell: Callable[[int], str]) -> Callable[[int], str]:
        return lambda action: "" if (own := actions.parcel[action]) == NOWHERE else cell(own)

    columns: Columns = {heading: of_parcel(cell) for heading, cell in _names(parcels).items()}
    if len(actions.options):
        columns["Action"] = lambda action: actions.option[action]
    columns["Cost"] = lambda action: amount(actions.cost[action])
    if study.residents:
        territory_counts = study.territory_counts
        columns["Territories"] = of_parcel(lambda parcel: f"{territory_counts[parcel]:,}")
    columns.update(further)
    rows = ([cell(action) for cell in columns.values()] for action in order)
    words = [index for index, heading in enumerate(columns) if heading in _TEXT_COLUMNS]
    listed = table(list(columns), rows, [*range(len(_names(parcels))), *words])
    if not any(one.placement.spanning.any() for one in study.residents):
        return listed
    note = (
        "A territory that lies in several parcels is counted under each of them. It is habitat "
        "only if all of them are protected."
    )
    return escaped(listed, bullets([note], "key"))


def _names(parcels: Parcels) -> Columns:
    """What leads to each parcel in QGIS: its ID, and without an ID field whatever else helps."""
    source = parcels.layer.table
    heading = f"Parcel ({parcels.id_field or 'row number'})"
    columns: Columns = {heading: lambda parcel: str(parcels.ids[parcel])}
    if source.noun == "parcel":
        return columns
    if [source.labels[row] for row in parcels.rows] != list(parcels.ids):
        heading = "Feature ID" if source.noun == "feature" else "Index"
        columns[heading] = lambda parcel: str(source.labels[parcels.rows[parcel]])
    if others := [name for name in id_like_fields(source) if name != parcels.id_field]:
        values = source.columns[others[0]]
        columns[f"Field {others[0]}"] = lambda parcel: str(values[parcels.rows[parcel]])
    return columns


def plain(outcome: Outcome) -> Html:
    """Sorted by how many of their territories end up occupied."""
    study = outcome.study
    pairs = zip(outcome.simulations, study.residents)
    occupied = study.per_parcel([own.occupancy[-1] * one.territories.weight for own, one in pairs])
    occupied = np.append(occupied, np.nan)[study.actions.parcel]
    chosen, required = np.flatnonzero(outcome.listed), study.actions.having(Status.REQUIRED)
    columns: Columns = {
        "Occupied at the horizon": lambda parcel: shown(occupied[parcel]),
        "Note": lambda parcel: "required" if required[parcel] else "",
    }
    return parcel_table(study, chosen[np.argsort(-occupied[chosen], kind="stable")], columns)


def loss_unit(aim: Aim) -> str:
    unit = ", in percentage points" * aim.is_share
    return f"For this goal, each loss is not in territories but in {aim.measure}{unit}."


def scored(outcome: Outcome, scores: Scores) -> Html:
    """Sorted by what is lost without them."""
    chosen, stones = np.flatnonzero(outcome.listed), scores.stepping_stone
    required = outcome.study.actions.having(Status.REQUIRED)

    scale, form = (100, ",.2f") if outcome.aim.is_share else (1, ",.1f")
    effect, error, net_loss = scale * np.array([scores.effect, scores.error, scores.net_loss])

    def note(parcel: int) -> str:
        notes = {"required": required[parcel], "stepping stone": stones[parcel]}
        return ", ".join(word for word, holds in notes.items() if holds)

    def instead(parcel: int) -> str:
        dropped = scores.given_up[parcel]
        return (scores.substitutes[parcel] or "") + (f" (also drop {dropped})" if dropped else "")

    columns: Columns = {
        "Lost if dropped": lambda p: f"{effect[p]:{form}}\u00a0±\u00a0{error[p]:{form}}",
        "Lost with the best replacement": lambda parcel: shown(net_loss[parcel], form),
        "How often chosen": lambda parcel: shown(scores.frequency[parcel], ".0%"),
        "Buy instead": instead,
        "Note": note,
    }
    key = [
        "Lost if dropped: the territories lost if this one parcel cannot be had, with the standard "
        "error. Parcels help each other, so these do not add up.",
        "Lost with the best replacement: the territories that are lost if this parcel cannot be "
        "bought and the money is spent on other parcels. A short search found those parcels, and "
        "they are listed under Buy instead. A full run with the parcel excluded may lose less.",
        "How often chosen: the choice between this plan and its closest rivals was made again on "
        "400 smaller samples of futures. A figure well below 100% marks a close call.",
        "A stepping stone matters mostly for the territories that it opens up elsewhere.",
    ]
    if outcome.offers.any():
        key.append("The figures of an option are for that option alone, and not for its parcel.")
    if not outcome.aim.is_plain:
        key.insert(0, loss_unit(outcome.aim))
    order = chosen[np.argsort(-scores.effect[chosen], kind="stable")]
    return escaped(parcel_table(outcome.study, order, columns), bullets(key, "key"))
