"""Every kind of chart, drawn without QGIS, so that the oldest Matplotlib can be tested too."""

import pytest

from spreadwise import Effort, Search, Species
from spreadwise.processing.api.frames import layer_of
from spreadwise.processing.planning.jobs.budget_curve import budget_curve
from spreadwise.processing.planning.jobs.schedule_purchases import schedule_purchases
from spreadwise.processing.planning.jobs.select_parcels import select_parcels
from spreadwise.processing.planning.schedule_search import ScheduleTerms
from spreadwise.processing.report import curve_page, fit_page, plan_pages
from spreadwise.processing.report.provenance import Provenance
from spreadwise.processing.runtime.monitor import Monitor
from spreadwise.processing.tables.problems import InputProblems
from support.estate import BEST, Estate
from support.problems import inputs_of
from support.surveys import fit, simulated_surveys

SEARCH = Search(effort=Effort.QUICK, threads=1, training_cascades=40, replicates=2)
PROVENANCE = Provenance("a test", [], {})


@pytest.fixture
def land(tmp_path):
    return Estate(tmp_path)


@pytest.fixture
def inputs(land):
    return inputs_of((land.parcels, land.territories), Species(15, 600, 0.3, 0.003, 0.1))


def test_a_plan(inputs):
    found = select_parcels(inputs, 3.6e6, SEARCH, False, InputProblems(), Monitor())
    page = plan_pages.recommendation(found, PROVENANCE)
    assert "data:image/png" in page
    assert "data:image/svg" in page


def test_a_budget_curve(inputs):
    curve = budget_curve(inputs, [2e6, 3.6e6], False, SEARCH, InputProblems(), Monitor())
    assert "data:image/svg" in curve_page.page(curve, PROVENANCE)


def test_a_schedule(land, inputs):
    plan = layer_of(land.parcels[land.parcels["name"].isin(BEST)], "plan")
    found = schedule_purchases(
        inputs, plan, None, ScheduleTerms(1, None, 3), 100, InputProblems(), Monitor()
    )
    assert "data:image/svg" in plan_pages.schedule(found, PROVENANCE)


def test_a_fit():
    found = fit(*simulated_surveys(0, sites=80, years=6))
    assert "data:image/svg" in fit_page.page(found, PROVENANCE)
