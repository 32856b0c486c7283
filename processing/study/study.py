"""A study: the land, the species that live on it, and the actions that money can buy."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..engine.arrays import Bools, Floats, Ints, Plan
from ..engine.model.threat import NEVER, Plans
from ..engine.rows import Rows
from ..landscape.parcels.boundary import Outline, outline_of
from ..landscape.parcels.status import Status
from .actions import Actions, ReleaseGroup
from .land import Land
from .limits.limits import Limits
from .residents import Resident


@dataclass(frozen=True)
class Heading:
    """What a study calls itself, its money and its year 0."""

    title: str | None = None
    currency: str | None = None
    year: int | None = None


@dataclass(frozen=True)
class Study:
    land: Land
    residents: Sequence[Resident]
    release_groups: Sequence[ReleaseGroup]
    #: The parcels that were for sale before a question locked any. The ceilings rest on these.
    on_the_market: Bools
    heading: Heading = field(default_factory=Heading)
    limits: Limits | None = None

    @cached_property
    def actions(self) -> Actions:
        return Actions(self.land.parcels, self.release_groups)

    @cached_property
    def sought(self) -> Plan:
        """The actions that a plan may take just to meet a limit."""
        return self.actions.nothing() if self.limits is None else self.limits.sought(self.actions)

    def rules(self, budget: float | None) -> Rows | None:
        """All that a plan must meet beside the `budget`, over the actions."""
        return None if self.limits is None else self.limits.rows(self.actions, budget)

    @property
    def horizon(self) -> int:
        return self.residents[0].dynamics.horizon

    @property
    def seed(self) -> int:
        return int(self.residents[0].population.species.seed)

    @property
    def several(self) -> bool:
        return len(self.residents) > 1

    @property
    def names(self) -> list[str]:
        """Empty if the only species has no name."""
        return [one.name for one in self.residents if one.name is not None]

    @property
    def threatened(self) -> bool:
        """Whether some unprotected land outlasts year 0."""
        return any(one.threat for one in self.residents)

    @property
    def draws(self) -> float:
        """The most draws that a cascade of all species takes on average."""
        return sum(one.dynamics.draws for one in self.residents)

    @property
    def territory_counts(self) -> Ints:
        """How many territories have land in each parcel."""
        ones = [np.ones(len(one.territories)) for one in self.residents]
        return self.per_parcel(ones).astype(int)

    def per_parcel(self, values: Sequence[Floats | Bools]) -> Floats:
        """For each parcel, the sum of the `values` of each species' territories in it."""
        return sum(one.placement.per_parcel(own) for one, own in zip(self.residents, values))

    def outline_with(self, plan: Plan) -> Outline | None:
        """Of all the land that is protected under the plan."""
        protected = self.actions.of_parcels(plan) | self.land.having(Status.CONSERVED)
        return outline_of(self.land.parcels, protected)

    def only(self, resident: Resident) -> Study:
        """The same actions, for one of the species."""
        return replace(self, residents=[resident])

    def released_in(self, resident: Resident, plan: Plan) -> Bools:
        """The territories where the `plan` releases the species."""
        releases, homes = self.actions.homes(resident.name)
        return np.bincount(homes[plan[releases]], minlength=len(resident.territories)) > 0

    def plans_for(self, resident: Resident, schedules: Ints) -> Plans:
        """For the engine, from the year in which each plan (rows) takes each action."""
        starts = np.array([self.released_in(resident, own < NEVER) for own in schedules])
        years = self.actions.of_parcels(schedules)
        if resident.threat is None:
            years = np.where(self.land.having(Status.CONSERVED), 0, years)
            return Plans(
                np.array([resident.placement.highest(own, NEVER) for own in years]), starts
            )
        years = np.pad(years, ((0, 0), (0, 1)), constant_values=NEVER)[:, resident.holdings]
        return Plans(np.zeros(starts.shape, int), starts, resident.threat, years).waiting()
