import re

import pandas
import pytest

from support.pages import Page
from support.qgis_app import run

TRAP = "<script>alert(1)</script>$x^"


@pytest.mark.parametrize(
    ("algorithm", "options", "headings"),
    [
        (
            "select_parcels",
            {"PARCEL_SCORES": "TEMPORARY_OUTPUT"},
            ["Compared with a greedy", "Lost if dropped"],
        ),
        ("select_parcels", {"METHOD": 1}, ["cannot say how far"]),
        (
            "evaluate_plan",
            {"SCENARIOS": pandas.DataFrame({"weight": 1, "extinction": [0.1, 0.6]})},
            ["extinction 0.6"],
        ),
        (
            "evaluate_plan",
            {"SCENARIOS": pandas.DataFrame({"weight": 1, "alpha": [0.1, 0.6] * 10})},
            ["Worst fifth"],
        ),
        ("budget_curve", {"BUDGETS": "0, 3600000"}, ["What more money"]),
        ("schedule_purchases", {}, ["Spending by year"]),
    ],
)
def test_a_report_is_self_contained_and_keeps_text_as_text(estate, algorithm, options, headings):
    parcels = estate.parcels.assign(name=estate.parcels["name"] + TRAP)
    ran = estate.run(algorithm, PARCELS=parcels, REPORT=estate.path(".html"), SEED=77, **options)
    page = Page(ran["REPORT"])
    assert len(page.sources) >= 2
    assert all(source.startswith("data:image/") for source in page.sources)
    assert "script" not in page.tags
    for part in (
        f"p1{TRAP}",
        *headings,
        "Warnings",
        "What the model assumes",
        "Spreadwise 0.",
        "QGIS 3",
    ):
        assert part in page.text
    assert re.search(r"SEED\s+77", page.text)
    if "EXPECTED" in ran.results:
        assert f"expect {ran['EXPECTED']:.1f} occupied territories" in page.text


def test_the_report_of_a_fit(example, tmp_path):
    fields = {f"{name.upper()}_FIELD": name for name in ("site", "year", "presence")}
    ran = run(
        "fit_model",
        TERRITORIES=example["TERRITORIES"],
        SURVEYS=example["SURVEYS"],
        REPORT=tmp_path / "fit.html",
        **fields,
    )
    text = Page(ran["REPORT"]).text
    for part in (
        f"{ran['GAMMA_LOW']:.4g}",
        "Calibration",
        "Observed and simulated",
        "Constant rates",
        "Detection is",
    ):
        assert part in text
