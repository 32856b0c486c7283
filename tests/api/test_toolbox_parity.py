"""The Python API does every job that the toolbox does, and gives the same answer."""

import inspect
from dataclasses import fields

import numpy as np
import pandas
import pytest
from qgis.core import QgsApplication

import spreadwise
from spreadwise import Search, Species
from spreadwise.processing.engine.model.species import PARAMETERS
from support.estate import BEST, MODEL, SEARCH, read
from support.pages import Page
from support.qgis_app import run

SPECIES = Species(**{name.lower(): value for name, value in MODEL.items()})
QUICK = Search(**{name.lower(): value for name, value in SEARCH.items() if name != "BUDGET"})
OPTIONS = {"id_field": "name", "conserved_field": "conserved", "species": SPECIES}


def assert_same(frame, ran, output):
    layer = read(ran, output)
    assert list(frame.columns.drop("geometry", "ignore")) == list(
        layer.columns.drop("geometry", "ignore")
    )
    for name in frame.select_dtypes("number"):
        assert list(frame[name]) == pytest.approx(list(layer[name].astype(float)), nan_ok=True)


def assert_same_numbers(result, ran):
    numbers = {name: value for name, value in ran.results.items() if not isinstance(value, str)}
    assert {name: getattr(result, name.lower()) for name in numbers} == pytest.approx(numbers)


def assert_same_report(result, ran, path):
    result.report(path)
    ours, theirs = (Page(page).text.split("\nSettings\n")[0] for page in (path, ran["REPORT"]))
    assert ours == theirs


def files(estate, *names):
    return {"REPORT": estate.path(".html"), **{name: estate.path(".gpkg") for name in names}}


def test_every_algorithm_is_a_function_with_its_settings(qgis):
    for algorithm in QgsApplication.processingRegistry().providerById("spreadwise").algorithms():
        arguments = set(inspect.signature(getattr(spreadwise, algorithm.name())).parameters)
        for group, kind in (("species", Species), ("search", Search)):
            arguments |= {one.name for one in fields(kind) if group in arguments}
        settings = {
            d.name().lower() for d in algorithm.parameterDefinitions() if not d.isDestination()
        }
        assert settings - arguments <= {"plan_field"}


def test_the_dialogs_follow_the_declaration_of_a_species(qgis):
    algorithm = QgsApplication.processingRegistry().algorithmById("spreadwise:select_parcels")
    for name, declared in PARAMETERS.items():
        shown = algorithm.parameterDefinition(name.upper())
        assert (shown.defaultValue(), shown.help()) == (getattr(Species(), name), declared.help)
        assert declared.unit in shown.description()


def test_plan_from_raster(estate):
    outputs = "PARCEL_SCORES", "OCCUPANCY", "TRAJECTORY", "YEARLY_OCCUPANCY"
    ran = estate.run("plan_from_raster", **files(estate, *outputs))
    given = estate.raster(), estate.parcels, estate.sites, SEARCH["BUDGET"]
    result = spreadwise.plan_from_raster(
        *given, territory_area=20, search=QUICK, scores=True, **OPTIONS
    )
    assert_same_numbers(result, ran)
    frames = result.parcel_scores, result.occupancy, result.trajectory, result.yearly_occupancy()
    for frame, output in zip(frames, outputs):
        assert_same(frame, ran, output)
    settings = {name: value for _, name, value in report_of(result, estate).table("Setting")}
    assert (settings["territory_area"], settings["gamma"], settings["effort"]) == (
        "20",
        "0.003",
        "QUICK",
    )


def report_of(result, estate):
    result.report(path := estate.path(".html"))
    return Page(path)


def test_budget_curve(estate):
    ran = estate.run(
        "budget_curve",
        BUDGETS="1300000; 3600000",
        BUDGET=None,
        NESTED=True,
        **files(estate, "CURVE"),
    )
    land = estate.parcels, estate.territories
    result = spreadwise.budget_curve(
        *land, np.array([3.6e6, 1.3e6]), nested=True, search=QUICK, **OPTIONS
    )
    assert_same(result.curve, ran, "CURVE")
    assert_same(result.parcels, ran, "OUTPUT")
    assert_same_report(result, ran, estate.path(".html"))


@pytest.mark.parametrize(
    "terms", [{"tolerance": 9, "last_year_only": True}, {"yearly_budget": 5e5}]
)
def test_schedule_purchases(estate, terms):
    upper = {name.upper(): value for name, value in terms.items()}
    ran = estate.run("schedule_purchases", **upper, **files(estate, "SPENDING", "TRAJECTORY"))
    parcels = estate.parcels.assign(plan=estate.parcels["name"].isin(BEST))
    given = estate.parcels, estate.territories, parcels.query("plan")
    result = spreadwise.schedule_purchases(*given, test_cascades=200, **terms, **OPTIONS)
    assert_same_numbers(result, ran)
    for frame, output in (
        (result.plan, "OUTPUT"),
        (result.spending, "SPENDING"),
        (result.trajectory, "TRAJECTORY"),
    ):
        assert_same(frame, ran, output)
    assert_same_report(result, ran, estate.path(".html"))


def test_territories_and_links(estate):
    ran = estate.run("derive_territories", FOOTPRINTS=estate.path(".gpkg"))
    given, options = (
        (estate.raster(), estate.parcels, estate.sites),
        {"territory_area": 20, "id_field": "name"},
    )
    shapes = spreadwise.derive_territories(*given, footprints=True, **options)
    assert list(shapes.area) == pytest.approx(list(read(ran, "FOOTPRINTS").area))
    ground = estate.raster(3 - 2 * np.nan_to_num(estate.suitability))
    links = spreadwise.colonization_links(estate.territories, resistance=ground, species=SPECIES)
    assert_same(links, estate.run("colonization_links", RESISTANCE=ground), "OUTPUT")


def test_fit_model_and_the_example(estate, example):
    ran = run(
        "fit_model",
        TERRITORIES=example["TERRITORIES"],
        SURVEYS=example["SURVEYS"],
        SCENARIOS=estate.path(".gpkg"),
    )
    own = spreadwise.create_example(estate.folder)
    assert own.surveys.equals(pandas.read_csv(example["SURVEYS"]))
    fit = spreadwise.fit_model(own.territories, own.surveys)
    assert fit.species == Species(
        alpha=ran["ALPHA"], gamma=ran["GAMMA"], extinction=ran["EXTINCTION"]
    )
    assert list(fit.estimates.loc["gamma", ["low", "high"]]) == [
        ran["GAMMA_LOW"],
        ran["GAMMA_HIGH"],
    ]
    assert_same(fit.scenarios, ran, "SCENARIOS")


def test_prepare_parcels(estate):
    given = {"grid": 1, "unit_area": 40, "cost_raster": estate.raster(), "cost_is": 1}
    given.update(protected=estate.parcels.query("conserved == 1"), protected_share=20)
    upper = {name.upper(): value for name, value in given.items()}
    ran = estate.run("prepare_parcels", PARCELS=None, COST_FIELD=None, **upper)
    assert_same(spreadwise.prepare_parcels(**given), ran, "OUTPUT")
