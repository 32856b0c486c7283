"""Finding the year in which to buy each parcel of a plan."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree
from scipy.special import stdtrit

from .. import defaults
from ..engine.arrays import Bools, Floats, Ints, Plan
from ..engine.budget import Budget, exact_sum
from ..engine.cascades.gates import FREE
from ..engine.cascades.sample import Objective
from ..engine.cascades.streams import Purpose, cascade_keys
from ..engine.certificate import CONFIDENCE
from ..engine.model.threat import NEVER
from ..engine.search.effort import Goal, Search
from ..engine.search.greedy import with_picks
from ..engine.search.resources import sized_workload
from ..engine.search.scheduling.ordering import best_order
from ..engine.search.scheduling.postponing import postponements
from ..engine.search.scheduling.schedule_sample import ScheduleSample
from ..landscape.parcels.status import Status
from ..runtime.monitor import Monitor
from ..runtime.workers import Workers
from ..study.actions import at_once
from ..study.lots import Lots
from ..study.study import Study
from .aim import Aim
from .evaluation import Simulations, evaluate

#: So many schedules are checked in one simulation, beside buying everything now.
PROBES = 7
_TRAINING_DRAWS = 30_000_000
#: Each stage plans to use this share of the tolerance that the one before has left.
_STAGES = (0.8, 0.7, 0.6, 0.95)


@dataclass(frozen=True)
class ScheduleTerms:
    """`tolerance` and `discount_rate` are in percent."""

    tolerance: float = defaults.TOLERANCE
    yearly_budget: float | None = None
    discount_rate: float = defaults.DISCOUNT_RATE
    #: Whether losses before the horizon are ignored, even that of a colony.
    last_year_only: bool = False

    @property
    def counted_years(self) -> slice:
        return np.s_[-1:] if self.last_year_only else np.s_[:]


class ScheduleSearch:
    """A schedule has a year for every action of the study, and `NEVER` outside the plan.

    All but releases can wait. The loss that stays within the tolerance is that of the aim's value.
    """

    def __init__(
        self,
        study: Study,
        aim: Aim,
        plan: Plan,
        terms: ScheduleTerms,
        cascade_count: int,
        workers: Workers,
    ) -> None:
        self._study, self._aim, self._plan, self._terms = study, aim, plan, terms
        self._cascade_count, self._workers = cascade_count, workers
        actions = study.actions
        released = plan & actions.is_release
        self._lots = lots = Lots.of(study, plan & ~released, released, barren=True)
        self._costs, self._members = lots.costs, lots.models[0].gates.members
        # If only the last year counts, a colony may be given up, but not a release that is paid.
        gate = np.concatenate(
            [
                model.first_gate[
                    study.released_in(one, plan)
                    | one.probably_occupied & (not terms.last_year_only)
                ]
                for one, model in zip(study.residents, lots.models)
            ]
        )
        #: How many occupied territories and releases each gate has, if they are to be saved.
        self._colonies = np.bincount(gate[gate > FREE], minlength=self._members.shape[0])
        self._required = lots.among(actions.having(Status.REQUIRED))
        #: A required parcel must not be lost while it waits.
        self._at_risk = self._required & lots.among(risk_of_waiting(study) > 0)
        self._urgent = self._at_risk | (self._members.T @ self._colonies > 0)

    def find(self, monitor: Monitor) -> tuple[Ints, Simulations]:
        """The schedule, and the cascades of it, of buying nothing and of buying everything now."""
        if self._terms.yearly_budget is None:
            path = self._postponed(monitor.part(0.9))
        else:
            path = self._as_money_allows(self._terms.yearly_budget, monitor.part(0.9))[None]
        stage = monitor.part(0.1, "Testing the schedule on new futures")
        return self._verified(self._for_all_actions(path), stage)

    def _draw_sample(
        self, objective: Objective, every_year: bool, monitor: Monitor
    ) -> ScheduleSample:
        study, seed = self._study, self._study.seed
        load = sized_workload(objective, np.ones(len(self._lots), bool), Search(), seed, monitor)
        # A small loss takes many cascades to measure, and a small landscape can afford them.
        affordable = min(self._cascade_count, int(_TRAINING_DRAWS / study.draws))
        count = max(load.pilot_cascades * (1 if every_year else 2), affordable)
        keys = cascade_keys(seed, Purpose.PILOT, count)
        return ScheduleSample(
            objective, every_year, keys, monitor.part(1, "Simulating futures"), self._workers
        )

    def _postponed(self, monitor: Monitor) -> Ints:
        """Ever later schedules. Fresh cascades check each stage, and say what room is left."""
        terms = self._terms
        # A sample cannot cap each year. It then proposes by the last one, and all are checked.
        every_year = not terms.last_year_only and self._aim.goal is not Goal.SAFEST
        objective = self._aim.objective(self._lots.models, yearly=True)
        sample = self._draw_sample(objective, every_year, monitor.part(0.1))
        path = np.zeros((1, len(self._lots)), np.int64)
        room, rate = sample.whole * terms.tolerance / 100, terms.discount_rate / 100
        for share in _STAGES:
            stage = monitor.part(0.9 / len(_STAGES), "Putting purchases off")
            start, movable = path[-1], ~self._urgent
            later = postponements(
                sample, self._costs, start, movable, share * room, rate, stage.part(0.7)
            )
            if len(later) == 1:
                continue
            last, room = self._last_tolerable(self._for_all_actions(later), stage.part(0.3))
            room = room[-len(sample.whole) :]
            path = np.vstack([path, later[1 : last + 1]])
        monitor.reach(1)
        return path

    def _last_tolerable(self, path: Ints, monitor: Monitor) -> tuple[int, Floats]:
        """The last of a few rows that is tolerable with 95% confidence, and the room it leaves."""
        rows = np.unique(np.linspace(0, len(path) - 1, PROBES).round().astype(int))
        schedules = np.vstack([at_once(self._plan), path[rows]])
        now, *later = self._measures(self._simulate(schedules, monitor, Purpose.VALIDATION))
        losses = now - np.array(later)
        error = losses.std(axis=1, ddof=1) / np.sqrt(self._cascade_count)
        highest = losses.mean(axis=1) + stdtrit(self._cascade_count - 1, CONFIDENCE) * error
        rooms = (self._allowance(now) - highest).reshape(len(rows), -1)
        tolerable = np.logical_and.accumulate((rooms >= 0).all(axis=1))
        last = max(np.count_nonzero(tolerable) - 1, 0)
        return int(rows[last]), rooms[last]

    def _as_money_allows(self, yearly: float, monitor: Monitor) -> Ints:
        objective = self._aim.objective(self._lots.models)
        sample = self._draw_sample(objective, False, monitor.part(0.2))
        stage, now = (
            monitor.part(0.3, "Finding the best order"),
            np.zeros(len(self._costs), np.int64),
        )
        room = 0.03 * sample.whole
        deadlines = postponements(sample, self._costs, now, now == 0, room, 0.03, stage)[-1]
        hints = [nearest_first(self._study, self._lots.first), np.argsort(deadlines, kind="stable")]
        owed = self._study.actions.cost_of(self._lots.held)
        first = self._colonies_saved(float(exact_sum([yearly, -owed])))
        rank = np.select([self._at_risk, first], [0, 1], 2)
        return best_order(sample, self._costs, yearly, owed, rank, hints, monitor.part(0.5))

    def _colonies_saved(self, money: float) -> Bools:
        """The occupied parcels that the first year's money buys: required ones, then by worth."""
        budget, members = Budget.of(self._costs, money), self._members
        worth = Budget.of(members @ self._costs, money).per_cost(self._colonies)
        optional = members @ ~self._required > 0
        saved = self._at_risk
        for gate in np.lexsort((-worth, optional)):
            if self._colonies[gate] and budget.allows(
                more := with_picks(saved, [members[gate].indices])
            ):
                saved = more
        return saved

    def _verified(self, path: Ints, monitor: Monitor) -> tuple[Ints, Simulations]:
        """The last schedule and its cascades, or an earlier one if those show too great a loss."""
        last, back = len(path) - 1, max(1, len(path) // 40)
        others = at_once([np.zeros_like(self._plan), self._plan])
        while True:
            schedules = np.array([path[last], *others])
            simulations = self._simulate(schedules, monitor.part(1), Purpose.TEST)
            later, _, now = self._measures(simulations)
            if not last or ((now - later).mean(axis=0) <= self._allowance(now)).all():
                return path[last], simulations
            last, back = max(0, last - back), 2 * back

    def _simulate(self, schedules: Ints, monitor: Monitor, purpose: Purpose) -> Simulations:
        count = self._cascade_count
        return evaluate(self._study, schedules, count, monitor, self._workers, purpose)

    def _measures(self, simulations: Simulations) -> Floats:
        """By plan, cascade, team and counted year."""
        return np.moveaxis(self._aim.yearly(simulations)[..., self._terms.counted_years], 0, 2)

    def _allowance(self, now: Floats) -> Floats:
        """By team and counted year. The cheapest plan must not lose its target by waiting."""
        whole = now.mean(axis=0)
        allowance = self._terms.tolerance / 100 * whole
        if self._aim.goal is Goal.CHEAPEST:
            spare = np.maximum(whole[:, -1] - self._aim.wanted, 0)
            allowance[:, -1] = np.minimum(allowance[:, -1], spare)
        return allowance + 1e-12 * whole

    def _for_all_actions(self, years: Ints) -> Ints:
        lots = self._lots
        return np.array([np.where(lots.held, 0, lots.spread(own, NEVER)) for own in years])


def risk_of_waiting(study: Study) -> Floats:
    """For each action, the yearly chance that its parcel is lost while it is not protected.

    With a rate of 1, a parcel stays for sale.
    """
    rates = np.append(study.land.loss_rates, 0)[study.actions.parcel]
    return np.where(rates < 1, rates, 0)


def nearest_first(study: Study, actions: Ints) -> Ints:
    """An order of `actions`, by the distance of their nearest territory from an occupied one."""
    nearest = np.full(len(study.land.parcels), np.inf)
    for one in study.residents:
        xy, starts = one.territories.xy, one.territories.likeliest | one.dynamics.releasable
        territory, parcel = one.placement.pairs()
        np.minimum.at(nearest, parcel, cKDTree(xy[starts]).query(xy)[0][territory])
    return np.argsort(np.append(nearest, 0)[study.actions.parcel[actions]], kind="stable")
