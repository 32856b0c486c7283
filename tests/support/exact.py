"""Answers obtained without the product's machinery: a Markov chain, and plain graph search."""

import itertools

import numpy as np


def kernel_matrix(xy, radius, alpha, gamma):
    """p[i, j], written straight from the paper's equation (5)."""
    count = len(xy)
    p = np.zeros((count, count))
    for i, j in itertools.permutations(range(count), 2):
        distances = np.hypot(*(xy - xy[i]).T)
        crowd = np.sum(distances <= radius) - 1
        p[i, j] = 1 / crowd if distances[j] <= radius else alpha * np.exp(-gamma * distances[j])
    return p


def chain(p, extinction, occupied, opening, horizon):
    """The chance that each territory is occupied at the horizon, and that none is."""
    states, chance = chances_of_states(p, extinction, occupied, opening, horizon)
    return chance @ states, chance[0]


def chances_of_states(p, extinction, occupied, opening, horizon):
    """`opening` is the year from which each territory is protected."""
    states = np.array(list(itertools.product((0, 1), repeat=len(p))))
    chance = (states == (occupied & (opening <= 0))).all(axis=1).astype(float)
    empty = np.prod(1 - states[:, :, None] * p, axis=1) * np.where(states, extinction, 1)
    for year in range(1, horizon + 1):
        if year == 1 or year in opening:
            filled = (1 - empty) * (opening <= year)
            step = np.prod(np.where(states[None], filled[:, None], 1 - filled[:, None]), axis=2)
        chance = chance @ step
    return states, chance


def all_plans(actions):
    return np.array(list(itertools.product((False, True), repeat=actions)))


def searched_rewards(cascades, gates, plan):
    """The reward of each cascade, by a search from its root."""
    opened, children = gates.opened_by(plan), {}
    for tail, head in zip(cascades.tail.tolist(), cascades.head.tolist()):
        children.setdefault(tail, []).append(head)
    rewards = []
    for root in range(cascades.count):
        seen, waiting = {root}, [root]
        while waiting:
            for child in children.get(waiting.pop(), ()):
                if child not in seen and opened[cascades.gate[child]]:
                    seen.add(child)
                    waiting.append(child)
        rewards.append(cascades.reward[list(seen)].sum())
    return np.array(rewards)
