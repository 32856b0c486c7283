"""A few lines on what a run is about, and warnings if its answer will be trivial or empty."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..engine.cascades.streams import Purpose
from ..engine.model.species import PARAMETERS
from ..landscape.dispersal.population import Population
from ..landscape.parcels.status import Status
from ..runtime.monitor import Monitor
from ..runtime.workers import Workers
from ..solving.evaluation import evaluate
from ..study.actions import at_once
from ..study.land import Land
from ..study.residents import Resident
from ..study.study import Study
from ..tables.wording import amount, counted, percent
from .options.option_notes import describe_options
from .trivial_choices import warn_of_trivial_choice

_TRIALS = 30
#: On very large land there are fewer trials, so that they take at most so many draws.
_MOST_DRAWS, _FEWEST_TRIALS = 200_000_000, 5


class Overview(NamedTuple):
    """Sentences on the land, and on each species."""

    land: list[str]
    species: list[list[str]]


def describe(study: Study, monitor: Monitor, budgets: Sequence[float] = ()) -> Overview:
    """Log and return what was read, and warn of all that a species loses from the start."""
    lines = [_parcels(study.land), _money(study, budgets), *_threat(study)]
    lines += describe_options(study, monitor)
    for line in lines:
        monitor.info(line)
    return Overview(lines, [_describe_one(study, *one) for one in _each_species(study, monitor)])


def _each_species(study: Study, monitor: Monitor) -> list[tuple[Resident, Monitor]]:
    """Each with a monitor whose messages say which species they are about."""
    return [
        (r, monitor.about(str(r.name), 0) if study.several else monitor) for r in study.residents
    ]


def _describe_one(study: Study, resident: Resident, monitor: Monitor) -> list[str]:
    lines = [_territories(resident, study.land), *_changes(study, resident), _reach(resident)]
    for line in lines:
        monitor.info(line)
    if notice := about_defaults(resident.population):
        monitor.info(notice)
    whole = resident.territories.anchors[~resident.placement.spanning]
    if not resident.inputs.stored and (shared := study.land.parcels.contested(whole)):
        monitor.info(
            f"There are territories on an edge or in an overlap of parcels ({shared:,} in all). "
            "Such a territory is counted once. It goes to a conserved or required parcel if there "
            "is one, and otherwise to the smallest parcel."
        )
    _warn_of_losses(resident, study.land, monitor)
    return lines


def look_ahead(
    study: Study, overview: Overview, budgets: Sequence[float], monitor: Monitor, workers: Workers
) -> Overview:
    """Before a search, add what a few futures show. Several species get their ceilings instead."""
    if not any(one.within_reach.any() for one in study.residents):
        return overview
    if budgets and not study.sought.any():
        warn_of_trivial_choice(study, max(budgets), monitor)
    if study.several:
        return overview

    (resident,), actions = study.residents, study.actions
    count = int(np.clip(_MOST_DRAWS / study.draws, _FEWEST_TRIALS, _TRIALS))
    everything = actions.having(Status.AVAILABLE, Status.REQUIRED)
    bought = everything & (actions.is_parcel | actions.is_release)
    schedules = at_once([bought, actions.nothing(), everything])
    (trial,) = evaluate(study, schedules, count, monitor.part(0), workers, Purpose.OVERVIEW)
    most, least, helped = trial.totals[:, :, -1].mean(axis=1)
    reached = trial.occupancy.any(axis=0)
    line = (
        f"In {len(trial.extinct[0])} trial futures with all that land, it reached "
        f"{counted(int(reached.sum()), 'territory')} and ended with {most:,.1f} on average. With "
        f"nothing bought, it ended with {least:,.1f}."
    )
    if options := (everything & ~bought).any():
        line += f" With all land and all options, it ended with {helped:,.1f}."
    monitor.info(line)

    for_sale = np.isin(resident.status_on(study.land), (Status.REQUIRED, Status.AVAILABLE))
    if trial.extinct[2].all():
        cause = (
            "It seems to die out faster than it spreads. Check the extinction probability, the "
            "foraging radius and gamma."
        )
        if not resident.dynamics.habitat_in(study.horizon)[reached].all():
            cause = (
                "Some of its habitat ends before the horizon. Check the years of the habitat, and "
                "whether the species spreads fast enough to follow it."
            )
        monitor.warn(
            "hopeless_species",
            "The species died out in every trial future, even with all land for sale bought, so "
            f"probably no plan can save it. {cause}",
        )
    elif (
        not options and (for_sale & resident.within_reach).any() and not (for_sale & reached).any()
    ):
        monitor.warn(
            "land_out_of_reach",
            "The species reached no land for sale in any trial future, so probably no plan gains "
            "much. That land seems to lie too far from the occupied territories. Check the "
            "foraging radius, gamma and the horizon.",
        )
    return Overview(overview.land, [[*overview.species[0], line]])


def defaults_of(population: Population) -> tuple[list[str], list[str]]:
    """The plain parameters that still have their default, and all that the species uses."""
    used = [name for name in population.parameters if not PARAMETERS[name].term_of]
    unchanged = [
        name
        for name in used
        if all(getattr(one, name) == PARAMETERS[name].default for one in population.variants)
    ]
    return unchanged, used


def about_defaults(population: Population) -> str | None:
    """A notice if the run rests on parameters that nobody has chosen for this species."""
    unchanged, used = defaults_of(population)
    names = ", ".join(PARAMETERS[name].words for name in unchanged)
    advice = "For another species, use 'Describe a species' or 'Fit the model to surveys'."
    if unchanged and unchanged == used:
        return (
            f"This run uses the default parameters ({names}), which describe the red-cockaded "
            f"woodpecker. {advice}"
        )
    if unchanged:
        return (
            f"These parameters still have their default values: {names}. Check that they suit "
            "your species."
        )
    return None


def _parcels(land: Land) -> str:
    tally = np.bincount(land.parcels.status, minlength=len(Status))
    kinds = ", ".join(f"{tally[s]:,} {s.name.lower()}" for s in Status if tally[s])
    return f"The land has {counted(len(land.parcels), 'parcel')} ({kinds})."


def _money(study: Study, budgets: Sequence[float]) -> str:
    for_sale = study.land.having(Status.AVAILABLE, Status.REQUIRED)
    total = float(study.land.parcels.cost[for_sale].sum())
    line = f"The price of the {counted(int(for_sale.sum()), 'parcel')} for sale is {amount(total)}."
    if currency := study.heading.currency:
        line = f"All amounts are in {currency}. {line}"
    if not budgets or not total:
        return line
    low, high = percent(min(budgets) / total), percent(max(budgets) / total)
    share = f"budget is {low}" if low == high else f"budgets are {low} to {high}"
    return f"{line} The {share} of that."


def _territories(resident: Resident, land: Land) -> str:
    today = resident.territories.today
    presence = resident.territories.presence[:today]
    protected = resident.status_on(land)[:today] == Status.CONSERVED
    drawn = not np.isin(presence, (0, 1)).all()
    now, both = (f"{own.sum():,.{drawn:d}f}" for own in (presence, presence[protected]))
    line = (
        f"The land holds {counted(len(presence), 'territory')}: {now} occupied, "
        f"{protected.sum():,} protected already, and {both} both."
    )
    if drawn:
        line += (
            " The occupied ones are an average, because each simulated future draws them by their "
            "chances."
        )
    if spanning := np.count_nonzero(resident.placement.spanning[:today]):
        line += f" More than one parcel is needed for {spanning:,} of them."
    return line


def _threat(study: Study) -> list[str]:
    rates = study.land.loss_rates[~study.land.having(Status.CONSERVED)]
    if not study.threatened or not len(rates):
        return []
    low, high = percent(rates.min()), percent(rates.max())
    span = low if low == high else f"{low} to {high}"
    lost = percent(1 - np.mean((1 - rates) ** (study.horizon + 1)))
    return [
        f"An unprotected parcel is lost with a chance of {span} a year. If nothing is bought, "
        f"{lost} of those parcels are expected to be gone by the horizon."
    ]


def _changes(study: Study, resident: Resident) -> list[str]:
    """Lines on habitat that comes and goes, and on the releases."""
    lines, dynamics = [], resident.dynamics
    if dynamics.window is not None:
        now, then = (dynamics.habitat_in(y)[: dynamics.size_today] for y in (0, dynamics.horizon))
        lines.append(
            f"The number of territories that are habitat is {now.sum():,} now and {then.sum():,} "
            f"at the horizon, and {np.sum(now & then):,} are habitat throughout."
        )
    groups = [
        one for one in study.release_groups if one.species == resident.name and len(one.sites)
    ]
    for setting, _, releases in groups[:1]:
        verb = "can be" if setting == "release_sites" else "is"
        lines.append(
            f"The species {verb} released at {counted(len(releases), 'site')}, for "
            f"{amount(releases.cost.sum())} in all."
        )
    return lines


def _reach(resident: Resident) -> str:
    return (
        "If all land for sale were bought, the species could reach at most "
        f"{counted(int(resident.within_reach.sum()), 'territory')} in "
        f"{counted(resident.dynamics.horizon, 'year')}."
    )


def _warn_of_losses(resident: Resident, land: Land, monitor: Monitor) -> None:
    dynamics, occupied = resident.dynamics, resident.territories.occupied
    if early := np.count_nonzero(occupied & ~dynamics.perhaps_occupied):
        monitor.warn(
            "occupied_before_habitat",
            f"There are occupied territories that are not habitat in year 0 ({early:,} in all). "
            "They count as empty. Check the first year of their habitat.",
        )
    if not dynamics.habitat_in(dynamics.horizon).any():
        monitor.warn(
            "no_habitat_at_the_horizon",
            "No territory is habitat at the horizon, so every plan ends with nothing. Choose a "
            "shorter horizon.",
        )
    possible = land.possible(resident.placement, land.protectable)
    outside, required = resident.placement.outside, land.options.status == Status.REQUIRED
    secured = (land.parcels.status <= Status.REQUIRED) | land.eased_by(required)
    if outside.any():
        rule = " A territory must lie within 1 m of a point." if land.parcels.are_sites else ""
        fate = (
            "In the model the species lives only on protected land, so such territories are lost "
            "under every plan."
        )
        if land.outside_loss_rate < 1:
            fate = "No plan can protect them, so each is lost at the general loss rate."
        monitor.warn(
            "territories_outside_parcels",
            f"There are territories outside all parcels ({outside.sum():,} in all, "
            f"{np.count_nonzero(outside & occupied):,} of them occupied). {fate}{rule}",
        )
    if barred := np.count_nonzero(occupied & ~possible & ~outside):
        monitor.warn(
            "colonies_on_barred_land",
            f"There are occupied territories in parcels that cannot be bought ({barred:,} in all). "
            "They are lost under every plan.",
        )
    if not ((occupied | dynamics.releasable) & possible).any():
        monitor.warn(
            "no_colony_can_be_saved",
            "No occupied territory can be protected, so the species dies out under every plan.",
        )
    elif occupied.any() and not (occupied & land.possible(resident.placement, secured)).any():
        unless = " and makes no release" if dynamics.releasable.any() else ""
        monitor.warn(
            "no_colony_protected",
            f"No occupied territory is protected yet. If the plan buys none of them{unless}, the "
            "species dies out.",
        )
    if not resident.dynamics.horizon:
        monitor.warn(
            "no_horizon",
            "With a horizon of 0 years, the species does not spread. Only the territories "
            "that are occupied today count.",
        )
