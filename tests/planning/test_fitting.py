from dataclasses import replace

import numpy as np
import pytest
import shapely

from spreadwise import InputError
from spreadwise.processing.engine.watch import Watch
from spreadwise.processing.planning.fitting.likelihood import Transitions
from support.exact import kernel_matrix
from support.surveys import TRUTH, covered, fit, simulated_surveys

WITH_RADIUS = replace(TRUTH, foraging_radius=700, alpha=0.2, extinction=0.6)


def test_the_likelihood_is_that_of_the_simulated_model():
    territories, table = simulated_surveys(1, 40, 4, WITH_RADIUS, spacing=500)
    xy = shapely.get_coordinates(territories.geometry.to_numpy())
    seen = table["presence"].to_numpy().reshape(4, 40).T
    transitions, theta = (
        Transitions.among(xy, 700, seen, seen, Watch()),
        np.array([-1.5, -0.2, 0.3]),
    )
    alpha, gamma, extinction = transitions.parameters(theta)
    p, before = kernel_matrix(xy, 700, alpha, gamma), seen[:, :-1]
    empty = np.prod(1 - before[:, None] * p[:, :, None], axis=0) * np.where(before, extinction, 1)
    assert np.exp(transitions.log_empty(theta)[0]) == pytest.approx(empty.ravel(), abs=2e-4)


@pytest.mark.parametrize("truth", [TRUTH, WITH_RADIUS])
def test_many_surveys_recover_the_truth(truth):
    result = fit(*simulated_surveys(2, 1500, 15, truth), truth.foraging_radius, bootstrap=True)
    true = [truth.alpha, truth.gamma, truth.extinction]
    assert result.estimates[:, 0] == pytest.approx(true, rel=0.15)
    assert result.held_out.model < result.held_out.constant_rates
    assert not result.warnings
    width = np.ptp(np.percentile(result.draws, [2.5, 97.5], axis=0), axis=0)
    assert width == pytest.approx(np.ptp(result.estimates, axis=1), rel=0.35)


def test_intervals_cover_the_truth():
    hits = [covered(fit(*simulated_surveys(seed, 200, 8))) for seed in range(30)]
    assert (np.mean(hits, axis=0) >= 0.85).all()


def test_skipped_sites_and_years_are_not_absences():
    territories, table = simulated_surveys(3, 1200, 15)
    skipped = (np.random.default_rng(0).random(len(table)) < 0.3) | (table["year"] == 2006)
    as_blanks = fit(territories, table.assign(presence=table["presence"].mask(skipped)))
    assert as_blanks.estimates == pytest.approx(fit(territories, table[~skipped]).estimates)
    true = [TRUTH.alpha, TRUTH.gamma, TRUTH.extinction]
    assert as_blanks.estimates[:, 0] == pytest.approx(true, rel=0.2)


def test_sites_without_a_geometry_are_counted_and_left_out():
    territories, table = simulated_surveys(4, 100, 5)
    assert "3 sites (98, 99, 100), with 15 rows" in fit(territories[:97], table).warnings[0]


def test_it_warns_of_what_the_data_cannot_identify():
    territories, table = simulated_surveys(5, 100, 5)
    warnings = " ".join(fit(territories, table.assign(presence=table["site"] % 2)).warnings)
    assert "cannot identify alpha" in warnings
    assert "cannot identify extinction" in warnings


def test_surveys_in_alternate_years_are_refused():
    territories, table = simulated_surveys(6, 50, 6)
    with pytest.raises(InputError, match="two years running"):
        fit(territories, table[table["year"] % 2 == 0])
