"""Scenarios for a species without surveys, from three answers about its life."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..engine.arrays import Floats
from ..engine.cascades.streams import Purpose, cascade_keys
from ..engine.model.plans import Plans
from ..engine.model.simulation import simulate
from ..engine.model.species import PLAIN, Species
from ..gis.output_table import OutputTable
from ..gis.plane import Projection
from ..landscape.dispersal.connections import StraightLines
from ..landscape.dispersal.description import (
    GIVEN,
    Answer,
    Answers,
    Neighbourhood,
    neighbourhood_for,
)
from ..landscape.dispersal.population import Population
from ..landscape.dispersal.scenarios import DESCRIBED, Scenarios
from ..landscape.territories.territories import read_territories
from ..runtime.errors import InputError
from ..runtime.monitor import Monitor
from ..runtime.workers import threads
from ..study.fields import columns
from ..study.given import Given
from ..study.inputs import check_territory_count
from ..study.residents import link
from ..tables.wording import counted

_DRAWS, _FEWEST_CASCADES, _MOST_CASCADES = 40_000_000, 40, 1_000
#: The species is said to persist at a lower risk of extinction, and to die out at a higher one.
_SAFE, _LOST = 0.05, 0.5
#: A population that loses more than this share in the second half of the time is declining.
_DECLINE = 0.25


class Prospects(NamedTuple):
    """What becomes of the species under some of the answers, if all land is protected."""

    name: str
    #: The occupied territories, by cascade and year.
    totals: Floats

    @property
    def risk(self) -> float:
        return float(np.mean(self.totals[:, -1] == 0))

    @property
    def expected(self) -> float:
        return float(self.totals[:, -1].mean())


@dataclass(frozen=True)
class Description:
    answers: Answers
    xy: Floats
    neighbourhood: Neighbourhood
    #: Under the low, the best and the high answers.
    versions: Sequence[Species]
    scenarios: Scenarios
    #: The first is for the best guesses, and the last for the mixture of all scenarios.
    prospects: Sequence[Prospects]
    warnings: Sequence[str]

    @property
    def species(self) -> Species:
        return self.versions[1]

    def numbers(self) -> dict[str, float | None]:
        return {
            **{name.upper(): getattr(self.species, name) for name in PLAIN},
            "EXPECTED": self.prospects[-1].expected,
            "EXTINCTION_RISK": self.prospects[-1].risk,
        }

    def scenario_table(self) -> OutputTable:
        values = {name: self.scenarios.values(name) for name in GIVEN}
        if self.species.tail:
            values["tail"] = self.scenarios.values("tail")
        weights = self.scenarios.weights
        return OutputTable(columns(weight=weights, **values, verdict=[DESCRIBED] * len(weights)))

    def persistence(self) -> str:
        best, mixture, years = (
            self.prospects[0],
            self.prospects[-1],
            counted(self.species.horizon, "year"),
        )
        mean, fate = best.totals.mean(axis=0), f"might not persist for {years}"
        if best.risk < _SAFE:
            declining = mean[-1] < (1 - _DECLINE) * mean[len(mean) // 2]
            fate = f"would persist for {years}" + ", but would still be declining" * bool(declining)
        elif best.risk > _LOST:
            fate = f"would probably die out within {years}"
        start = (
            f"the {mean[0]:,.0f} that are occupied now"
            if mean[0] < len(self.xy)
            else "all of them occupied"
        )
        text = (
            f"With your best guesses, the species {fate} if all land were protected. There are "
            f"{counted(len(self.xy), 'territory')}, and the simulations start with {start}. The "
            f"species dies out in {best.risk:.0%} of {len(best.totals):,} futures, and ends with "
            f"{best.expected:,.1f} territories on average."
        )
        if mixture is not best:
            text += f" Over all scenarios, it dies out in {mixture.risk:.0%} of the futures."
        return text


def describe_species(given: Given) -> Description:
    problems, monitor = given.problems, given.monitor
    layer, fields = given.required_layer("territories"), given.territory_fields()
    questions = ("typical_dispersal", "occupancy_years", "new_per_year")
    answers, base = Answers(*(_answer(given, name) for name in questions)), given.species()
    answers.check(problems)
    check_territory_count(layer)
    projection = Projection.around(layer, [layer], problems, monitor)
    territories = read_territories(layer, fields, projection, problems, monitor, referred_to=False)
    if territories is None or problems:
        raise problems.error()
    if len(territories) < 2:
        raise InputError(f"'{layer.name}' has only one territory, so nothing can be colonized.")
    occupied = territories.presence if fields.occupied else np.ones(len(territories))
    if not occupied.any():
        raise InputError(
            f"In '{layer.name}', field '{fields.occupied}' marks no territory as occupied."
        )

    if layer.table.find("from_year") or layer.table.find("until_year"):
        monitor.warn(
            "unused_field",
            f"'{layer.name}' gives years in which its territories are habitat, but this job takes "
            "them all as habitat in all years. To see what the years do, use the scenarios in "
            "'Evaluate a plan'.",
        )

    near = neighbourhood_for(answers, territories.xy, territories.likeliest, base.tail, monitor)
    versions = [near.species(base, *values) for values in zip(*(one.levels for one in answers))]
    scenarios = near.scenarios(base, answers)
    best = Population(versions[1], StraightLines(territories.xy), occupied)
    cases = {"Your best guesses": best}
    if len(scenarios.weights) > 1:
        cases["All low answers"] = replace(best, species=versions[0])
        cases["All high answers"] = replace(best, species=versions[2])
        cases["All scenarios together"] = replace(best, scenarios=scenarios)
    prospects = [
        Prospects(name, _simulate(population, monitor.part(1 / len(cases), "Simulating")))
        for name, population in cases.items()
    ]

    found = Description(
        answers, territories.xy, near, versions, scenarios, prospects, monitor.warnings
    )
    monitor.conclude(
        f"Your best guesses give alpha {found.species.alpha:.4g}, gamma "
        f"{found.species.gamma:.4g}, extinction {found.species.extinction:.4g} and a foraging "
        f"radius of 0. Your ranges give {counted(len(scenarios.weights), 'scenario')}."
    )
    (monitor.conclude if prospects[0].risk < _SAFE else partial(monitor.warn, "may_not_persist"))(
        found.persistence()
    )
    return found


def _answer(given: Given, name: str) -> Answer:
    return Answer(given.number(name), given.number(f"{name}_low"), given.number(f"{name}_high"))


def _simulate(population: Population, monitor: Monitor) -> Floats:
    dynamics, _ = link(population, monitor.part(0.3))
    count = int(np.clip(_DRAWS / dynamics.draws, _FEWEST_CASCADES, _MOST_CASCADES))
    keys = cascade_keys(int(population.species.seed), Purpose.TEST, count)
    weight, always = np.ones(dynamics.size), Plans(np.zeros((1, dynamics.size), int))
    with threads(None, monitor) as workers:
        return simulate(dynamics, weight, always, keys, monitor.part(0.7), workers).totals[0]
