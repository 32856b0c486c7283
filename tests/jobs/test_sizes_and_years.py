"""The fuller model in the planning jobs, against its exact Markov chain."""

from dataclasses import replace

import numpy as np
import pandas
import pytest
from scipy import stats

import spreadwise
from spreadwise import Effort, InputError, Method, Search, Species
from spreadwise.processing.engine.cascades.hazards import poisson
from support.exact import all_plans, all_states, follow, kernel_matrix, yearly_step
from support.pages import Page, number
from support.routes import routes
from support.tiny import Hamlet

RUNS = 30_000
SIZE = np.array([3, 0.4, 9, 1.5, 20, 0.8])
SIZES = {"size_emigration": 0.6, "size_immigration": 0.4, "size_extinction": 0.9}
YEARS = {"year_sd_colonization": 1.1, "year_sd_extinction": 1.4, "year_correlation": -0.7}
TERMS = {
    "sizes": SIZES,
    "typical": {**SIZES, "typical_size": 8},
    "shrinking": {"size_emigration": -0.8, "size_extinction": -0.5},
    "colonization": {"year_sd_colonization": 2.5},
    "extinction": {"year_sd_extinction": 2.0},
    "together": {**YEARS, "year_correlation": 1.0},
    "all": {**SIZES, **YEARS},
}
HAMLET, ALL = Hamlet.random(3, size=6), np.ones(6, bool)


def step_of(species):
    kernel = species.foraging_radius, species.alpha, species.gamma, species.tail
    return yearly_step(kernel_matrix(HAMLET.xy, *kernel), species, SIZE)


def exact(step, bought=ALL):
    chance = follow(step, HAMLET.first, [bought | HAMLET.first] * (HAMLET.species.horizon + 1))
    return chance @ all_states(6), chance[0]


def land(size=SIZE):
    parcels, territories = HAMLET.frames()
    return parcels, territories.assign(area=size)


def evaluate(species, bought=ALL, size=SIZE, **options):
    parcels, territories = land(size)
    options = {"size_field": "area", "test_cascades": RUNS, **options}
    return spreadwise.evaluate_plan(
        parcels,
        territories,
        parcels[bought],
        conserved_field="conserved",
        species=species,
        **options,
    )


def assert_agrees(result, occupancy, risk):
    noise = 4 * 0.5 / np.sqrt(RUNS)
    assert result.expected == pytest.approx(occupancy.sum(), abs=3.7 * result.expected_error)
    assert result.extinction_risk == pytest.approx(risk, abs=noise)
    assert result.occupancy["p_occupied"].to_numpy() == pytest.approx(occupancy, abs=noise)


@pytest.mark.parametrize("mean", [0, 0.02, 1.3, 40, 200])
def test_poisson_counts_are_the_quantiles(mean):
    luck = np.random.default_rng(0).random(2000)
    assert (
        poisson(np.full(2000, float(mean)), luck).tolist() == stats.poisson.ppf(luck, mean).tolist()
    )


@pytest.mark.parametrize("radius", [0, 700])
@pytest.mark.parametrize("terms", TERMS)
def test_the_simulation_agrees_with_the_chain(terms, radius):
    species = replace(HAMLET.species, foraging_radius=radius, **TERMS[terms])
    assert_agrees(evaluate(species), *exact(step_of(species)))


def test_scenarios_with_all_terms_agree_with_the_mixture_of_chains():
    rows = [
        {**TERMS["all"], "alpha": 0.9, "typical_size": 2},
        {**TERMS["shrinking"], "gamma": 0.0004, "foraging_radius": 0},
        {"year_sd_colonization": 2, "extinction": 0.6},
    ]
    chains = [exact(step_of(replace(HAMLET.species, **row))) for row in rows]
    result = evaluate(HAMLET.species, scenarios=pandas.DataFrame(rows).assign(weight=[1, 2, 1]))
    assert_agrees(result, *(np.average(one, 0, [1, 2, 1]) for one in zip(*chains)))


def test_sizes_and_years_act_on_a_table_of_probabilities():
    species = replace(HAMLET.species, **TERMS["all"])
    links = spreadwise.colonization_links(land()[1], species=species).drop(columns="distance")
    assert_agrees(evaluate(species, links=links), *exact(step_of(species)))


def test_far_links_are_kept_where_the_sizes_make_them_matter():
    size = np.array([1e4, 1e4, 1e4, 1e4, 1e4, 1e4])
    terms = {"size_emigration": 1, "size_immigration": 1, "typical_size": 1}
    species = replace(HAMLET.species, foraging_radius=0, alpha=5e-9, **terms)
    p = kernel_matrix(HAMLET.xy, 0, species.alpha, species.gamma)
    assert_agrees(evaluate(species, size=size), *exact(yearly_step(p, species, size)))


def test_terms_of_zero_give_the_same_futures_as_the_plain_model():
    zeros = pandas.DataFrame([{"weight": 1, **dict.fromkeys(TERMS["all"], 0)}])
    plain = evaluate(HAMLET.species, size_field=None, test_cascades=500)
    assert evaluate(HAMLET.species, test_cascades=500).expected == plain.expected
    assert evaluate(HAMLET.species, scenarios=zeros, test_cascades=500).expected == plain.expected


def test_every_plan_meets_the_same_luck():
    species = replace(HAMLET.species, **TERMS["all"])
    for seed in range(10):
        options = {"species": replace(species, seed=seed), "test_cascades": 2}
        less, more = (evaluate(bought=b, **options).occupancy for b in (np.arange(6) != 3, ALL))
        assert (less["p_occupied"] <= more["p_occupied"]).all()


