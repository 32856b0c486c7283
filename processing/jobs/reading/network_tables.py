"""Reading the paper's general problem from tables of edges, actions and nodes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...engine.arrays import Floats, Ints
from ...engine.model.network import Edges, Network
from ...runtime.monitor import Monitor
from ...tables.flags import read_flags
from ...tables.identifiers import NOWHERE, look_up, read_ids, read_keys, warn_of_near_misses
from ...tables.numbers import read_numbers, read_quantities
from ...tables.problems import InputProblems
from ...tables.table import Table, is_blank
from ...tables.wording import counted, listing


@dataclass(frozen=True)
class PricedNetwork:
    network: Network
    #: As they stand in the table.
    action_ids: list[Any]
    costs: Floats


def read_network(
    edges: Table, actions: Table, nodes: Table | None, problems: InputProblems, monitor: Monitor
) -> PricedNetwork:
    """Nodes and actions are numbered in order of their IDs, so row order plays no part."""
    edges, actions = edges.headed_by("from_id"), actions.headed_by("action_id")
    _check_table(edges, ("from_id", "to_id", "probability", "action_id"), monitor)
    _check_table(actions, ("action_id", "cost", "node_id", "kind"), monitor)
    if nodes is None:
        nodes = Table("nodes", {"node_id": []}, [])
    else:
        nodes = nodes.headed_by("node_id")
        _check_table(nodes, ("node_id", "reward", "source"), monitor)
    read_ids(nodes, "node_id", problems)
    named = [(edges, "from_id"), (edges, "to_id"), (nodes, "node_id")]
    node_number = _numbering([key for t, name in named for key in read_keys(t, name, problems)])
    tail, head, listed = (
        look_up(t, name, node_number, "the network", problems) for t, name in named
    )

    reward, source = np.ones(len(node_number)), np.zeros(len(node_number), bool)
    if nodes.find("reward") and len(reward):
        reward[listed] = read_quantities(nodes, "reward", problems, default=1)
    if nodes.find("source") and len(reward):
        source[listed] = read_flags(nodes, "source", problems)

    action_number = _numbering(read_keys(actions, "action_id", problems))
    action = look_up(actions, "action_id", action_number, "itself", problems)
    costs = _costs(actions, action, len(action_number), problems)
    added = _targets(actions, action, node_number, problems)
    buyer = np.full(len(edges), NOWHERE)
    if edges.find("action_id"):
        buyer = look_up(
            edges, "action_id", action_number, f"'{actions.name}'", problems, optional=True
        )
    probability = read_quantities(edges, "probability", problems, ceiling=1)
    if not problems and not source.any() and not added["source"]:
        problems.add(
            "The network has no source, so the spread cannot start. Mark a node in the field "
            "source of the nodes, or add an action of the kind source."
        )
    problems.refuse()

    ids = dict(zip(action.tolist(), actions.column("action_id", problems) or ()))
    used = {*buyer.tolist(), *(pair[0] for pairs in added.values() for pair in pairs)}
    warn_of_near_misses(node_number, "the nodes", monitor)
    warn_of_near_misses(action_number, "the actions", monitor)
    in_use = np.concatenate([tail, head, [node for _, node in added["source"]]]).astype(int)
    _warn_of_loose_nodes(nodes, list(node_number), listed, in_use, monitor)
    if idle := [ids[number] for number in ids if number not in used]:
        monitor.warn(
            "idle_actions",
            f"In '{actions.name}', these actions act on no node or edge: {listing(idle)}.",
        )
    order = np.lexsort((buyer, probability, head, tail))
    ordered = Edges(tail[order], head[order], probability[order], buyer[order])
    differs_from_next = np.diff([ordered.tail, ordered.head, ordered.action]).any(axis=0)
    if twins := np.count_nonzero(~differs_from_next):
        monitor.warn(
            "repeated_edges",
            f"'{edges.name}' repeats {counted(twins, 'edge')}. Each row counts as one more chance "
            "to cross that edge.",
        )
    monitor.info(
        f"The network has {counted(len(reward), 'node')}, {counted(len(edges), 'edge')} and "
        f"{counted(len(costs), 'action')}."
    )
    network = Network(reward, source, ordered, len(costs), added["node"], added["source"], monitor)
    return PricedNetwork(network, [ids[number] for number in range(len(costs))], costs)


def _check_table(table: Table, names: Sequence[str], monitor: Monitor) -> None:
    """Warn if it is empty, or has a field that may be a misspelling of one of the `names`."""
    if not len(table):
        monitor.warn("empty_layer", f"'{table.name}' has a header but no rows.")
    known = {table.find(name) for name in (*names, "fid")}
    others = [name for name in table.columns if name not in known]
    missing = [name for name in names if not table.find(name)]
    if others and missing:
        monitor.warn(
            "unused_field",
            f"In '{table.name}', these fields were not used: {listing(others)}. If one of them "
            f"stands for {' or '.join(missing)}, give it that name.",
        )


def _warn_of_loose_nodes(
    nodes: Table, names: list[str | None], listed: Ints, in_use: Ints, monitor: Monitor
) -> None:
    """A mistyped ID makes a node of its own, which is on one side of these two lists only."""
    if len(loose := np.setdiff1d(listed, in_use)):
        monitor.warn(
            "loose_nodes",
            f"In '{nodes.name}', these IDs match no edge: {listing(names[n] for n in loose)}. "
            "Check their spelling.",
        )
    if len(nodes) and len(unlisted := np.setdiff1d(in_use, listed)):
        monitor.warn_if(
            bool(nodes.find("reward")),
            "unlisted_nodes",
            f"'{nodes.name}' does not list {counted(len(unlisted), 'node')} of the edges "
            f"({listing(names[n] for n in unlisted)}). Such a node has a reward of 1 and is not a "
            "source.",
        )


def _numbering(keys: list[str | None]) -> dict[str | None, int]:
    return {key: number for number, key in enumerate(sorted({key for key in keys if key}))}


def _costs(actions: Table, action: Ints, count: int, problems: InputProblems) -> Floats:
    """An action's cost may stand on each of its rows, or on just one."""
    cost, blank = read_numbers(actions, "cost", problems, money=True), actions.blanks("cost")
    costs = np.full(count + 1, np.nan)
    given = np.isfinite(cost)
    costs[action[given]] = cost[given]
    for rows, what, advice in (
        (cost < 0, "has negative costs", "Use 0 or more."),
        (
            given & (costs[action] != cost),
            "gives one action different costs",
            "Give the whole cost of the action on one of its rows, or the same cost on all of "
            "them.",
        ),
        (blank & np.isnan(costs[action]), "is empty for an action", "Give every action a cost."),
    ):
        if rows.any():
            problems.add(actions.complaint("cost", np.flatnonzero(rows), what, advice))
    return costs[:-1]


def _targets(
    actions: Table, action: Ints, node_number: dict[str | None, int], problems: InputProblems
) -> dict[str, list[tuple[int, int]]]:
    """For each kind, the pairs of an action and the node that it acts on."""
    added: dict[str, list[tuple[int, int]]] = {"node": [], "source": []}
    if not actions.find("node_id"):
        return added
    node = look_up(actions, "node_id", node_number, "the edges or nodes", problems, optional=True)
    kinds = actions.optional("kind")
    unknown = []
    for row in np.flatnonzero(node != NOWHERE).tolist():
        kind = "node" if is_blank(kinds[row]) else str(kinds[row]).strip().lower()
        if kind in added:
            added[kind].append((int(action[row]), int(node[row])))
        else:
            unknown.append(row)
    if unknown:
        problems.add(actions.complaint("kind", unknown, "has unknown kinds", "Use node or source."))
    return {kind: sorted(pairs) for kind, pairs in added.items()}
