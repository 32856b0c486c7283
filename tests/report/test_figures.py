"""Every number that reaches the user, against the exact Markov chain of a few territories.

The estimates come from `RUNS` simulated futures, so each may be off by a few standard errors.
"""

from dataclasses import replace

import numpy as np
import pandas
import pytest
from matplotlib.figure import Figure

from support.estate import read
from support.exact import all_plans
from support.pages import Page, figures, number
from support.qgis_app import run
from support.tiny import Hamlet

RUNS = 40_000
#: Four standard errors of a count of territories, and of a share, with the rounding of a report.
COUNT, SHARE, ROUNDED = 0.045, 0.01, 0.051
HAMLET, BUDGET, NOTHING = Hamlet.corridor(), 9, np.zeros(8, bool)
YEARS = range(HAMLET.species.horizon + 1)


class Results:
    """A run on the hamlet with all its outputs, its report and the charts in it."""

    def __init__(self, algorithm, folder, outputs=(), plan=None, **changes):
        parcels, territories = HAMLET.frames()
        parcels.assign(plan=NOTHING if plan is None else plan).to_file(folder / "parcels.gpkg")
        territories.to_file(folder / "territories.gpkg")
        parameters = {
            **{name: folder / f"{name.lower()}.gpkg" for name in ("PARCELS", "TERRITORIES")},
            **{name: folder / f"out_{name}.gpkg" for name in outputs},
            **{name.upper(): value for name, value in vars(HAMLET.species).items()},
            **{f"{name.upper()}_FIELD": name for name in ("cost", "conserved", "occupied")},
            "ID_FIELD": "number",
            "PLAN_FIELD": None if plan is None else "plan",
            "TEST_CASCADES": RUNS,
            "REPORT": folder / "report.html",
        }
        self.charts, save = {}, Figure.savefig

        def keep(figure, *arguments, **options):
            axes = figure.axes[0]
            self.charts[axes.get_ylabel() if axes.axison else "map"] = axes
            save(figure, *arguments, **options)

        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Figure, "savefig", keep)
            self.ran = run(algorithm, **{**parameters, **changes})
        self.page = Page(self.ran["REPORT"])

    def __getitem__(self, name):
        return self.ran[name]

    def table(self, name):
        return read(self.ran, name)

    def line(self, chart, label):
        (line,) = (line for line in self.charts[chart].lines if line.get_label() == label)
        return list(line.get_ydata())


def near(value, tolerance):
    return pytest.approx(value, abs=tolerance)


def mean_by_year(opening):
    return [HAMLET.counts(opening, year) @ np.arange(9) for year in YEARS]


def at_once(plan):
    return np.where(plan, 0, np.inf)


def risk(plan):
    return HAMLET.counts(at_once(plan))[0]


def deviation(plan):
    chance = HAMLET.counts(at_once(plan))
    return np.sqrt(chance @ (np.arange(9) - chance @ np.arange(9)) ** 2)


def is_percentile(value, chance, share):
    below = np.append(0, chance.cumsum())
    return below[int(np.floor(value))] - SHARE <= share <= below[int(np.ceil(value)) + 1] + SHARE


def best_plan(budget, without=0):
    plans = [p for p in all_plans(8) if not (p & HAMLET.conserved).any() and not p[without]]
    return max((p for p in plans if HAMLET.cost[p].sum() <= budget), key=HAMLET.value)


def greedy_plan(budget):
    plan = NOTHING
    while True:
        trials = [plan | one for one in np.eye(8, dtype=bool)[~plan & ~HAMLET.conserved]]
        trials = [trial for trial in trials if HAMLET.cost[trial].sum() <= budget]
        if not trials:
            return plan
        gains = [(HAMLET.value(t) - HAMLET.value(plan)) / HAMLET.cost[t & ~plan][0] for t in trials]
        plan = trials[np.argmax(gains)]


BEST, GREEDY = best_plan(BUDGET), greedy_plan(BUDGET)
OUTCOME = ("OCCUPANCY", "YEARLY_OCCUPANCY", "TRAJECTORY")
SEARCH = {"TRAINING_CASCADES": 3000, "REPLICATES": 4}


@pytest.fixture(scope="module")
def selected(qgis, tmp_path_factory):
    outputs = ("OUTPUT", "PARCEL_SCORES", *OUTCOME)
    return Results("select_parcels", tmp_path_factory.mktemp("a"), outputs, BUDGET=BUDGET, **SEARCH)


