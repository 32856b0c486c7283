import numpy as np
import pytest

from spreadwise.processing.engine.budget import Budget
from spreadwise.processing.engine.cascades import streams
from spreadwise.processing.engine.cascades.links import Links, LinkSampler, survives_thinning
from spreadwise.processing.engine.cascades.streams import Purpose, cascade_keys
from spreadwise.processing.runtime.monitor import Monitor

RUNS = 100_000
CHANCES = np.array([1e-4, 0.003, 0.05, 0.2, 0.49, 0.5, 0.9, 1.0])


def fire():
    heads = np.arange(len(CHANCES)) + 1
    sampler = LinkSampler(Links.between(len(heads) + 1, 0 * heads, heads, CHANCES), Monitor())
    return sampler.fire(np.zeros(RUNS, int), streams.draw(cascade_keys(1, Purpose.TEST, RUNS)))


def table(run, head):
    fired = np.zeros((RUNS, len(CHANCES)), bool)
    fired[run, head - 1] = True
    return fired


def assert_rates(rates, chances):
    assert (np.abs(rates - chances) <= 4 * np.sqrt(chances * (1 - chances) / RUNS)).all()


def test_links_fire_independently_at_their_own_rates():
    fired = table(*fire()[:2])
    assert_rates(fired.mean(axis=0), CHANCES)
    assert_rates((fired[:, 1:] & fired[:, :-1]).mean(axis=0), CHANCES[1:] * CHANCES[:-1])


def test_thinned_links_fire_at_the_lower_rates():
    run, head, bits = fire()
    kept = survives_thinning(CHANCES[head - 1], 0.6 * CHANCES[head - 1], bits)
    assert_rates(table(run[kept], head[kept]).mean(axis=0), 0.6 * CHANCES)


def test_no_two_purposes_or_replicates_share_a_cascade():
    keys = [cascade_keys(1, purpose, 500, index) for purpose in Purpose for index in range(3)]
    assert len(np.unique(keys)) == np.size(keys)


@pytest.mark.parametrize(
    ("costs", "limit", "allowed"),
    [([0.1, 0.2], 0.3, True), ([1e12, 1e-3], 1e12, False), ([0, 0], 0, True)],
)
def test_a_budget_is_kept_to_the_last_decimal(costs, limit, allowed):
    budget = Budget.of(costs, limit)
    assert budget.allows(np.array([True, True])) == allowed
    assert budget.affordable(np.array([True, False]))[1] == allowed
