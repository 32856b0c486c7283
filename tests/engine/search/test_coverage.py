"""Buying sources alone, on reverse reachable sets."""

from dataclasses import replace

import numpy as np
import pandas
import pytest

import spreadwise
from spreadwise import Effort, Search
from spreadwise.processing.engine.cascades.sample import Sample
from spreadwise.processing.engine.cascades.streams import Purpose, cascade_keys
from spreadwise.processing.engine.search import coverage
from spreadwise.processing.runtime.monitor import Monitor
from support.exact import all_plans
from support.frames import edge_table
from support.tiny import random_network


def sampled(seed, count):
    network, budget = random_network(seed, cyclic=True, sources_only=True)
    keys = cascade_keys(seed, Purpose.PILOT, count)
    return network, budget, network.reverse_sets(Monitor()).draw(keys, Monitor())


@pytest.mark.parametrize("seed", range(5))
def test_reverse_sets_give_each_plan_the_value_of_forward_cascades(seed):
    network, budget, sets = sampled(seed, 60_000)
    plans, keys = np.array(list(all_plans(7))), cascade_keys(seed, Purpose.TEST, 6_000)
    forward = Sample.draw(network, keys, ~budget.nothing(), Monitor()).values(plans)
    assert list(map(sets.value, plans)) == pytest.approx(forward, abs=0.02 * forward.max())


@pytest.mark.parametrize("seed", range(25))
def test_the_bound_holds_for_every_plan_and_from_any_start(seed):
    _, budget, sets = sampled(seed, 300)
    best = max(sets.value(plan) for plan in all_plans(7) if budget.allows(plan))
    plan = coverage.greedy(sets, budget, Monitor())
    assert budget.allows(plan)
    assert sets.value(plan) >= 0.8 * best
    assert best - 1e-9 <= coverage.bound(sets, budget, plan, Monitor()) <= 1.25 * best
    assert coverage.bound(sets, budget, budget.nothing(), Monitor()) >= best - 1e-9


def test_a_network_with_nodes_or_edges_for_sale_has_no_reverse_sets():
    assert random_network(0, cyclic=True)[0].reverse_sets(Monitor()) is None


def test_among_many_sources_the_best_are_bought_on_any_number_of_threads():
    """Hub h has h leaves, each reached in half the futures. Its twin reaches the same leaves."""
    leaves = [(hub, f"{hub}/{leaf}") for hub in range(1, 41) for leaf in range(hub)]
    rows = [(f"hub {hub}", leaf, 0.5) for hub, leaf in leaves]
    rows += [(f"twin {hub}", f"hub {hub}", 0.9) for hub in range(1, 41)]
    nodes = list(dict.fromkeys(node for row in rows for node in row[:2]))
    actions = pandas.DataFrame({"action_id": nodes, "node_id": nodes, "cost": 1, "kind": "source"})
    search = Search(effort=Effort.QUICK)
    one, two = (
        spreadwise.optimize_network(
            edge_table(rows), actions, 10, search=replace(search, threads=count)
        )
        for count in (1, 2)
    )
    assert (list(one.plan["action_id"]), one.gap_limit) == (
        list(two.plan["action_id"]),
        two.gap_limit,
    )
    hubs = {int(name.split()[1]): name.startswith("twin") for name in one.plan["action_id"]}
    value = sum(1 + 0.9 * (1 + hub / 2) if twin else 1 + hub / 2 for hub, twin in hubs.items())
    best = sum(1 + hub / 2 for hub in range(31, 41))
    assert len(hubs) == 10
    assert 100 * (1 - value / best) <= one.gap_limit < 1
    assert abs(one.expected - value) < 4 * one.expected_error
