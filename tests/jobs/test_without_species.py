"""The cheapest plan that meets the limits, against enumeration and a plain MIP."""

import re

import numpy as np
import pandas
import pytest
import shapely

import spreadwise
from spreadwise import Goal, InputError, Search
from support.exact import all_plans
from support.limits import FIELDS, as_arrays, bought, countryside, limits, meets, plain_mip
from support.notices import codes_of, text_of

TABLE = limits(
    ("Marsh", "marsh", "40%"),
    ("Heath", "heath", 12, "80%"),
    ("Western wood", "wood", "30%", None, "West"),
    ("Eastern grant", "cost", 5, 25, "East"),
    ("Parcels", "count", None, 7),
)


def study_of(parcels, table=TABLE):
    return spreadwise.create_study(parcels, None, limits=table, **FIELDS)


def allowed(parcels, table=TABLE):
    plans = all_plans(len(parcels))
    plans = plans[~plans[:, 0]]
    return plans[meets(parcels, table, plans)]


def kilometres(parcels, plan):
    return shapely.union_all(list(parcels.geometry[plan | parcels.conserved])).length / 1000


@pytest.mark.parametrize("seed", range(8))
def test_the_plan_is_the_cheapest_of_all_that_meet_the_limits(seed):
    parcels = countryside(seed)
    result = study_of(parcels).plan()
    plan, least = bought(parcels, result.plan), (allowed(parcels) @ parcels.cost.values).min()
    assert meets(parcels, TABLE, plan)
    assert (result.cost, result.cost_bound, result.gap) == pytest.approx(
        (least, least, 0), abs=1e-4
    )
    assert result.expected is None

    matrix, lower, upper = as_arrays(parcels, TABLE)
    coverage = result.coverage
    assert list(coverage["name"]) == list(TABLE["name"])
    assert list(coverage.before) == pytest.approx(matrix[:, 0])
    assert list(coverage.held) == pytest.approx(matrix @ (plan | parcels.conserved))
    assert list(coverage.at_least.fillna(-np.inf)) == pytest.approx(lower)
    assert list(coverage.at_most.fillna(np.inf)) == pytest.approx(upper)
    assert coverage.total[0] == parcels.marsh.sum()
    assert list(result.marxan_solution.SOLUTION) == list(plan | parcels.conserved)


def test_on_more_land_it_agrees_with_a_plain_mip():
    parcels = countryside(1, 20, 15)
    table = limits(
        *((name, name, "30%") for name in ("marsh", "heath", "wood")),
        ("Cap", "cost", None, 60, "East"),
    )
    result = study_of(parcels, table).plan()
    least = plain_mip(parcels.cost, *as_arrays(parcels, table), parcels.conserved.values)
    assert meets(parcels, table, bought(parcels, result.plan))
    assert result.cost_bound <= least + 1e-6 <= result.cost + 2e-6 <= 1.01 * least
    assert result.coverage.binds.all()


@pytest.mark.parametrize("seed", range(3))
def test_the_compact_plan_has_the_shortest_boundary_within_the_extra_cost(seed):
    parcels = countryside(seed)
    plans, result = allowed(parcels), study_of(parcels).plan(search=Search(compactness=60))
    costs = plans @ parcels.cost.values
    shortest = min(kilometres(parcels, plan) for plan in plans[costs <= 1.6 * costs.min()])
    assert meets(parcels, TABLE, bought(parcels, result.plan))
    assert result.cost <= 1.6 * costs.min()
    assert result.boundary == pytest.approx(shortest, rel=1e-3)


def test_alternatives_and_replacements_meet_the_limits():
    parcels = countryside(2)
    search, plans = Search(alternatives=2, alternative_loss=50), allowed(parcels)
    result = study_of(parcels).plan(search=search, scores=True)
    others = [bought(parcels, rows) for _, rows in result.alternative_plans.groupby("plan")]
    assert len({bought(parcels, result.plan).tobytes(), *map(bytes, others)}) == 3
    assert meets(parcels, TABLE, np.array(others)).all()
    assert (others @ parcels.cost.values <= 1.5 * result.cost).all()
    for row in result.parcel_scores.query("plan_state == 'chosen'").itertuples():
        least = (plans[~plans[:, row.parcel_id - 1]] @ parcels.cost.values).min(initial=np.inf)
        assert not row.extra_cost < least - result.cost
        assert np.isfinite(least) == np.isfinite(row.extra_cost)


def test_required_and_excluded_parcels_and_a_budget_are_kept():
    parcels = countryside(3)
    study, plans = study_of(parcels), allowed(parcels)
    first = study.plan().plan.parcel_id.iloc[0]
    plans = plans[plans[:, 11] & ~plans[:, first - 1]]
    least = (plans @ parcels.cost.values).min()
    assert study.plan(least, required=[12], excluded=[first]).cost == least
    with pytest.raises(InputError, match=f"least budget that meets them is {least:g}\\."):
        study.plan(least - 0.25, required=[12], excluded=[first])


