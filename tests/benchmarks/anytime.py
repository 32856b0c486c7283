"""How soon a plan comes, and how the search grows with parcels, sources and cores."""

import importlib.util
import logging
import multiprocessing
import os
import pickle
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas
import shapely

import spreadwise
from spreadwise import Effort, Memory, Method, Search, Species
from spreadwise.processing.landscape.synthetic import ORIGIN
from spreadwise.tests.benchmarks.measure import case, gigabytes, report, score, select, timed
from support.frames import edge_table, geoframe, landscape

RELEASE, HERE = "87f4840", Path(__file__).resolve()
#: Nothing was tuned on these.
UNSEEN = [
    (kind, seed, (3, 6, 10)[seed % 3]) for seed in range(11, 16) for kind in ("near", "corridor")
]
BUTTERFLY = {"horizon": 20, "foraging_radius": 0, "alpha": 0.03, "gamma": 0.001, "extinction": 0.45}


def land_and_budget(kind, seed, percent):
    land = landscape(kind, seed=seed)
    return land, land[0]["cost"].sum() * percent / 100


def patches(count, seed=1):
    """Meadows in clusters, each a parcel, none conserved. The budget buys a tenth of them."""
    random, clusters = np.random.default_rng(seed), count // 70
    centres = random.uniform(0, 6_000 * np.sqrt(clusters), (clusters, 2))
    xy = centres[random.integers(0, clusters, count)] + random.normal(0, 1_200, (count, 2))
    xy = np.unique((xy / 20).round() * 20, axis=0) + ORIGIN
    cost = random.lognormal(10, 0.6, len(xy)).round()
    parcels = geoframe(shapely.box(*(xy - 9).T, *(xy + 9).T), cost=cost, conserved=False)
    territories = geoframe(shapely.points(xy), occupied=random.random(len(xy)) < 0.0126)
    return (parcels, territories), cost.sum() / 10


def with_release(land, budget, species, effort, patience=None):
    """The seconds, the result and the gap of the last release; NaN once `patience` runs out."""
    with tempfile.TemporaryDirectory() as folder:
        export = ["git", "-C", HERE.parents[2], "archive", "--prefix=spreadwise/", RELEASE]
        subprocess.run(
            ["tar", "-x", "-C", folder], input=subprocess.check_output(export), check=True
        )
        (file := Path(folder, "search")).write_bytes(
            pickle.dumps((land, budget, species, int(effort)))
        )
        script = [sys.executable, "-W", "ignore", HERE.with_name("release_run.py"), file]
        try:
            subprocess.run(
                script, env={**os.environ, "PYTHONPATH": folder}, check=True, timeout=patience
            )
        except subprocess.TimeoutExpired:
            print(f"  The release was stopped after {patience:.0f} s.")
            return patience, np.nan, np.nan
        return pickle.loads(file.read_bytes())


def report_spread(what, values, **target):
    report(f"{what}, median", np.median(values))
    report(f"{what}, worst", min(values) if "at_least" in target else max(values), **target)


@case()
def what_if():
    """At quick effort, and then with a fifth more money. A first plan is set against its last."""
    logging.disable(logging.WARNING)
    rows = []
    for chosen in UNSEEN:
        (land, budget), memory, row = land_and_budget(*chosen), Memory(), []
        for money in (budget, 1.2 * budget):
            updates = []
            final, seconds = select(
                land, money, effort=Effort.QUICK, memory=memory, watch=updates.append
            )
            first = land[0].iloc[np.array(updates[0].parcels) - 1]
            row += [
                updates[0].seconds,
                100 * score(land, first, 300) / score(land, final.plan, 300),
                seconds,
            ]
        print(" ", *chosen, np.round(row, 1))
        rows.append(row)
    for name, limit, columns in zip(
        ("first search", "what-if"), (5, 2), np.reshape(np.transpose(rows), (2, 3, -1))
    ):
        report_spread(f"{name}: seconds to a plan", columns[0], at_most=limit)
        report_spread(f"{name}: % of the last plan", columns[1], at_least=98)
        report_spread(f"{name}: seconds in all", columns[2])


@case((4,), (10,))
def versus_release(count):
    """Standard effort on all ten landscapes. The release runs on the first `count` of them."""
    logging.disable(logging.WARNING)
    rows, rivals = [], []
    for chosen in UNSEEN:
        (land, budget), updates = land_and_budget(*chosen), []
        now, seconds = select(land, budget, watch=updates.append)
        first = land[0].iloc[np.array(updates[0].parcels) - 1]
        share = 100 * score(land, first, 300) / score(land, now.plan, 300)
        rows.append([updates[0].seconds, share, seconds, now.gap, now.gap_limit])
        print(" ", *chosen, np.round([*rows[-1], now.expected], 2))
        if len(rivals) < count:
            before = with_release(land, budget, {}, Effort.STANDARD)
            rivals.append(
                [before[0] / seconds, 100 * now.expected / before[1], now.gap - before[2]]
            )
            print("    the release:", np.round(before, 2))
    first_seconds, first_shares, seconds, gaps, limits = np.transpose(rows)
    report_spread("seconds to a first plan", first_seconds, at_most=5)
    report_spread("its % of the last plan", first_shares, at_least=98)
    report_spread("seconds in all", seconds)
    report_spread("gap, %", gaps, at_most=5)
    report_spread("its 95% limit, %", limits)
    speeds, shares, wider = np.transpose(rivals)
    report_spread("times as fast as the release", speeds, at_least=2)
    report_spread("% of its result", shares, at_least=99.5)
    report_spread("gap less its gap, in points", wider, at_most=0)


