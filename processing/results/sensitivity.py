"""How a plan's result depends on the model: each parameter in turn, and the scenarios."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from ..engine.arrays import Bools, Floats, Ints
from ..engine.cascades.gates import CLOSED
from ..engine.cascades.sample import Sample
from ..engine.cascades.streams import Purpose, cascade_keys
from ..engine.certificate import Estimate
from ..engine.model.plans import Plans
from ..engine.model.simulation import simulate
from ..engine.model.species import PARAMETERS, Species
from ..engine.model.threat import NEVER
from ..runtime.errors import InputError
from ..runtime.monitor import Monitor
from ..runtime.workers import Workers, threads
from ..study.actions import at_once
from ..study.lots import Lots
from ..study.residents import link
from .outcome import Outcome
from .scenario_groups import ScenarioGroup, group_scenarios

#: A parameter without a step of its own is raised and lowered by this share.
SHARE = 0.2
#: The name of the trials in which all loss rates are multiplied by their value.
LOSS_RATE = "loss_rate"
#: The draws that the cascades of one trial, or of one group of scenarios, may take.
_DRAWS, _FEWEST_CASCADES, _MOST_CASCADES = 20_000_000, 40, 400
#: A run with fewer test cascades is a quick one.
_QUICK_RUN = 1_000
#: The cascades of each group of scenarios are picked from so many.
_KEYS_TO_PICK_FROM = 100_000


class Trial(NamedTuple):
    """The plan and the baseline, as values for the goal, under one version of the species."""

    #: The parameter that was changed, and its value; None for the unchanged species.
    name: str | None
    value: float | None
    plan: Estimate
    baseline: Estimate
    risk: float


@dataclass(frozen=True)
class Needs:
    """What is lost without each parcel of the plan (columns), in each group of scenarios (rows)."""

    groups: Sequence[ScenarioGroup]
    parcels: Ints
    loss: Floats
    error: Floats

    @property
    def matters(self) -> Bools:
        """Where the loss is too large to be luck."""
        return self.loss > 2 * self.error


@dataclass(frozen=True)
class Sensitivity:
    #: With scenarios, the species that has the median of each parameter.
    species: Species
    trials: Sequence[Trial]
    #: Whether some trials are missing, because time ran out or they had too many links.
    incomplete: bool
    needs: Needs | None


def sensitivity_of(outcome: Outcome, schedule: Ints | None, monitor: Monitor) -> Sensitivity:
    """For one species. Without a `schedule`, all of the plan is bought now."""
    study, monitor = outcome.study, monitor.part(0, "Varying the parameters")
    (resident,), scenarios = study.residents, study.residents[0].scenarios
    species = scenarios.middle if scenarios else resident.population.species
    changes = [(None, None), *_changes(species, resident.population.parameters)]
    changes += [(LOSS_RATE, factor) for factor in (1 - SHARE, 1 + SHARE) if resident.threatened]
    years = at_once(outcome.plan) if schedule is None else schedule
    plans = study.plans_for(resident, np.array([years, at_once(study.actions.nothing())]))
    trials, needs = [], None
    with threads(None, monitor) as workers:
        for name, value in changes:
            if monitor.seconds_left() and (
                trial := _trial(outcome, plans, species, name, value, monitor, workers)
            ):
                trials.append(trial)
        if scenarios and len(scenarios.weights) > 1 and schedule is None and monitor.seconds_left():
            needs = _needs(outcome, group_scenarios(outcome, scenarios), monitor, workers)
    return Sensitivity(species, trials, len(trials) < len(changes), needs)


def _changes(species: Species, names: Sequence[str]) -> list[tuple[Any, Any]]:
    changes = []
    for declared in map(PARAMETERS.__getitem__, names):
        value = getattr(species, declared.name)
        step = declared.step or SHARE * value
        ends = max(value - step, declared.lowest), min(value + step, declared.highest)
        changes += [(declared.name, end) for end in ends if end != value]
    return changes


def _cascade_count(draws: float) -> int:
    return int(np.clip(_DRAWS / draws, _FEWEST_CASCADES, _MOST_CASCADES))


def _trial(
    outcome: Outcome,
    plans: Plans,
    species: Species,
    name: str | None,
    value: Any,
    monitor: Monitor,
    workers: Workers,
) -> Trial | None:
    """Only the land on which the species can live is linked, which saves most of the work."""
    (resident,), habitable = outcome.study.residents, np.flatnonzero(plans.opening[0] < NEVER)
    if not len(habitable):
        nothing = Estimate.of(np.zeros(2))
        return Trial(name, value, nothing, nothing, 1.0)
    changed = replace(species, **{name: value}) if name in PARAMETERS else species
    if name == LOSS_RATE and plans.threat:
        rate = np.minimum(plans.threat.rate * value, 1)
        plans = replace(plans, threat=replace(plans.threat, rate=rate))
    population = resident.population
    if population.additions:
        habitable = np.arange(len(resident.territories))
        population = replace(population, species=changed, scenarios=None)
    else:
        population = population.confined(habitable, changed)
    try:
        dynamics, _ = link(population, monitor.part(0))
    except InputError:
        return None
    # After a quick run, the trials should not take longer than the search.
    count = _cascade_count(dynamics.draws * max(1, _QUICK_RUN / outcome.expected.draws) ** 2)
    keys = cascade_keys(int(species.seed), Purpose.SENSITIVITY, count)
    weight, part = resident.territories.weight[habitable], monitor.part(0)
    simulation = simulate(dynamics, weight, plans.among(habitable), keys, part, workers)
    plan, baseline = map(Estimate.of, outcome.aim.rewards([simulation]))
    return Trial(name, value, plan, baseline, float(simulation.extinct[0].mean()))


def _needs(
    outcome: Outcome, groups: Sequence[ScenarioGroup], monitor: Monitor, workers: Workers
) -> Needs | None:
    study, bought = outcome.study, outcome.bought
    if not bought.any():
        return None
    plan, is_parcel, dynamics = outcome.plan, study.actions.is_parcel, study.residents[0].dynamics
    lots = Lots.of(study, plan & is_parcel, plan & ~is_parcel, barren=True)
    keys = cascade_keys(study.seed, Purpose.SENSITIVITY, _KEYS_TO_PICK_FROM)
    drawn, everything = dynamics.scenarios(keys), np.ones(len(lots), bool)
    count = _cascade_count(dynamics.draws * (lots.models[0].gate != CLOSED).mean() + 1)
    parcels = np.flatnonzero(bought)
    plans = np.vstack([everything, ~np.eye(len(lots), dtype=bool)])
    objective, found, figures = outcome.aim.objective(lots.models), [], []
    for group in groups:
        own = keys[np.isin(drawn, group.scenarios)][:count]
        if len(own) >= _FEWEST_CASCADES:
            sample = Sample.draw(objective, own, everything, monitor.part(0), workers, 2)
            rewards = sample.rewards(plans)
            losses = (rewards[:, :1] - rewards[:, 1:])[:, lots.of_action[parcels]]
            found.append(group)
            figures.append((losses.mean(axis=0), losses.std(axis=0, ddof=1) / np.sqrt(len(losses))))
    loss, error = np.transpose(figures, (1, 0, 2))
    return Needs(found, parcels, loss, error)
