"""Surveys of a population whose parameters are known, simulated without the product's engine."""

from dataclasses import replace

import numpy as np
import pandas
import shapely
from scipy.spatial.distance import cdist

from spreadwise import Species
from spreadwise.processing.api.frames import layer_of, table_of
from spreadwise.processing.fitting.surveys.layout import SurveyFields
from spreadwise.processing.fitting.terms import Asked
from spreadwise.processing.jobs.fit_model import fit_model
from spreadwise.processing.landscape.synthetic import ORIGIN
from spreadwise.processing.landscape.territories.territories import TerritoryFields
from spreadwise.processing.runtime.monitor import Monitor
from spreadwise.processing.tables.problems import InputProblems
from spreadwise.tests.support.exact import far
from spreadwise.tests.support.frames import geoframe

FIELDS = SurveyFields("site", "year", "presence")
TRUTH = Species(foraging_radius=0, alpha=0.12, gamma=0.0012, extinction=0.4)


FULLER = replace(
    TRUTH,
    size_emigration=0.4,
    size_immigration=0.3,
    size_extinction=0.6,
    year_sd_colonization=0.6,
    year_sd_extinction=0.8,
    year_correlation=-0.5,
)


def simulated_surveys(seed, sites=300, years=12, truth=TRUTH, spacing=1100, site_sd=0):
    """The territories with their sizes, and a table of site, year and presence.

    The field `true_size` has the hidden term too.
    """
    random, further = np.random.default_rng(seed), np.random.default_rng([seed, 13])
    xy = random.uniform(0, spacing * np.sqrt(sites), (sites, 2))
    size = np.exp(further.normal(0, 1, sites))
    size /= np.exp(np.log(size).mean())
    given, size = size, size * np.exp(np.random.default_rng([seed, 22]).normal(0, site_sd, sites))
    distance = cdist(xy, xy)
    np.fill_diagonal(distance, np.inf)
    near = distance <= truth.foraging_radius
    share = 1 / np.maximum(near.sum(axis=1, keepdims=True), 1)
    p = np.where(near, share, far(distance, truth.alpha, truth.gamma, truth.tail))
    escape, states = np.log(np.maximum(1 - p, 1e-300)), [random.random(sites) < 0.35]
    escape *= np.outer(size**truth.size_emigration, size**truth.size_immigration)
    odds = truth.extinction / (1 - truth.extinction) * size**-truth.size_extinction
    covariance = [[1, truth.year_correlation], [truth.year_correlation, 1]]
    for z, w in further.multivariate_normal([0, 0], covariance, years - 1, method="cholesky"):
        extinction = 1 - 1 / (1 + odds * np.exp(truth.year_sd_extinction * w))
        missed = np.exp(states[-1] @ escape * np.exp(truth.year_sd_colonization * z))
        states.append(random.random(sites) >= missed * np.where(states[-1], extinction, 1))
    year, site = np.indices((years, sites)).reshape(2, -1)
    table = pandas.DataFrame(
        {"site": site + 1, "year": year + 2000, "presence": np.ravel(states) * 1.0}
    )
    fields = {"territory_id": np.arange(sites) + 1, "size": 7 * given}
    if site_sd:
        fields["true_size"] = 7 * size
    return geoframe(shapely.points(xy + ORIGIN), **fields), table


def visited(table, detection, visits=3, seed=0):
    """Each survey as several visits, which may miss the species."""
    table = pandas.concat([table] * visits, ignore_index=True)
    noticed = np.random.default_rng([seed, 7]).random(len(table)) < detection
    return table.assign(presence=table["presence"] * noticed)


def fit(territories, table, radius=0, scenarios=False, size=None, tail=0.0, fields=FIELDS, **asked):
    return fit_model(
        layer_of(territories, "territories"),
        TerritoryFields(size=size),
        table_of(table, "surveys", Monitor()),
        fields,
        Species(foraging_radius=radius, tail=tail),
        Asked(**asked),
        scenarios,
        InputProblems(),
        Monitor(),
    )


def limits(result):
    """A row for each parameter that was fitted: the estimate and its interval."""
    return np.array([estimate[:3] for estimate in result.estimates.by_name.values()])


def covered(result, truth=TRUTH):
    """Whether the interval of each parameter holds the truth."""
    true, (_, low, high) = (
        [getattr(truth, name) for name in result.estimates.by_name],
        limits(result).T,
    )
    return (low <= true) & (true <= high)
