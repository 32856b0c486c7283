"""Every number that a fit shows, against one that was worked out another way."""

import html
import re
from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pandas
import pytest
from matplotlib.figure import Figure

from support.dense import Dense
from support.qgis_app import run
from support.surveys import TRUTH, simulated_surveys

NAMES = ("ALPHA", "GAMMA", "EXTINCTION")
RADIUS = 500


def fitted(folder, territories, table, radius=0):
    """The run, with the report's text, the axes of its charts and the scenarios."""
    territories.to_file(folder / "sites.gpkg")
    table.to_csv(folder / "surveys.csv", index=False)
    inputs = {"TERRITORIES": folder / "sites.gpkg", "SURVEYS": folder / "surveys.csv"}
    outputs = {"SCENARIOS": folder / "draws.csv", "REPORT": folder / "fit.html"}
    charts = []
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Figure, "savefig", lambda figure, *_, **__: charts.extend(figure.axes))
        ran = run("fit_model", FORAGING_RADIUS=radius, **inputs, **outputs)
    page = re.sub(r"(?s)<style.*</style>|<[^>]*>", " ", outputs["REPORT"].read_text("utf-8"))
    return SimpleNamespace(
        ran=ran,
        limits=np.array([[ran[name + end] for end in ("", "_LOW", "_HIGH")] for name in NAMES]),
        text=" ".join(html.unescape(page).split()),
        charts=charts,
        draws=pandas.read_csv(outputs["SCENARIOS"]),
    )


def numbers(pattern, text):
    """What stands for each # in the `pattern`."""
    found = re.search(re.escape(pattern).replace(r"\#", r"(\d[\d,]*(?:\.\d+)?(?:e-\d+)?)"), text)
    assert found, pattern
    return [float(number.replace(",", "")) for number in found.groups()]


@pytest.fixture(scope="module")
def case(qgis, tmp_path_factory):
    """With a radius, and with some absences that it makes impossible."""
    truth = replace(TRUTH, foraging_radius=RADIUS, alpha=0.2, extinction=0.6)
    territories, table = simulated_surveys(11, 110, 13, truth)
    table.loc[np.random.default_rng(0).random(len(table)) < 0.03, "presence"] = 0
    case = fitted(tmp_path_factory.mktemp("fit"), territories, table, RADIUS)
    case.dense = Dense(territories, table, RADIUS)
    case.expected = case.dense.limits()
    return case


def test_the_estimates_and_their_limits(case):
    assert case.limits == pytest.approx(case.expected, rel=0.004)
    for name, row in zip(NAMES, case.expected):
        row, name = pytest.approx(row, rel=0.004), name.capitalize()
        assert numbers(f"{name}: # (95% interval # to #)", case.ran.log) == row
        assert numbers(f"{name} # # #", case.text) == row


def test_the_opening_lines(case):
    _, (gamma, low, high), extinction = case.expected
    halving = np.log(2) / np.array([gamma, high, low])
    for text in (case.text, case.ran.log):
        failing = numbers("a #% chance of becoming empty in a year (95% interval #% to #%)", text)
        assert failing == pytest.approx(100 * extinction, abs=0.55)
        found = numbers("radius of # m halves every # m (95% interval # m to # m)", text)
        assert found == pytest.approx([RADIUS, *halving], rel=0.004)


def test_the_counts(case):
    dense, log = case.dense, case.ran.log
    before, after, usable = dense.before, dense.after, dense.usable
    assert numbers("cover # sites from year # to year #", log) == [110, 2000, 2012]
    assert numbers("present in # of # surveyed", log) == [dense.seen.sum(), dense.seen.size]
    assert numbers("rests on # year", log) == numbers("from # trans", case.text) == [usable.sum()]
    assert numbers("became occupied in #", log) == [np.sum(usable & ~before & after)]
    assert numbers("fell empty in #", log) == [np.sum(usable & before & ~after)]
    assert numbers("leaves out # transitions", log) == [np.sum(dense.forced & after)]
    assert numbers("leaves out # absences", case.text) == [np.sum(dense.forced & ~after)]
    assert numbers("The surveys' # transitions", case.text) == [after.size]


def test_the_calibration_chart(case):
    chance = case.dense.chance(*case.limits[:, 0]).ravel()
    rows = pandas.DataFrame(
        {"p": chance, "seen": case.dense.after.ravel(), "v": chance - chance**2}
    )
    groups = rows.groupby(np.digitize(chance, np.arange(1, 10) / 10))
    means, error = groups.mean(), np.sqrt(groups["v"].sum()) / groups.size()
    points, _, (bars,) = case.charts[0].containers[0]
    assert points.get_xydata() == pytest.approx(means[["p", "seen"]].to_numpy(), abs=0.004)
    ends = np.column_stack([means["seen"] - 2 * error, means["seen"] + 2 * error])
    assert np.array(bars.get_segments())[:, :, 1] == pytest.approx(ends, abs=0.004)


