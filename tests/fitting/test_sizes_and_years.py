"""Fitting sizes and years, and the verdict on a fit."""

from dataclasses import replace

import geopandas
import numpy as np
import pandas
import pytest
from scipy.optimize import minimize
from scipy.special import expit, logit, logsumexp

import spreadwise
from spreadwise import InputError
from spreadwise.processing.engine.model.species import FITTED
from spreadwise.processing.fitting.findings import about_terms
from support.dense import Dense
from support.notices import codes_of, text_of
from support.pages import Page
from support.surveys import FULLER, TRUTH, covered, fit, limits, simulated_surveys

BOTH = {"size": "size", "years_vary": True}


def slow_log_likelihood(dense, size, values):
    """From all pairs of sites, with each year's luck summed over a fine grid."""
    alpha, gamma, extinction, sent, received, survival, of_u, of_v, rho = values
    s = size / np.exp(np.log(size).mean())
    p = np.where(dense.near, dense.share, alpha * np.exp(-gamma * dense.distance) * dense.others)
    hazard = dense.before @ (-np.log1p(-np.minimum(p, 1 - 1e-16)) * np.outer(s**sent, s**received))
    z, other = np.reshape(np.meshgrid(*[np.linspace(-4.5, 4.5, 37)] * 2), (2, -1, 1))
    log_weight = -(z**2 + other**2).ravel() / 2
    w, total = rho * z + np.sqrt(1 - rho**2) * other, 0
    fails = np.log(expit(logit(extinction) - survival * np.log(s) + of_v * w))
    for own, before, after, usable in zip(hazard, dense.before, dense.after, dense.usable):
        empty = before * fails - own * np.exp(of_u * z)
        terms = np.where(after, np.log(1e-300 - np.expm1(empty)), empty)[:, usable].sum(axis=1)
        total += logsumexp(terms + log_weight) - logsumexp(log_weight)
    return total


def test_the_estimates_lie_at_the_peak_of_the_slow_likelihood():
    """The priors move them a little, which costs less than one unit of log-likelihood."""
    territories, table = simulated_surveys(4, 120, 12, FULLER)
    best, dense = limits(fit(territories, table, **BOTH))[:, 0], Dense(territories, table)

    def depth(x):
        return -slow_log_likelihood(dense, territories["size"].to_numpy(), best * x)

    room = [(0.5, 1.5)] * 8 + [(0.5, 0.99 / abs(best[8]))]
    peak = minimize(depth, np.ones(9), bounds=room, options={"maxiter": 6})
    assert 0 < depth(np.ones(9)) - peak.fun < 0.7


def test_many_surveys_with_gaps_recover_every_term():
    territories, table = simulated_surveys(3, 700, 25, FULLER)
    result = fit(territories, table.sample(frac=0.85, random_state=0), scenarios=True, **BOTH)
    assert covered(result, FULLER).sum() >= 8
    assert limits(result)[:8, 0].all()
    assert result.species.typical_size == pytest.approx(7)
    width = np.ptp(np.percentile(result.draws.values[:, :9], [2.5, 97.5], axis=0), axis=0)
    assert width == pytest.approx(np.ptp(limits(result), axis=1), rel=0.35)
    assert (result.verdict.word, list(result.warnings)) == ("good", [])


def test_needless_terms_are_small_but_stay_in_the_model():
    surveys = simulated_surveys(1, 300, 10)
    result = fit(*surveys, **BOTH)
    estimates, low, high = limits(result).T
    assert estimates[:3] == pytest.approx(limits(fit(*surveys))[:, 0], rel=0.1)
    assert estimates[3:].all()
    assert np.abs(estimates[3:]).max() < 0.3
    assert (low[3:] <= 0).all()
    assert (high[3:] > 0).all()
    assert "They stay in the model" in about_terms(result.estimates)[-1]


def test_a_correlation_whose_interval_holds_zero_is_shrunk_and_not_dropped():
    found = [
        fit(*simulated_surveys(seed, 150, 12, FULLER), **BOTH).estimates.terms["year_correlation"]
        for seed in range(5)
    ]
    weak = [one.value for one in found if one.low < 0 < one.high]
    assert len(weak) >= 3
    assert -0.6 < np.mean(weak) < -0.15


def test_few_years_give_wide_intervals_however_many_sites_there_are():
    result = fit(*simulated_surveys(5, 900, 4, FULLER), scenarios=True, **BOTH)
    for name in ("year_sd_colonization", "year_sd_extinction"):
        _, low, high, _ = result.estimates.terms[name]
        assert high > 5 * low
        assert np.ptp(result.draws.values[:, FITTED.index(name)]) > 0.7
    assert np.ptp(result.estimates.terms["year_correlation"][1:3]) > 1.5
    assert "too few to check" in str(result.verdict)


