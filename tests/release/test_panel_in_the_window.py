"""The whole story of a planner in the real window. Its pictures stay in the test's folder."""

import shutil
from pathlib import Path
from urllib.parse import urlparse

import pytest

from support.installed import in_the_real_window
from support.pages import figures

pytestmark = pytest.mark.usefixtures("qgis")


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("window")


@pytest.fixture(scope="module")
def seen(archive, home):
    return in_the_real_window("desktop_panel.py", archive, home)


@pytest.fixture(scope="module")
def later(archive, home, seen):
    (home / "moved").mkdir()
    shutil.move(home / "work", home / "moved" / "deeper")
    shutil.copyfile(home / "seen.json", home / "seen-before.json")
    return in_the_real_window("desktop_reopening.py", archive, home)


def test_run_closes_the_dialog_and_its_help_is_on_this_computer(seen):
    assert seen["dialogs after Run"] == 0
    assert "Load the example" in Path(urlparse(seen["help"]).path).read_text("utf-8")


def test_a_click_and_a_button_exclude_a_parcel_and_show_the_change(seen):
    first, second = set(seen["first"]), set(seen["second"])
    assert "No parcel is selected" in seen["without a selection"]
    assert seen["refused"] in first - second
    changes = [[one, "added"] for one in second - first] + [
        [one, "dropped"] for one in first - second
    ]
    assert seen["changes"] == sorted(changes)
    loss, error = figures(
        seen["what-if"], "behind the other plan by # territories (standard error #"
    )
    assert -loss == pytest.approx(seen["comparison"]["DIFFERENCE"], abs=3 * error)


def test_a_comparison_needs_one_click_and_its_log_ends_with_the_answer(seen):
    costs = [f"{seen['comparison'][name]:,.0f}" for name in ("OTHER_COST", "COST")]
    assert costs == [row[1] for row in seen["rows"][:2]]
    assert seen["group"] == ["Compare plans (Plan 2)", True, False]
    assert "In short: The plan is behind" in seen["log"].split("DIFFERENCE_ERROR")[-1]


def test_the_other_jobs_open_filled_in(seen):
    for job in ("Evaluate…", "Compare Budgets…", "Schedule…", "Price Limit…"):
        assert (seen[job]["HORIZON"], seen[job]["OCCUPIED_FIELD"]) == (seen["horizon"], "occupied")
        assert "occupancy" in seen[job]["TERRITORIES"].lower()
        assert "layername=excluded" in seen[job]["EXCLUDED"]
    assert seen["Compare Budgets…"]["BUDGETS"] == "30000000; 45000000; 60000000; 90000000"


def test_the_spread_plays_above_the_parcels(seen):
    assert seen["playing"][:2] == ["Occupied sites", "Occupancy by year (Plan 2)"]
    assert [f"Stop (year {year})" for year in seen["years shown"]] == [seen["button"]]
    assert seen["after playing"][1] == "Occupancy at the horizon (Plan 2)"


def test_a_stopped_search_keeps_its_plan(seen):
    assert "You stopped the search early" in seen["stopped"]
    assert [row[0] for row in seen["rows"]] == [
        "Plan 1",
        "Owner refuses <b>",
        "Plan 3: budget 80,000,000",
    ]


def test_the_plans_survive_a_move_and_a_restart(seen, later, home):
    assert (later["rows"], later["marks"]) == (seen["rows"], [False] * 3)
    assert "Owner refuses <b>" in later["details"]
    assert all(valid and str(home / "moved") in source for valid, source in later["sources"])
    assert (seen["dirty"], later["dirty"]) == (False, False)
    assert later["exported"]


def test_an_edit_marks_the_plans(later):
    assert later["marks after an edit"] == [True] * 3
    assert "The input 'Parcels' has changed" in later["changed"]


def test_closing_or_unloading_during_a_run_leaves_nothing(later):
    assert later["after closing"] == [[], 0, 0]
    assert (later["after unloading"], later["docks"]) == ([], 0)
