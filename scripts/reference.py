"""Write the tables of docs/reference.md from the declarations. It needs QGIS."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence

from qgis.core import QgsApplication

from spreadwise.processing import settings
from spreadwise.processing.algorithms.parameters import outputs
from spreadwise.processing.engine.model.species import IN_SCENARIOS
from spreadwise.processing.installation import ROOT
from spreadwise.processing.provider import ALGORITHMS
from spreadwise.processing.settings.reader import int_if_whole
from spreadwise.processing.settings.setting import Kind
from spreadwise.processing.study.fields import FIELDS

PAGE = ROOT / "docs" / "reference.md"

#: The fields that each output adds. A test fails if a declared field is not in the manual.
FIELDS_OF = {
    "Parcels": "parcel_id cost conserved excluded area_ha",
    "Territories, `FOOTPRINTS`": "territory_id parcel_id parcel_ids occupied suitability size "
    "from_year until_year",
    "Links": "from_id to_id distance probability",
    "`SCENARIOS`": f"weight {' '.join(IN_SCENARIOS)} verdict",
    "Parcels to buy": "option option_kind option_cost plan_goal plan_target plan_budget",
    "`KINDS`": "kind actions cost gain gain_error",
    "`CROSSINGS`": "option option_cost",
    "`PARCEL_STATES`": "plan_state",
    "`PARCEL_SCORES`, `OPTION_SCORES`": "plan_state n_terr effect effect_se elsewhere stepping "
    "net_loss instead also_drop frequency",
    "The same without a species": "plan_state extra_cost instead also_drop",
    "`COVERAGE`": "name total before held at_least at_most met binds",
    "`MARXAN_SOLUTION`": "PUID SOLUTION",
    "`RELEASES`": "territory_id release_cost",
    "`ALTERNATIVE_PLANS`": "plan in_all objective plan_cost",
    "`SPECIES_RESULTS`": "species baseline expected expected_error extinction_risk ceiling share "
    "own_plan target",
    "`OCCUPANCY`": "p_occupied",
    "`YEARLY_OCCUPANCY`": "territory_id year p_occupied start_date end_date",
    "`TRAJECTORY`": "year expected low high baseline buy_now",
    "Parcels and releases by budget": "first_budget budgets",
    "`CURVE`": "budget cost count expected expected_error extinction_risk baseline objective "
    "greedy upper_bound gap gap_limit nesting_loss boundary pieces buying_only",
    "Changes": "change",
    "`PLANS`": "plan cost count expected expected_error extinction_risk objective difference "
    "difference_error",
    "Parcels by year": "buy_year p_lost",
    "`SPENDING`": "year count cost present_value",
    "Actions to buy": "action_id cost",
}
#: The groups that the table of algorithms names in place of their members.
_GROUPS = {
    "parcels": (*settings.land.PARCELS, *settings.land.PARCEL_DETAILS, *settings.land.LOCKS),
    "threat": settings.land.THREAT,
    "habitat": (
        *settings.habitat.HABITAT,
        *settings.habitat.HABITAT_DETAILS,
        *settings.habitat.FUTURE,
    ),
    "territories": (*settings.species.TERRITORIES, *settings.species.TERRITORY_FIELDS),
    "sites": (*settings.species.OCCUPIED, *settings.species.RECORD_FILTER),
    "model": (
        *(settings.SETTINGS[name] for name in ("horizon", *IN_SCENARIOS, "seed")),
        *settings.species.SCENARIOS,
    ),
    "release costs": settings.species.RELEASE_COSTS,
    "goal": settings.question.GOAL,
    "other plans": settings.question.OTHER_PLANS,
    "waiting": (*settings.schedule.SCHEDULE, *settings.schedule.SCHEDULE_DETAILS),
    "search": (*settings.search.EFFORT, *settings.search.WORK, *settings.search.HARDWARE),
}


def page() -> str:
    """The page, with the table under each of three headings made anew."""
    text = PAGE.read_text("utf-8")
    for heading, rows in (
        ("Algorithms", _algorithms()),
        ("Groups", _groups()),
        ("Fields of the outputs", _fields()),
    ):
        header, *body = (f"| {' | '.join(row)} |\n" for row in rows)
        table = header + "|---" * (header.count("|") - 1) + "|\n" + "".join(body)
        old = re.search(rf"^## {heading}\n(?s:.*?)((?:^\|.*\n)+)", text, re.MULTILINE)
        text = text[: old.start(1)] + table + text[old.end(1) :]
    return text


def _algorithms() -> Iterator[Sequence[str]]:
    yield "Id", "In the toolbox", "Takes", "Gives"
    groups = {name: [one.name.upper() for one in group] for name, group in _GROUPS.items()}
    made = {kind: kind().create() for kind in ALGORITHMS}
    given = {kind: [one.name() for one in made[kind].outputDefinitions()] for kind in made}
    for kind, algorithm in made.items():
        taken = [one for one in algorithm.parameterDefinitions() if not one.isDestination()]
        takes = _grouped([one.name() for one in taken], groups, _parameter)
        gives = _grouped(given[kind], {"outcome": _outcome()}, _name)
        # An algorithm without a study has the outputs of the one that it is derived from.
        if (twin := kind.__base__) in made and set(given[kind]) <= set(given[twin]):
            lacking = [name for name in given[twin] if name not in given[kind]]
            gives = f"As `{twin.ID}`" + f", without {', '.join(map(_name, lacking))}" * bool(
                lacking
            )
        yield f"`{kind.ID}`", algorithm.displayName(), takes, gives


def _groups() -> Iterator[Sequence[str]]:
    yield "Group", "Members"
    for name, group in _GROUPS.items():
        yield f"*{name}*", ", ".join(_parameter(one.name.upper()) for one in group)
    yield "*outcome*", ", ".join(map(_name, _outcome()))


def _fields() -> Iterator[Sequence[str]]:
    yield "Output", "Fields"
    titled: set[str] = set()
    for output, names in FIELDS_OF.items():
        cells = []
        for name in names.split():
            title = FIELDS[name].alias
            plain = name in titled or name in IN_SCENARIOS or _letters(title) == _letters(name)
            cells.append(f"`{name}`" if plain else f"`{name}`: {title}")
            titled.add(name)
        yield output, "; ".join(cells)


def _outcome() -> list[str]:
    return [one.name() for one in outputs.outcome()]


def _grouped(names: list[str], groups: dict[str, list[str]], show: Callable[[str], str]) -> str:
    """A group stands in the place of its members, if none of them is missing."""
    whole = {name: members for name, members in groups.items() if set(members) <= set(names)}
    group_of = {member: f"*{name}*" for name, members in whole.items() for member in members}
    cells = []
    for name in names:
        stem = re.sub("_(LOW|HIGH)$", "", name)
        if stem not in names:
            stem = name
        cells.append(group_of.get(name) or show(stem) + "±" * (f"{stem}_LOW" in names))
    return ", ".join(dict.fromkeys(cells))


def _name(name: str) -> str:
    return f"`{name}`"


def _parameter(name: str) -> str:
    """With its default, and with its options if it has any."""
    setting = settings.SETTINGS[name.lower()]
    default = setting.default
    if setting.options:
        marks = ["**" * (index == default) for index in range(len(setting.options))]
        words = (
            f"{mark}{index}{mark} {option.partition(':')[0]}"
            for index, (mark, option) in enumerate(zip(marks, setting.options))
        )
        return f"`{name}` ({', '.join(words)})"
    if default is None:
        return _name(name)
    if setting.kind is Kind.FLAG:
        default = ("yes" if default else "no") + ", but yes in a new dialog" * bool(
            setting.suggested
        )
    return f"`{name}` ({int_if_whole(default)})"


def _letters(text: str) -> str:
    return re.sub("[ _]", "", text.lower())


if __name__ == "__main__":
    application = QgsApplication([], False)
    PAGE.write_text(page(), "utf-8")
