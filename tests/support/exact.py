"""Answers obtained without the product's machinery: a Markov chain, and plain graph search."""

import itertools

import numpy as np
from scipy.special import expit, logit
from scipy.stats import gmean


def far(distance, alpha, gamma, tail=0):
    if tail:
        return alpha * (1 + tail * gamma * distance) ** (-1 / tail)
    return alpha * np.exp(-gamma * distance)


def kernel_matrix(xy, radius, alpha, gamma, tail=0):
    """p[i, j], written straight from the paper's equation (5)."""
    count = len(xy)
    p = np.zeros((count, count))
    for i, j in itertools.permutations(range(count), 2):
        distances = np.hypot(*(xy - xy[i]).T)
        crowd = np.sum(distances <= radius) - 1
        p[i, j] = 1 / crowd if distances[j] <= radius else far(distances[j], alpha, gamma, tail)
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


def all_states(count):
    return np.array(list(itertools.product((0, 1), repeat=count)))


def yearly_step(p, species, size=None, own_extinction=np.nan, factor=1):
    """The chance of each state given the one before, with the year's luck integrated on a grid."""
    states = all_states(len(p))
    s = np.ones(len(p)) if size is None else size / (species.typical_size or gmean(size))
    escape = np.log(np.maximum(1 - p, 1e-300))
    escape *= np.outer(s**species.size_emigration, s**species.size_immigration)
    escape[p == 1] = -1e100
    log_odds = logit(species.extinction) - species.size_extinction * np.log(s)
    log_odds = np.where(np.isnan(own_extinction), log_odds, logit(own_extinction))
    varies = species.year_sd_colonization or species.year_sd_extinction
    grid = np.linspace(-5, 5, 31) if varies else np.zeros(1)
    weights = np.exp(-(grid**2) / 2) / np.exp(-(grid**2) / 2).sum()
    step, rho = 0, species.year_correlation
    for (z, of_z), (other, of_other) in itertools.product(zip(grid, weights), repeat=2):
        w = rho * z + np.sqrt(1 - rho**2) * other
        extinction = factor * expit(log_odds + species.year_sd_extinction * w)
        missed = np.exp(states @ escape * np.exp(species.year_sd_colonization * z))
        empty = (missed * np.where(states, extinction, 1))[:, None]
        step = step + of_z * of_other * np.prod(np.where(states[None], 1 - empty, empty), axis=2)
    return step


def follow(step, start, habitat):
    """The chance of each state in the last year. `habitat` has a row of flags for each year."""
    codes, bits = np.arange(len(step)), 2 ** np.arange(len(start))[::-1]
    chance = (codes == (start & habitat[0]) @ bits).astype(float)
    for flags in habitat[1:]:
        chance = np.bincount(codes & (flags @ bits), chance @ step, len(step))
    return chance
