"""What a Marxan folder asks for: units with costs and statuses, and features with targets."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse

from ...engine.arrays import Floats, Ints
from ...runtime.errors import InputError
from ...runtime.monitor import Monitor
from ...tables.identifiers import NOWHERE, key_of
from ...tables.numbers import number_in, read_numbers, read_quantities
from ...tables.problems import InputProblems
from ...tables.table import Table, plain_name
from ...tables.wording import counted, listing
from ..parcels.status import status_of
from .dat import read_dat
from .folder import Folder

#: The headings that people give to each column. Marxan itself reads the amounts by position.
_UNIT = ("pu", "puid", "unitid", "unit", "planningunit")
_FEATURE = ("species", "speciesid", "spid", "sp", "spec", "feature", "featureid", "featid")
_AMOUNT = ("amount", "amt", "value", "area")
_READ = ("INPUTDIR", "PUNAME", "SPECNAME", "PUVSPRNAME", "BLOCKDEFNAME")
#: Rules of a feature that no sum over the units can express.
_UNUSED_RULES = ("target2", "sepnum", "sepdistance", "ptarget1d", "ptarget2d")


@dataclass(frozen=True)
class MarxanProblem:
    units: Table
    #: By its ID, the row of each unit.
    position: Mapping[str | None, int]
    cost: Floats
    #: As Marxan numbers them.
    status: Sequence[Any]
    names: Sequence[str]
    #: A row for each feature, and a column for each unit.
    amounts: sparse.csr_matrix
    #: For each feature: a share of its total that comes first, an amount, and a number of units.
    shares: Floats
    targets: Floats
    occurrences: Floats


def read_marxan(path: Path, monitor: Monitor) -> MarxanProblem:
    folder, problems = Folder.at(path, monitor), InputProblems()
    files = [folder.file(setting) for setting in ("PUNAME", "SPECNAME", "PUVSPRNAME")]
    monitor.info(f"These files of Marxan are read: {listing(files)}.")
    units, features = (read_dat(file, monitor) for file in files[:2])
    listed = read_dat(files[2], monitor, ("species", "pu", "amount"))
    blocks = None
    if "BLOCKDEFNAME" in folder.settings:
        blocks = _blocks(folder, monitor)
    position = _positions(units, ("id", *_UNIT), problems)
    of_feature = _positions(features, ("id", *_FEATURE), problems)
    problems.refuse()

    labels = features.optional("name")
    names = [label or f"feature_{key}" for label, key in zip(labels, of_feature)]
    amounts = _amounts(listed, units, position, features, of_feature, problems, monitor)
    cost = np.ones(len(units))
    if units.find("cost"):
        cost = read_quantities(units, "cost", problems, fractions=True, default=np.nan)
    else:
        monitor.warn("marxan_costs", f"'{units.name}' has no costs, so each unit costs 1.")
    status = units.columns.get(units.find("status") or "", ["0"] * len(units))
    meanings = {value: status_of(value) for value in set(status)}
    if odd := [row for row, value in enumerate(status) if meanings[value] is None]:
        problems.add(units.complaint("status", odd, "is not a status", "Use 0, 1, 2 or 3."))
    targets = _targets(features, blocks, problems, monitor)
    if not amounts.nnz and not problems:
        problems.add(f"'{listed.name}' has no amount above 0, so no unit holds a feature.")
    problems.refuse()
    _tell_of_unused(folder, [units, features, listed, *filter(None, [blocks])], monitor)
    return MarxanProblem(units, position, cost, status, names, amounts, *targets)


def unit_keys(values: Sequence[Any]) -> list[str | None]:
    """Marxan's IDs are numbers, so 7, 007 and 7.00 are one, and so are 100000 and R's 1e+05."""

    def key(value: Any) -> str | None:
        text = key_of(value)
        if text is None or text.isdecimal():
            return text and str(int(text))
        number = number_in(text) if text[-1].isdigit() and text[0].isdigit() else None
        return text if number is None else key_of(number)

    known = {value: key(value) for value in set(values)}
    return [known[value] for value in values]


def _blocks(folder: Folder, monitor: Monitor) -> Table | None:
    """Some programs name this file whether or not they write it."""
    try:
        return read_dat(folder.file("BLOCKDEFNAME"), monitor)
    except InputError as error:
        monitor.warn("marxan_blocks", f"No block definitions are used. {error}")
        return None


def _heading(table: Table, names: Sequence[str]) -> str | None:
    return next(filter(None, map(table.find, names)), None)


def _positions(table: Table, names: Sequence[str], problems: InputProblems) -> dict[Any, int]:
    column = _heading(table, names) or "id"
    if (values := table.column(column, problems)) is None:
        return {}
    keys = unit_keys(values)
    position = {key: row for row, key in enumerate(keys)}
    if faulty := [row for row, key in enumerate(keys) if key is None or position[key] != row]:
        advice = "Give each line an ID of its own."
        problems.add(table.complaint(column, faulty, "has empty or repeated IDs", advice))
    if not keys:
        problems.add(f"'{table.name}' has no lines below its headings.")
    return position


def _amounts(
    listed: Table,
    units: Table,
    position: Mapping[Any, int],
    features: Table,
    of_feature: Mapping[Any, int],
    problems: InputProblems,
    monitor: Monitor,
) -> sparse.csr_matrix:
    def look_up(values: Sequence[Any], known: Mapping[Any, int], source: Table, noun: str) -> Ints:
        keys = unit_keys(values)
        found = np.array([known.get(key, NOWHERE) for key in keys], int)
        if strays := list(dict.fromkeys(keys[row] for row in np.flatnonzero(found == NOWHERE))):
            text = (
                f"'{listed.name}' has amounts for {counted(len(strays), noun)} that "
                f"'{source.name}' does not list ({listing(strays)})."
            )
            if (found == NOWHERE).all():
                problems.add(f"{text} Check that the files belong together.")
            else:
                monitor.warn("marxan_strays", f"{text} Those amounts are not used.")
        return found

    def numbers(column: str) -> Floats:
        """A matrix may leave its zeros out."""
        blank = 0 if is_matrix else None
        return read_quantities(listed, column, problems, default=blank, fractions=True)

    headings = list(listed.columns)
    wide = [heading.removeprefix("F_") for heading in headings[1:]]
    is_matrix = bool(wide) and all(number_in(heading) is not None for heading in wide)
    if is_matrix:
        rows = look_up(listed.columns[headings[0]], position, units, "unit")
        feature = np.repeat(look_up(wide, of_feature, features, "feature"), len(rows))
        unit, amount = np.tile(rows, len(wide)), np.concatenate(list(map(numbers, headings[1:])))
    else:
        roles = _roles(listed)
        feature = look_up(listed.columns[roles[0]], of_feature, features, "feature")
        unit, amount = look_up(listed.columns[roles[1]], position, units, "unit"), numbers(roles[2])
    kept = (feature != NOWHERE) & (unit != NOWHERE) & (amount > 0)
    entries = amount[kept], (feature[kept], unit[kept])
    matrix = sparse.coo_matrix(entries, shape=(len(features), len(units))).tocsr()
    if repeats := int(kept.sum()) - matrix.nnz:
        monitor.warn(
            "marxan_repeats",
            f"In '{listed.name}', a feature and a unit come again on {counted(repeats, 'line')}. "
            "Such amounts are added up.",
        )
    return matrix


def _roles(listed: Table) -> list[str]:
    """The columns of the feature, the unit and the amount. Unknown ones stand in that order."""
    named = [_heading(listed, names) for names in (_FEATURE, _UNIT, _AMOUNT)]
    others = [one for one in listed.columns if one not in named and one.lower() != "prob"]
    if len(others) != named.count(None) and None in named:
        raise InputError(
            f"'{listed.name}' must have the headings species, pu and amount, but it has "
            f"{listing(listed.columns, 10)}."
        )
    return [name or others.pop(0) for name in named]


def _numbers(table: Table, column: str, problems: InputProblems) -> Floats:
    """Marxan writes -1 for a value that is not set."""
    if not table.find(column):
        return np.full(len(table), -1.0)
    numbers = np.nan_to_num(read_numbers(table, column, problems, fractions=True), nan=-1.0)
    if column == "prop" and len(beyond := np.flatnonzero(numbers > 1)):
        advice = "It is a share from 0 to 1, so write 0.3 for 30%."
        problems.add(table.complaint(column, beyond, "is above 1", advice))
    if len(negative := np.flatnonzero((numbers < 0) & (numbers != -1))):
        advice = "Use 0 or more, or -1 for a value that is not set."
        problems.add(table.complaint(column, negative, "has negative values", advice))
    return numbers


def _targets(
    features: Table, blocks: Table | None, problems: InputProblems, monitor: Monitor
) -> tuple[Floats, Floats, Floats]:
    """As in Marxan, prop replaces target, and a block fills in only what is not set."""
    rules = ("prop", "target", "targetocc")
    shares, targets, occurrences = (_numbers(features, rule, problems) for rule in rules)
    if blocks is None and not any(map(features.find, rules)):
        problems.add(
            f"'{features.name}' has no targets: it needs the heading prop or target, but it has "
            f"{listing(features.columns, 10)}."
        )
    if blocks is not None and (kinds := blocks.column("type", problems)) is not None:
        own = np.array(unit_keys(features.column("type", problems) or [None] * len(features)))
        values = zip(*(_numbers(blocks, rule, problems) for rule in rules))
        for kind, (share, target, count) in zip(unit_keys(kinds), values):
            unset = (own == kind) & (targets < 0) & (shares <= 0)
            shares[unset], targets[unset] = share, target
            occurrences[(own == kind) & (occurrences < 0)] = count
    if len(unset := np.flatnonzero(np.max([shares, targets, occurrences], axis=0) <= 0)):
        monitor.warn(
            "marxan_no_target",
            f"In '{features.name}', there is no target for {counted(len(unset), 'feature')} "
            f"({features.mention(unset)}). A plan need not hold such a feature.",
        )
    return shares.clip(0), targets.clip(0), occurrences.clip(0)


def _tell_of_unused(folder: Folder, tables: Sequence[Table], monitor: Monitor) -> None:
    def says_anything(column: str) -> bool:
        values = (table.columns.get(table.find(column) or "", ()) for table in tables)
        return any((number_in(value) or 0) > 0 for own in values for value in set(own))

    settings, sentences = folder.settings, []
    if (blm := number_in(settings.get("BLM", 0))) and blm > 0:
        sentences.append(
            f"BLM ({blm:g}) and the file of boundaries are not used. For a short boundary, ask "
            "for a compact plan, which measures the shapes of the parcels."
        )
    if (most := number_in(settings.get("COSTTHRESH", 0))) and most > 0:
        sentences.append(f"COSTTHRESH ({most:,.15g}) is not used. Give a budget instead.")
    if any(table.find("spf") for table in tables):
        sentences.append("The penalties (spf) are not used, because every target must be met.")
    if rules := [rule for rule in (*_UNUSED_RULES, "prob") if says_anything(rule)]:
        sentences.append(
            f"These rules are not used, so a plan may break them: {listing(rules, len(rules))}."
        )
    said = {"BLM": blm, "COSTTHRESH": most}
    others = [
        name
        for name in settings
        if name not in _READ and not said.get(name) and not plain_name(name).startswith("save")
    ]
    if others:
        sentences.append(
            f"These settings are not used, and neither are those for Marxan's outputs: "
            f"{listing(others, 40)}."
        )
    if sentences:
        text = " ".join(["Spreadwise does not use all of Marxan's settings.", *sentences])
        monitor.warn("marxan_settings", text)
