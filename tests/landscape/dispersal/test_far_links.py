"""Far links, which are never listed, against a matrix of all pairs."""

from dataclasses import replace

import numpy as np
import pandas
import pytest
import shapely
from scipy.spatial.distance import cdist
from scipy.stats import chi2, gmean
from scipy.stats import poisson as exact

import spreadwise
from spreadwise import InputError, Species
from spreadwise.processing.engine.cascades import streams
from spreadwise.processing.engine.cascades.hazards import poisson
from spreadwise.processing.landscape.dispersal.connections import StraightLines
from spreadwise.processing.landscape.dispersal.population import Population
from spreadwise.processing.landscape.dispersal.scenarios import Scenarios
from spreadwise.processing.landscape.synthetic import ORIGIN
from spreadwise.processing.runtime.monitor import Monitor
from support.exact import far
from support.frames import geoframe

FAT = Species(1, 900, alpha=0.02, gamma=0.0008, tail=0.25)
WIDE = Species(1, 9000, alpha=0.002, gamma=0.00005, tail=0.01)


def clumps(count, width=30_000):
    random = np.random.default_rng(3)
    centres = random.uniform(0, width, (12, 2))
    return centres[random.integers(12, size=count)] + random.normal(0, width / 25, (count, 2))


def dense_hazards(xy, species, size=None):
    distance = cdist(xy, xy)
    within = distance <= species.foraging_radius
    share = 1 / np.maximum(within.sum(axis=1, keepdims=True) - 1, 1)
    p = np.where(within, share, far(distance, species.alpha, species.gamma, species.tail))
    np.fill_diagonal(p, 0)
    s = np.ones(len(xy)) if size is None else size / gmean(size)
    with np.errstate(divide="ignore"):
        return -np.log1p(-p) * np.outer(s**species.size_emigration, s**species.size_immigration)