@pytest.fixture(scope="module")
def evaluated(qgis, tmp_path_factory):
    return Results("evaluate_plan", tmp_path_factory.mktemp("b"), OUTCOME, BEST)


@pytest.fixture(scope="module")
def scheduled(qgis, tmp_path_factory):
    outputs, terms = ("OUTPUT", "SPENDING", *OUTCOME), {"TOLERANCE": 20, "DISCOUNT_RATE": 7}
    return Results("schedule_purchases", tmp_path_factory.mktemp("c"), outputs, BEST, **terms)


def opening_of(scheduled):
    opening, parcels = np.full(8, np.inf), scheduled.table("OUTPUT")
    opening[parcels["number"]] = parcels["buy_year"]
    return opening


@pytest.fixture(params=["selected", "evaluated", "scheduled"])
def outcome(request):
    """The results of a job, and the year from which its plan protects each parcel."""
    results = request.getfixturevalue(request.param)
    return results, opening_of(results) if request.param == "scheduled" else at_once(BEST)


def test_the_hamlet_tells_its_figures_apart():
    values = [HAMLET.value(plan) for plan in (NOTHING, GREEDY, BEST)]
    assert np.diff(values).min() > 0.3
    assert risk(NOTHING) - risk(BEST) > 0.05


def test_the_numbers_of_an_outcome(outcome):
    results, opening = outcome
    chance = HAMLET.counts(opening)
    mean = chance @ np.arange(9)
    error = np.sqrt(chance @ (np.arange(9) - mean) ** 2 / RUNS)
    assert results["EXPECTED"] == near(mean, COUNT)
    assert results["EXPECTED_ERROR"] == pytest.approx(error, rel=0.02)
    assert results["BASELINE"] == near(HAMLET.value(NOTHING), COUNT)
    assert results["EXTINCTION_RISK"] == near(chance[0], SHARE)
    assert (results["COST"], results["COUNT"]) == (HAMLET.cost[BEST].sum(), BEST.sum())
    logged = figures(
        results.ran.log,
        "After # years, expect # occupied territories (standard error #), against # if nothing is "
        "bought. The species dies out in #% of # simulated futures.",
    )
    assert logged == [
        YEARS[-1],
        near(mean, COUNT + ROUNDED),
        pytest.approx(error, rel=0.07),
        near(HAMLET.value(NOTHING), COUNT + ROUNDED),
        near(100 * chance[0], 100 * SHARE),
        RUNS,
    ]


def test_the_tables_of_an_outcome(outcome):
    results, opening = outcome
    chances = np.array(
        [HAMLET.exact(opening, replace(HAMLET.species, horizon=y))[0] for y in YEARS]
    )
    assert list(results.table("OCCUPANCY")["p_occupied"]) == near(list(chances[-1]), SHARE)
    yearly, seen = results.table("YEARLY_OCCUPANCY"), np.zeros(chances.shape)
    seen[yearly["year"], yearly["territory_id"] - 1] = yearly["p_occupied"]
    assert seen == near(chances, SHARE)
    start, end = (pandas.to_datetime(yearly[name]).dt.year for name in ("start_date", "end_date"))
    assert (
        set(start - yearly["year"])
        == set(end - yearly["year"] - 1)
        == {pandas.Timestamp.now().year}
    )

    trajectory = results.table("TRAJECTORY")
    assert list(trajectory["year"]) == list(YEARS)
    assert list(trajectory["expected"]) == near(mean_by_year(opening), COUNT)
    assert list(trajectory["baseline"]) == near(mean_by_year(at_once(NOTHING)), COUNT)
    for row in trajectory.itertuples():
        assert is_percentile(row.low, HAMLET.counts(opening, row.year), 0.05)
        assert is_percentile(row.high, HAMLET.counts(opening, row.year), 0.95)


def test_the_sentences_of_an_outcome(outcome):
    results, opening = outcome
    page, chance, tolerance = results.page, HAMLET.counts(opening), COUNT + ROUNDED
    mean, nothing = chance @ np.arange(9), HAMLET.value(NOTHING)
    assert page.figures(
        "In # years, expect # occupied territories with this plan, and # if nothing is bought. "
        "Today there are #."
    ) == near([YEARS[-1], mean, nothing, 1], tolerance)
    assert page.figures(
        "dies out in #% of the simulated futures with the plan, and in #% without"
    ) == near([100 * chance[0], 100 * risk(NOTHING)], 100 * SHARE)
    assert page.figures(
        "# territories in # years # more than without the plan # for # parcels"
    ) == near([mean, YEARS[-1], mean - nothing, HAMLET.cost[BEST].sum(), BEST.sum()], tolerance)
    assert page.figures("#% risk of extinction") == near([100 * chance[0]], 100 * SHARE)
    low, high, average, error, cascade_count = page.figures(
        "nine in ten futures end with # to # territories. The average of # has a standard error of "
        "#. How the # simulated futures end."
    )
    assert is_percentile(low, chance, 0.05)
    assert is_percentile(high, chance, 0.95)
    assert (average, cascade_count) == (near(mean, tolerance), RUNS)
    assert error == pytest.approx(results["EXPECTED_ERROR"], rel=0.05)


