import pandas
import pytest

from spreadwise import Effort, InputError, Method, Search, optimize_network
from support.frames import edge_table

EVERY_METHOD = pytest.mark.parametrize("method", list(Method))


def solve(edges, actions, nodes, budget, method=Method.SAA):
    return optimize_network(
        edges if isinstance(edges, pandas.DataFrame) else edge_table(edges),
        pandas.DataFrame(actions, columns=["action_id", "cost", "node_id", "kind"]),
        budget,
        nodes=pandas.DataFrame(nodes, columns=["node_id", "reward", "source"]),
        search=Search(method, Effort.QUICK, replicates=2),
    )


@EVERY_METHOD
def test_figure_2_of_the_paper(method):
    c = 50
    edges = [("s", "a", 1), ("s", "b", 1), ("s", "gate", 1), ("gate", "prize", 1)]
    actions = [(f"a{i}", 1, node, "node") for i, node in enumerate(["a", "b", "gate", "prize"], 1)]
    nodes = [("s", 0, 1), ("a", 2, 0), ("b", 2, 0), ("gate", 1, 0), ("prize", c, 0)]
    result, proven = solve(edges, actions, nodes, 2, method), method in (Method.SAA, Method.MIP)
    assert result.expected == (c + 1 if proven else 4)
    assert list(result.plan["action_id"]) == (["a3", "a4"] if proven else ["a1", "a2"])
    assert result.gap == (pytest.approx(0, abs=1e-6) if proven else None)


@EVERY_METHOD
def test_a_cycle_never_feeds_itself(method):
    edges = [("s", "door", 1), ("door", "x", 1), ("x", "y", 1), ("y", "x", 1), ("s", "crumb", 1)]
    actions = [(node, 1, node, "node") for node in ("x", "y", "crumb")] + [
        ("door", 2, "door", "node")
    ]
    nodes = [("s", 0, 1), ("door", 0, 0), ("x", 100, 0), ("y", 100, 0)]
    result = solve(edges, actions, nodes, 2, method)
    assert (list(result.plan["action_id"]), result.expected) == (["crumb"], 1)
    assert result.upper_bound in (None, pytest.approx(1))


@EVERY_METHOD
def test_bought_edges_and_sources_and_overlapping_actions(method):
    edges = edge_table([(1, 2, 0.5), (2, 3, 1), (4, 5, 1)]).assign(action_id=["bridge", None, None])
    actions = [
        ("bridge", 1, None, None),
        ("release", 2, 4, "source"),
        ("release", 2, 5, "node"),
        ("spare", 1, 5, "node"),
    ]
    result = solve(edges, actions, [(1, 1, 1)], 4, method)
    assert (list(result.plan["action_id"]), result.cost, result.baseline) == (
        ["bridge", "release"],
        3,
        1,
    )
    assert result.expected == pytest.approx(4, abs=4 * result.expected_error)


def test_all_faults_of_the_tables_are_named_at_once():
    actions = [("a", 1, 2, "node"), ("a", 2, 9, "node"), ("b", None, 2, "sink")]
    with pytest.raises(InputError) as refusal:
        solve([(1, 2, 1.5)], actions, [(1, 1, 1)], 1)
    for fault in (
        "outside 0 to 1",
        "different costs",
        "not in the edges",
        "is empty",
        "unknown kinds",
    ):
        assert fault in str(refusal.value)


def test_a_network_without_a_source_is_refused():
    with pytest.raises(InputError, match="no source"):
        solve([(1, 2, 1)], [("a", 1, 2, "node")], [], 1)
