"""What the public functions return."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from geopandas import GeoDataFrame
from pandas import DataFrame

from ..engine.model.species import PLAIN, Species
from ..runtime.errors import SpreadwiseError
from ..runtime.files import drafting
from ..runtime.packages import require
from ..tables.delimited import guarded
from ..tables.wording import amount

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Self = TypeVar("Self", bound="Presentable")


class Views(NamedTuple):
    """What a result makes only when it is asked to."""

    draw: Callable[[Axes], None]
    page: Callable[[], str] | None = None
    yearly: Callable[[], GeoDataFrame] | None = None


class Presentable:
    warnings: Sequence[str]
    _views: Views | None = None

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draw the result with Matplotlib: the map of a plan, or else its main chart.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw. The default is a new figure.

        Returns
        -------
        matplotlib.axes.Axes

        Examples
        --------
        >>> import spreadwise
        >>> example = spreadwise.create_example()
        >>> axes = spreadwise.fit_model(example.territories, example.surveys).plot()
        >>> axes.get_ylabel()
        'Share that was occupied'
        """
        draw = self._view("draw", "plot")
        require("matplotlib", "A plot")
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.subplots(figsize=(7.5, 5), constrained_layout=True)[1]
        draw(ax)
        return ax

    def report(self, path: str | os.PathLike[str] | None = None) -> str:
        """The same HTML report that the toolbox writes.

        Parameters
        ----------
        path : str or path, optional
            A file to write the report to.

        Returns
        -------
        str
            The whole page, which needs no other file.

        Examples
        --------
        >>> import spreadwise
        >>> example = spreadwise.create_example()
        >>> "Calibration" in spreadwise.fit_model(example.territories, example.surveys).report()
        True
        """
        make = self._view("page", "report")
        require("matplotlib", "The report")
        page: str = make()
        if path is not None:
            with drafting(Path(path)) as draft:
                draft.write_text(page, encoding="utf-8")
        return page

    def with_views(self: Self, views: Views) -> Self:
        object.__setattr__(self, "_views", views)
        return self

    def __getstate__(self) -> dict[str, Any]:
        # The views hold the whole landscape and all the cascades.
        return {name: value for name, value in vars(self).items() if name != "_views"}

    def __repr__(self) -> str:
        figures = {**self._figures(), "warnings": len(self.warnings)}
        listed = ", ".join(f"{name}={value}" for name, value in figures.items())
        return f"<{type(self).__name__}: {listed}>"

    def _figures(self) -> dict[str, object]:
        raise NotImplementedError

    def _view(self, name: str, noun: str) -> Any:
        if self._views is None:
            raise SpreadwiseError(f"A result that was copied or saved has no {noun}.")
        if (view := getattr(self._views, name)) is None:
            raise SpreadwiseError(f"The result for a network has no {noun}.")
        return view


class OfAStudy:
    """These are no fields of `Result`, because they would move those of its subclasses."""

    kinds: DataFrame | None = None
    buying_only: float | None = None
    option_scores: GeoDataFrame | None = None
    crossings: GeoDataFrame | None = None
    coverage: DataFrame | None = None
    without_limits: float | None = None
    marxan_solution: DataFrame | None = None


