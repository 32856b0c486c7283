import numpy as np
import pytest

from spreadwise.processing.engine.certificate import Estimate, certify, mean_excess


def test_the_gap_is_the_excess_over_the_pilot_less_the_lead_over_it():
    plan = np.array([90.0, 110.0, 80.0, 120.0])
    certificate = certify(
        Estimate.of(np.array([6.0, 8.0])), np.array([1.0, 1.0]), 100, plan, plan - 2, 50
    )
    assert certificate.upper_bound == pytest.approx(105)
    assert certificate.gap == pytest.approx(100 * 5 / 105)
    # The noise of the test cascades cancels; t for one degree of freedom is 6.314.
    limit = 5 + 6.314 + 2.996 / 100 * 50
    assert certificate.gap_limit == pytest.approx(100 * limit / (100 + limit), abs=1e-3)


def test_the_limit_covers_a_known_gap_nineteen_times_in_twenty():
    random, covered = np.random.default_rng(1), []
    for _ in range(2000):
        plan, excess = random.normal(95, 30, 200), random.normal(8, 3, 4)
        certificate = certify(
            Estimate.of(excess), excess, 240, plan, plan - random.normal(3, 10, 200), 0
        )
        covered.append(certificate.gap_limit >= 100 * 5 / (plan.mean() + 5))
    assert 0.94 <= np.mean(covered) <= 0.985


def test_one_replicate_proves_no_limit():
    plan = np.array([1.0, 3.0])
    assert (
        certify(Estimate.of(np.array([0.5])), np.array([0.0]), 100, plan, plan, 0).gap_limit == 100
    )


@pytest.mark.parametrize("rarity", [0.01, 0.03, 0.1])
def test_the_limit_covers_a_gain_that_the_replicates_may_all_miss(rarity):
    """The best plan gains 300 in a few futures, and nothing in the others."""
    random, covered = np.random.default_rng(1), []
    for _ in range(1000):
        plan, excess = random.normal(1400, 300, 400), 300 * random.binomial(10, rarity, 4) / 10
        certificate = certify(Estimate.of(excess), 0 * excess, 40, plan, plan, 300)
        covered.append(certificate.gap_limit >= 100 * 300 * rarity / (1400 + 300 * rarity))
    assert np.mean(covered) >= 0.95


def test_a_problem_without_chance_can_be_proven_outright():
    plan = np.full(10, 7.0)
    assert certify(Estimate.of(np.zeros(4)), np.zeros(4), 40, plan, plan, 0).gap_limit == 0


def test_two_replicates_take_their_margin_from_their_cascades():
    """It holds the true mean in 95% of the trials, and is far narrower than that of two figures."""
    random, held, margins = np.random.default_rng(0), [], []
    for _ in range(1000):
        leads = random.normal(3, 10, (2, 60))
        estimate = mean_excess(leads.mean(axis=1), list(leads))
        held.append(estimate.mean + estimate.margin >= 3)
        margins.append((estimate.margin, Estimate.of(leads.mean(axis=1)).margin))
    within, between = np.mean(margins, axis=0)
    assert 0.94 <= np.mean(held) <= 0.99
    assert within < between / 2


def test_two_replicates_that_disagree_widen_the_margin_and_one_gives_none():
    calm = [np.zeros(60), np.zeros(60)]
    assert mean_excess(np.array([1.0, 9.0]), calm).error == 4
    assert mean_excess(np.array([1.0]), calm[:1]).margin == np.inf
