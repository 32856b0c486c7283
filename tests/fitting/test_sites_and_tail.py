"""Good and poor sites, long jumps, and the way from surveys to a plan."""

from dataclasses import replace

import numpy as np
import pandas
import pytest

import spreadwise
from spreadwise import InputError
from support.dense import Dense
from support.forecasts import forecast
from support.notices import codes_of, text_of
from support.surveys import FULLER, TRUTH, covered, fit, limits, simulated_surveys, visited

UNEVEN = replace(TRUTH, size_emigration=0.3, size_immigration=0.6, size_extinction=1)
FAT = replace(TRUTH, alpha=0.5, gamma=0.004, tail=0.2)


def fitted(territories, table, **options):
    return spreadwise.fit_model(territories, table, foraging_radius=0, **options)


@pytest.fixture(scope="module")
def uneven():
    """Sizes that nobody measured. The last ten sites and the last five years are not surveyed."""
    territories, table = simulated_surveys(1, 250, 20, UNEVEN, site_sd=1)
    seen = visited(table.query("year < 2015 and site <= 240"), 0.7, visits=2)
    return territories, table, seen, fitted(territories, seen, sites_vary=True, missed_detections=1)


def test_the_record_of_a_site_shows_its_quality(uneven):
    territories, _, _, found = uneven
    size, true = np.log(found.sites["size"]), np.log(territories["true_size"])
    assert np.corrcoef(size[:240], true[:240])[0, 1] > 0.8
    assert found.sites["size"][240:].tolist() == [1] * 10
    assert (found.species.typical_size, found.species.size_extinction) == (1, 1)
    effects = found.estimates["estimate"][["size_immigration", "size_extinction"]].sum()
    assert effects * found.estimates["estimate"]["site_sd"] == pytest.approx(1.6 * true.std(), 0.3)
    assert set(found.scenarios["typical_size"]) == {1}
    assert found.verdict == "good"


def test_the_sites_keep_their_own_fields(uneven):
    territories, _, _, found = uneven
    assert found.sites.geometry.equals(territories.geometry)
    assert found.sites["territory_id"].equals(territories["territory_id"])
    (renamed,) = set(found.sites) - {*territories, "p_occupied"}
    assert found.sites[renamed].equals(territories["size"])


def test_a_plan_with_the_sites_forecasts_unseen_years_better(uneven):
    territories, table, seen, found = uneven
    true = table.query("year >= 2015").groupby("site")["presence"].mean().to_numpy()
    plainer = fitted(territories, seen, missed_detections=True)
    own, alike = (forecast(one, 5).mean(axis=1) for one in (found, plainer))
    assert own.mean() == pytest.approx(true.mean(), rel=0.1)
    assert np.corrcoef(own, true)[0, 1] > np.corrcoef(alike, true)[0, 1] + 0.05


def test_given_and_hidden_sizes_add_up():
    territories, table = simulated_surveys(2, 250, 14, UNEVEN, site_sd=0.8)
    result = fit(territories, table.query("site > 1"), size="size", sites_vary=True)
    truth = {**vars(UNEVEN), "site_sd": 0.8}
    assert all(one.low < truth[name] < one.high for name, one in result.estimates.terms.items())
    size, typical = result.site_table().columns["size"].values, result.species.typical_size
    assert (size[0], typical) == pytest.approx((territories["size"][0], 7))
    given, own = (
        np.log(one / territories["true_size"]).std() for one in (territories["size"], size)
    )
    assert own < 0.9 * given


def test_sites_that_are_alike_get_like_sizes():
    results = [fit(*simulated_surveys(seed, 200, 12), sites_vary=True) for seed in range(5)]
    assert np.median([np.log(one.size).std() for one in results]) < 0.2
    assert np.median([one.estimates.terms["site_sd"].low for one in results]) == 0
    extinction = np.median([one.species.extinction for one in results])
    assert extinction == pytest.approx(TRUTH.extinction, rel=0.1)