def test_the_charts_of_an_outcome(outcome):
    results, opening = outcome
    chart = "Occupied territories"
    for index, (label, plan) in enumerate(
        [("With the plan", opening), ("Buying nothing", at_once(NOTHING))]
    ):
        assert results.line(chart, label) == near(mean_by_year(plan), COUNT)
        year, edge = results.charts[chart].collections[index].get_paths()[0].vertices.T
        for y in YEARS:
            assert is_percentile(edge[year == y].min(), HAMLET.counts(plan, y), 0.05)
            assert is_percentile(edge[year == y].max(), HAMLET.counts(plan, y), 0.95)
    bars = results.charts["Futures (%)"].containers[0]
    heights = {round(bar.get_x() + 0.5): bar.get_height() / 100 for bar in bars}
    assert [heights.get(n, 0) for n in range(9)] == near(list(HAMLET.counts(opening)), SHARE)
    labels = sorted(int(text.get_text()) for text in results.charts["map"].texts[:-1])
    assert labels == list(np.flatnonzero(BEST))
    (bar,) = results.charts["map"].lines[1:]
    length, unit = results.charts["map"].texts[-1].get_text().split()
    assert np.ptp(bar.get_xdata()) == float(length) * {"m": 1, "km": 1000}[unit]


def test_the_parcels_of_an_evaluated_plan(evaluated):
    chance = HAMLET.exact(at_once(BEST))[0]
    rows = [[number(cell) for cell in row[:4]] for row in evaluated.page.table("Parcel (")]
    truth = [[p, HAMLET.cost[p], 1, chance[p]] for p in np.flatnonzero(BEST)]
    assert np.array(sorted(rows)) == near(np.array(truth), SHARE + ROUNDED)


def test_the_plan_and_its_proof(selected):
    best, page = HAMLET.value(BEST), selected.page
    assert sorted(selected.table("OUTPUT")["number"]) == list(np.flatnonzero(BEST))
    assert selected["UPPER_BOUND"] == near(best, COUNT)
    assert selected["GAP"] == near(0, 0.01)
    # All replicates agree, which leaves the allowance for rare futures: by the rule of three.
    rare = 2.996 / 12_000 * max(BEST.sum() + HAMLET.conserved.sum() - best, deviation(BEST))
    assert 100 * rare / best * 0.95 < selected["GAP_LIMIT"] < 0.3
    assert page.figures("Buy # parcels for #, out of a budget of #.") == [
        BEST.sum(),
        HAMLET.cost[BEST].sum(),
        BUDGET,
    ]
    work = "given # training futures for the greedy plan, # replicates of # futures"
    assert page.figures(work) == [3000, 4, 3000]


def test_a_gap_is_quoted_with_its_limit(estate):
    starved = {"TRAINING_CASCADES": 1, "REPLICATES": 6, "HORIZON": 5, "BUDGET": 2.6e6}
    ran = estate.run(REPORT=estate.path(".html"), **starved)
    bound, gap, limit = (ran[name] for name in ("UPPER_BOUND", "GAP", "GAP_LIMIT"))
    assert 1 < gap == pytest.approx(100 * (1 - ran["EXPECTED"] / bound))
    assert gap + 1 < limit
    for text in (ran.log, Page(ran["REPORT"]).text):
        assert figures(
            text, "at most #, which is a gap of #%. With 95% confidence, this plan is within #%"
        ) == near([bound, gap, limit], ROUNDED)
        assert figures(text, "may be up to #% short") == near([limit], ROUNDED)
    assert number(Page(ran["REPORT"]).table("Parcels Cost")[-1][-1]) == near(bound, ROUNDED)


