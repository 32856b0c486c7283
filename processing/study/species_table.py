"""The table of species: each with its parameters, its habitat and how much it counts."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..engine.model.species import IN_KERNEL, IN_SCENARIOS, PARAMETERS, Species
from ..landscape.dispersal.description import Answer, Answers
from ..landscape.dispersal.scenarios import Scenarios, read_scenarios
from ..runtime.monitor import Monitor
from ..tables.identifiers import key_of, read_keys, suggestions, warn_of_near_misses
from ..tables.numbers import number_in, read_quantities
from ..tables.problems import InputProblems
from ..tables.table import Table, is_blank, plain_name
from ..tables.wording import counted, listing

MOST_SPECIES = 200
_ANSWERS = ("typical_dispersal", "occupancy_years", "new_per_year")
OF_ANSWERS = [f"{name}{end}" for name in _ANSWERS for end in ("", "_low", "_high")]
#: The numbers that hold for a species as a whole, with the least that each may be.
_NUMBERS = {"importance": 0, "target": 0, "band": 1, "threshold": -np.inf, "territory_area": 1e-6}
_NUMBERS.update(dict.fromkeys(OF_ANSWERS, 0))
_FILES = ("raster", "habitat", "future_suitability", "restorable_raster")
_TEXTS = (
    *_FILES,
    *("suitable_values", "layout", "future_years", "future_bands"),
    *("restorable_values", "restorable_option"),
)
#: A blank in any other parameter switches its term off.
MAIN_PARAMETERS = [name for name in IN_SCENARIOS if not PARAMETERS[name].term_of]
OF_HABITAT = ("band", "threshold", "territory_area", *_TEXTS)
_LAYOUTS = {"0": 0, "equalareas": 0, "1": 1, "patches": 1}


@dataclass(frozen=True)
class SpeciesRow:
    name: str
    species: Species
    scenarios: Scenarios | None
    importance: float
    target: float | None
    #: What the table gives of `OF_HABITAT`.
    habitat: dict[str, Any]
    #: They stand in for the main parameters.
    answers: Answers | None
    #: The verdict of the fit that its scenarios come from.
    verdict: str | None
    #: The main parameters that are empty, and so have their defaults.
    defaults: Sequence[str]


def read_species(
    table: Table, base: Species, problems: InputProblems, monitor: Monitor
) -> list[SpeciesRow]:
    """Several rows with one name are the scenarios of that species. Raises on any fault."""
    table, own = table.headed_by("species"), InputProblems()
    rows_of = defaultdict(list)
    for row, name in enumerate(read_keys(table, "species", own)):
        rows_of[name or ""].append(row)
    if not own and not 0 < len(rows_of) <= MOST_SPECIES:
        own.add(
            f"'{table.name}' lists {len(rows_of):,} species, but must list 1 to {MOST_SPECIES}."
        )
    known = {
        table.find(name)
        for name in ("species", "fid", "weight", "verdict", *_TEXTS, *_NUMBERS, *IN_SCENARIOS)
    }
    if others := [name for name in table.columns if name not in known]:
        monitor.warn(
            "unused_field", f"In '{table.name}', these fields were not used: {listing(others, 20)}."
        )
    warn_of_near_misses(rows_of, f"'{table.name}'", monitor)
    found = (
        []
        if own
        else [
            _read_one(name, table.take(rows), base, own, monitor) for name, rows in rows_of.items()
        ]
    )
    if own:
        problems.take(own)
        raise problems.error()
    if shares := [row.name for row in found if 0 < (row.target or 0) < 1]:
        monitor.warn(
            "target_as_a_share",
            f"In '{table.name}', the target of {listing(shares)} is less than one territory. A "
            "target is a number of territories and not a share, so 0.5 means half a territory. "
            "If you mean a share, multiply it by the number of territories of the species.",
        )
    return found


def _read_one(
    name: str, table: Table, base: Species, problems: InputProblems, monitor: Monitor
) -> SpeciesRow:
    table = replace(table, noun="species", labels=[name] * len(table))

    def single(column: str, values: Sequence[object]) -> list:
        distinct = list(dict.fromkeys(value for value in values if not is_blank(value)))
        if len(distinct) > 1:
            problems.add(
                f"In '{table.name}', the rows of '{name}' differ in field '{column}', which must "
                "be the same in all its scenarios."
            )
        return distinct[:1]

    numbers: dict[str, float] = {}
    for column in filter(table.find, _NUMBERS):
        values = read_quantities(table, column, problems, floor=_NUMBERS[column], default=np.nan)
        numbers.update(zip([column], single(column, values[~np.isnan(values)].tolist())))
    if numbers.get("band", 1) % 1:
        problems.add(
            f"In '{table.name}', the band of '{name}' is {numbers['band']:g}, but must be a whole "
            "number."
        )
    texts: dict[str, Any] = {}
    for column in filter(table.find, (*_TEXTS, "verdict")):
        values = table.columns[table.find(column) or ""]
        keys = [key_of(value) for value in values if not is_blank(value)]
        texts.update(zip([column], keys[:1] if column == "verdict" else single(column, keys)))
    if "layout" in texts:
        texts["layout"] = _LAYOUTS.get(plain_name(texts["layout"]))
        if texts["layout"] is None:
            advice = "Write 'equal areas' or 'patches'."
            problems.add(table.complaint("layout", [0], "is not a layout", advice))
    answers = _answers(name, table, numbers, problems)
    if answers is not None:
        main = set(map(table.find, MAIN_PARAMETERS))
        table = replace(table, columns={k: v for k, v in table.columns.items() if k not in main})

    weights = table.optional("weight")
    if len(table) > 1 and all(map(is_blank, weights)):
        problems.add(
            f"'{table.name}' has {len(table)} rows for '{name}'. If they are its scenarios, give "
            "each a weight in a field named weight. Otherwise keep only one."
        )
    elif len(table) == 1 and not is_blank(weights[0]) and number_in(weights[0]) != 1:
        monitor.warn(
            "unused_field",
            f"In '{table.name}', the weight of '{name}' is not used, because weights are for the "
            "scenarios of one species. To say how much a species counts, use a field named "
            "importance.",
        )
    given = {
        column: table.columns[table.find(column) or ""]
        for column in (*IN_SCENARIOS, "verdict")
        if table.find(column) and not table.blanks(column).all()
    }
    given.update(_filled_in(name, table, problems))
    defaults = [
        one
        for one in filter(table.find, MAIN_PARAMETERS)
        if one not in given and getattr(base, one) == PARAMETERS[one].default
    ]
    scenarios = None
    if given.keys() - {"verdict"} and not problems:
        rows = replace(table, columns={"weight": weights if len(table) > 1 else [1], **given})
        scenarios = read_scenarios(rows, base, problems, monitor.about(name, 0))
    if scenarios and len(scenarios.weights) == 1:
        base, scenarios = scenarios.variants[0], None
    habitat = {key: value for key, value in {**numbers, **texts}.items() if key in OF_HABITAT}
    worth = numbers.get("importance", 1.0), numbers.get("target")
    return SpeciesRow(
        name, base, scenarios, *worth, habitat, answers, texts.get("verdict"), defaults
    )


def _answers(
    name: str, table: Table, numbers: dict[str, float], problems: InputProblems
) -> Answers | None:
    if not numbers.keys() & set(OF_ANSWERS):
        return None
    ends = ("", "_low", "_high")
    answers = Answers(*(Answer(*(numbers.get(one + end) for end in ends)) for one in _ANSWERS))
    answers.check(own := InputProblems())
    typed = [one for one in MAIN_PARAMETERS if table.find(one) and not table.blanks(one).all()]
    if typed or len(table) > 1:
        what = listing(typed) if typed else "several rows"
        own.add(f"It has both answers and {what}. The answers give those, so keep only one kind.")
    for problem in own.error().problems:
        problems.add(f"In '{table.name}', for species '{name}': {problem}")
    return answers


def warn_of_defaults(table: Table, row: SpeciesRow, links: Table | None, monitor: Monitor) -> None:
    """The `links` of the species may give probabilities, so that it needs no kernel."""
    fixed = (
        links is not None and links.find("probability") and not links.blanks("probability").all()
    )
    if fixed and not (row.scenarios and row.scenarios.set_kernel):
        names = [name for name in row.defaults if name not in IN_KERNEL]
    else:
        names = list(row.defaults)
    if names:
        values = listing([f"{name} {PARAMETERS[name].default:g}" for name in names])
        monitor.warn(
            "default_parameters",
            f"In '{table.name}', some parameters of '{row.name}' are empty. So it gets these "
            f"defaults of the red-cockaded woodpecker: {values}.",
        )


def _filled_in(name: str, table: Table, problems: InputProblems) -> dict[str, Sequence[Any]]:
    """The main parameters, where a blank repeats what the other rows of the species say."""
    filled: dict[str, Sequence[Any]] = {}
    for parameter in filter(table.find, MAIN_PARAMETERS):
        values = table.columns[table.find(parameter) or ""]
        typed = list(dict.fromkeys(value for value in values if not is_blank(value)))
        if len(typed) == 1:
            filled[parameter] = typed * len(values)
        elif typed and any(map(is_blank, values)):
            problems.add(
                f"In '{table.name}', field '{parameter}' is empty in a row of '{name}', and its "
                "other rows differ there. Fill it in."
            )
    return filled


def rows_by_species(
    table: Table,
    column: str | None,
    names: Sequence[str],
    needed: Sequence[str],
    what: str,
    problems: InputProblems,
    monitor: Monitor,
) -> list[list[int]]:
    """The rows of each species. Without a `column`, all of them serve every species.

    The species that are `needed` must have some.
    """
    if column is None:
        return [list(range(len(table)))] * len(names)
    keys = [key_of(value) for value in table.column(column, problems) or ()]
    rows = [[row for row, key in enumerate(keys) if key == name] for name in names]
    for name, own in zip(names, rows):
        if keys and not own and name in needed:
            problems.add(
                f"The species '{name}' has no {what} in '{table.name}': field '{column}' never "
                "holds that name. It holds "
                f"{listing(sorted({key for key in keys if key}), 8)}.{suggestions([name], keys)}"
            )
    if strays := [key or "(empty)" for key in keys if key not in names]:
        monitor.warn(
            "unlisted_species",
            f"In '{table.name}', the run skips {counted(len(strays), table.noun)}, because the "
            "table of species does not list "
            f"{listing(dict.fromkeys(strays))}.{suggestions(strays, names)}",
        )
    return rows