def test_two_years_cannot_show_good_and_bad_years():
    result = fit(*simulated_surveys(5, 200, 2, FULLER), years_vary=True)
    assert "too_few_years" in codes_of(result)
    assert result.numbers()["YEAR_SD_EXTINCTION_HIGH"] is None


def test_surveys_without_any_change_still_give_wide_scenarios():
    territories, table = simulated_surveys(5, 60, 4)
    result = fit(territories, table.assign(presence=table["site"] % 2), scenarios=True, **BOTH)
    assert result.estimates.unidentified == ["alpha", "gamma", "extinction"]
    assert np.isfinite(result.draws.values).all()
    assert 0.003 < np.percentile(result.draws.values[:, 2], 90) < 0.1


def test_sizes_that_cannot_be_fitted_get_a_clear_message():
    territories, table = simulated_surveys(5, 60, 4)
    same = fit(territories.assign(size=3), table, size="size")
    assert "is the same for every territory" in " ".join(same.warnings)
    with pytest.raises(InputError, match="'size' has sizes of 0 or less"):
        fit(territories.assign(size=territories["size"] - 7), table, size="size")


def test_the_verdict_tells_a_wrong_model_from_the_right_one():
    years = replace(TRUTH, year_sd_colonization=0.8, year_sd_extinction=1.0)
    sizes = replace(TRUTH, size_immigration=1, size_extinction=2)
    for seed in range(4):
        assert fit(*simulated_surveys(seed)).verdict.word != "poor"
        wrong = fit(*simulated_surveys(seed, truth=years))
        assert wrong.verdict.word == "poor"
        assert "Try a fit with good and bad years" in text_of("poor_fit", wrong.warnings)
    assert "Try a fit with a size field" in str(fit(*simulated_surveys(0, 400, 20, sizes)).verdict)


def test_the_report_leads_with_the_verdict_and_its_figures_are_the_surveys(tmp_path):
    territories, table = simulated_surveys(2, 150, 10, FULLER)
    result = spreadwise.fit_model(territories, table, foraging_radius=0)
    result.report(tmp_path / "fit.html")
    page, dense = Page(tmp_path / "fit.html"), Dense(territories, table)
    assert page.text.index("The fit is poor.") < page.text.index("An occupied territory")
    assert set(result.scenarios["verdict"]) == {result.verdict} == {"poor"}
    outside, _, turnover, sites = (float(row[1].replace(",", "")) for row in page.table("Check"))
    assert turnover == np.sum(dense.before != dense.after)
    best = result.estimates["estimate"].to_numpy()
    low, high = np.percentile(dense.simulation(best, 2000), [5, 95], axis=0)
    shares = dense.seen.mean(axis=1)
    assert outside == pytest.approx(np.sum((shares < low) | (shares > high)), abs=1)
    usual = [dense.simulation(best, 300, [site])[:, 1:].mean() for site in range(0, 150, 3)]
    assert sites == pytest.approx(np.corrcoef(usual, dense.after.mean(axis=0)[::3])[0, 1], abs=0.2)


def test_repeated_visits_show_how_often_the_species_is_missed():
    territories, table = simulated_surveys(7, 400, 10)
    visits, random = pandas.concat([table] * 2), np.random.default_rng(0)
    visits["presence"] *= random.random(len(visits)) < 0.6
    result = fit(territories, visits)
    detection = result.surveys.detection
    assert detection.low < 0.6 < detection.high < detection.low + 0.07
    assert detection.overlooked == pytest.approx(0.4**2, abs=0.03)
    assert "are overstated" in text_of("missed_detections", result.warnings)
    assert result.verdict.word != "good"
    perfect = fit(territories, pandas.concat([table] * 2))
    assert (perfect.numbers()["DETECTION"], list(perfect.warnings)) == (1, [])


def test_the_pikas_of_bodie_need_the_fuller_model(data):
    given = geopandas.read_file(data / "bodie/patches.gpkg"), data / "bodie/surveys.csv"
    assert spreadwise.fit_model(*given, foraging_radius=0).verdict == "poor"
    fuller = spreadwise.fit_model(*given, foraging_radius=0, size_field="size", years_vary=True)
    assert fuller.verdict != "poor"
    assert fuller.estimates.loc["size_immigration", "low"] > 0