def test_the_comparison_with_greedy(selected):
    lead, error = selected.page.figures("differs from it by # territories (standard error #)")
    assert lead == near(HAMLET.value(BEST) - HAMLET.value(GREEDY), COUNT + ROUNDED)
    assert 0 < error < (deviation(BEST) + deviation(GREEDY)) / np.sqrt(RUNS)
    rows = [[number(cell) for cell in row[1:]] for row in selected.page.table("Parcels Cost")[:3]]
    truth = [[p.sum(), HAMLET.cost[p].sum(), HAMLET.value(p)] for p in (NOTHING, GREEDY, BEST)]
    assert np.array(rows) == near(np.array(truth), COUNT + ROUNDED)


def test_the_scores_in_the_layer_and_in_the_report(selected):
    layer = selected.table("PARCEL_SCORES").set_index("number")
    shown = {int(row["Parcel (number)"]): row for row in selected.page.records("Parcel (")}
    assert sorted(shown) == list(np.flatnonzero(BEST))
    assert list(layer["n_terr"]) == [1] * 8
    for parcel in np.flatnonzero(~HAMLET.conserved):
        row, flipped = layer.loc[parcel], BEST ^ (np.arange(8) == parcel)
        change = np.abs(HAMLET.exact(at_once(BEST))[0] - HAMLET.exact(at_once(flipped))[0])
        elsewhere = 1 - change[parcel] / change.sum()
        assert row["effect"] == near(change.sum(), 4 * row["effect_se"])
        assert 0.1 * change.sum() ** 0.5 < row["effect_se"] * 6000**0.5 < 4
        assert row["elsewhere"] == near(elsewhere, 0.06)
        assert row["stepping"] == (elsewhere > 0.5) or abs(elsewhere - 0.5) < 0.06
        assert row["frequency"] == BEST[parcel]
        if BEST[parcel]:
            other, cells = best_plan(BUDGET, without=parcel), shown[parcel]
            loss = HAMLET.value(BEST) - HAMLET.value(other)
            assert row["net_loss"] == near(loss, 0.1)
            assert number(cells["Lost with the best replacement"]) == near(loss, 0.1 + ROUNDED)
            assert figures(cells["Lost if dropped"], "# ± #") == near(
                [row["effect"], row["effect_se"]], ROUNDED
            )
            assert (cells["How often chosen"], number(cells["Cost"])) == (
                "100%",
                HAMLET.cost[parcel],
            )
            added = {int(n) for n in cells["Buy instead"].split("(")[0].split(",")}
            assert added == set(np.flatnonzero(other & ~BEST))
            assert ("stepping stone" in cells["Note"]) == row["stepping"]


@pytest.mark.parametrize("nested", [False, True])
def test_a_budget_curve(qgis, tmp_path, nested):
    budgets, outputs = [0, 4, BUDGET], ["OUTPUT", "CURVE"]
    results = Results("budget_curve", tmp_path, outputs, BUDGETS="0; 4; 9", NESTED=nested, **SEARCH)
    curve, parcels = results.table("CURVE"), results.table("OUTPUT")
    plans = []
    for budget, row, cells in zip(budgets, curve.itertuples(), results.page.table("Budget")):
        listed = [str(budget) in text.split(", ") for text in parcels["budgets"]]
        plan, best = np.isin(range(8), parcels["number"][listed]), HAMLET.value(best_plan(budget))
        plans.append(plan)
        value, greedy = HAMLET.value(plan), HAMLET.value(greedy_plan(budget))
        assert nested or value == best
        assert (row.budget, row.cost, row.count) == (budget, HAMLET.cost[plan].sum(), plan.sum())
        assert [row.expected, row.greedy, row.upper_bound, row.baseline] == near(
            [value, greedy, best, HAMLET.value(NOTHING)], COUNT
        )
        assert row.expected_error == pytest.approx(deviation(plan) / np.sqrt(RUNS), rel=0.02)
        assert row.extinction_risk == near(risk(plan), SHARE)
        assert row.gap == near(100 * (1 - value / best), 2)
        assert row.gap <= row.gap_limit <= row.gap + 3
        assert (
            row.nesting_loss == near(best - value, COUNT)
            if nested
            else pandas.isna(row.nesting_loss)
        )
        in_table = [
            budget,
            row.cost,
            row.count,
            row.expected,
            100 * row.extinction_risk,
            row.greedy,
        ]
        in_table += [row.upper_bound, row.gap, row.gap_limit, *[row.nesting_loss] * nested]
        assert list(map(number, cells)) == near(in_table, ROUNDED)

    first = [budgets[np.argmax(np.array(plans)[:, parcel])] for parcel in parcels["number"]]
    assert list(parcels["first_budget"]) == first
    listed = {
        int(r["Parcel (number)"]): number(r["First budget"])
        for r in results.page.records("Parcel (")
    }
    assert listed == dict(zip(parcels["number"], first))
    assert results.page.figures(
        "expect # occupied territories if nothing is bought, # for a budget of #, and # for #"
    ) == near(
        [curve["baseline"][0], curve["expected"][0], 0, curve["expected"][2], BUDGET], ROUNDED
    )
    for label, column in (
        ("The plans", "expected"),
        ("Greedy", "greedy"),
        ("Estimated upper bound", "upper_bound"),
    ):
        assert results.line("Expected occupied territories", label) == list(curve[column])
    if nested:
        assert results.page.figures("costs up to # territories") == near(
            [curve["nesting_loss"].max()], ROUNDED
        )
        assert "must contain the plan of a smaller budget" in results.ran.warnings
    else:
        assert results.page.figures("larger budget drops # parcel") == [
            (plans[1] & ~plans[2]).sum()
        ]
        assert "gap is wide" not in results.ran.warnings


