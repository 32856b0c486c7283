"""Whether the confidence limits hold as often as they say."""

import logging

import numpy as np

import spreadwise
from spreadwise import Effort, Search
from spreadwise.tests.benchmarks.measure import case, report
from support.tiny import Hamlet

SEEDS = 200


@case(("starved",), ("quick",), ("two_replicates",))
def gap_limit(effort):
    """Against the true optimum. A search starved of cascades often has a real gap to cover."""
    logging.disable(logging.WARNING)
    starved = {
        "training_cascades": 5,
        "validation_cascades": 5,
        "test_cascades": 100,
        "replicates": 4,
    }
    two = {**starved, "training_cascades": 30, "replicates": 2}
    counts = {"starved": starved, "two_replicates": two}.get(effort, {})
    search = Search(effort=Effort.QUICK, threads=1, **counts)
    gaps, limits = np.zeros((2, SEEDS))
    for seed in range(SEEDS):
        hamlet = Hamlet.random(seed)
        budget = round(0.45 * hamlet.cost.sum())
        options = {"species": hamlet.species, "search": search, "conserved_field": "conserved"}
        result = spreadwise.select_parcels(*hamlet.frames(), budget, **options)
        gaps[seed] = 100 * (1 - hamlet.value(hamlet.bought(result.plan)) / hamlet.optimum(budget))
        limits[seed] = result.gap_limit
    report("% of plans that are not the best", 100 * np.mean(gaps > 1e-9))
    report("% of true gaps within the limit", 100 * np.mean(gaps <= limits + 1e-9), at_least=92)


@case()
def price_limit():
    """Against the limit from enumerating all plans, with two parcels on offer."""
    logging.disable(logging.WARNING)
    search, rows = Search(effort=Effort.QUICK, threads=1), []
    for seed in range(SEEDS // 2):
        hamlet, offer = Hamlet.random(seed), [1, 2]
        budget, (parcels, territories) = round(0.45 * hamlet.cost.sum()), hamlet.frames()
        options = {"species": hamlet.species, "search": search, "conserved_field": "conserved"}
        found = spreadwise.price_limit(parcels, territories, parcels.iloc[offer], budget, **options)
        true = hamlet.price_limit(offer, budget)
        rows.append([found.price_limit == true, found.price_low <= true, true <= found.price_high])
    exact, low, high = 100 * np.mean(rows, axis=0)
    report("% of limits that are exactly right", exact)
    report("% of true limits at or above the lower limit", low, at_least=92)
    report("% of true limits at or below the upper limit", high, at_least=92)
