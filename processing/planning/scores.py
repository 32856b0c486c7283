"""Why each parcel is in the plan or not, and what to do if its owner refuses."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..engine.arrays import Bools, Floats
from ..engine.budget import Budget
from ..engine.saa import Selection
from ..engine.scoring import Scorer
from ..engine.streams import Purpose, cascade_keys
from ..engine.watch import Watch
from ..engine.workers import Workers
from ..landscape.shapes import centres_of
from ..landscape.tenure import Status
from .purchase import Purchase
from .sheet import Column, Sheet
from .study import Study

_WORDS = {
    Status.CONSERVED: "conserved",
    Status.REQUIRED: "required",
    Status.AVAILABLE: "not chosen",
    Status.EXCLUDED: "excluded",
    Status.UNPRICED: "no cost",
}
#: Scoring takes this many times the pilot's cascades.
_CASCADES = 2


@dataclass(frozen=True)
class Scores:
    """An entry for each parcel; NaN where a figure does not apply."""

    study: Study
    status: list[str]
    #: The share of the replicates whose own best plan holds the parcel.
    frequency: Floats
    #: Territories lost if it is dropped, or gained if it is added.
    effect: Floats
    error: Floats
    #: The share of the effect that lies in other parcels.
    elsewhere: Floats
    #: What is still lost once its money is spent on the `substitutes`.
    net_loss: Floats
    substitutes: list[str | None]

    @property
    def stepping_stone(self) -> Bools:
        """Most of the worth lies elsewhere, and is too large to be luck."""
        return (self.elsewhere > 0.5) & (self.effect > 2 * self.error)

    def sheet(self) -> Sheet:
        parcels = self.study.parcels
        columns = {
            "plan_state": Column(str, self.status),
            "n_terr": Column(int, self.study.holdings),
            "frequency": Column(float, self.frequency),
            "effect": Column(float, self.effect),
            "effect_se": Column(float, self.error),
            "elsewhere": Column(float, self.elsewhere),
            "stepping": Column(int, self.stepping_stone),
            "net_loss": Column(float, self.net_loss),
            "instead": Column(str, self.substitutes),
        }
        return Sheet.beside(parcels.layer.table, parcels.rows, columns)


def score_parcels(
    purchase: Purchase, selection: Selection, limit: float, watch: Watch, workers: Workers
) -> Scores:
    study, problem = purchase.study, purchase.problem
    parcels, bought = study.parcels, purchase.parcels_of(selection.plan)
    for_sale = study.having(Status.AVAILABLE, Status.REQUIRED)
    actions = np.flatnonzero(for_sale & (study.holdings > 0))
    keys = cascade_keys(
        problem.seed, Purpose.SCORING, max(_CASCADES * problem.load.pilot_cascades, 20)
    )
    model = study.model(actions, np.zeros_like(bought))
    scorer = Scorer(model, bought[actions], keys, watch.timed(0.5), workers)

    frequency, effect, error, elsewhere, net_loss = np.full((5, len(parcels)), np.nan)
    if selection.replicates:
        votes = np.mean([purchase.parcels_of(r.plan) for r in selection.replicates], axis=0)
        frequency[for_sale] = votes[for_sale]
    worth = scorer.worth(watch.part(0.1))
    effect[for_sale] = error[for_sale] = 0
    effect[actions], error[actions] = worth.mean, worth.error
    helps = worth.mean > 0
    elsewhere[actions[helps]] = np.clip(worth.elsewhere[helps] / worth.mean[helps], 0, 1)

    barren = bought & (study.holdings == 0)
    budget = Budget.of(parcels.cost[actions], limit, parcels.cost[barren])
    xy = centres_of(parcels.geometry[actions])
    substitutes: list[str | None] = [None] * len(parcels)
    chosen = np.flatnonzero(bought[actions])
    for action in chosen.tolist():
        if watch.expired():
            break
        distance = np.hypot(*(xy - xy[action]).T)
        replacement = scorer.replacement(action, budget, np.argsort(distance, kind="stable"))
        net_loss[actions[action]] = max(0.0, worth.mean[action] - replacement.gain)
        names = (str(parcels.ids[other]) for other in actions[replacement.actions])
        substitutes[actions[action]] = ", ".join(names) or None
        watch.advance(0.4 / len(chosen))

    status = [_WORDS[Status(code)] for code in parcels.status]
    for parcel in purchase.actions[selection.plan]:
        status[parcel] = "chosen"
    return Scores(study, status, frequency, effect, error, elsewhere, net_loss, substitutes)