@pytest.mark.parametrize("method", [Method.SAA, Method.MIP])
def test_the_plan_is_the_best_one_for_the_fuller_model(method):
    species = replace(HAMLET.species, **TERMS["all"])
    step, budget = step_of(species), 0.45 * HAMLET.cost.sum()
    plans = [plan for plan in all_plans(6) if not plan[0] and HAMLET.cost[plan].sum() <= budget]
    best = max(exact(step, plan)[0].sum() for plan in plans)
    options = {"conserved_field": "conserved", "size_field": "area", "species": species}
    result = spreadwise.select_parcels(
        *land(), budget, search=Search(method, Effort.QUICK), **options
    )
    found = exact(step, HAMLET.bought(result.plan))[0].sum()
    assert 100 * (1 - found / best) <= min(2, result.gap_limit + 1e-9)
    assert result.expected == pytest.approx(found, abs=4 * result.expected_error)


@pytest.mark.parametrize(
    ("bad", "words"), [(0, "sizes of 0 or less"), (-2, "sizes of 0 or less"), (None, "empty sizes")]
)
def test_a_size_that_cannot_be_is_refused(bad, words):
    with pytest.raises(InputError, match=f"field 'area' has {words} .row 2"):
        evaluate(HAMLET.species, size=[1, 2, bad, 3, 4, 5])


@pytest.mark.parametrize(
    ("terms", "options", "words"),
    [
        (
            SIZES,
            {"size_field": None},
            "'size emigration' is not used, because the territories have no",
        ),
        ({}, {}, "'size field' is not used, because all three effects of size are 0"),
        ({"year_correlation": 0.5}, {}, "'year correlation' is not used"),
        ({**SIZES, "typical_size": 30_000}, {}, "Check that both have the same unit"),
        (
            {},
            {"size_field": None, "scenarios": pandas.DataFrame([{"weight": 1, **SIZES}])},
            "treated as a typical",
        ),
        (
            {},
            {"scenarios": pandas.DataFrame([{"weight": 1, "alpha": 1, "verdict": "poor"}])},
            "from a poor fit",
        ),
    ],
)
def test_it_warns_of_terms_that_cannot_do_what_they_say(terms, options, words):
    result = evaluate(replace(HAMLET.species, **terms), test_cascades=2, **options)
    assert words in " ".join(result.warnings)


@pytest.mark.parametrize("terms", [{"year_sd_extinction": -1}, {"year_correlation": 1.5}])
def test_a_term_outside_its_range_is_refused(terms):
    with pytest.raises(InputError, match="must be a number from"):
        evaluate(replace(HAMLET.species, **terms))


def report_of(result, tmp_path):
    result.report(tmp_path / "report.html")
    return Page(tmp_path / "report.html")


def test_the_trials_of_the_report_agree_with_the_chain(tmp_path):
    species, bought = replace(HAMLET.species, **TERMS["all"]), np.arange(6) != 3
    page = report_of(evaluate(species, bought, test_cascades=50), tmp_path)
    changed = []
    for trial, plan, baseline, _ in page.table("Trial")[1:]:
        name, values = trial.split(" from ")
        name = name.lower().replace(" sd of ", " sd ").replace(" ", "_")
        step = step_of(replace(species, **{name: number(values.split(" to ")[1])}))
        for cell, own in ((plan, bought), (baseline, ~ALL)):
            mean, truth = number(cell.split("±")[0]), exact(step, own)[0].sum()
            assert mean == pytest.approx(truth, abs=0.05 + 0.25 * np.sqrt(truth))
        changed.append(name)
    both_ways = ["foraging_radius", "alpha", "gamma", "extinction", *TERMS["all"]]
    assert sorted(changed) == sorted([*both_ways * 2, "tail"])
    assert "Good and bad years strike all" in page.text


def test_the_report_tells_parcels_that_always_matter_from_the_others(tmp_path):
    parcels, territories, _ = routes({"S": (0, 1), "A": (1, 1), "B": (1, 1)}, "")
    # A lies 2,000 m from S and B 4,000 m. Only one scenario gets to B in a single year.
    scenarios = pandas.DataFrame(
        {"weight": [1, 1], "alpha": [0, 0], "foraging_radius": [2500, 4500]}
    )
    options = {"conserved_field": "conserved", "id_field": "name", "scenarios": scenarios}
    species = Species(1, extinction=0)
    result = spreadwise.evaluate_plan(parcels, territories, parcels, species=species, **options)
    page = report_of(result, tmp_path)
    a, b = page.table("Parcel (name) Cost Territories Matters")
    assert (a[0], a[3], a[6], b[0], b[3], b[6]) == (
        "A",
        "2",
        "matters in every scenario",
        "B",
        "1",
        "",
    )
    assert [number(cell) for cell in a[4:6] + b[4:6]] == pytest.approx([0.5, 1, 0, 0.5], abs=0.08)
    assert page.figures("the number that matter in every scenario is #") == [1]


def test_only_a_run_on_the_defaults_speaks_of_the_woodpecker(tmp_path, caplog):
    caplog.set_level("INFO", "spreadwise")
    assert "woodpecker" not in report_of(evaluate(HAMLET.species, test_cascades=2), tmp_path).text
    partly = report_of(evaluate(Species(3, 700, 0.5, 0.001), test_cascades=2), tmp_path)
    assert "still have their default values: extinction." in partly.text
    assert "woodpecker" not in caplog.text
    assert "woodpecker" in report_of(evaluate(Species(3), test_cascades=2), tmp_path).text
    assert "woodpecker" in caplog.text