def test_the_replay_and_its_band(case):
    simulation, years = case.dense.simulation(case.expected[:, 0], 4000), np.arange(2000, 2013)
    simulated, observed = (line.get_xydata() for line in case.charts[1].lines)
    assert observed == pytest.approx(np.column_stack([years, case.dense.seen.mean(axis=1)]))
    assert simulated == pytest.approx(np.column_stack([years, simulation.mean(axis=0)]), abs=0.008)
    outline = pandas.DataFrame(case.charts[1].collections[0].get_paths()[0].vertices).groupby(0)[1]
    # Shares come in steps of one site, so a run on the edge counts half.
    for edge, share in ((outline.min(), 0.05), (outline.max(), 0.95)):
        below = (np.sign(np.round(edge.to_numpy() - simulation, 9)) + 1) / 2
        assert below[:, 1:].mean() == pytest.approx(share, abs=0.012)
    assert "simulated 1,000 futures" in case.text
    assert "middle 90%" in case.text


def test_the_held_out_scores(case):
    dense = case.dense
    before, after = dense.before, dense.after
    rates = [(after[:9][was].sum() + 0.5) / (was.sum() + 1) for was in (~before[:9], before[:9])]
    chances = dense.chance(*dense.maximum(years=slice(9))[1]), np.take(rates, before)
    model, constant = (np.where(after, chance, 1 - chance)[9:] for chance in chances)
    losses = [-np.log(chance.clip(0.001)).mean() for chance in (model, constant)]
    losses = pytest.approx(losses, abs=3e-4)
    assert numbers("This model # Constant rates #", case.text) == losses
    for text in (case.text, case.ran.log):
        assert numbers("from year # on (# transitions). It predicts them better", text) == [
            2010,
            330,
        ]
        assert numbers("log loss is # against #", text) == losses
        assert numbers("had # such", text) == [np.sum(model < 0.001)] != [0]


def test_the_scenarios_follow_the_likelihood(case):
    """Against a plain grid of the dense likelihood, times the prior."""
    dense, (alpha, gamma, extinction) = case.dense, case.expected
    axes = [np.geomspace(row[1] ** 2 / row[0], row[2] ** 2 / row[0], 17) for row in (alpha, gamma)]
    axes.append(np.linspace(*(2 * extinction[1:] - extinction[0]), 7))
    grid = np.reshape(np.meshgrid(*axes), (3, -1)).T
    grid = grid[grid[:, 0] < 1]
    beyond = (dense.before.T * 1.0 @ dense.usable) * (dense.others & ~dense.near)
    arrivals = [a * np.sum(beyond * np.exp(-g * dense.distance)) for a, g, _ in grid]
    fit = np.array([dense.log_likelihood(*point) for point in grid])
    weight = np.exp(fit - fit.max()) * np.sqrt(arrivals / (grid[:, 2] * (1 - grid[:, 2])))
    mean, spread = np.average(np.log(grid), 0, weight), np.cov(np.log(grid).T, aweights=weight)
    error = np.sqrt(np.diag(spread))

    drawn = np.log(case.draws[["alpha", "gamma", "extinction"]].to_numpy())
    assert (drawn.mean(axis=0) - mean) / error == pytest.approx(0, abs=0.25)
    assert drawn.std(axis=0) == pytest.approx(error, rel=0.2)
    assert np.corrcoef(drawn.T) == pytest.approx(spread / np.outer(error, error), abs=0.2)
    assert case.draws["weight"].tolist() == [0.01] * 100
    assert set(case.draws["foraging_radius"]) == {RADIUS}


def test_a_report_claims_nothing_that_the_surveys_do_not_show(estate, tmp_path):
    territories, table = simulated_surveys(5, 40, 3)
    case = fitted(tmp_path, territories, table.assign(presence=table["site"] % 2))
    assert numbers("anything from #% to #%", case.text) == [0, round(100 - 100 * 0.05**0.025, 1)]
    assert "cannot say how far the species spreads" in case.text
    assert "halves every" not in case.text
    assert re.search(r"Gamma \(not identified\) \S+ 0 no limit", case.text)
    assert estate.run(SCENARIOS=case.ran["SCENARIOS"])["EXPECTED"] > 0
