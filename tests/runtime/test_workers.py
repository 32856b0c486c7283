"""One seed gives one answer, whoever does the work."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

import pytest
from distributed import LocalCluster

import spreadwise
from spreadwise import Effort, Search, Species, SpreadwiseError
from support.frames import landscape

LAND = landscape("corridor", 0.2, 4)
SEARCH = Search(effort=Effort.QUICK, threads=1)


def answer(horizon=40, **changes):
    options = {"species": Species(horizon), "search": replace(SEARCH, **changes)}
    return spreadwise.select_parcels(*LAND, 60e6, conserved_field="conserved", **options)


def essence(result):
    return list(result.plan["parcel_id"]), result.expected, result.upper_bound, result.gap_limit


@pytest.fixture(scope="module")
def alone():
    return essence(answer())


def test_threads(alone):
    assert essence(answer(threads=3)) == alone


def test_any_executor(alone):
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert essence(answer(executor=pool)) == alone


def test_a_dask_cluster(alone):
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(n_workers=2, **options) as cluster:
        assert essence(answer(scheduler=cluster.scheduler_address)) == alone
        assert cluster.scheduler.n_tasks == 4


def test_an_address_that_is_no_scheduler_is_refused():
    with pytest.raises(SpreadwiseError, match="No Dask scheduler answers"):
        answer(scheduler="nonsense://")


def test_a_time_limit_leaves_a_plan_and_a_valid_bound_and_says_so():
    hurried, best = answer(effort=Effort.THOROUGH, time_limit=0.2), answer()
    assert any("cut short" in warning for warning in hurried.warnings)
    assert not any("cut short" in warning for warning in best.warnings)
    assert hurried.cost <= 60e6
    assert hurried.expected > 1.1 * hurried.baseline
    assert hurried.upper_bound >= best.expected - 4 * hurried.expected_error
