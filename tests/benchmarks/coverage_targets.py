"""Plans that must meet limits, with a species and without one."""

import geopandas
import numpy as np
import pandas
from scipy.ndimage import gaussian_filter

import spreadwise
from spreadwise import Effort, Search, Species
from spreadwise.tests.benchmarks.measure import case, cpu_seconds, gigabytes, report, timed
from support.files import DATA
from support.limits import plain_mip, squares

TASMANIA = DATA / "tasmania"


def tasmania(species=None, reserves=True, **settings):
    parcels = geopandas.read_file(TASMANIA / "tas_pu.gpkg")
    if reserves:
        settings.update(conserved_field="locked_in", excluded_field="locked_out")
    if species:
        settings.update(suitability=TASMANIA / "tas_features.tif", band=4, threshold=1)
        settings.update(
            territory_area=500, occupied=geopandas.read_file(TASMANIA / "occupied.geojson")
        )
    features = {"features": TASMANIA / "tas_features.tif", "feature_target": 17}
    return spreadwise.create_study(parcels, species, id_field="id", **features, **settings)


@case(("reserves",), ("bare",))
def limits_tasmania(kind):
    """33 vegetation types at 17%, with the reserves of today or with none."""
    study, making = timed(tasmania, reserves=kind == "reserves")
    result, seconds = timed(study.plan)
    report("seconds, with making the study", making + seconds, at_most=30)
    report("CPU seconds of the whole program", cpu_seconds())
    report("cost", result.cost)
    report("proven gap, %", result.gap, at_most=1)
    if kind == "bare":
        # CBC takes many minutes there.
        return
    parcels = study.parcels
    matrix = parcels[study.limits.field].values.T
    ends = 0.17 * matrix.sum(axis=1), np.full(len(matrix), np.inf)
    least = plain_mip(parcels.cost, matrix, *ends, parcels.conserved.values > 0, gap=0.005)
    report("cost above that of a plain MIP in CBC, %", 100 * (result.cost / least - 1), at_most=1)
    compact, seconds = timed(study.plan, search=Search(compactness=10))
    report("seconds for a compact plan that costs 10% more", seconds)
    report("its boundary, in % of the cheapest plan's", 100 * compact.boundary / result.boundary)


@case(("reserves", 450), ("reserves", 600), ("reserves", 1000), ("bare", 3000))
def limits_species(kind, budget):
    """The same targets beside a species, at quick effort."""
    study = tasmania(Species(50, 6000, gamma=0.0004), kind == "reserves")
    search = Search(effort=Effort.QUICK)
    runs = []
    for own in (study.replace(limits=None), study):
        before = cpu_seconds()
        runs.append((*timed(own.plan, budget, search=search), cpu_seconds() - before))
    (free, usual, usual_cpu), (result, seconds, cpu) = runs
    report("seconds", seconds)
    report("in times those without limits", seconds / usual, at_most=3)
    report("the same in CPU seconds", cpu / usual_cpu)
    report("limits that are met", result.coverage.met.sum(), at_least=33)
    report("territories", result.expected)
    report("territories without limits", free.expected)
    report("the same, as the run with limits gives them", result.without_limits)
    report("gap, %", result.gap)
    report("gap without limits, %", free.gap)


@case()
def limits_large():
    """50,000 parcels, and 100 features in patches that cover 1% to 50% of them, at 30% each."""
    random, shape = np.random.default_rng(1), (250, 200)

    def smooth():
        field = gaussian_filter(random.normal(size=shape), random.uniform(3, 15)).ravel()
        return field / field.std()

    features = {}
    for number, share in enumerate(np.geomspace(0.01, 0.5, 100)):
        field = smooth()
        present = field > np.quantile(field, 1 - share)
        features[f"f{number}"] = present * random.random(field.size).round(3)
    cost = np.exp(7 + 0.6 * smooth() + 0.3 * random.normal(size=np.prod(shape))).round()
    parcels = squares(*shape, cost=cost, **features)
    table = pandas.DataFrame({"field": list(features), "at_least": "30%"})
    study, making = timed(spreadwise.create_study, parcels, id_field="id", limits=table)
    result, seconds = timed(study.plan)
    report("seconds to make the study", making)
    report("seconds, with making the study", making + seconds, at_most=300)
    report("CPU seconds of the whole program", cpu_seconds())
    report("GB", gigabytes(), at_most=4)
    report("proven gap, %", result.gap, at_most=1)
    report("limits that are met", result.coverage.met.sum(), at_least=100)
