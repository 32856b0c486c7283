"""Reading someone's plan: its parcels as a layer or a field, its releases, and its goal."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ..engine.arrays import Bools, Plan
from ..engine.search.effort import Goal
from ..gis.layer import Layer
from ..gis.plane import Projection
from ..gis.shapes import POINT, POLYGON, inner_points, shapes_of
from ..landscape.parcels.parcels import AT_SITE
from ..landscape.parcels.status import Status
from ..runtime.monitor import Monitor
from ..tables.field_checks import check_roles
from ..tables.flags import read_marks
from ..tables.identifiers import key_of
from ..tables.numbers import number_in
from ..tables.problems import InputProblems
from ..tables.wording import amount, counted, listing
from .actions import at_once
from .draft import Draft
from .given import Given
from .land import Land
from .marxan_plan import solution_as_plan
from .options.naming import Named, named_in
from .study import Study

#: The fields in which a study's plan remembers what it was made for.
GOAL_FIELD, TARGET_FIELD = "plan_goal", "plan_target"


@dataclass(frozen=True)
class CheckedPlan:
    bought: Bools
    offers: Bools
    #: For each group of the draft's release sites, those that the plan uses.
    released: list[Bools]

    def on(self, study: Study) -> Plan:
        return study.actions.taking(self.bought, self.offers, self.released)


@dataclass(frozen=True)
class GivenPlan:
    #: As it stands in a sentence.
    name: str
    layer: Layer | None
    field: str | None = None
    releases: Layer | None = None
    #: The setting that gave its releases.
    setting: str = ""

    @classmethod
    def of(cls, given: Given, prefix: str = "") -> GivenPlan:
        name, setting = f"{prefix}plan", f"{prefix}releases"
        return cls(name.replace("_", " "), *given.plan(name), given.layer(setting), setting)

    @property
    def source(self) -> str | None:
        return self.layer.name if self.layer else self.field

    @property
    def budget(self) -> float | None:
        """The plan of a search knows it, if a limit is a share of it."""
        values = set(self.layer.table.columns.get("plan_budget", ())) if self.layer else set()
        return number_in(values.pop()) if len(values) == 1 else None

    def split(self) -> list[GivenPlan]:
        """A layer of alternatives holds several plans, which its field plan tells apart."""
        if self.layer is None or not {"plan", "plan_cost"} <= self.layer.table.columns.keys():
            return [self]
        keys = np.array([str(key) for key in self.layer.table.columns["plan"]])
        each = (np.flatnonzero(keys == key).tolist() for key in sorted(set(keys), key=_in_order))
        return [replace(self, layer=self.layer.take(rows)) for rows in each] or [self]

    def checked(self, draft: Draft, problems: InputProblems, monitor: Monitor) -> CheckedPlan:
        groups = draft.release_groups
        if draft.is_stored:
            released = _sites_of(self.releases, draft, problems, monitor)
        else:
            released = [np.full(len(one.sites), one.setting == self.setting) for one in groups]
        any_release = any(own.any() for own in released)
        named = _named(self, draft.land, problems, monitor)
        further = any_release or named.offers.any()
        bought = _parcels_bought(self, named.bought, draft.land, further, problems, monitor)
        offers = _offers_taken(self.name, named.offers, bought, draft.land, problems, monitor)
        return CheckedPlan(bought, offers, released)


def goal_of(
    given: Given, draft: Draft, plan: GivenPlan, monitor: Monitor
) -> tuple[Goal, float | None, bool]:
    """The goal that is asked for, or else the plan's own; its target; and whether it is known."""
    goal, target = given.goal() if given.has("goal") else (Goal.MOST, None)
    table = plan.layer.table if plan.layer is not None and draft.is_stored else None
    if given.is_set("goal") or table is None or not len(table) or GOAL_FIELD not in table.columns:
        return goal, target, given.is_set("goal")
    own = {one.name.lower(): one for one in Goal}.get(str(table.columns[GOAL_FIELD][0]))
    if own is None or len(set(table.columns[GOAL_FIELD])) > 1:
        advice = "Choose the goal in the settings."
        given.problems.add(table.complaint(GOAL_FIELD, [0], "does not name one goal", advice))
        return goal, target, False
    if own is not Goal.MOST:
        monitor.mark_unused("goal")
        monitor.info(f"The plan was made for the goal '{own.name.lower()}', so that goal is used.")
    return own, target or number_in(table.columns.get(TARGET_FIELD, [None])[0]), True


def _in_order(key: str) -> tuple[int, str]:
    return len(key), key


