"""A landscape with a population on it, ready for planning."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ..engine.arrays import Bools, Ints
from ..engine.cascades.gates import CLOSED, FREE, Gates
from ..engine.model.dynamics import Dynamics
from ..engine.model.kernel import Kernel
from ..engine.model.metapopulation import Metapopulation
from ..engine.model.simulation import NEVER
from ..landscape.dispersal.connections import Connections, StraightLines, connect
from ..landscape.dispersal.link_checks import warn_of_scale
from ..landscape.dispersal.scenarios import KernelMixture, Scenarios
from ..landscape.habitat.derive import Limits
from ..landscape.parcels import Parcels
from ..landscape.projection import Projection
from ..landscape.status import Status
from ..landscape.territories import Territories, from_derived
from ..runtime.errors import InputError
from ..runtime.monitor import Monitor
from ..tables.identifiers import NOWHERE
from ..tables.problems import InputProblems
from ..tables.wording import counted
from .inputs import MOST_TERRITORIES, CheckedInputs, Inputs, links_among
from .output_table import OutputTable
from .territory_table import territory_table
from .unused import note_unused_in_model

#: Seconds by which deriving and linking the territories may overrun a time limit.
_GRACE = 10
#: The draws in one cascade, if every territory were always occupied.
MOST_DRAWS = 100_000_000


@dataclass(frozen=True)
class Study:
    """Arrays over parcels follow the order of `parcels`, and likewise for `territories`."""

    inputs: Inputs
    projection: Projection
    parcels: Parcels
    territories: Territories
    #: The parcel of each territory, or `NOWHERE`.
    home: Ints
    dynamics: Dynamics
    scenarios: Scenarios | None
    #: The territories as a layer, if they were derived.
    derived: OutputTable | None

    def having(self, *statuses: Status) -> Bools:
        return np.isin(self.parcels.status, statuses)

    @property
    def territory_counts(self) -> Ints:
        """How many territories each parcel holds."""
        return np.bincount(self.home[self.home != NOWHERE], minlength=len(self.parcels))

    @property
    def occupied_counts(self) -> Ints:
        """How many occupied territories each parcel holds today."""
        homes = self.home[self.territories.occupied]
        return np.bincount(homes[homes != NOWHERE], minlength=len(self.parcels))

    def model(self, actions: Ints, held: Bools) -> Metapopulation:
        """The population when the parcels `actions` are for sale, beside those already `held`."""
        gate = np.append(np.where(held | self.having(Status.CONSERVED), FREE, CLOSED), CLOSED)
        gate[actions] = np.arange(len(actions)) + 1
        weight = self.territories.weight
        return Metapopulation(self.dynamics, weight, gate[self.home], Gates(len(actions)))

    def opening(self, buy_year: Ints) -> Ints:
        """The year from which each territory is protected, given that of each parcel."""
        return np.append(np.where(self.having(Status.CONSERVED), 0, buy_year), NEVER)[self.home]


def build_study(checked: CheckedInputs, monitor: Monitor) -> Study:
    inputs, parcels, derived = checked.inputs, checked.parcels, None
    monitor = monitor.indivisible(
        1,
        _GRACE,
        "The time limit is too short to derive and link the territories, so the search could not "
        "start. Raise the time limit, or use fewer, larger territories.",
    )
    if isinstance(checked.territories, Territories):
        territories = checked.territories
        parcels.overlaps(monitor)
        home = parcels.locate(territories.anchors)
    else:
        reach = (
            None
            if inputs.links is not None
            else max(kernel.reach(1) for kernel in _kernels(checked))
        )
        stage = monitor.part(0.5, "Deriving territories")
        found = checked.territories.derive(
            checked.sites, False, Limits(MOST_TERRITORIES, reach), stage
        )
        territories, home = from_derived(found, "territories"), found.parcel
        derived = territory_table(found, parcels, checked.projection, inputs.territories.crs)
        if inputs.links is not None:
            monitor.warn(
                "The links name territories by their IDs, and this run has derived the territories "
                "anew. The IDs are the same only if the raster, the parcels, the sites and the "
                "territory area are the same as when the links were made."
            )
        problems = InputProblems()
        links = links_among(territories, inputs.links, checked.scenarios, problems, monitor)
        problems.refuse()
        checked = replace(checked, links=links)

    dynamics = _dynamics(checked, territories, monitor.part(0.5, "Linking territories"))
    study = Study(
        inputs, checked.projection, parcels, territories, home, dynamics, checked.scenarios, derived
    )
    _describe(study, monitor)
    monitor.reach(1)
    return study


def _kernels(checked: CheckedInputs) -> list[Kernel]:
    variants = checked.scenarios.variants if checked.scenarios else [checked.inputs.species]
    return list(dict.fromkeys(variant.kernel for variant in variants))


def _dynamics(checked: CheckedInputs, territories: Territories, monitor: Monitor) -> Dynamics:
    species, scenarios = checked.inputs.species, checked.scenarios
    fixed_links = isinstance(checked.links, Connections)
    note_unused_in_model(species, territories, scenarios, fixed_links, monitor)
    if isinstance(checked.links, Connections):
        connections = checked.links
    else:
        distances = StraightLines(territories.xy) if checked.links is None else checked.links
        if checked.links is None:
            warn_of_scale(territories.xy, _kernels(checked), monitor)
        connections = connect(distances, _kernels(checked), monitor)
    monitor.info(f"The territories are joined by {counted(len(connections.links), 'link')}.")

    rate = scenarios.values("extinction")[:, None] if scenarios else np.array(species.extinction)
    extinction = np.where(np.isnan(territories.extinction), rate, territories.extinction)
    mixture = KernelMixture(scenarios, connections) if scenarios else None
    dynamics = Dynamics(
        connections.links, extinction, territories.occupied, int(species.horizon), monitor, mixture
    )
    if (draws := dynamics.draws) > MOST_DRAWS:
        raise InputError(
            f"One simulated future could hold {draws:,.0f} colonizations and survivals, more than "
            f"the limit of {MOST_DRAWS:,}. Shorten the horizon, plan a smaller area, or check that "
            "gamma is per metre."
        )
    return dynamics


def _describe(study: Study, monitor: Monitor) -> None:
    """Log what was read, and warn of all that the species will lose from the start."""
    parcels, territories = study.parcels, study.territories
    tally = np.bincount(parcels.status, minlength=len(Status))
    kinds = ", ".join(f"{tally[s]:,} {s.name.lower()}" for s in Status if tally[s])
    occupied = int(territories.occupied.sum())
    monitor.info(
        f"There are {counted(len(parcels), 'parcel')} ({kinds}) and "
        f"{counted(len(territories), 'territory')}, {occupied:,} of them occupied."
    )
    if shared := parcels.contested(territories.anchors):
        monitor.info(
            "There are territories on an edge or in an overlap of parcels "
            f"({shared:,} in all). Such a territory is counted once. It goes "
            "to a conserved or required parcel if there is one, and otherwise to the smallest "
            "parcel."
        )
    outside = study.home == NOWHERE
    if outside.any():
        monitor.warn(
            "There are territories outside all parcels "
            f"({outside.sum():,} in all, "
            f"{np.count_nonzero(outside & territories.occupied):,} of them occupied). In the model "
            "the species lives only on protected land, so such territories are lost under every "
            "plan."
        )
    status = np.append(parcels.status, Status.EXCLUDED)[study.home][territories.occupied]
    barred = (status >= Status.EXCLUDED) & ~outside[territories.occupied]
    if barred.any():
        monitor.warn(
            "There are occupied territories in parcels that cannot be bought "
            f"({barred.sum():,} in all). They are lost under "
            "every plan."
        )
    if (status >= Status.EXCLUDED).all():
        monitor.warn(
            "No occupied territory can be protected, so the species dies out under every plan."
        )
    elif (status > Status.REQUIRED).all():
        monitor.warn(
            "No occupied territory is protected yet. If the plan buys none of them, the "
            "species dies out."
        )
    if not study.dynamics.horizon:
        monitor.warn(
            "With a horizon of 0 years, the species does not spread. Only the territories "
            "that are occupied today count."
        )