def test_a_schedule(scheduled):
    opening, page = opening_of(scheduled), scheduled.page
    now, later = np.array(mean_by_year(at_once(BEST))), np.array(mean_by_year(opening))
    loss, years, costs = 100 * (1 - later / now), opening[BEST], HAMLET.cost[BEST]
    present = costs / 1.07**years
    assert loss[-1] + 2 < loss.max() <= 20
    assert [scheduled["LOSS"], scheduled["FINAL_LOSS"]] == near([loss.max(), loss[-1]], 0.7)
    assert scheduled["PRESENT_VALUE"] == pytest.approx(present.sum())
    assert scheduled["SAVING"] == pytest.approx(costs.sum() - present.sum())
    assert list(scheduled.table("TRAJECTORY")["buy_now"]) == near(list(now), COUNT)
    assert scheduled.line("Occupied territories", "Buying all now") == near(list(now), COUNT)

    worst, year, last, lost = page.figures(
        "waiting loses #% of the territories in the worst year, year #. In the last year it loses "
        "#%, or # territories"
    )
    assert [worst, loss[int(year)], last] == near([loss.max(), loss.max(), loss[-1]], 0.7)
    assert lost == near(now[-1] - later[-1], COUNT)
    assert page.figures("rate of #% it saves # of # in present value") == near(
        [7, costs.sum() - present.sum(), costs.sum()], 1e-4
    )
    assert page.figures("Buy # parcels now") == [np.sum(years == 0)]
    assert page.figures("last is due in year #") == [years.max()]

    truth = [
        [y, np.sum(years == y), costs[years == y].sum(), present[years == y].sum()]
        for y in np.unique(years)
    ]
    spending = scheduled.table("SPENDING")[["year", "count", "cost", "present_value"]]
    assert spending.to_numpy() == near(np.array(truth), 1e-9)
    assert np.vectorize(number)(page.table("Year")) == near(np.array(truth), 1e-4)
    for bars, column in zip(scheduled.charts["Spending"].containers, (2, 3)):
        assert [bar.get_height() for bar in bars] == near([row[column] for row in truth], 1e-9)
    listed = {
        int(row["Parcel (number)"]): int(row["Buy in year"]) for row in page.records("Parcel (")
    }
    assert listed == dict(zip(np.flatnonzero(BEST), years))


@pytest.mark.parametrize("copies", [1, 4])
def test_the_table_of_scenarios(qgis, tmp_path, copies):
    """Five scenarios are listed one by one, and twenty in fifths."""
    rates, weights = [0.7, 0.5, 0.3, 0.15, 0.02], [1, 1, 1, 1, 1 + 3 * (copies == 1)]
    table = pandas.DataFrame({"weight": weights * copies, "extinction": rates * copies})
    table.to_csv(tmp_path / "s.csv", index=False)
    results = Results("evaluate_plan", tmp_path, (), BEST, SCENARIOS=tmp_path / "s.csv")
    for cells, rate, weight in zip(results.page.table("Scenario"), rates, weights):
        species, share = replace(HAMLET.species, extinction=rate), weight / sum(weights)
        percent, simulation, plan, nothing, dies = map(number, cells[1:])
        assert copies > 1 or cells[0] == f"extinction {rate}"
        assert percent == near(100 * share, 0.51)
        assert simulation == pytest.approx(share * RUNS / (1 if copies == 1 else 2), rel=0.06)
        assert [plan, nothing] == near([HAMLET.value(p, species) for p in (BEST, NOTHING)], 0.18)
        assert dies == near(100 * HAMLET.exact(at_once(BEST), species)[1], 3)