def _sites_of(
    layer: Layer | None, draft: Draft, problems: InputProblems, monitor: Monitor
) -> list[Bools]:
    """The study's release sites that the features of a `layer` stand for."""
    found = [np.zeros(len(one.sites), bool) for one in draft.release_groups]
    if layer is None or not len(layer.table):
        return found
    if not Projection.fits(layer, draft.land.parcels.layer, problems):
        return found
    shapes = shapes_of(layer, draft.land.projection, (POINT, POLYGON), problems, monitor)
    rows = np.flatnonzero(~shapely.is_missing(shapes))
    xy, matches = inner_points(shapes[rows]), np.zeros(len(rows), int)
    names = layer.table.columns.get(layer.table.find("species") or "")
    for own, (_, species, sites) in zip(found, draft.release_groups):
        if len(sites) and len(rows):
            distance, site = cKDTree(sites.xy).query(xy)
            meant = [names is None or key_of(names[row]) == species for row in rows]
            own[site[(distance <= AT_SITE) & meant]] = True
            matches += (distance <= AT_SITE) & meant
    for faulty, what in (
        (matches == 0, "is no release site of the study. Add the site to its table releases"),
        (matches > 1, "is a release site of several species. Name one in a field species"),
    ):
        if faulty.any():
            problems.add(
                f"In '{layer.name}', the place of {layer.table.mention(rows[faulty])} {what}."
            )
    return found


def _named(plan: GivenPlan, land: Land, problems: InputProblems, monitor: Monitor) -> Named:
    name, layer, field, parcels = plan.name, plan.layer, plan.field, land.parcels
    named, layer = Named.nothing(land), layer and solution_as_plan(layer, problems)
    if layer is not None and field:
        problems.add(f"The {name} is given twice. Choose either a plan layer or a plan field.")
    elif field:
        check_roles(parcels.layer.table, {"plan": field}, monitor)
        marks = read_marks(parcels.layer.table, field, "plan", problems, monitor)
        named = named._replace(parcels=marks[parcels.rows])
    elif layer is not None and len(layer.table):
        named = named_in(layer, land, problems, monitor)
        if len(parcels) > 1 and named.parcels.all():
            monitor.warn(
                "every_parcel_chosen",
                f"The plan layer '{layer.name}' holds every parcel, so all land is bought. To use "
                "only some parcels, select them and tick 'Selected features only'.",
            )
    return named


def _offers_taken(
    name: str, chosen: Bools, bought: Bools, land: Land, problems: InputProblems, monitor: Monitor
) -> Bools:
    """The plan's offers that can be taken, and all required ones."""
    options, parcels = land.options, land.parcels
    required = options.status == Status.REQUIRED
    if (barred := chosen & ~options.is_open).any():
        monitor.warn(
            "barred_option_chosen",
            f"The {name} takes options that are excluded or cannot be had "
            f"({listing(options.labels(np.flatnonzero(barred), parcels))}). They are left out.",
        )
    if added := options.in_words(required & ~chosen):
        monitor.info(f"Required options are always taken, so the {name} also has {listing(added)}.")
    taken = (chosen & options.is_open) | required
    ways = options.ways(taken, len(parcels)) + bought
    if len(twice := np.flatnonzero(ways > 1)):
        problems.add(
            f"With what is required, the {name} protects a parcel in more than one way "
            f"({parcels.mention(twice)}). Keep its purchase, or one option that protects it."
        )
    return taken


def _parcels_bought(
    plan: GivenPlan,
    chosen: Bools,
    land: Land,
    further: bool,
    problems: InputProblems,
    monitor: Monitor,
) -> Bools:
    """Those `chosen` that are for sale, and all required ones. It may take `further` actions."""
    name, parcels = plan.name, land.parcels
    if not (chosen & (parcels.status != Status.CONSERVED)).any() and not (problems or further):
        which = " that is not conserved already" if chosen.any() else ""
        monitor.warn(
            "empty_plan",
            f"The {name} holds no parcel{which}, so nothing is bought beyond what is required.",
        )

    for status, reason in (
        (Status.EXCLUDED, "that is excluded"),
        (Status.UNPRICED, "without a cost"),
    ):
        if len(barred := np.flatnonzero(chosen & (parcels.status == status))):
            monitor.warn(
                "barred_parcel_chosen",
                f"The {name} holds {counted(len(barred), 'parcel')} that cannot be bought "
                f"({parcels.mention(barred)}). A parcel {reason} is left out of the plan.",
            )
    required = parcels.status == Status.REQUIRED
    if added := np.count_nonzero(required & ~chosen):
        monitor.info(
            f"Required parcels are always bought, so the {name} has been extended by "
            f"{counted(added, 'required parcel')}."
        )
    return (chosen & (parcels.status == Status.AVAILABLE)) | required


def warn_of_wasted_releases(
    study: Study, plan: Plan, bought_now: Plan, name: str, monitor: Monitor
) -> None:
    """`name` says what buys the land."""
    land, residents = study.land, {one.name: one for one in study.residents}
    protected = study.protected_by(bought_now)
    for (_, species, sites), actions in study.actions.releases():
        possible = land.possible(residents[species].placement, protected)
        effects, verb = residents[species].effects, "protect"
        if effects.additions.restorations is not None:
            offers, verb = study.actions.of_options(at_once([bought_now])), "protect or restore"
            possible &= effects.opening(offers, len(possible))[0] == 0
        if (wasted := plan[actions] & sites.useful & ~possible[sites.territory]).any():
            reason = f"the {name} does not {verb} their land in year 0"
            monitor.warn(
                "wasted_release",
                f"{sites.wasted_in_words(wasted, reason)} Their price of "
                f"{amount(sites.cost[wasted].sum())} is still part of the cost.",
            )