def test_a_plain_fit_has_sites_too():
    territories, table = simulated_surveys(3, 60, 5)
    twice = pandas.concat([territories, territories.head(1).assign(territory_id=61)])
    sites = fitted(twice, table.query("year < 2004 or site > 5")).sites
    assert (sites["size"] == 1).all()
    assert sites["p_occupied"].iloc[5:60].tolist() == table["presence"].tail(55).tolist()
    assert sites["p_occupied"].head(5).between(0.001, 0.999).all()
    assert sites["p_occupied"].iloc[60] == sites["p_occupied"].iloc[0]


def test_two_years_cannot_show_good_and_poor_sites():
    result = fit(*simulated_surveys(5, 100, 2), sites_vary=True)
    assert "good and poor sites" in text_of("too_few_years", result.warnings)
    assert (result.size == 1).all()


def test_a_given_tail_is_held():
    surveys = simulated_surveys(1, 120, 8, FAT, spacing=700)
    gaps = surveys[0], surveys[1].sample(frac=0.9, random_state=0)
    found = fitted(*surveys, tail=0.2)
    assert found.estimates.iloc[:, :3].to_numpy()[:, 0] == pytest.approx(
        Dense(*surveys, tail=0.2).maximum()[1], rel=0.005
    )
    assert {found.species.tail, *found.scenarios["tail"]} == {0.2}
    halving = (2**0.2 - 1) / 0.2 / found.species.gamma
    assert f"halves in the first {halving:,.0f} m" in found.report()
    full = fit(*gaps, tail=0.2, years_vary=True, scenarios=True)
    assert set(full.scenario_table().columns["tail"].values) == {0.2}
    assert full.species.gamma == pytest.approx(fit(*gaps, tail=0.2).species.gamma, rel=0.1)


def test_a_fat_tail_is_told_from_the_exponential():
    fat = fit(*simulated_surveys(1, 1500, 12, FAT, spacing=1000), tail_varies=True, scenarios=True)
    assert covered(fat, FAT).all()
    assert limits(fat)[3, 1] > 0
    assert np.ptp(fat.scenario_table().columns["tail"].values) > 0.03
    thin = fit(*simulated_surveys(2, 600, 12, replace(FAT, tail=0), 600), tail_varies=True)
    assert limits(thin)[3, 1] == 0


def test_a_tail_that_cannot_be_identified_or_is_not_used_gets_a_warning():
    result = fit(*simulated_surveys(1, 30, 4), tail=0.1, tail_varies=True)
    assert "tail (0 to 0.3)" in text_of("unidentified_parameter", result.warnings)
    assert "unused_setting" in codes_of(result)


@pytest.mark.parametrize("tail", [-0.1, 0.31])
def test_a_tail_outside_its_range_is_refused(tail):
    with pytest.raises(InputError, match=f"'tail' is {tail}, but must be a number from 0 to 0.3"):
        fitted(*simulated_surveys(1, 20, 3), tail=tail)


@pytest.mark.parametrize("seed", range(6))
def test_any_small_survey_gives_scenarios_that_a_plan_takes(seed):
    random = np.random.default_rng(seed)
    sites, years, radius = random.choice([3, 8, 25]), random.integers(3, 7), 1500 * (seed % 2)
    territories, table = simulated_surveys(seed + 1, sites, years, FULLER, spacing=600)
    table.loc[0, "presence"] = 1
    visits = pandas.concat(
        [table.head(2 * sites), visited(table, 0.5).sample(frac=0.5, random_state=0)]
    )
    switches = dict.fromkeys(["years_vary", "sites_vary", "tail_varies", "missed_detections"], True)
    size = "size" if seed % 3 else None
    found = spreadwise.fit_model(
        territories, visits, foraging_radius=radius, size_field=size, **switches
    )
    value, low, high = found.estimates.iloc[:, :3].to_numpy().T
    assert ((low <= value) & (value <= high)).all()
    assert forecast(found, 2).stack().between(0, 1).all()
