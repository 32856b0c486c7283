"""For each parcel of a plan, the best plan without it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..engine.arrays import Bools, Floats, Plan
from ..engine.search.scoring import Scorer
from ..engine.search.substitutes import Refusal, Substitutes
from ..runtime.monitor import Monitor
from ..runtime.workers import Workers


@dataclass(frozen=True)
class Replacements:
    """Plans by the action that they lack. An action is missing here if time ran out."""

    best: dict[int, Plan]
    #: What each of them earns less than the plan itself.
    loss: dict[int, float]
    #: Every plan that was found on the way, the best ones among them.
    rivals: Bools
    #: The actions without which no plan was found that meets the limits.
    irreplaceable: list[int]


def find_replacements(
    plan: Plan,
    substitutes: Substitutes,
    scorer: Scorer,
    xy: Floats,
    hints: Bools,
    searches: int,
    monitor: Monitor,
    workers: Workers,
) -> Replacements:
    """Plans are found on one sample and judged by the `scorer` on another, lest luck flatter them.

    Each action's money is first spent on single others. Those that then still lose most get one
    of the full `searches`, which also finds detours. `xy` is where each action lies.
    """
    chosen = np.flatnonzero(plan).tolist()

    def nearest(action: int) -> np.ndarray:
        return np.argsort(np.hypot(*(xy - xy[action]).T), kind="stable")

    best: dict[int, Plan] = {}
    loss: dict[int, float] = {}
    rivals = [np.empty((0, len(plan)), bool)]

    def judge(found: list[tuple[int, Plan]]) -> None:
        plans = np.array([plan, *(one for _, one in found)])
        whole, *values = scorer.rewards(plans).mean(axis=0)
        for (action, alternative), value in zip(found, values):
            if whole - value < loss.get(action, np.inf) - 1e-9 * whole:
                best[action], loss[action] = alternative, whole - value

    found, irreplaceable = [], []
    for action in chosen:
        if monitor.expired():
            break
        if (respent := substitutes.respend(action, nearest(action))) is None:
            irreplaceable.append(action)
        else:
            found.append((action, respent.best))
            rivals += [respent.swaps, respent.best[None]]
        monitor.advance(0.25 / len(chosen))
    judge(found)

    worst = sorted(loss, key=lambda action: -loss[action])[:searches]
    refusals = [Refusal(action, best[action], nearest(action), hints) for action in worst]
    searched = substitutes.search(refusals, monitor.part(0.75), workers)
    found = [(action, searched[action]) for action in worst if action in searched]
    rivals += [alternative[None] for _, alternative in found]
    judge(found)
    return Replacements(best, loss, np.vstack(rivals), irreplaceable)
