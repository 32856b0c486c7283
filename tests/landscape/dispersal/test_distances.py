import numpy as np
import pytest
from scipy.sparse.csgraph import dijkstra

from spreadwise.processing.engine.model.kernel import Kernel
from spreadwise.processing.landscape.dispersal import cost_paths
from spreadwise.processing.landscape.dispersal.connections import StraightLines, connect
from spreadwise.processing.runtime.monitor import Monitor
from support.exact import kernel_matrix


@pytest.mark.parametrize(
    "kernel",
    [Kernel(3000, 0.1, 0.000769), Kernel(0, 0.9, 0.003), Kernel(2000, 0, 0), Kernel(500, 0.01, 0)],
)
def test_links_follow_the_kernel_and_lose_almost_nothing(kernel):
    xy = np.random.default_rng(1).uniform(0, 40_000, (150, 2))
    links, kept = connect(StraightLines(xy), [kernel], Monitor()).links, np.zeros((150, 150))
    kept[links.tail, links.head] = links.probability
    full = kernel_matrix(xy, kernel.foraging_radius, kernel.alpha, kernel.gamma)
    assert kept[kept > 0] == pytest.approx(full[kept > 0])
    assert (full - kept).sum(axis=1).max() < 1e-5


@pytest.mark.parametrize("seed", range(5))
def test_meeting_half_way_finds_the_paths_of_a_whole_search(seed):
    random, limit = np.random.default_rng(seed), 90
    cost = random.choice([1, 2, 40, np.inf], (230, 210), p=[0.5, 0.2, 0.1, 0.2]).astype(np.float32)
    cost[:, 100:102] = 25
    cells = random.integers(0, 210, (80, 2))
    cost[tuple(cells.T)] = 1
    steps, found = np.tile(np.eye(2), (80, 1, 1)), np.full((80, 80), np.inf)
    margin = np.full(2, limit // 2 + 3)
    for source, others, length in cost_paths.paths_within(
        cost, cells, steps, limit, margin, Monitor()
    ):
        found[source, others] = found[others, source] = length
    nodes = cells @ [210, 1]
    whole = dijkstra(cost_paths._graph(cost, np.eye(2), Monitor()), indices=nodes, limit=limit)[
        :, nodes
    ]
    np.fill_diagonal(whole, np.inf)
    assert np.isfinite(whole).sum() > 200
    assert found == pytest.approx(whole, rel=1e-6)
