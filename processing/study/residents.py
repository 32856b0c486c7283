"""One species on the land of a study: its territories, their parcels, and how it moves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..engine.arrays import Bools, Floats, Ints
from ..engine.model.colonization import FarColonization, Ways
from ..engine.model.dynamics import Dynamics
from ..engine.model.threat import Threat
from ..gis.extent import warn_if_within_one_step
from ..gis.output_table import OutputTable
from ..landscape.dispersal.connections import ListedDistances, StraightLines
from ..landscape.dispersal.description import described
from ..landscape.dispersal.link_checks import warn_of_cut_tail, warn_of_scale
from ..landscape.dispersal.population import MOST_DRAWS, Population, check_draws
from ..landscape.dispersal.scenarios import Scenarios
from ..landscape.habitat.derived import Limits
from ..landscape.parcels.status import Status
from ..landscape.territories.placement import Placement
from ..landscape.territories.territories import Territories, from_derived
from ..landscape.territories.territory_parcels import place_as_listed, place_territories
from ..runtime.errors import InputError
from ..runtime.monitor import Monitor
from ..tables.problems import InputProblems
from ..tables.wording import counted
from .inputs import MOST_TERRITORIES, CheckedSpecies, with_links
from .land import Land
from .options.checks import check_options
from .options.effects import Effects
from .options.restorable import as_offered
from .species_inputs import SpeciesInputs
from .territory_table import territory_table
from .unused import note_unused_in_model


@dataclass(frozen=True)
class Settled:
    """A species with its territories, before they are linked."""

    checked: CheckedSpecies
    territories: Territories
    placement: Placement
    #: The territories as a layer, if they were derived.
    derived: OutputTable | None


@dataclass(frozen=True)
class Resident:
    """Arrays over territories follow the order of `territories`."""

    inputs: SpeciesInputs
    territories: Territories
    placement: Placement
    derived: OutputTable | None
    population: Population
    dynamics: Dynamics
    #: The territories that the species could reach with any luck, if all land were bought.
    within_reach: Bools
    threat: Threat
    #: The parcel of each of its holdings.
    holdings: Ints
    #: Whether some of its unprotected land outlasts year 0.
    threatened: bool
    effects: Effects

    @property
    def name(self) -> str | None:
        return self.inputs.name

    @property
    def scenarios(self) -> Scenarios | None:
        return self.population.scenarios

    @property
    def probably_occupied(self) -> Bools:
        return self.dynamics.presence >= 0.5

    @property
    def colonies(self) -> Floats:
        """The places of the territories that are probably occupied now."""
        return self.territories.xy[self.probably_occupied]

    def status_on(self, land: Land) -> Ints:
        """For each territory, the `Status` of the parcel that is hardest to protect."""
        return self.placement.highest(land.parcels.status, Status.EXCLUDED)


def settle(checked: CheckedSpecies, land: Land, threads: int | None, monitor: Monitor) -> Settled:
    """Find the parcels of the territories that are given, or derive territories."""
    inputs, parcels, problems = checked.inputs, land.parcels, InputProblems()
    if isinstance(territories := checked.territories, Territories):
        if inputs.stored:
            placement = place_as_listed(territories, parcels, problems)
        else:
            placement = place_territories(territories, parcels, inputs.span, problems, monitor)
        problems.refuse()
        check_options(land, territories, placement, checked.crossings)
        return Settled(checked, territories, placement, None)

    variants = checked.scenarios.variants if checked.scenarios else [inputs.species]
    has_kernel = inputs.links is None and inputs.answers is None
    species = max(variants, key=lambda one: one.kernel.reach(1)) if has_kernel else None
    limits = Limits(MOST_TERRITORIES, species, threads)
    found = territories.derive(
        checked.sites, False, limits, monitor.part(1, "Deriving territories")
    )
    found = as_offered(found, inputs.territories, land, monitor)
    if not found.occupied.any() and not inputs.released:
        raise InputError(
            "No territory is occupied, so nothing can spread: all occupied sites lie too far "
            f"from the habitat of '{inputs.territories.name}' in the parcels."
        )
    territories = from_derived(found, "territories", inputs.fields.size)
    if inputs.links is not None or inputs.crossings is not None:
        monitor.warn(
            "links_to_derived_territories",
            "The links name territories by their IDs, and this run has derived the territories "
            "anew. The IDs are the same only if the raster, the parcels, the sites and the "
            "territory area are the same as when the links were made.",
        )
    checked = with_links(checked, territories, problems, monitor)
    problems.refuse()
    placement = Placement(len(parcels), found.parcel, found.several)
    check_options(land, territories, placement, checked.crossings)
    return Settled(
        checked,
        territories,
        placement,
        territory_table(found, parcels, inputs.span, land.projection, inputs.territories.crs),
    )


def resident_of(settled: Settled, land: Land, releasable: Bools, monitor: Monitor) -> Resident:
    """Link the territories. A plan may release the species in those that are `releasable`."""
    checked, territories, placement = settled.checked, settled.territories, settled.placement
    inputs, species, scenarios = checked.inputs, checked.inputs.species, checked.scenarios
    today, parcels = territories.today, len(land.parcels)
    holdings, needs = placement.holdings(today)
    own = inputs.name, territories, holdings, needs, checked.crossings
    effects = Effects.of(land.options, *own, parcels)
    if inputs.answers is not None:
        homes = territories.xy[:today], territories.likeliest[:today]
        species, scenarios = described(inputs.answers, *homes, species, monitor)
    population = Population(
        species,
        StraightLines(territories.xy) if checked.links is None else checked.links,
        territories.presence,
        scenarios,
        territories.size,
        territories.extinction,
        territories.window,
        releasable,
        effects.additions,
    )
    note_unused_in_model(population, None if inputs.stored else inputs.fields.size, monitor)
    if checked.links is None:
        warn_of_scale(territories.xy, population.kernels, monitor)
        warn_if_within_one_step(territories.xy, population.kernels, monitor)
    elif isinstance(checked.links, ListedDistances) and inputs.links is not None:
        warn_of_cut_tail(inputs.links.name, checked.links, population.kernels, monitor)
    dynamics, ways = link(population, monitor.part(1, "Linking territories"))
    monitor.info(_links_in_words(ways))
    if not (territories.occupied | dynamics.releasable).any():
        raise InputError(
            "No territory is occupied, and a release can do nothing at any of the sites, so "
            "nothing can spread. The warnings say why."
        )
    rates = np.append(land.loss_rates, land.outside_loss_rate)[holdings]
    exposed = np.append(land.parcels.status, Status.EXCLUDED)[holdings] != Status.CONSERVED
    possible = land.possible(placement, land.protectable)
    within_reach = dynamics.without_works.reachable
    if not possible.all():
        within_reach = dynamics.reach_over([ways], possible)
    return Resident(
        inputs,
        territories,
        placement,
        settled.derived,
        population,
        dynamics,
        within_reach,
        Threat(rates, needs, effects.easements),
        holdings,
        bool((rates[exposed] < 1).any()),
        effects,
    )


def link(population: Population, monitor: Monitor) -> tuple[Dynamics, Ways]:
    dynamics, ways = population.linked(monitor)
    check_draws(dynamics.draws)
    plain = dynamics.without_works.colonizations
    far = (one for one in plain if isinstance(one, FarColonization))
    if (hits := sum(one.rare_load for one in far)) > MOST_DRAWS / 2:
        raise InputError(
            f"One very good year could hold {hits:,.0f} colonizations, more than the limit of "
            f"{MOST_DRAWS // 2:,}. Plan a smaller area, or check the variation of colonization "
            "between the years."
        )
    return dynamics, ways


def _links_in_words(ways: Ways) -> str:
    if ways.far is None:
        return f"The territories are joined by {counted(len(ways.links), 'link')}."
    return "The territories have too many links to list, so the far ones are drawn when needed."
