"""A study: the land, the species that live on it, and the actions that money can buy."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ..engine.arrays import Bools, Floats, Ints, Plan
from ..engine.model.plans import Plans
from ..engine.model.threat import NEVER
from ..engine.rows import Rows
from ..gis.shapes import centres_of
from ..landscape.parcels.boundary import Outline, outline_of
from ..landscape.parcels.status import Status
from .actions import Actions, ReleaseGroup
from .land import Land
from .limits.limits import Limits
from .options.options import Kind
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
    #: The actions that could be had before a question locked any. The ceilings rest on these.
    on_the_market: Plan
    heading: Heading = field(default_factory=Heading)
    limits: Limits | None = None
    #: A further limit: to take these. Unlike required actions, they stay open in the cascades.
    forced: Plan | None = None

    @cached_property
    def actions(self) -> Actions:
        return Actions(self.land.parcels, self.release_groups, self.land.options)

    @cached_property
    def sought(self) -> Plan:
        """The actions that a plan may take just to meet a limit."""
        own = self.actions.nothing() if self.limits is None else self.limits.sought(self.actions)
        return own if self.forced is None else own | self.forced

    def rules(self, budget: float | None) -> Rows | None:
        """All that a plan must meet beside the `budget`, over the actions."""
        rows = None if self.limits is None else self.limits.rows(self.actions, budget)
        if rows is not None and self.forced is not None:
            rows += Rows.of(self.forced[None], lower=self.forced.sum())
        protecting = self.actions.at_parcels()[0]
        if not (rivalled := protecting.getnnz(axis=1) > 1).any():
            return rows
        one_way = Rows.of(protecting[rivalled], upper=1)
        return one_way if rows is None else rows + one_way

    @property
    def helpful(self) -> Bools:
        """The offers that can do something for a species."""
        helpful = np.zeros(len(self.land.options), bool)
        for one in self.residents:
            helpful |= one.effects.matter(len(helpful))
        return helpful

    @cached_property
    def effective(self) -> Plan:
        """All actions but the offers that can do nothing for any species, or for a limit."""
        actions, options = self.actions, self.land.options
        needless = options.on(self.land.loss_rates == 0) & (options.kind == Kind.PROTECT)
        matter = self.helpful & ~needless
        return np.append(np.ones(len(actions) - len(options), bool), matter) | self.sought

    @cached_property
    def xy(self) -> Floats:
        """Where each action lies. A crossing is among the ends of its links."""
        actions, centres = self.actions, centres_of(self.land.parcels.geometry)
        xy = centres[actions.parcel]
        for group, rows in actions.releases():
            xy[rows] = group.sites.xy
        for offer, ends in self.crossing_links().items():
            actions.of_options(xy.T)[:, offer] = ends.mean(axis=(0, 1))
        return xy

    def crossing_links(self) -> dict[int, Floats]:
        """For the offer of each crossing, the two ends of each of its links."""
        ends = defaultdict(list)
        for one in self.residents:
            by, added = one.effects.aided_by, one.effects.additions
            pairs = np.column_stack([added.crossings.tail, added.crossings.head])
            for offer, pair in zip(by.indices[by.indptr[len(added.managed)] :].tolist(), pairs):
                ends[offer].append(one.territories.xy[pair])
        return {offer: np.array(own) for offer, own in ends.items()}

    @property
    def horizon(self) -> int:
        return self.residents[0].dynamics.horizon

    @property
    def seed(self) -> int:
        return int(self.residents[0].population.species.seed)

    @property
    def is_stored(self) -> bool:
        """Whether the user holds it as a study. Otherwise it serves a single run."""
        return all(one.inputs.stored for one in self.residents)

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
        return any(one.threatened for one in self.residents)

    @property
    def draws(self) -> float:
        """The most draws that a cascade of all species takes on average."""
        return sum(one.dynamics.draws for one in self.residents)

    @property
    def territory_counts(self) -> Ints:
        """How many of today's territories have land in each parcel."""
        ones = [np.arange(len(r.territories)) < r.territories.today for r in self.residents]
        return self.per_parcel(ones).astype(int)

    def per_parcel(self, values: Sequence[Floats | Bools]) -> Floats:
        """For each parcel, the sum of the `values` of each species' territories in it."""
        return sum(one.placement.per_parcel(own) for one, own in zip(self.residents, values))

    def protected_by(self, plan: Plan) -> Bools:
        """The reserves, and the parcels that the plan protects in any way."""
        own = self.actions.parcels_of(plan & self.actions.protects)
        return own | self.land.having(Status.CONSERVED)

    def outline_with(self, plan: Plan) -> Outline | None:
        return outline_of(self.land.parcels, self.protected_by(plan))

    def with_budget(self, budget: float | None) -> Study:
        """The same, where a limit that is a share of the budget refers to this one."""
        if self.limits is None:
            return self
        return replace(self, limits=replace(self.limits, budget=budget))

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
        years, offers = self.actions.of_parcels(schedules), self.actions.of_options(schedules)
        effects, threat = resident.effects, resident.threat
        aided_from, aided_until = effects.aided(offers, self.land.options.years)
        plans = Plans(effects.opening(offers, starts.shape[1]), starts)
        plans = replace(plans, aided_from=aided_from, aided_until=aided_until)
        eased_in = _or_never(offers)[:, effects.eased_by]
        if not (eased := (eased_in < NEVER).any()) and not resident.threatened:
            years = np.where(self.land.having(Status.CONSERVED), 0, years)
            land = np.array([resident.placement.highest(own, NEVER) for own in years])
            return replace(plans, opening=np.maximum(plans.opening, land))
        plans = replace(plans, bought_in=_or_never(years)[:, resident.holdings])
        if eased:
            return replace(plans, threat=threat, eased_in=eased_in).waiting()
        return replace(plans, threat=threat.without_easements()).waiting()


def _or_never(years: Ints) -> Ints:
    """With a last column for `NOWHERE`."""
    return np.pad(years, ((0, 0), (0, 1)), constant_values=NEVER)
