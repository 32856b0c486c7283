"""A study: the land and the species, described once and asked short questions."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Union

from geopandas import GeoDataFrame, GeoSeries
from pandas import DataFrame
from pandas.api.types import is_bool, is_list_like

from .. import defaults
from ..engine.search.effort import Goal, Search
from ..gis.geopackage import write_geopackage
from ..gis.output_table import OutputTable, output_from
from ..jobs.budgets import budgets as ask_budgets
from ..jobs.compare import compare
from ..jobs.create_study import OpenStudy
from ..jobs.evaluate import evaluate
from ..jobs.plan import plan as ask_plan
from ..jobs.price import price
from ..jobs.schedule import schedule
from ..runtime.errors import InputError
from ..runtime.files import Location, obstacle
from ..runtime.monitor import Monitor
from ..study.given_plan import GivenPlan
from ..study.limits.table import storable
from ..study.marxan_plan import is_solution
from ..study.stored.file import check_replaceable
from ..study.stored.schema import NEEDED, OPTIONAL, RESERVED
from ..tables.identifiers import key_of
from ..tables.wording import listing
from .call import Call
from .docstrings import with_parameters
from .frames import FilePath, frame_of, layer_of, table_of
from .listener import LogListener, Progress
from .outcomes import result_of
from .results import BudgetCurve, Comparison, PriceLimit, Result, Schedule

#: Shapes, rows with a field parcel_id, or a list of the IDs.
Parcels = Union[DataFrame, Sequence[Any]]
#: The same, or a result, or the name of a yes-or-no field of the parcels.
AnyPlan = Union[Result, Parcels, str, None]

_AS_PARCELS = (
    "their shapes, a point in each, rows with a field parcel_id, or a list of their IDs. A row "
    "with a field option stands for that option on its parcel, or with buy for its purchase alone."
)
_AS_PLAN = (
    "A Result, which brings its releases and its goal. Or the name of a yes-or-no field of the "
    f"parcels. Or the chosen parcels: {_AS_PARCELS}"
)
_documented = partial(
    with_parameters,
    required=f"The parcels that must be bought: {_AS_PARCELS}",
    excluded=f"The parcels that cannot be bought: {_AS_PARCELS}",
    offer=f"The parcels that are sold together: {_AS_PARCELS}",
    plan=_AS_PLAN,
    other="The plan to compare with, in the same forms.",
    more="Any further plans to compare with.",
    releases="The study's release sites that the plan uses.",
    other_releases="Those that the other plan uses.",
    goal="What makes a plan a good one. The default is the goal that the plan was made for.",
)


def _table(name: str, meaning: str) -> Any:
    def copy(study: Study) -> DataFrame | None:
        table = study._open.tables.get(name)
        return None if table is None else frame_of(_without_key(table))

    return property(copy, doc=f"{meaning} It is a copy: to change the study, use `replace`.")


class Study:
    """The land and the species, as ordinary tables. `create_study` and `open_study` make one.

    No question changes a study, and no answer depends on the questions before it. Its
    territories are linked once. To start from an earlier plan, give `Search` a `Memory`.

    Examples
    --------
    >>> import spreadwise
    >>> example = spreadwise.create_example()
    >>> study = spreadwise.create_study(
    ...     example.parcels,
    ...     spreadwise.Species(horizon=5),
    ...     territories=example.territories,
    ...     conserved_field="conserved",
    ... )
    >>> quick = spreadwise.Search(effort=spreadwise.Effort.QUICK)
    >>> first = study.plan(20_000_000, search=quick)
    >>> second = study.plan(20_000_000, search=quick, excluded=first.plan.head(1))
    >>> "dropped" in set(study.compare(second, first).parcels["change"])
    True
    """

    about = _table("about", "The settings, and where each input came from.")
    parcels = _table("parcels", "A row for each parcel.")
    species = _table("species", "A row for each species, or for each of its scenarios.")
    territories = _table("territories", "A row for each territory of each species.")
    links = _table("links", "The links between territories, or None.")
    releases = _table("releases", "The possible release sites, or None.")
    options = _table("options", "What money can do beside buying land, or None.")

    limits = _table("limits", "What every plan must meet, or None.")

    def __init__(self, opened: OpenStudy, warnings: Sequence[str]) -> None:
        self._open = opened
        #: What was found doubtful when the study was made or opened.
        self.warnings = warnings

    def __repr__(self) -> str:
        sizes = (
            f"{name}={len(self._open.tables.get(name, ()))}" for name in ("parcels", "territories")
        )
        return f"<Study: species={len(self._open.draft.species)}, {', '.join(sizes)}>"

    def save(self, path: FilePath) -> Study:
        """Write the study as one GeoPackage, and return it. Only an earlier study is replaced."""
        if reason := obstacle(Location(Path(path))):
            raise InputError(f"The study cannot be written to {path}: {reason}.")
        check_replaceable(Path(path))
        write_geopackage(Path(path), self._open.tables)
        return self

    def replace(self, **tables: DataFrame | None) -> Study:
        """A new study with these tables in place of its own. It is checked like any input.

        For example, ``study.replace(parcels=study.parcels.assign(cost=1))``. None removes a table.
        """
        if unknown := [name for name in tables if name not in (*NEEDED, *OPTIONAL, *RESERVED)]:
            known = listing([*NEEDED, *OPTIONAL], 10)
            raise TypeError(f"A study has no table '{unknown[0]}'. Its tables are {known}.")
        monitor = Monitor(LogListener())
        new = {name: one for name, one in self._open.tables.items() if name not in tables}
        for name, frame in tables.items():
            if isinstance(frame, GeoDataFrame):
                new[name] = output_from(layer_of(frame, name))
            elif frame is not None:
                table = table_of(frame, name, monitor)
                new[name] = output_from(storable(table) if name == "limits" else table)
        return Study(OpenStudy.of(new, "The study", monitor), monitor.warnings)

    @_documented
    def plan(
        self,
        budget: float | None = None,
        *,
        search: Search | None = None,
        required: Parcels | None = None,
        excluded: Parcels | None = None,
        scores: bool = False,
        progress: Progress = False,
    ) -> Result:
        """Find the best plan within a budget. The cheapest plan needs no budget.

        Without a species, it is the cheapest plan that meets the limits.
        """
        return self._ask("plan", partial(ask_plan, scored=scores), locals())

    @_documented
    def evaluate(
        self,
        plan: AnyPlan,
        *,
        releases: GeoDataFrame | None = None,
        goal: Goal | None = None,
        target: float | None = None,
        test_cascades: int = defaults.TEST_CASCADES,
        progress: Progress = False,
    ) -> Result:
        """Simulate any plan. Every plan meets the same luck. The result has no bound."""
        return self._ask("evaluate", evaluate, locals())

    @_documented
    def compare(
        self,
        plan: AnyPlan,
        other: AnyPlan,
        *more: AnyPlan,
        releases: GeoDataFrame | None = None,
        other_releases: GeoDataFrame | None = None,
        goal: Goal | None = None,
        target: float | None = None,
        test_cascades: int = defaults.TEST_CASCADES,
        progress: Progress = False,
    ) -> Comparison:
        """Simulate two or more plans with the same luck, and say how the first differs."""
        arguments = {**locals(), "other_plan": other}
        job = partial(compare, more=[self._given_plan(one) for one in more])
        return self._ask("compare", job, arguments)

    @_documented
    def budgets(
        self,
        budgets: Sequence[float],
        *,
        search: Search | None = None,
        nested: bool = False,
        required: Parcels | None = None,
        excluded: Parcels | None = None,
        progress: Progress = False,
    ) -> BudgetCurve:
        """Find the best plan for each of several budgets, to show what more money would buy."""
        return self._ask("budgets", ask_budgets, locals())

    @_documented
    def schedule(
        self,
        plan: AnyPlan,
        *,
        tolerance: float = defaults.TOLERANCE,
        yearly_budget: float | None = None,
        discount_rate: float = defaults.DISCOUNT_RATE,
        last_year_only: bool = False,
        releases: GeoDataFrame | None = None,
        goal: Goal | None = None,
        target: float | None = None,
        test_cascades: int = defaults.TEST_CASCADES,
        progress: Progress = False,
    ) -> Schedule:
        """Give each parcel of a plan a year of purchase. The schedule follows the plan's goal."""
        return self._ask("schedule", schedule, locals())

    @_documented
    def price(
        self,
        offer: Parcels,
        budget: float,
        *,
        asking_price: float | None = None,
        search: Search | None = None,
        required: Parcels | None = None,
        excluded: Parcels | None = None,
        progress: Progress = False,
    ) -> PriceLimit:
        """Find the most that should be paid for some parcels that are sold together."""
        return self._ask("price", price, locals())

    def _ask(self, question: str, job: Callable[..., Any], given: dict[str, Any]) -> Any:
        arguments = dict(given)
        for prefix in ("", "other_"):
            if isinstance(result := arguments.get(f"{prefix}plan"), Result):
                arguments[f"{prefix}plan"] = result.plan
                if arguments[f"{prefix}releases"] is None:
                    arguments[f"{prefix}releases"] = result.releases
        for name in {"plan", "other_plan", "required", "excluded", "offer"} & set(arguments):
            if not (name.endswith("plan") and isinstance(arguments[name], str)):
                arguments[name] = self._shapes_of(arguments[name], name)
        with Call(f"Study.{question}", arguments) as call:
            return result_of(job(self._open.draft_for, call, monitor=call.monitor), call)

    def _given_plan(self, plan: AnyPlan) -> GivenPlan:
        if isinstance(plan, str):
            return GivenPlan("other plan", None, plan)
        parcels, sites = (plan.plan, plan.releases) if isinstance(plan, Result) else (plan, None)
        frames = {"more": self._shapes_of(parcels, "more"), "releases": sites}
        layer, releases = (None if f is None else layer_of(f, name) for name, f in frames.items())
        return GivenPlan("other plan", layer, None, releases)

    def _shapes_of(self, parcels: Any, name: str) -> GeoDataFrame | None:
        """None for an empty list, unless it is an offer, which cannot be left out."""
        if parcels is None or isinstance(parcels, GeoDataFrame):
            return parcels
        if isinstance(parcels, Path):
            raise InputError(f"'{name}' is the path of a file. Read the file, and give its rows.")
        if isinstance(parcels, DataFrame):
            of_actions = "option" in parcels and (
                "option_cost" in parcels or "option" not in self.parcels
            )
            is_plan = name not in ("required", "excluded", "offer")
            solved = is_plan and is_solution(table_of(parcels, name, Monitor()))
            if solved or of_actions:
                return _without_shapes(parcels)
            if "parcel_id" not in parcels:
                raise InputError(f"'{name}' has neither a geometry nor a field parcel_id.")
            parcels = parcels["parcel_id"]
        ids = list(parcels) if is_list_like(parcels) else [parcels]
        if any(map(is_bool, ids)):
            raise InputError(f"'{name}' holds True or False. Give the rows or the IDs of parcels.")
        keys = list(map(key_of, ids))
        own = self.parcels
        known = own["parcel_id"].map(key_of)
        if unknown := sorted(map(str, set(keys) - set(known))):
            raise InputError(f"'{name}' names parcels that the study lacks: {listing(unknown)}.")
        return own[known.isin(keys)] if keys or name == "offer" else None


def _without_shapes(actions: DataFrame) -> GeoDataFrame:
    rows = actions.drop(columns="geometry", errors="ignore")
    return GeoDataFrame(rows, geometry=GeoSeries([None] * len(rows), index=rows.index))


def _without_key(table: OutputTable) -> OutputTable:
    return replace(table, columns={k: v for k, v in table.columns.items() if k != "fid"})
