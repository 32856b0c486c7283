"""A script or a saved model that was written for any release keeps working."""

import json
from pathlib import Path

import pytest
from qgis.core import QgsApplication

from support.public import breaks, snapshot

STORED = sorted(Path(__file__).with_name("public").glob("*.json"))


@pytest.fixture(scope="module")
def today(qgis, tmp_path_factory):
    return snapshot(tmp_path_factory.mktemp("public"))


@pytest.mark.parametrize("path", STORED, ids=lambda path: path.stem)
def test_no_name_default_or_position_has_changed(today, path):
    stored = json.loads(path.read_text())
    assert breaks(stored, today) == []
    for name, old in stored["toolbox"].items():
        added = today["toolbox"][name]["parameters"].keys() - old["parameters"].keys()
        assert all(
            today["toolbox"][name]["parameters"][one].get("may be left out") for one in added
        )
    for name, old in stored["python"].items():
        added = [one for key, one in today["python"][name].items() if key not in old]
        assert not [one for one in added if isinstance(one, dict) and one["default"] == "required"]


def test_the_last_snapshot_holds_every_public_name(today):
    assert breaks(today, json.loads(STORED[-1].read_text())) == []


def test_a_saved_model_lacks_no_setting_that_the_designer_demands(qgis):
    released = json.loads(STORED[0].read_text())["toolbox"]
    registry = QgsApplication.processingRegistry()
    demanded = [
        f"{name}: {one.name()}"
        for name, known in released.items()
        for one in registry.algorithmById(f"spreadwise:{name}").parameterDefinitions()
        if one.name() not in known["parameters"] and not one.flags() & one.Flag.FlagOptional
    ]
    assert demanded == []