def assert_as_likely(counts, trials, chance):
    """Pairs are pooled in order of their chance, so that each pool expects enough firings."""
    order = np.argsort(chance.ravel(), kind="stable")
    counts, chance = counts.ravel()[order], chance.ravel()[order]
    assert not counts[chance == 0].any()
    pool = (np.cumsum(trials * chance) // 100).astype(int)
    excess = np.bincount(pool, counts - trials * chance)
    variance = np.bincount(pool, trials * chance * (1 - chance))
    assert abs(excess.sum()) < 4.5 * variance.sum() ** 0.5
    some = variance > 0
    assert chi2.sf((excess[some] ** 2 / variance[some]).sum(), some.sum()) > 1e-5


@pytest.mark.parametrize(
    ("variants", "sized", "factor"),
    [
        ([FAT], False, None),
        ([WIDE], False, None),
        ([FAT, WIDE, replace(FAT, tail=0, alpha=0.3)], False, None),
        ([replace(FAT, size_emigration=0.7, size_immigration=-0.8), WIDE], True, None),
        ([replace(FAT, year_sd_colonization=1)], False, 7.0),
        # So many hits that their count is found in another way, and then that coins are tossed.
        ([replace(WIDE, year_sd_colonization=1)], False, 150.0),
        ([replace(WIDE, year_sd_colonization=1)], False, 600.0),
    ],
)
def test_each_pair_fires_as_often_as_its_probability_says(variants, sized, factor):
    xy, trials = clumps(800), 8_000 // int(factor or 1) + 100
    size = np.random.default_rng(1).lognormal(0, 0.8, len(xy)) if sized else None
    names = ["foraging_radius", "alpha", "gamma", "tail"]
    scenarios = Scenarios(np.ones(len(variants)), variants, names, names) if variants[1:] else None
    population = Population(variants[0], StraightLines(xy), np.ones(len(xy)), scenarios, size)
    dynamics, ways = population.linked(Monitor())
    assert len(ways.links) + len(ways.far.tail) < 100 * len(xy)

    origins = np.arange(0, len(xy), 50)
    territory = np.repeat(origins, trials)
    keys = streams.cascade_keys(1, streams.Purpose.TEST, len(territory))
    factors = None if factor is None else np.full(len(keys), factor)
    for number, variant in enumerate(variants):
        scenario = None if scenarios is None else np.full(len(keys), number)
        found = [one.spread(territory, scenario, factors, keys) for one in dynamics.colonizations]
        which, head = map(np.concatenate, zip(*found))
        which, head = np.divmod(np.unique(which * len(xy) + head), len(xy))
        counts = np.bincount(which // trials * len(xy) + head, minlength=len(origins) * len(xy))
        hazard = dense_hazards(xy, variant, size)[origins] * (factor or 1)
        assert_as_likely(counts, trials, -np.expm1(-hazard))


def test_large_poisson_counts_are_those_of_the_distribution():
    luck, mean = np.linspace(0.0005, 0.9995, 1000), np.tile([3.0, 199.0, 201.0, 5000.5], 250)
    assert (poisson(mean, luck) == exact.ppf(luck, mean)).all()


def land_of(xy, **fields):
    corner = np.array(ORIGIN)
    parcel = shapely.box(*(corner + xy.min(axis=0) - 10), *(corner + xy.max(axis=0) + 10))
    return geoframe([parcel], cost=[1]), geoframe(shapely.points(corner + xy), **fields)


def test_a_plan_gets_the_numbers_of_a_simulation_on_all_pairs():
    xy, species, futures = clumps(900), replace(FAT, horizon=6, extinction=0.5), 3000
    start = np.arange(len(xy)) < 3
    parcels, territories = land_of(xy, occupied=start)
    found = spreadwise.evaluate_plan(
        parcels, territories, parcels, species=species, test_cascades=futures
    )
    hazard, random = np.minimum(dense_hazards(xy, species), 50), np.random.default_rng(0)
    state = np.tile(start, (futures, 1))
    for _ in range(species.horizon):
        empty = np.exp(-(state @ hazard)) * np.where(state, species.extinction, 1)
        state = random.random(state.shape) > empty
    assert found.expected == pytest.approx(state.sum(axis=1).mean(), abs=6 * found.expected_error)
    thin = spreadwise.evaluate_plan(parcels, territories, parcels, species=replace(species, tail=0))
    assert thin.expected < found.expected - 10 * found.expected_error


def test_a_far_disperser_is_planned_beyond_the_limit_of_a_table():
    xy = clumps(7_000, 100_000)
    parcels, territories = land_of(xy, occupied=np.arange(len(xy)) < 200)
    species = Species(1, 0, alpha=0.0005, gamma=0.00002, extinction=0.3)
    found = spreadwise.evaluate_plan(
        parcels, territories, parcels, species=species, test_cascades=400
    )
    p = far(cdist(xy[:200], xy), species.alpha, species.gamma)
    np.fill_diagonal(p, 0)
    empty = np.prod(1 - p, axis=0) * np.where(territories.occupied, species.extinction, 1)
    assert found.expected == pytest.approx((1 - empty).sum(), abs=4.5 * found.expected_error)
    with pytest.raises(InputError, match="more than the limit of 40,000,000"):
        spreadwise.colonization_links(territories, species=species)


def test_too_many_neighbours_and_too_wild_years_are_refused():
    xy = clumps(50_000)
    with pytest.raises(InputError, match="within the foraging radius, more than the limit"):
        Population(Species(1, 1e6), StraightLines(xy), np.ones(len(xy))).linked(Monitor())
    parcels, territories = land_of(xy[:8_000], occupied=1)
    wild = replace(WIDE, year_sd_colonization=2.5)
    with pytest.raises(InputError, match="One very good year could hold"):
        spreadwise.evaluate_plan(parcels, territories, parcels, species=wild)


def test_a_tail_beside_a_short_table_of_distances_is_pointed_out():
    parcels, territories = land_of(np.array([[0, 0], [900, 0], [5000, 0]]), occupied=[1, 0, 0])
    links = pandas.DataFrame({"from_id": [1, 2], "to_id": [2, 3], "distance": [950, 4200]})
    found = spreadwise.evaluate_plan(parcels, territories, parcels, species=FAT, links=links)
    assert [one for one in found.warnings if "can jump only between the pairs" in one]


@pytest.mark.parametrize("tail", [-0.1, 0.31, float("nan")])
def test_a_tail_outside_its_range_is_refused(tail):
    parcels, territories = land_of(clumps(5), occupied=1)
    with pytest.raises(InputError, match="'tail'"):
        spreadwise.evaluate_plan(parcels, territories, parcels, species=Species(tail=tail))
    with pytest.raises(InputError, match="'tail'"):
        spreadwise.describe_species(territories, 2000, 5, 0.5, tail=tail)


def test_answers_keep_their_meaning_under_a_tail():
    """On even land, around its middle."""
    xy = 400.0 * np.indices((121, 121)).reshape(2, -1).T
    middle = np.hypot(*(xy - xy.mean(axis=0)).T)
    _, territories = land_of(xy, lives=middle == 0)
    found = spreadwise.describe_species(
        territories, 1500, 5, 0.5, occupied_field="lives", tail=0.1, horizon=1
    )
    (row,) = found.scenarios.to_dict("records")
    p = far(middle[middle > 0], row["alpha"], row["gamma"], row["tail"])
    assert p.sum() == pytest.approx(0.5, rel=1e-3)
    assert np.average(middle[middle > 0], weights=p) == pytest.approx(1500, rel=0.07)
