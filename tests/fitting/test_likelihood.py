"""The likelihood of the full model, against the exact hidden chain and against all pairs."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist
from scipy.special import logsumexp

from spreadwise.processing.engine.model.kernel import Kernel
from spreadwise.processing.fitting.full_model import likelihood
from spreadwise.processing.fitting.full_model.parameters import COUNT, YEAR_TERMS, Space
from spreadwise.processing.fitting.full_model.posterior import Posterior, loading
from spreadwise.processing.fitting.full_model.sources import Sources
from spreadwise.processing.fitting.sizes import Sizes
from spreadwise.processing.fitting.terms import Terms
from spreadwise.processing.fitting.transitions import Transitions
from spreadwise.processing.runtime.monitor import Monitor
from support.exact import far
from support.hidden_chain import SPECIES, Chain, point_of

WITH_RADIUS = replace(SPECIES, foraging_radius=900)


@pytest.mark.parametrize("species", [SPECIES, WITH_RADIUS])
def test_it_is_exact_if_nothing_is_hidden(species):
    for seed in range(5):
        chain = Chain.simulated(seed, species, 1, sites=8, skipped=0)
        assert chain.approximate(species, 1) == pytest.approx(chain.exact(species, 1), abs=1e-5)


def test_it_is_exact_for_sites_that_do_not_colonize():
    species = replace(SPECIES, alpha=1e-12, extinction=0.1)
    chain = Chain.simulated(0, species, 0.4)
    assert chain.approximate(species, 0.4) == pytest.approx(chain.exact(species, 0.4), abs=1e-6)


@pytest.mark.parametrize("species", [SPECIES, WITH_RADIUS])
@pytest.mark.parametrize("detection", [0.3, 0.8])
def test_with_misses_and_gaps_it_is_near_the_exact_chain(species, detection):
    chains = [Chain.simulated(seed, species, detection) for seed in range(20)]
    exact = np.array([chain.exact(species, detection) for chain in chains])
    near = np.array([chain.approximate(species, detection) for chain in chains])
    assert np.abs(near - exact).sum() < 0.015 * -exact.sum()


def test_with_a_hidden_quality_it_is_near_the_exact_chain():
    chains = [Chain.simulated(seed, SPECIES, 0.6, sites=3, site_sd=1) for seed in range(4)]
    errors = [
        c.approximate(SPECIES, 0.6, 1) - c.exact_with_quality(SPECIES, 0.6, 1) for c in chains
    ]
    assert np.abs(errors).max() < 0.3


def test_a_hidden_quality_of_lone_sites_is_integrated_out():
    species = replace(SPECIES, alpha=1e-12, extinction=0.1, size_extinction=1)
    chain = Chain.simulated(3, species, 0.6, sites=3, years=20, site_sd=1)
    exact = chain.exact_with_quality(species, 0.6, 1)
    assert chain.approximate(species, 0.6, 1) == pytest.approx(exact, abs=0.02)
    assert abs(chain.exact(species, 0.6) - exact) > 0.1


def posterior_of(chain, terms, point, radius=0):
    seen = np.where(chain.visits, chain.finds > 0, np.nan).T
    transitions = Transitions.among(chain.xy, radius, seen, np.nan_to_num(seen), Monitor())
    own = replace(chain.likelihood(radius, terms.sites_vary), surroundings=chain.xy[:, 0] / 2000)
    return Posterior.around(own, Space(terms, transitions), point)


@pytest.mark.parametrize(("radius", "kept"), [(0, 10_000), (300, 0)])
def test_the_slopes_are_those_of_the_height(radius, kept, monkeypatch):
    monkeypatch.setattr(likelihood, "_MOST_KEPT", kept)
    species = replace(SPECIES, foraging_radius=radius, alpha=0.05)
    chain, point = Chain.simulated(1, species, 0.5, sites=30, years=6), point_of(species, 0.5, 0.8)
    point[YEAR_TERMS] = 0.5, 0.7, -0.4
    terms = Terms(Sizes.of(np.exp(chain.log_size)), True, True, True, detection=None)
    posterior, point = posterior_of(chain, terms, point, radius)
    point += np.random.default_rng(0).normal(0, 0.03, len(point))
    height, slopes = posterior.with_slopes(point)
    steps = 1e-5 * np.eye(len(point))
    expected = [(posterior.at(point + step) - posterior.at(point - step)) / 2e-5 for step in steps]
    assert height == pytest.approx(posterior.at(point))
    assert slopes == pytest.approx(expected, rel=1e-3, abs=1e-3)


def test_the_luck_of_the_years_is_integrated_out():
    """Against a fine grid, for one pair of years."""
    species = replace(SPECIES, alpha=0.03)
    chain, point = Chain.simulated(2, species, 0.7, sites=60, years=2), point_of(species, 0.7)
    point[YEAR_TERMS] = 0.5, 0.7, -0.4
    posterior, full = posterior_of(chain, Terms(years_vary=True, detection=0.7), point)
    for _ in range(3):
        full[COUNT:] = 0
        posterior, full = posterior.renewed(full)
    height = replace(posterior, prior=lambda points: np.zeros(len(points))).at(full)

    grid = np.reshape(np.meshgrid(*[np.linspace(-4, 4, 21)] * 2), (2, -1))
    each = [
        posterior.likelihood.follow(point, luck[:, None]).log_likelihood
        for luck in (loading(point) @ grid).T
    ]
    weight = -(grid**2).sum(axis=0) / 2
    assert height == pytest.approx(logsumexp(each + weight) - logsumexp(weight), abs=0.05)


@pytest.mark.parametrize(("sites", "error"), [(300, 1e-9), (1500, 0.05)])
@pytest.mark.parametrize(("radius", "tail"), [(0, 0), (0, 0.3), (6000, 0)])
def test_links_between_groups_stand_for_those_between_all_pairs(sites, error, radius, tail):
    random = np.random.default_rng(0)
    xy, occupied = random.uniform(0, 900 * sites**0.5, (sites, 2)), random.random(sites) < 0.3
    distance = cdist(xy, xy) + np.diag(np.full(sites, np.inf))
    share = 1 / np.maximum((distance <= radius).sum(axis=1, keepdims=True), 1)
    p = np.where(distance <= radius, share, far(distance, 0.1, 0.0012, tail))
    sources = Sources(xy, radius)
    hazards = sources.hazards(Kernel(radius, 0.1, 0.0012, tail))
    strongest = (hazards.strongest * occupied[sources.strongest]).sum(axis=0)
    ratio = (hazards.arriving(occupied * 1.0) + strongest) / (occupied @ -np.log1p(-p))
    assert np.sqrt(np.mean((ratio - 1) ** 2)) < error
    assert abs(ratio.mean() - 1) < error / 5
