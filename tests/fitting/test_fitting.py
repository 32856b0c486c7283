from dataclasses import replace

import numpy as np
import pytest
import shapely
from scipy import stats

from spreadwise import InputError
from spreadwise.processing.fitting.gaps import predicted
from spreadwise.processing.fitting.transitions import Parameters, Transitions
from spreadwise.processing.landscape.dispersal import connections
from spreadwise.processing.report import fit_page
from spreadwise.processing.report.sections.provenance import Provenance
from spreadwise.processing.runtime.monitor import Monitor
from support.dense import Dense
from support.exact import kernel_matrix
from support.notices import codes_of, text_of
from support.surveys import TRUTH, covered, fit, limits, simulated_surveys

WITH_RADIUS = replace(TRUTH, foraging_radius=700, alpha=0.2, extinction=0.6)


def test_the_likelihood_is_that_of_the_simulated_model():
    territories, table = simulated_surveys(1, 40, 4, WITH_RADIUS, spacing=500)
    xy = shapely.get_coordinates(territories.geometry.to_numpy())
    seen = table["presence"].to_numpy().reshape(4, 40).T
    alpha, gamma, extinction = parameters = Parameters(0.22, 0.0012, 0.57)
    chance = Transitions.among(xy, 700, seen, seen, Monitor()).chance(parameters)
    p, before = kernel_matrix(xy, 700, alpha, gamma), seen[:, :-1]
    empty = np.prod(1 - before[:, None] * p[:, :, None], axis=0) * np.where(before, extinction, 1)
    assert 1 - chance == pytest.approx(empty.ravel(), abs=2e-4)


@pytest.mark.parametrize("truth", [TRUTH, WITH_RADIUS])
def test_many_surveys_recover_the_truth(truth):
    result = fit(*simulated_surveys(2, 1500, 15, truth), truth.foraging_radius, scenarios=True)
    true = [truth.alpha, truth.gamma, truth.extinction]
    assert limits(result)[:, 0] == pytest.approx(true, rel=0.15)
    assert result.held_out.model < result.held_out.constant_rates
    assert not result.warnings
    width = np.ptp(np.percentile(result.draws.values, [2.5, 97.5], axis=0), axis=0)
    assert width == pytest.approx(np.ptp(limits(result), axis=1), rel=0.35)


def test_intervals_cover_the_truth():
    hits = [covered(fit(*simulated_surveys(seed, 200, 8))) for seed in range(20)]
    assert (np.mean(hits, axis=0) >= 0.85).all()


def test_skipped_sites_and_years_are_not_absences():
    territories, table = simulated_surveys(3, 1200, 15)
    skipped = (np.random.default_rng(0).random(len(table)) < 0.3) | (table["year"] == 2006)
    as_blanks = fit(territories, table.assign(presence=table["presence"].mask(skipped)))
    assert limits(as_blanks) == pytest.approx(limits(fit(territories, table[~skipped])))
    true = [TRUTH.alpha, TRUTH.gamma, TRUTH.extinction]
    assert limits(as_blanks)[:, 0] == pytest.approx(true, rel=0.2)


def test_it_warns_of_what_the_data_cannot_identify():
    territories, table = simulated_surveys(5, 100, 5)
    result = fit(territories, table.assign(presence=table["site"] % 2))
    warnings = text_of("unidentified_parameter", result.warnings)
    assert "cannot identify alpha" in warnings
    assert "cannot identify extinction" in warnings


def test_surveys_in_alternate_years_are_refused():
    territories, table = simulated_surveys(6, 50, 6)
    with pytest.raises(InputError, match="two consecutive years"):
        fit(territories, table[table["year"] % 2 == 0])


def unchanging(sites=60, seed=5):
    """Three years in which every other site is occupied: `sites` survivals, and nothing else."""
    territories, table = simulated_surveys(seed, sites, 3)
    return territories, table.assign(presence=table["site"] % 2)


def test_an_extinction_that_was_never_seen_is_still_possible():
    result = fit(*unchanging(), scenarios=True)
    assert limits(result)[2] == pytest.approx([0, 0, 1 - 0.05 ** (1 / 60)], rel=1e-3)
    jeffreys = stats.beta(0.5, 60.5).ppf([0.25, 0.5, 0.95])
    drawn = np.percentile(result.draws.values[:, 2], [25, 50, 95])
    assert drawn == pytest.approx(jeffreys, rel=0.15)


def test_a_survival_that_was_never_seen_is_still_possible():
    territories, table = simulated_surveys(5, 60, 2)
    once = table.assign(presence=(table["site"] % 2) * (table["year"] == 2000))
    result = fit(territories, once, scenarios=True)
    assert limits(result)[2] == pytest.approx([1, 0.05 ** (1 / 30), 1], rel=1e-3)
    drawn = np.percentile(result.draws.values[:, 2], [5, 50])
    assert 1 - drawn == pytest.approx(stats.beta(0.5, 30.5).ppf([0.95, 0.5]), rel=0.15)


