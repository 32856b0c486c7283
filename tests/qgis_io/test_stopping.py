"""Stopping a search from the menu, and reusing its work, in the toolbox."""

import pytest

from spreadwise.processing.qgis_io.stopping import StopSignal
from spreadwise.tests.support.qgis_app import Log
from support.estate import BEST, bought


@pytest.mark.parametrize("stage", ["Checking", "Solving", "Comparing", "Testing"])
def test_a_stopped_search_writes_its_plan_and_the_next_runs_to_its_end(estate, monkeypatch, stage):
    def stop_at_stage(log, text):
        if text.startswith(stage):
            StopSignal.stop_all()

    with monkeypatch.context() as patch:
        patch.setattr(Log, "setProgressText", stop_at_stage)
        stopped = estate.run(REPLICATES=4, REPORT=estate.path(".html"))
    whole = estate.run(REPLICATES=4)
    assert stopped["COUNT"] == len(bought(stopped)) > 0
    assert stopped["UPPER_BOUND"] >= whole["EXPECTED"] - 4 * stopped["EXPECTED_ERROR"]
    assert not any("stopped" in text for text in whole.feedback.warnings)
    if stage != "Testing":
        assert any("You stopped the search" in text for text in stopped.feedback.warnings)


def test_the_toolbox_reuses_work_only_if_it_is_asked_to(estate):
    def reuses(ran):
        return any("its work is reused" in line for line in ran.feedback.lines)

    assert not reuses(estate.run(REUSE=True, SEED=77, BUDGET=1_000_000))
    again = estate.run(REUSE=True, SEED=77)
    assert reuses(again)
    assert bought(again) == BEST
    assert not reuses(estate.run(SEED=77))
    assert not reuses(estate.run(REUSE=True, SEED=77, EXTINCTION=0.11))