@dataclass(frozen=True, repr=False)
class Result(Presentable, OfAStudy):
    """A plan, and what it is expected to bring.

    Attributes
    ----------
    plan : GeoDataFrame
        The parcels to buy. That of a study has a row for each action, with the fields option and
        option_cost. For a network, it is a DataFrame of the actions.
    expected, expected_error : float
        The expected occupied territories at the horizon, and the standard error of that.
        Without a species they are None, and so are the next two.
    baseline : float
        The same if nothing is bought.
    extinction_risk : float
        The chance, from 0 to 1, that no territory is occupied at the horizon.
    cost, count : float, int
        What the plan costs, and on how many parcels it acts.
    warnings : sequence of str
        Read these before you trust the result.
    upper_bound, gap, gap_limit : float or None
        The estimated bound on any plan, the gap to it in percent, and the gap's 95% limit. They
        are None unless a search has proved them.
    occupancy : GeoDataFrame or None
        The territories, with the chance that each is occupied at the horizon.
    trajectory : DataFrame or None
        The expected territories in each year, with the plan and without it.
    parcel_scores : GeoDataFrame or None
        What each parcel is worth, if scores were asked for.
    releases : GeoDataFrame or None
        The plan's releases, if release sites were given. Their price is part of the cost.
    objective : float or None
        The plan's value for its goal, to which the bound and the gaps refer.
    cost_bound : float or None
        For the cheapest plan: with 95% confidence, no plan reaches the target for less.
    boundary, pieces : float, int or None
        The kilometres around all protected land, and its separate pieces.
    alternative_plans, alternative_count : GeoDataFrame, int or None
        The parcels of each alternative with its number in the field plan, and how many there are.
    species_results : DataFrame or None
        For a study, or for a table of species, a row for each species.
    parcel_states : GeoDataFrame or None
        After a search, all parcels with their role in the plan.
    kinds : DataFrame or None
        In a study with options, the cost and the gain of each kind of action in the plan.
    buying_only : float or None
        There, the value for the goal of the best plan that was found without options.
    option_scores, crossings : GeoDataFrame or None
        What each option is worth, if scores were asked for; and a line for each crossing.
    coverage : DataFrame or None
        For a study with limits, a row for each: its total, what is held before and with the plan,
        its two ends, and whether it is met and binds.
    without_limits : float or None
        After a search under limits, the objective of the best plan that was found without them.
    marxan_solution : DataFrame or None
        For a study, all parcels with the fields PUID and SOLUTION. A reserve has 1 too.
    """

    plan: GeoDataFrame | DataFrame
    expected: float
    expected_error: float
    baseline: float
    extinction_risk: float
    cost: float
    count: int
    warnings: Sequence[str]
    upper_bound: float | None = None
    gap: float | None = None
    gap_limit: float | None = None
    occupancy: GeoDataFrame | None = None
    trajectory: DataFrame | None = None
    parcel_scores: GeoDataFrame | None = None
    releases: GeoDataFrame | None = None
    objective: float | None = None
    cost_bound: float | None = None
    boundary: float | None = None
    pieces: int | None = None
    alternative_plans: GeoDataFrame | None = None
    alternative_count: int | None = None
    species_results: DataFrame | None = None
    parcel_states: GeoDataFrame | None = None

    def to_marxan(self, path: str | os.PathLike[str]) -> None:
        """Write the plan as Marxan writes its best solution.

        Parameters
        ----------
        path : str or path
            The CSV file to write.

        Examples
        --------
        >>> import pandas, tempfile, spreadwise
        >>> limits = pandas.DataFrame({"field": ["area_ha"], "at_least": ["30%"]})
        >>> study = spreadwise.create_study(spreadwise.create_example().parcels, limits=limits)
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     study.plan().to_marxan(f"{folder}/best.csv")
        ...     list(pandas.read_csv(f"{folder}/best.csv"))
        ['PUID', 'SOLUTION']
        """
        if self.marxan_solution is None:
            raise SpreadwiseError("Only the plan of a study can be written for Marxan.")
        ids = [guarded(one) if isinstance(one, str) else one for one in self.marxan_solution.PUID]
        with drafting(Path(path)) as draft:
            self.marxan_solution.assign(PUID=ids).to_csv(draft, index=False)

    def yearly_occupancy(self) -> GeoDataFrame:
        """The chance that each territory is occupied in each year.

        Returns
        -------
        GeoDataFrame
            A point for each territory and year in which that chance is above 0.

        Examples
        --------
        >>> import spreadwise
        >>> example, species = spreadwise.create_example(), spreadwise.Species(horizon=5)
        >>> result = spreadwise.evaluate_plan(
        ...     example.parcels, example.territories, example.parcels, species=species
        ... )
        >>> int(result.yearly_occupancy()["year"].max())
        5
        """
        return self._view("yearly", "occupancy by year")()

    def _figures(self) -> dict[str, object]:
        figures: dict[str, object] = {"count": self.count, "cost": amount(self.cost)}
        if self.expected is not None:
            figures.update(expected=f"{self.expected:.1f}", baseline=f"{self.baseline:.1f}")
        if self.gap_limit is not None:
            figures["gap_limit"] = f"{self.gap_limit:.1f}%"
        return figures


@dataclass(frozen=True, repr=False)
class Schedule(Result):
    """A `Result` whose plan has the field buy_year.

    Attributes
    ----------
    loss, final_loss : float
        What waiting loses, in percent of buying everything now: in the worst year that counts,
        and in the last year.
    present_value, saving : float
        The present value of the spending, and what that saves of the cost.
    spending : DataFrame
        The purchases in each year.
    """

    loss: float = 0.0
    final_loss: float = 0.0
    present_value: float = 0.0
    saving: float = 0.0
    spending: DataFrame = field(default_factory=DataFrame)

    def _figures(self) -> dict[str, object]:
        return {**super()._figures(), "loss": f"{self.loss:.2f}%", "saving": amount(self.saving)}


@dataclass(frozen=True, repr=False)
class PriceLimit(Result):
    """What an offer is worth. As a `Result`, it is the plan at the asking price.

    Attributes
    ----------
    price_limit : float
        The price above which the money does more elsewhere.
    price_low, price_high : float or None
        With 95% confidence each, the true limit is at least and at most so much. A greedy search
        gives neither.
    asking_price : float or None
        The sum of the costs of the offered parcels, if all of them have one.
    """

    price_limit: float = 0.0
    price_low: float | None = None
    price_high: float | None = None
    asking_price: float | None = None

    def _figures(self) -> dict[str, object]:
        return {"price_limit": amount(self.price_limit), **super()._figures()}


