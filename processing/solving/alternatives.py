"""Plans that are nearly as good as the best one: the most compact, and the most different."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..engine.arrays import Bools, Floats, Plan
from ..engine.budget import Budget
from ..engine.cascades.sample import Sample
from ..engine.cascades.streams import Purpose, cascade_keys
from ..engine.search.compactness import compact_plans
from ..engine.search.effort import Goal
from ..engine.search.polish import without_idle
from ..engine.search.trade_offs import Penalty, trade_off
from ..landscape.parcels.boundary import Outline, neighbours_of, shared_edges
from ..landscape.parcels.status import Status
from ..runtime.monitor import Monitor
from ..runtime.workers import Workers
from ..study.lots import Lots
from ..study.options.options import Kind
from .choice import Choice, on_offer
from .least_cost import reaches_targets

#: So many plans are tested beside the best one, in each of so many simulations.
_PROBES, _TESTS = 7, 2
#: On few cascades, a search finds plans that only seem good. Small landscapes can afford more.
_NODES, _MOST_CASCADES = 1_500_000, 4_000
#: A plan on the sample aims at these shares of the loss that is allowed.
_CAUTION = (0.85, 0.5)
#: A plan that loses so many times the allowed loss on the sample is not worth a test.
_HOPELESS = 1.3


class Candidate(NamedTuple):
    """A plan, with its value on the test cascades."""

    plan: Plan
    value: float
    outline: Outline | None


@dataclass(frozen=True)
class _Neighbourhood:
    """The plans around one plan that keep its releases, and lose at most a share of its result.

    For the cheapest plan, the result is the cost: they may cost that much more.
    """

    choice: Choice
    centre: Plan
    loss: float
    lots: Lots
    budget: Budget
    sample: Sample

    @classmethod
    def of(
        cls,
        choice: Choice,
        centre: Plan,
        limit: float | None,
        percent: float,
        land: Bools,
        barren: bool,
        monitor: Monitor,
        workers: Workers,
    ) -> _Neighbourhood:
        study, problem, actions = choice.study, choice.problem, choice.study.actions
        limit = actions.cost_of(centre) * (1 + percent / 100) if limit is None else limit
        held = choice.lots.held | (centre & actions.is_release)
        within = actions.on(land) | (actions.kind == Kind.CONNECT)
        useful = study.effective | actions.protects
        lots = Lots.of(
            study, on_offer(study, [limit]) & within & useful & ~held, held, barren=barren
        )
        budget = lots.budget(study, limit, centre & lots.left_out).knowing(lots.among(centre))
        affordable = min(_NODES / study.draws, _MOST_CASCADES)
        keys = cascade_keys(
            problem.seed, Purpose.TRADE_OFFS, int(max(2 * problem.load.pilot_cascades, affordable))
        )
        objective = choice.aim.objective(lots.models)
        sample = Sample.draw(
            objective, keys, budget.within_reach(), monitor, workers, fewest_blocks=2
        )
        return cls(choice, centre, percent / 100, lots, budget, sample)

    @property
    def start(self) -> Bools:
        return self.lots.among(self.centre)

    def floor(self, caution: float) -> float:
        """On the sample."""
        value = self.sample.value(self.start)
        if self.choice.aim.goal is Goal.CHEAPEST:
            return min(value, self.choice.aim.wanted) * (1 + 0.02 * (0.85 - caution))
        return value * (1 - caution * self.loss)

    def tested(
        self, plans: Sequence[Bools], monitor: Monitor, workers: Workers
    ) -> list[Candidate | None]:
        """None for each of the `plans` that breaks the promise on the test cascades."""
        choice, aim = self.choice, self.choice.aim
        whole = [self.lots.plan(plan) | (self.centre & self.lots.left_out) for plan in plans]
        simulations = choice.simulate([self.centre, *whole], monitor, workers)
        best, *values = aim.rewards(simulations).mean(axis=1)
        holds = np.array(values) >= best * (1 - self.loss) * (1 - 1e-12)
        if aim.goal is Goal.CHEAPEST:
            holds = reaches_targets(choice, aim.results(simulations))[1:]
        return [
            Candidate(plan, float(value), choice.study.outline_with(plan)) if kept else None
            for plan, value, kept in zip(whole, values, holds)
        ]


def most_compact(
    choice: Choice, best: Plan, limit: float | None, monitor: Monitor, workers: Workers
) -> Plan:
    """The plan with the shortest boundary that was found. Land without habitat may fill a hole."""
    land, actions, percent = choice.study.land, choice.study.actions, choice.search.compactness
    fixed, bought = choice.study.protected_by(choice.lots.held), actions.parcels_of(best)
    around = neighbours_of(land.parcels, neighbours_of(land.parcels, bought) | fixed)
    if np.count_nonzero(land.having(Status.AVAILABLE)) <= 60:
        around = np.ones_like(around)
    near = _Neighbourhood.of(
        choice, best, limit, percent, around, True, monitor.part(0.15), workers
    )
    boundary, floor = _boundary(near, fixed, monitor), near.floor(_CAUTION[0])
    plans = compact_plans(
        near.sample, near.budget, near.start, boundary, floor, monitor.timed(0.55)
    )
    plans = plans[boundary.of(plans) <= boundary.of(near.start[None])[0]]
    found = [Candidate(best, np.inf, choice.study.outline_with(best))]
    found += _shortest_that_hold(near, plans, monitor.part(0.3), workers)
    return min(
        found, key=lambda one: (round(one.outline.kilometres, 4) if one.outline else 0, -one.value)
    ).plan


def _shortest_that_hold(
    near: _Neighbourhood, plans: Bools, monitor: Monitor, workers: Workers
) -> list[Candidate]:
    """The `plans` have a rising boundary and a rising value.

    The sample flatters the plans that were chosen on it, by an amount that nobody knows beforehand.
    So a first test spreads over all plans that may hold, and a second one narrows that down.
    """
    hopeless = np.count_nonzero(near.sample.values(plans) < near.floor(_HOPELESS))
    untested = np.arange(max(0, min(hopeless, len(plans) - _PROBES)), len(plans))
    found: list[Candidate] = []
    for _ in range(_TESTS):
        if not len(untested):
            break
        probes = untested[np.unique(np.linspace(0, len(untested) - 1, _PROBES).round().astype(int))]
        tested = near.tested(list(plans[probes]), monitor.part(1 / _TESTS), workers)
        found += filter(None, tested)
        holds = min((probe for probe, one in zip(probes, tested) if one), default=len(plans))
        fails = max(probes[probes < holds], default=-1)
        untested = untested[(fails < untested) & (untested < holds)]
    return found


def _boundary(near: _Neighbourhood, fixed: Bools, monitor: Monitor) -> Penalty:
    """What each lot adds to the boundary of the `fixed` land, in metres."""
    lots, study = near.lots, near.choice.study
    protecting = study.actions.protects & ~lots.left_out
    members = np.flatnonzero(protecting)
    chosen = study.actions.parcels_of(protecting)
    own, shared = shared_edges(study.land.parcels, chosen, fixed, monitor)
    pairs = lots.of_action[members], study.actions.parcel[members]
    in_lot = sparse.coo_matrix((np.ones(len(members)), pairs), shape=(len(lots), len(own))).tocsr()
    between = (in_lot @ shared @ in_lot.T).tocsr()
    inside = between.diagonal()
    alone = in_lot @ (own - 2 * (shared @ fixed.astype(float))) - inside
    return Penalty(alone, (between - sparse.diags(inside, shape=between.shape)).tocsr())


def most_different(
    choice: Choice, best: Plan, limit: float | None, monitor: Monitor, workers: Workers
) -> list[Candidate]:
    """Each plan shares as little as was found with the `best` and with those before it.

    A plan that only leaves out some parcels of another is no alternative.
    """
    search, everywhere = choice.search, np.ones(len(choice.study.land.parcels), bool)
    near = _Neighbourhood.of(
        choice, best, limit, search.alternative_loss, everywhere, False, monitor.part(0.1), workers
    )
    sample, budget, sizes = near.sample, near.budget, near.lots.sizes.astype(float)
    if not len(sizes):
        return []
    known, pool = [near.start], []
    for _ in range(search.alternatives):
        shunned = Penalty.linear(sizes * np.sum(known, axis=0) ** 2)
        stage, allowed = (
            monitor.timed(0.6 / search.alternatives),
            budget.in_play(sample.touched),
        )
        plans = trade_off(
            sample, budget, near.start, allowed, shunned, near.floor(_CAUTION[0]), stage
        )
        values, new = sample.values(plans), []
        for floor in (near.floor(1.2), *map(near.floor, _CAUTION)):
            new += _farthest(plans[values >= floor], known, sizes, near)
        pool += new
        if not new:
            break
        known.append(new[min(1, len(new) - 1)])

    distinct = list({plan.tobytes(): plan for plan in pool}.values())
    passed = list(filter(None, near.tested(distinct, monitor.part(0.3), workers)))
    chosen = [Candidate(best, 0.0, None)]
    for _ in range(search.alternatives):
        flags = np.array([one.plan for one in passed], bool).reshape(-1, len(best))
        distance = _distances(flags, [one.plan for one in chosen], np.ones(len(best)))
        if not distance.any():
            break
        chosen.append(passed.pop(int(distance.argmax())))
    return chosen[1:]


def _distances(plans: Bools, known: Sequence[Bools], sizes: Floats) -> Floats:
    """The parcels in which each plan differs from the nearest known one; 0 if it adds none."""
    return np.min([((plans ^ one) @ sizes) * (plans & ~one).any(axis=1) for one in known], axis=0)


def _farthest(
    plans: Bools, known: Sequence[Bools], sizes: Floats, near: _Neighbourhood
) -> list[Bools]:
    """At most one plan. It must not owe its distance to parcels that add nothing."""
    order = np.argsort(-_distances(plans, known, sizes), kind="stable")[:20]
    useful = np.array([without_idle(near.sample, near.budget, plan) for plan in plans[order]], bool)
    distance = _distances(useful.reshape(-1, len(sizes)), known, sizes)
    return [useful[distance.argmax()]] if distance.any() else []
