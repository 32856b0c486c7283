"""The fit: its speed, whether its intervals hold, and how it forecasts real surveys."""

import logging
import resource
from contextlib import suppress
from dataclasses import replace

import numpy as np

import spreadwise
from spreadwise import InputError
from spreadwise.tests.benchmarks.data_steps import in_qgis
from spreadwise.tests.benchmarks.measure import case, report, timed
from support import real_surveys
from support.files import DATA
from support.forecasts import forecast
from support.hidden_chain import SPECIES, Chain
from support.surveys import FULLER, TRUTH, covered, fit, simulated_surveys, visited

SEEDS = 200
SWITCHES = dict.fromkeys(["years_vary", "sites_vary", "tail_varies", "missed_detections"], True)
EVERYTHING, SITE_SD = replace(FULLER, tail=0.1), 0.7


@case(("plain",), ("everything",))
def fit_size(model):
    """5,000 sites over 20 years, a tenth unsurveyed, with the scenarios, sites and report."""
    full = model == "everything"
    truth, site_sd = (EVERYTHING, SITE_SD) if full else (TRUTH, 0)
    territories, table = simulated_surveys(1, 5_000, 20, truth, 900, site_sd)
    table = table.sample(frac=0.9, random_state=1)
    with in_qgis() as (run, folder):
        territories.to_file(folder / "sites.gpkg")
        (visited(table, 0.5) if full else table).to_csv(folder / "surveys.csv", index=False)
        inputs = {"TERRITORIES": folder / "sites.gpkg", "SURVEYS": folder / "surveys.csv"}
        if full:
            inputs.update({name.upper(): True for name in SWITCHES}, SIZE_FIELD="size")
        files = {"SCENARIOS": "draws.csv", "SITES": "fitted.gpkg", "REPORT": "fit.html"}
        outputs = {name: folder / file for name, file in files.items()}
        seconds = timed(run, "fit_model", **inputs, FORAGING_RADIUS=0, **outputs)[1]
        report("seconds", seconds, at_most=120 if full else 60)
        # A fit has no helpers, so this program is all.
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
        report("gigabytes, with those that made the surveys", peak, at_most=2)


@case(
    *[("alone", p) for p in (30, 50, 80)], ("needless", 30), ("everything", 30), ("everything", 80)
)
def fit_detection(terms, percent):
    """200 sites over 12 years, with three visits. The other terms are off, idle or at work."""
    truth, site_sd = (EVERYTHING, SITE_SD) if terms == "everything" else (TRUTH, 0)
    asked = {"missed_detections": True} if terms == "alone" else SWITCHES
    true, results = {**vars(truth), "detection": percent / 100, "site_sd": site_sd}, []
    for seed in range(100):
        territories, table = simulated_surveys(seed, 200, 12, truth, site_sd=site_sd)
        visits = visited(table, percent / 100, seed=seed)
        results.append(fit(territories, visits, size="size" if site_sd else None, **asked))

    extinction = np.median([one.species.extinction for one in results]) / truth.extinction
    halving = np.median([one.species.kernel.halving_distance for one in results])
    for name, ratio in (
        ("extinction", extinction),
        ("distance", halving / truth.kernel.halving_distance),
    ):
        report(f"% by which the median {name} is off", 100 * abs(ratio - 1), at_most=15)
    for name in results[0].estimates.by_name:
        value, low, high, _ = np.transpose([one.estimates.by_name[name] for one in results])
        held = np.mean((low <= true[name]) & (true[name] <= high))
        report(f"% of intervals that hold {name}", 100 * held, at_least=90)
        if name.endswith(("_sd", "tail")) or "_sd_" in name:
            report(f"  its median estimate, for a true {true[name]:g}", np.median(value))
    verdicts = [one.verdict.word for one in results]
    report("% of fits called poor", verdicts.count("poor"), at_most=10)
    report("% of fits called doubtful", verdicts.count("doubtful"))


@case((30,), (50,), (80,))
def fit_exact_chain(percent):
    """The error of the likelihood: 6 sites over 12 years, one to three visits, a fifth skipped."""
    chance = percent / 100
    chains = [Chain.simulated(seed, SPECIES, chance) for seed in range(100)]
    exact = np.array([chain.exact(SPECIES, chance) for chain in chains])
    error = np.abs([chain.approximate(SPECIES, chance) for chain in chains] - exact)
    report("mean log-likelihood", exact.mean())
    report("mean error", error.mean())
    report("median error", np.median(error))
    report("largest error", error.max())


@case(("bog_frog", 2019), ("bodie", 2006))
def fit_real(name, unseen):
    """Each way of fitting all years. Then a plan's forecast of the years from `unseen` on."""
    logging.disable(logging.WARNING)
    sites, table, options = getattr(real_surveys, name)(DATA)
    fields = options["fields"]
    if name == "bodie":
        table = table.melt("site", var_name="year", value_name="presence").astype({"year": int})
        ways = {"plain": {}, "sizes and years": {"size": "size", "years_vary": True}}
        ways["everything"] = {"size": "size", **SWITCHES, "missed_detections": False}
    else:
        table = table.set_axis(["site", "year", "presence"], axis=1)
        sites = sites.rename(columns={fields.site: "site"})
        ways = {"plain": {}, "misses": {"missed_detections": True}, "everything": SWITCHES}
    table = table.dropna()
    later = (
        table[table["year"] >= unseen].groupby(["site", "year"])["presence"].agg(["max", "size"])
    )
    for way, asked in ways.items():
        whole = fit(sites, table, **asked)
        print(f"  {way}: {whole.verdict.word}")
        for term in ("extinction", "tail"):
            report(term, getattr(whole.species, term))
        report("halving distance", whole.species.kernel.halving_distance)
        report("detection", whole.numbers()["DETECTION"] or np.nan)
        report("1,000 times the held-out log loss", 1000 * whole.held_out.model)
        for check in whole.verdict.checks:
            report(check.name, check.observed)

        asked = {"size_field" if key == "size" else key: value for key, value in asked.items()}
        early = table[table["year"] < unseen]
        found = spreadwise.fit_model(
            sites, early, foraging_radius=0, territory_id_field="site", **asked
        )
        site, year = (later.index.get_level_values(level) for level in (0, 1))
        chance = forecast(found, year.max() - early["year"].max())
        chance = chance.to_numpy()[chance.index.get_indexer(site), year - early["year"].max() - 1]
        detection = found.detection if asked.get("missed_detections") else 1
        both = later.assign(
            seen=later["max"] > 0, said=chance * (1 - (1 - detection) ** later["size"])
        )
        by_site = both.groupby("site")[["seen", "said"]].mean()
        report("forecast: correlation by site", by_site["seen"].corr(by_site["said"]))
        report("forecast: finds, in % of those seen", 100 * both["said"].sum() / both["seen"].sum())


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
def fit_plain_verdict():
    """The plain model is the true one."""
    verdicts = [fit(*simulated_surveys(seed, 200, 10)).verdict.word for seed in range(100)]
    report("% of plain fits called poor", verdicts.count("poor"), at_most=10)
    report("% of plain fits called doubtful", verdicts.count("doubtful"))
