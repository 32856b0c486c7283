"""Fitting with visits that miss the species."""

import numpy as np
import pandas
import pytest

import spreadwise
from spreadwise import InputError
from support.notices import codes_of, text_of
from support.pages import Page
from support.real_surveys import bog_frog
from support.surveys import TRUTH, fit, limits, simulated_surveys, visited

TRUE = [TRUTH.alpha, TRUTH.gamma, TRUTH.extinction]


def test_misses_no_longer_pass_for_extinctions():
    territories, table = simulated_surveys(1, 600, 14)
    visits = visited(table, 0.45).sample(frac=0.75, random_state=0).query("year != 2005")
    ignored, allowed = fit(territories, visits), fit(territories, visits, missed_detections=True)
    assert ignored.species.extinction > 1.4 * TRUTH.extinction
    assert limits(allowed)[:, 0] == pytest.approx([*TRUE, 0.45], rel=0.15)
    assert allowed.held_out.transitions == ignored.held_out.transitions
    assert allowed.held_out.model < ignored.held_out.model
    assert (allowed.verdict.word, list(allowed.warnings)) == ("good", [])
    assert ignored.verdict.word != "good"
    numbers = allowed.numbers()
    assert numbers["DETECTION_LOW"] < 0.45 < numbers["DETECTION_HIGH"] < 0.5

    bins = allowed.calibration
    assert (np.abs(bins.observed - bins.predicted) < 3 * bins.error).all()


def test_the_chance_of_being_occupied_now_is_calibrated():
    territories, table = simulated_surveys(2, 800, 8)
    visits = visited(table, 0.4, visits=2)
    found = spreadwise.fit_model(territories, visits, foraging_radius=0, missed_detections=True)
    chance, true = found.sites["p_occupied"], table.query("year == 2007")["presence"].to_numpy()
    seen = visits.query("year == 2007").groupby("site")["presence"].max().to_numpy() > 0
    assert (chance[seen] == 1).all()
    assert chance[~seen].sum() == pytest.approx(true[~seen].sum(), rel=0.15)
    assert np.corrcoef(chance[~seen], true[~seen])[0, 1] > 0.3


def test_visits_may_stop_at_the_first_find():
    territories, table = simulated_surveys(5, 400, 12)
    visits = visited(table, 0.5, visits=4)
    earlier = visits.groupby(["site", "year"])["presence"].cumsum() - visits["presence"]
    result = fit(territories, visits[earlier == 0], missed_detections=True)
    assert limits(result)[2:, 0] == pytest.approx([TRUTH.extinction, 0.5], rel=0.12)
    assert result.surveys.detection.chance == pytest.approx(0.5, rel=0.12)
    assert (result.surveys.intended == 4).all()
    assert result.verdict.word == "good"


def test_single_visits_take_a_known_detection():
    territories, table = simulated_surveys(3, 600, 14)
    visits = visited(table, 0.6, visits=1)
    result = fit(territories, visits, missed_detections=True, known_detection=0.6)
    assert limits(result)[:, 0] == pytest.approx(TRUE, rel=0.2)
    assert (result.numbers()["DETECTION"], result.numbers()["DETECTION_LOW"]) == (0.6, None)
    assert not result.warnings
    unasked = fit(territories, visits, known_detection=0.6)
    assert (unasked.species, codes_of(unasked)) == (result.species, ["known_detection_used"])


def test_single_visits_alone_cannot_tell_a_miss_from_an_absence(tmp_path):
    surveys = simulated_surveys(3, 150, 10)
    plain = spreadwise.fit_model(*surveys, foraging_radius=0)
    asked = spreadwise.fit_model(*surveys, foraging_radius=0, missed_detections=True)
    assert (asked.species, asked.detection) == (plain.species, None)
    assert (plain.verdict, asked.verdict) == ("good", "doubtful")
    supposed = fit(*surveys, missed_detections=True, known_detection=0.7).species.extinction
    change = f"would be {supposed:.0%}, and not {plain.species.extinction:.0%}"
    assert change in text_of("single_visits", asked.warnings)
    for result in (plain, asked):
        result.report(tmp_path / "fit.html")
        text = Page(tmp_path / "fit.html").text
        assert text.index("cannot tell a miss from an absence") < text.index("An occupied terr")


def test_visits_that_never_miss_give_the_plain_estimates():
    territories, table = simulated_surveys(4, 200, 10)
    result = fit(territories, pandas.concat([table] * 2), missed_detections=True)
    assert limits(result)[:3] == pytest.approx(limits(fit(territories, table)), rel=0.04)
    assert limits(result)[3] == pytest.approx([1, 0.998, 1], abs=0.001)


def test_a_known_detection_that_the_visits_contradict_is_used_with_a_warning():
    territories, table = simulated_surveys(4, 80, 6)
    result = fit(territories, visited(table, 0.5), missed_detections=True, known_detection=0.9)
    assert "given chance of detection of 0.9" in text_of("detection_disagrees", result.warnings)


def test_a_few_repeated_visits_cannot_identify_the_detection():
    territories, table = simulated_surveys(4, 12, 3)
    again = table.query("presence > 0").head(1).assign(presence=0)
    result = fit(territories, pandas.concat([table, again]), missed_detections=True)
    assert "detection (" in text_of("unidentified_parameter", result.warnings)
    assert "repeated visits are too few" in str(result.verdict)


@pytest.mark.parametrize("chance", [0, -0.1, 1.5, 50])
def test_a_detection_outside_its_range_is_refused(chance):
    with pytest.raises(InputError, match=f"chance of detection is {chance}, .* from 0.01 to 1"):
        spreadwise.fit_model(*simulated_surveys(1, 20, 3), known_detection=chance)


def test_the_bog_frog_is_forecast_better_with_misses_and_better_still_with_sites(data):
    sites, surveys, fields = bog_frog(data)
    plain, misses, more = (
        fit(sites, surveys, **fields, **asked)
        for asked in ({}, {"missed_detections": True}, {"missed_detections": True, "sites_vary": 1})
    )
    assert misses.species.extinction < 0.7 * plain.species.extinction
    assert more.held_out.model + 0.03 < misses.held_out.model < plain.held_out.model - 0.015
