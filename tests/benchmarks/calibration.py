"""Whether the confidence limits hold as often as they say."""

import logging
from contextlib import suppress
from dataclasses import replace

import numpy as np

import spreadwise
from spreadwise import Effort, InputError, Search
from spreadwise.tests.benchmarks.measure import case, report
from support.surveys import FULLER, TRUTH, covered, fit, simulated_surveys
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


@case((0,), (20,))
def fit_intervals(percent_skipped):
    hits = []
    for seed in range(SEEDS):
        territories, table = simulated_surveys(seed)
        table.loc[
            np.random.default_rng([seed, 1]).random(len(table)) < percent_skipped / 100, "presence"
        ] = None
        hits.append(covered(fit(territories, table)))
    for name, share in zip(("alpha", "gamma", "extinction"), np.mean(hits, axis=0)):
        report(f"% of 95% intervals that hold the true {name}", 100 * share, at_least=90)


@case(("small",), ("few_events",))
def fit_intervals_poor(kind):
    """30 sites over 3 years. With few events, a survey may see no extinction or colonization."""
    truth = TRUTH if kind == "small" else replace(TRUTH, alpha=0.015, extinction=0.04)
    true, hits, spans = [truth.alpha, truth.gamma, truth.extinction], [], []
    for seed in range(SEEDS):
        with suppress(InputError):  # nothing was occupied
            result = fit(*simulated_surveys(seed, 30, 3, truth), scenarios=True)
            low, high = np.percentile(result.draws.values, [2.5, 97.5], axis=0)
            hits.append(covered(result, truth))
            spans.append((low <= true) & (true <= high))
    for what, held in (("95% intervals", hits), ("middle 95% of scenarios", spans)):
        for name, share in zip(("alpha", "gamma", "extinction"), np.mean(held, axis=0)):
            report(f"% of {what} that hold {name}", 100 * share, at_least=90)


@case((300, 15), (100, 6))
def fit_fuller(sites, years):
    """Sizes and years matter. The fit either allows for that, or is the plain one."""
    hits, right, wrong = [], [], []
    for seed in range(100):
        surveys = simulated_surveys(seed, sites, years, FULLER)
        result = fit(*surveys, size="size", years_vary=True)
        hits.append(covered(result, FULLER))
        right.append(result.verdict.word)
        wrong.append(fit(*surveys).verdict.word)
    for name, share in zip(result.estimates.by_name, np.mean(hits, axis=0)):
        report(f"% of intervals that hold {name}", 100 * share, at_least=90)
    report("% of fuller fits called poor", right.count("poor"), at_most=10)
    report("% of fuller fits called doubtful", right.count("doubtful"))
    report("% of plain fits called poor", wrong.count("poor"), at_least=90 if years > 9 else None)


@case()
def fit_needless():
    """The plain model is the true one."""
    kept, plain = [], []
    for seed in range(100):
        surveys = simulated_surveys(seed, 200, 10)
        terms = fit(*surveys, size="size", years_vary=True).estimates.terms
        kept.append([one.value != 0 for one in terms.values()])
        plain.append(fit(*surveys).verdict.word)
    report("% of needless terms that are kept", 100 * np.mean(kept), at_most=6)
    report("% of plain fits called poor", plain.count("poor"), at_most=10)
    report("% of plain fits called doubtful", plain.count("doubtful"))
