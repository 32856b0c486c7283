"""Surveys of a population whose parameters are known, simulated without the product's engine."""

import numpy as np
import pandas
import shapely
from scipy.spatial.distance import cdist

from spreadwise import Species
from spreadwise.processing.api.frames import layer_of, table_of
from spreadwise.processing.landscape.synthetic import ORIGIN
from spreadwise.processing.planning.fitting.layout import SurveyFields
from spreadwise.processing.planning.jobs.fit_model import fit_model
from spreadwise.processing.runtime.monitor import Monitor
from spreadwise.processing.tables.problems import InputProblems
from spreadwise.tests.support.frames import geoframe

TRUTH = Species(foraging_radius=0, alpha=0.12, gamma=0.0012, extinction=0.4)


def simulated_surveys(seed, sites=300, years=12, truth=TRUTH, spacing=1100):
    """The territories, and a table of site, year and presence."""
    random = np.random.default_rng(seed)
    xy = random.uniform(0, spacing * np.sqrt(sites), (sites, 2))
    distance = cdist(xy, xy)
    np.fill_diagonal(distance, np.inf)
    near = distance <= truth.foraging_radius
    share = 1 / np.maximum(near.sum(axis=1, keepdims=True), 1)
    p = np.where(near, share, truth.alpha * np.exp(-truth.gamma * distance))
    escape, states = np.log(np.maximum(1 - p, 1e-300)), [random.random(sites) < 0.35]
    for _ in range(years - 1):
        empty = np.exp(states[-1] @ escape) * np.where(states[-1], truth.extinction, 1)
        states.append(random.random(sites) >= empty)
    year, site = np.indices((years, sites)).reshape(2, -1)
    table = pandas.DataFrame(
        {"site": site + 1, "year": year + 2000, "presence": np.ravel(states) * 1.0}
    )
    return geoframe(shapely.points(xy + ORIGIN), territory_id=np.arange(sites) + 1), table


def fit(territories, table, radius=0, scenarios=False):
    return fit_model(
        layer_of(territories, "territories"),
        None,
        table_of(table, "surveys", Monitor()),
        SurveyFields("site", "year", "presence"),
        Species(foraging_radius=radius),
        scenarios,
        InputProblems(),
        Monitor(),
    )


def limits(result):
    """Rows for alpha, gamma and extinction: the estimate and its interval."""
    return np.reshape(list(result.numbers().values()), (3, 3))


def covered(result, truth=TRUTH):
    """Whether the interval of alpha, of gamma and of extinction holds the truth."""
    true, (_, low, high) = [truth.alpha, truth.gamma, truth.extinction], limits(result).T
    return (low <= true) & (true <= high)