def test_evaluating_and_comparing_name_the_broken_limits():
    parcels = countryside(0)
    study = study_of(parcels)
    best, given = study.plan(), study.evaluate([2])
    matrix, lower, upper = as_arrays(parcels, TABLE)
    held = matrix[:, :2].sum(axis=1)
    met = (lower <= held) & (held <= upper)
    assert list(given.coverage.met) == list(met)
    text = text_of("limits_broken", given.warnings)
    assert [f"'{name}'" not in text for name in TABLE["name"]] == list(met)
    assert "limits_broken" not in codes_of(study.evaluate(best))
    both = study.compare(best, [2])
    assert both.difference == best.cost - given.cost
    assert list(both.coverage.met) == [1] * len(met) + list(met)
    for result in (best, given, both):
        assert "Western wood" in result.report()


def test_a_saved_study_gives_the_same_plan_and_a_solution_file(tmp_path):
    study = study_of(countryside(0))
    opened = spreadwise.open_study(study.save(tmp_path / "study.gpkg") and tmp_path / "study.gpkg")
    assert opened.species is opened.territories is None
    pandas.testing.assert_frame_equal(opened.limits, study.limits)
    result = opened.plan()
    pandas.testing.assert_frame_equal(result.coverage, study.plan().coverage)
    result.to_marxan(tmp_path / "best.csv")
    lines = (tmp_path / "best.csv").read_text().splitlines()
    assert lines[:2] == ["PUID,SOLUTION", "1,1"]
    assert sum(line.endswith(",1") for line in lines) == result.count + 1


@pytest.mark.parametrize(
    "ask",
    [
        lambda study: study.budgets([10, 20]),
        lambda study: study.schedule([2]),
        lambda study: study.price([2], 50),
        lambda study: study.plan(search=Search(goal=Goal.SAFEST, target=1)),
        lambda study: study.replace(limits=None).plan(),
    ],
)
def test_questions_about_a_species_are_refused(ask):
    with pytest.raises(InputError, match="a species"):
        ask(study_of(countryside(0)))


@pytest.mark.parametrize("for_sale", [True, False])
def test_if_the_reserves_are_enough_nothing_is_bought(for_sale):
    parcels = countryside(0)
    study = study_of(parcels, limits(("One", "count", 1)))
    excluded = [] if for_sale else parcels["id"][1:]
    result = study.plan(
        search=Search(compactness=5, alternatives=1), scores=True, excluded=excluded
    )
    assert (result.count, result.cost, result.gap, result.alternative_count) == (0, 0, 0, 0)
    assert "meets the limit" in result.report()


def test_without_time_the_plan_still_meets_the_limits_and_its_bound_holds():
    parcels, table = countryside(1, 20, 15), TABLE[:3]
    study = study_of(parcels, table)
    hurried = study.plan(search=Search(time_limit=0.001, compactness=5, alternatives=1))
    assert meets(parcels, table, bought(parcels, hurried.plan))
    assert 0 < hurried.cost_bound <= study.plan().cost
    assert "cut_short" in codes_of(hurried)


def refusal(table, budget=None, **locks):
    with pytest.raises(InputError) as error:
        study_of(countryside(0), table).plan(budget, **locks)
    return str(error.value)


def test_only_the_limits_that_conflict_are_named():
    rows = ("Some heath", "heath", 3), ("Marsh", "marsh", "90%"), ("Wood", "wood", "20%")
    text = refusal(limits(*rows, ("Few", "count", None, 3), ("Cap", "cost", None, 999, "East")))
    assert re.findall("'(.*?)'", text) == ["Few", "Marsh"]
    assert "with any budget" in text


def test_a_limit_that_cannot_be_met_by_itself_says_why():
    parcels = countryside(0)
    richest = parcels["id"][parcels.marsh[1:].idxmax()]
    left = parcels.marsh.sum() - parcels.marsh[1:].max()
    assert f"has only {left}." in refusal(limits(("Marsh", "marsh", "100%")), excluded=[richest])
    assert "already have 2." in refusal(limits(("Few", "count", None, 1)), required=[2])
    assert "whole parcels" in refusal(limits(("Odd", "cost", 0.1, 0.2)))


def test_with_a_share_of_the_budget_the_named_budget_is_enough():
    table = limits(("Marsh", "marsh", "90%"), ("Cap", "cost", None, "30%", "East"))
    enough = float(re.search(r"A budget of ([\d.]+) meets", refusal(table, 20))[1])
    study = study_of(countryside(0), table)
    result = study.plan(enough)
    assert result.coverage.at_most[1] == pytest.approx(0.3 * enough)
    assert "cannot be met" in refusal(table, 0.99 * enough)
    assert "needs a budget" in refusal(table)
    assert study.evaluate(result).coverage.met.all()
    assert "limits_unchecked" in codes_of(study.evaluate(result.plan.parcel_id))