@case()
def many_parcels_unseen():
    logging.disable(logging.WARNING)
    options = {"species": Species(**BUTTERFLY), "search": Search(effort=Effort.QUICK)}
    rows = []
    for seed in range(11, 21):
        land, budget = patches(4_292, seed)
        result, seconds = timed(spreadwise.select_parcels, *land, budget, **options)
        rows.append([seconds, result.gap, result.gap_limit])
        print(" ", seed, np.round([*rows[-1], result.expected], 1))
    for what, values, most in zip(
        ("seconds", "gap, %", "limit, %"), np.transpose(rows), (None, 8, None)
    ):
        report_spread(what, values, at_most=most)


@case((4_292,), (50_000,))
def many_parcels(count):
    logging.disable(logging.WARNING)
    land, budget = patches(count)
    # With the longer flights, so many patches would pass the limit on links.
    species = BUTTERFLY if count < 5_000 else {**BUTTERFLY, "alpha": 0.08, "gamma": 0.002}
    options = {"species": Species(**species), "search": Search(effort=Effort.QUICK)}
    result, seconds = timed(spreadwise.select_parcels, *land, budget, **options)
    report("seconds", seconds, at_most=600)
    report("GB", gigabytes(), at_most=8)
    report("territories", result.expected)
    report("gap, %", result.gap, at_most=8 if count < 5_000 else None)
    report("its 95% limit, %", result.gap_limit)
    if count < 5_000:
        before = with_release(land, budget, BUTTERFLY, Effort.QUICK, patience=5 * seconds)
        report("times as fast as the release", before[0] / seconds, at_least=4)
        report("the release's territories", before[1])
        report("the release's gap, %", before[2])


@case()
def large_standard():
    land, budget = landscape("near", scale=10), 3_980_000_000
    result, seconds = select(land, budget)
    report("seconds", seconds, at_most=300)
    report("GB", gigabytes(), at_most=4)
    report("% of the budget that is spent", 100 * result.cost / budget)
    report("gap, %", result.gap)
    report("its 95% limit, %", result.gap_limit, at_most=2)
    rival = select(land, budget, method=Method.GREEDY_PER_COST)[0]
    options = {"conserved_field": "conserved", "species": Species(seed=987), "test_cascades": 400}
    lead = spreadwise.compare_plans(*land, result.plan, rival.plan, **options)
    report("territories", result.expected)
    report("territories more than greedy's", lead.difference, at_least=2 * lead.difference_error)


@case(("quick",), ("standard",))
def sources(effort):
    """15,000 nodes and 32,000 edges that gather at hubs, each with 1 / in-degree."""
    random, ids = np.random.default_rng(1), np.arange(15_000)
    one, other = (
        random.integers(0, len(ids), 16_000),
        (len(ids) * random.random(16_000) ** 2).astype(int),
    )
    edges = edge_table({"from_id": [*one, *other], "to_id": [*other, *one], "probability": 1.0})
    edges = edges.query("from_id != to_id").drop_duplicates()
    edges["probability"] = 1 / edges.groupby("to_id")["to_id"].transform("size")
    actions = pandas.DataFrame({"action_id": ids, "cost": 1, "node_id": ids, "kind": "source"})
    options = {
        "nodes": pandas.DataFrame({"node_id": ids}),
        "search": Search(effort=Effort[effort.upper()]),
    }
    result, seconds = timed(spreadwise.optimize_network, edges, actions, 50, **options)
    report("seconds, with reading the tables and testing", seconds)
    report("nodes reached", result.expected)
    report("gap, %", result.gap, at_most=2)
    report("its 95% limit, %", result.gap_limit)
    if importlib.util.find_spec("pynetim") is None:
        print("  Install pynetim to compare with its IMM.")
        return
    from pynetim import IMGraph, IMMAlgorithm

    def imm():
        pairs = list(zip(edges["from_id"].tolist(), edges["to_id"].tolist()))
        graph = IMGraph(pairs, weights=edges["probability"].tolist())
        return IMMAlgorithm(graph, model="IC", epsilon=0.1).run(k=50)

    report("seconds for IMM, with an epsilon of 0.1", rival := timed(imm)[1])
    report("in times those", seconds / rival, at_most=10)


@case()
def cores():
    """One search at standard effort. Amdahl's law gives the share that stays serial."""
    from distributed import LocalCluster

    logging.disable(logging.WARNING)
    (land, budget), count = land_and_budget(*UNSEEN[0]), os.cpu_count()

    def seconds(**search):
        return select(land, budget, **search)[1]

    report("seconds on one thread", alone := seconds(threads=1))
    times = {"threads with a helper": seconds(threads=count)}
    # A memory keeps the replicates in this program. This one has no room to keep anything.
    times["threads alone"] = seconds(threads=count, memory=Memory(0))
    with ProcessPoolExecutor(count, multiprocessing.get_context("fork")) as executor:
        executor.submit(time.sleep, 0).result()
        times["processes"] = seconds(threads=count, executor=executor)
    with LocalCluster(n_workers=count, threads_per_worker=1, dashboard_address=None) as cluster:
        times["Dask workers"] = seconds(threads=count, scheduler=cluster.scheduler_address)
    for name, own in times.items():
        report(f"times as fast on {count} {name}", alone / own)
        report("the serial share, %", 100 * (count * own / alone - 1) / (count - 1))
