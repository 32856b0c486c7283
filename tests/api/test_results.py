"""Results print briefly, draw themselves and show their progress, all without QGIS."""

import pickle
from dataclasses import replace

import pandas
import pytest
from matplotlib.figure import Figure

import spreadwise
from spreadwise import Effort, Method, Search, Species, SpreadwiseError
from support.estate import BEST, Estate
from support.frames import edge_table
from support.pages import Page, number
from support.surveys import simulated_surveys

SEARCH = Search(Method.SAA, Effort.QUICK, 40, 2, threads=1)
OPTIONS = {"conserved_field": "conserved", "species": Species(15, 600, 0.3, 0.003, 0.1, 1)}
ESTATE = Estate(None)
LAND, PLAN = (ESTATE.parcels, ESTATE.territories), ESTATE.parcels[ESTATE.parcels["name"].isin(BEST)]
JOBS = {
    "select": lambda: spreadwise.select_parcels(*LAND, 3.6e6, search=SEARCH, **OPTIONS),
    "evaluate": lambda: spreadwise.evaluate_plan(*LAND, PLAN, **OPTIONS),
    "curve": lambda: spreadwise.budget_curve(*LAND, [2e6, 3.6e6], search=SEARCH, **OPTIONS),
    "schedule": lambda: spreadwise.schedule_purchases(*LAND, PLAN, test_cascades=100, **OPTIONS),
    "fit": lambda: spreadwise.fit_model(*simulated_surveys(0, 80, 6), foraging_radius=0),
}


@pytest.mark.parametrize("job", JOBS)
def test_a_result_has_a_short_repr_a_plot_and_a_report(job, tmp_path):
    result, axes = JOBS[job](), Figure().add_subplot()
    assert repr(result).startswith(f"<{type(result).__name__}: ")
    assert len(repr(result)) < 120
    assert result.plot(axes) is axes
    assert axes.lines
    assert result.report(tmp_path / "r.html") == (tmp_path / "r.html").read_text("utf-8")
    assert any(source.startswith("data:image/svg") for source in Page(tmp_path / "r.html").sources)

    stored = pickle.loads(pickle.dumps(result))
    assert repr(stored) == repr(result)
    with pytest.raises(SpreadwiseError, match="copied or saved has no report"):
        stored.report()


def test_the_numbers_of_a_network():
    edges = edge_table([("a", "b", 0.3)])
    actions = pandas.DataFrame({"action_id": ["x"], "cost": 2, "node_id": "a", "kind": "source"})
    nodes = pandas.DataFrame({"node_id": ["a", "b"], "reward": [0, 10]})
    search = replace(SEARCH, test_cascades=10_000)
    result = spreadwise.optimize_network(edges, actions, 5, nodes=nodes, search=search)
    assert (result.baseline, result.cost, result.count) == (0, 2, 1)
    assert result.expected == pytest.approx(3, abs=0.2)
    assert result.expected_error == pytest.approx(10 * 0.21**0.5 / 100, rel=0.03)
    assert result.extinction_risk == pytest.approx(0.7, abs=0.02)
    assert result.plot(Figure().add_subplot()).get_xlabel() == "Reward"
    with pytest.raises(SpreadwiseError, match="network has no report"):
        result.report()


def test_a_report_counts_territories_by_their_weight_and_draws_a_true_scale(tmp_path):
    """Nothing spreads or dies, so each of the four occupied territories stays, and weighs 2.5."""
    parcels, territories = ESTATE.parcels.assign(cost=1), ESTATE.territories.assign(pairs=2.5)
    still = Species(5, 0, 0, 0, 0)
    result = spreadwise.evaluate_plan(
        parcels, territories, parcels[:1], weight_field="pairs", species=still
    )
    result.report(tmp_path / "r.html")
    page = Page(tmp_path / "r.html")
    assert page.figures("Today there are #.") == [10]
    assert number(page.records("Parcel (")[0]["Occupied at the horizon"]) == 10
    axes = result.plot(Figure().add_subplot())
    start, end = axes.lines[-1].get_xdata()
    assert (end - start, axes.texts[-1].get_text()) == (1000, "1 km")


def test_progress_goes_to_a_function_or_to_a_bar_only_if_asked(capsys):
    steps = []
    spreadwise.select_parcels(
        *LAND, 3.6e6, search=SEARCH, progress=lambda *step: steps.append(step), **OPTIONS
    )
    shares, stages = zip(*steps)
    assert list(shares) == sorted(shares)
    assert shares[-1] == 1
    assert "Choosing greedily" in stages
    assert "#" not in capsys.readouterr().err
    spreadwise.evaluate_plan(*LAND, PLAN, progress=True, **OPTIONS)
    assert f"[{'#' * 25}] 100%" in capsys.readouterr().err


def test_a_wrong_argument_is_named():
    with pytest.raises(TypeError, match="conserved"):
        spreadwise.evaluate_plan(*LAND, PLAN, conserved="conserved")
    with pytest.raises(TypeError, match=r"must be a spreadwise\.Species"):
        spreadwise.evaluate_plan(*LAND, PLAN, species={"horizon": 5})
