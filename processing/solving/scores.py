"""Why each parcel is in the plan or not, and what to do if its owner refuses."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..engine.arrays import Bools, Floats, Plan
from ..engine.cascades.sample import Sample
from ..engine.cascades.streams import Purpose, cascade_keys
from ..engine.search.close_calls import frequencies
from ..engine.search.effort import Goal
from ..engine.search.saa import Selection
from ..engine.search.scoring import Scorer
from ..engine.search.substitutes import Substitutes
from ..landscape.parcels.status import Status
from ..runtime.monitor import Monitor
from ..runtime.workers import Workers
from ..study.lots import Lots
from ..study.options.options import Kind
from .choice import Choice, on_offer
from .substitutes import find_replacements

#: Scoring takes this many times the pilot's cascades, and a resample this share of them.
_CASCADES, _RESAMPLE = 2, 1 / 6
#: On fewer cascades than this, a search for substitutes mostly fits their luck.
_FEWEST_FOR_SUBSTITUTES = 48
#: The full searches for substitutes may start from so many nodes of a cascade in all.
_SEARCH_NODES, _FEWEST_SEARCHES = 300_000, 5


@dataclass(frozen=True)
class Scores:
    """An entry for each action; NaN where a figure does not apply."""

    #: How often it is chosen when the choice is made again on other cascades.
    frequency: Floats
    #: What the objective loses if it is dropped, or gained if it is added.
    effect: Floats
    error: Floats
    #: The share of the effect that lies in other parcels.
    elsewhere: Floats
    #: What the best plan without it loses. That plan adds `substitutes`, and drops `given_up` too.
    net_loss: Floats
    substitutes: Sequence[str | None]
    given_up: Sequence[str | None]

    @property
    def stepping_stone(self) -> Bools:
        """Most of the worth lies elsewhere, and is too large to be luck."""
        return (self.elsewhere > 0.5) & (self.effect > 2 * self.error)


def score_parcels(
    choice: Choice,
    chosen: Plan,
    selection: Selection,
    limit: float,
    monitor: Monitor,
    workers: Workers,
) -> Scores:
    study, problem, actions = choice.study, choice.problem, choice.study.actions
    for_sale = on_offer(study, [limit]) | actions.having(Status.REQUIRED) | chosen
    pilots = problem.load.pilot_cascades
    lots = Lots.of(study, for_sale, actions.nothing())
    model, plan = choice.aim.objective(lots.models), lots.among(chosen)
    required = lots.among(actions.having(Status.REQUIRED))

    keys = cascade_keys(problem.seed, Purpose.SCORING, max(_CASCADES * pilots, 20))
    scorer = Scorer(model, keys, monitor.timed(0.15, until=0.35), workers)

    worth = scorer.worth(plan, monitor.part(0.03))
    # One parcel of a larger lot gains nothing if it is added alone.
    counts = plan | (lots.sizes == 1)
    # The last year alone tells a parcel's own land from other land.
    helps = counts & (worth.mean > 0) & (choice.aim.goal is not Goal.MOST_OVER_THE_YEARS)
    helps &= lots.among(actions.protects | (actions.kind == Kind.RESTORE))
    share = np.divide(worth.elsewhere, worth.mean, out=np.full(len(lots), np.nan), where=helps)
    elsewhere = lots.spread(share.clip(0, 1), np.nan)
    effect, error = (
        np.where(for_sale, lots.spread(values * counts, 0), np.nan)
        for values in (worth.mean, worth.error)
    )

    barren = chosen & lots.left_out
    budget = lots.budget(study, limit, barren)
    count = max(pilots // 2, min(pilots, _FEWEST_FOR_SUBSTITUTES), 10)
    keys = cascade_keys(problem.seed, Purpose.SUBSTITUTES, count)
    stage = monitor.timed(0.05, until=0.25)
    sample = Sample.draw(model, keys, np.ones_like(plan), stage, workers, fewest_blocks=2)
    solved = [selection.plan, *(replicate.plan for replicate in selection.replicates)]
    others = np.array([lots.among(choice.lots.plan(one)) for one in solved])
    replacements = find_replacements(
        plan,
        Substitutes(sample, budget, plan, required),
        scorer,
        lots.among(study.xy),
        others.any(axis=0),
        max(_FEWEST_SEARCHES, _SEARCH_NODES * sample.count // sample.nodes),
        monitor.part(0.75),
        workers,
    )

    def names(some: Plan) -> str | None:
        return ", ".join(map(str, actions.names(some))) or None

    frequency, net_loss = np.full((2, len(actions)), np.nan)
    substitutes, given_up = np.full((2, len(actions)), None)
    for lot, replacement in replacements.best.items():
        added, dropped = names(lots.plan(replacement & ~plan)), lots.plan(plan & ~replacement)
        for action in np.flatnonzero(lots.of_action == lot):
            net_loss[action], substitutes[action] = max(0.0, replacements.loss[lot]), added
            given_up[action] = names(dropped & (np.arange(len(actions)) != action))

    if len(replacements.best) + len(replacements.irreplaceable) == plan.sum():
        rivals = np.vstack([others, replacements.rivals])
        # Dropping a parcel for nothing ties wherever it happens to be idle, but is never better.
        rivals = rivals[(rivals & ~plan).any(axis=1) & rivals[:, required].all(axis=1)]
        rewards = scorer.rewards(np.vstack([plan, rivals]))
        size = math.ceil(_RESAMPLE * len(rewards))
        often = frequencies(plan, rivals, rewards, budget, size, problem.seed, monitor)
        frequency[for_sale] = np.where(barren, 1, lots.spread(often, 0))[for_sale]

    return Scores(frequency, effect, error, elsewhere, net_loss, substitutes, given_up)