@dataclass(frozen=True, repr=False)
class Comparison(Presentable):
    """Two plans in the same simulated futures.

    Attributes
    ----------
    parcels : GeoDataFrame
        The parcels that either plan buys. The field change says whether the plan has added,
        dropped or kept each one.
    difference, difference_error : float
        The plan's value for the goal less that of the other plan, and the standard error of that.
    expected, other_expected : float
        The expected territories at the horizon under each plan.
    cost, other_cost : float
        What each plan costs.
    warnings : sequence of str
        Read these before you trust the result.
    plans : DataFrame
        A row for each plan, with how far the first one is ahead of it. If there are several other
        plans, the attributes above are about the first of them.
    coverage : DataFrame or None
        For a study with limits, a row for each plan and limit.
    """

    parcels: GeoDataFrame
    difference: float
    difference_error: float
    expected: float
    other_expected: float
    cost: float
    other_cost: float
    warnings: Sequence[str]
    plans: DataFrame | None = None
    coverage: DataFrame | None = None

    def _figures(self) -> dict[str, object]:
        return {"difference": f"{self.difference:+.3g}", "error": f"{self.difference_error:.2g}"}


@dataclass(frozen=True, repr=False)
class BudgetCurve(Presentable):
    """The best plan that was found for each of several budgets.

    Attributes
    ----------
    curve : DataFrame
        A row for each budget, with its result, its gap and the result of a greedy choice.
    parcels : GeoDataFrame
        Each parcel that some budget buys, with the fields first_budget and budgets.
    warnings : sequence of str
        Read these before you trust the result.
    releases : GeoDataFrame or None
        Each release that some budget buys, with the same two fields, if release sites were given.
    coverage : DataFrame or None
        For a study with limits, a row for each budget and limit.
    """

    curve: DataFrame
    parcels: GeoDataFrame
    warnings: Sequence[str]
    releases: GeoDataFrame | None = None
    coverage: DataFrame | None = None

    def _figures(self) -> dict[str, object]:
        expected = self.curve["expected"]
        return {
            "budgets": len(self.curve),
            "expected": f"{expected.iloc[0]:.1f} to {expected.iloc[-1]:.1f}",
        }


@dataclass(frozen=True, repr=False)
class Fit(Presentable):
    """A model that was fitted to surveys.

    Attributes
    ----------
    species : Species
        The estimates, ready for planning. Its horizon is the default one.
    estimates : DataFrame
        A row for each parameter: its estimate, the 95% limits low and high, and whether the
        surveys identified it.
    scenarios : DataFrame
        100 sets of parameters that span the uncertainty, ready for planning.
    warnings : sequence of str
        Read these before you trust the result.
    verdict, reasons : str, sequence of str
        Whether the fit is "good", "doubtful" or "poor", and why.
    detection : float or None
        The chance that one visit finds the species, if it is known or repeated visits show it.
    sites : GeoDataFrame
        The territories with their effective size, and with p_occupied, the chance of being
        occupied in the last year. Plan with size_field="size" and occupied_field="p_occupied".
    """

    species: Species
    estimates: DataFrame
    scenarios: DataFrame
    warnings: Sequence[str]
    verdict: str | None = None
    reasons: Sequence[str] = ()
    detection: float | None = None
    sites: GeoDataFrame | None = None

    def _figures(self) -> dict[str, object]:
        values = {name: f"{getattr(self.species, name):.3g}" for name in PLAIN}
        return {**values, "verdict": self.verdict}


@dataclass(frozen=True, repr=False)
class Description(Presentable):
    """A species that was described by three answers.

    Attributes
    ----------
    species : Species
        The parameters for the best guesses, ready for planning.
    scenarios : DataFrame
        A set of parameters for each combination of the answers, ready for planning.
    expected, extinction_risk : float
        The territories at the horizon, and the chance of none, if all land is protected. Both are
        for the mixture of the scenarios.
    warnings : sequence of str
        Read these before you trust the result.
    """

    species: Species
    scenarios: DataFrame
    expected: float
    extinction_risk: float
    warnings: Sequence[str]

    def _figures(self) -> dict[str, object]:
        values = {name: f"{getattr(self.species, name):.3g}" for name in PLAIN}
        return {**values, "extinction_risk": f"{self.extinction_risk:.1%}"}


@dataclass(frozen=True, repr=False)
class Example:
    """A small invented landscape.

    Attributes
    ----------
    suitability, resistance : Path
        Two rasters. The second is open ground with a river and one bridge.
    parcels : GeoDataFrame
        The parcels, with the fields parcel_id, cost and conserved.
    occupied, territories : GeoDataFrame
        The occupied sites, and all territories with the field occupied.
    surveys : DataFrame
        Twenty years of simulated surveys of the territories.
    budget : float
        A budget to try.
    """

    suitability: Path
    resistance: Path
    parcels: GeoDataFrame
    occupied: GeoDataFrame
    territories: GeoDataFrame
    surveys: DataFrame
    budget: float

    def __repr__(self) -> str:
        return f"<Example: {', '.join(one.name for one in fields(self))}>"