def test_a_colonization_that_was_never_seen_is_still_possible():
    surveys = unchanging()
    result, dense = fit(*surveys, scenarios=True), Dense(*surveys)
    assert limits(result)[0].tolist() == [0, 0, 1]
    assert limits(result)[1, 1] == 0
    # Under Jeffreys' prior, a Poisson count of 0 leaves a mean of Gamma(1/2).
    expected = [dense.chance(*row)[~dense.before].sum() for row in result.draws.values]
    assert np.mean(expected) == pytest.approx(0.5, abs=0.15)
    assert 1.2 < np.percentile(expected, 95) < 2.8
    halving = np.log(2) / result.draws.values[:, 1]
    assert 0.15 < halving.max() / np.hypot(*np.ptp(dense.xy, axis=0)) <= 0.2
    assert "gamma_cut_off" in codes_of(result)


@pytest.mark.parametrize("seed", [0, 6, 15, 21])
def test_the_limits_of_poor_surveys_lie_where_the_likelihood_has_fallen(seed):
    surveys = simulated_surveys(seed, 25, 3)
    found, dense = limits(fit(*surveys)), Dense(*surveys)
    starts = [(0.01, 1e-5, 0.4), (0.8, 5e-3, 0.4)]
    height = dense.maximum(starts=starts)[0]
    assert dense.log_likelihood(*found[:, 0]) == pytest.approx(height, abs=2e-3)
    for (index, _), limit in np.ndenumerate(found[:, 1:]):
        fall = height - dense.maximum((index, np.clip(limit, 1e-9, 1 - 1e-9)), starts=starts)[0]
        assert fall < 1.92 if limit in (0, 1) else fall == pytest.approx(1.92, abs=0.01)


def test_every_radius_is_scored_on_the_same_transitions():
    surveys = simulated_surveys(8, 200, 9, WITH_RADIUS)
    scores = [fit(*surveys, radius).held_out for radius in (0, 700, 1100)]
    assert {(score.transitions, score.constant_rates) for score in scores} == {
        (400, scores[0].constant_rates)
    }
    assert np.argmin([score.model for score in scores]) == 1


def test_a_colonization_out_of_nowhere_is_left_out():
    territories, table = simulated_surveys(9, 60, 8)
    table.loc[table["year"] == 2003, "presence"] = 0
    result = fit(territories, table)
    returned = table.query("year == 2004")["presence"].sum()
    assert f"leaves out {returned:.0f} colonizations" in text_of(
        "impossible_colonizations", result.warnings
    )
    best = Dense(territories, table).maximum()[1]
    assert limits(result)[:, 0] == pytest.approx(best, rel=0.01, abs=1e-6)


def test_gaps_are_filled_with_what_the_model_expects():
    territories, table = simulated_surveys(1, 150, 4, WITH_RADIUS)
    xy = shapely.get_coordinates(territories.geometry.to_numpy())
    seen = table["presence"].to_numpy().reshape(4, 150).T.copy()
    seen[::2, 1] = seen[:, 2] = np.nan
    p, expected = kernel_matrix(xy, 700, 0.2, 0.004), seen.copy()
    for year in (1, 2):
        before = expected[:, year - 1]
        chance = 1 - np.prod(1 - before[:, None] * p, axis=0) * (1 - 0.7 * before)
        expected[:, year] = np.where(np.isnan(seen[:, year]), chance, seen[:, year])
    filled = predicted(xy, seen, seen[:, 0], 700, Parameters(0.2, 0.004, 0.3), Monitor())
    assert filled == pytest.approx(expected, abs=1e-5)


def test_the_replay_counts_only_the_sites_surveyed_in_each_year():
    territories, table = simulated_surveys(3, 80, 6)
    skipped = (table["year"] == 2002) | ((table["year"] > 2003) & (table["site"] > 40))
    result = fit(territories, table[~skipped])
    shares = table[~skipped].groupby("year")["presence"].mean()
    assert (result.replay.year + 2000).tolist() == shares.index.tolist()
    assert result.replay.observed == pytest.approx(shares.to_numpy())
    simulation = Dense(territories, table).simulation(limits(result)[:, 0], 2000, slice(40))
    assert result.replay.simulated[-2:] == pytest.approx(simulation.mean(axis=0)[-2:], abs=0.012)


def test_it_warns_of_a_history_that_the_model_cannot_reproduce():
    territories, table = simulated_surveys(2, 150, 10)
    assert not fit(territories, table).warnings
    table.loc[(table["year"] > 2000) & (table["site"] <= 100), "presence"] = 0
    table.loc[table["year"] == 2000, "presence"] = 1
    assert "poor_fit" in codes_of(fit(territories, table))


def test_too_many_links_cost_one_check_and_not_the_estimates(monkeypatch):
    territories, table = simulated_surveys(4, 100, 6)
    table = table.sample(frac=0.9, random_state=1)
    whole = fit(territories, table)
    monkeypatch.setattr(connections, "MOST_LINKS", 100)
    result = fit(territories, table)
    assert result.numbers() == whole.numbers()
    assert "skipped_check" in codes_of(result)
    assert "This check was skipped" in fit_page.page(result, Provenance("fit_model", [], {}))


@pytest.mark.parametrize("limit", ["MOST_SITES", "MOST_SITE_YEARS"])
def test_too_many_sites_are_refused_before_the_work(monkeypatch, limit):
    territories, table = simulated_surveys(4, 30, 3)
    monkeypatch.setattr(f"spreadwise.processing.jobs.fit_model.{limit}", 29)
    monkeypatch.delattr(Transitions, "among")
    with pytest.raises(InputError, match=r"30 territories.* can take 29"):
        fit(territories, table)
