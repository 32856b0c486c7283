"""When to buy each parcel of a plan."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.spatial import cKDTree

from .. import defaults
from ..engine.arrays import Bools, Floats, Ints
from ..engine.certificate import Estimate
from ..engine.effort import Search
from ..engine.resources import sized_workload
from ..engine.scheduling import Scheduler
from ..engine.simulation import NEVER, Futures
from ..engine.streams import Purpose, cascade_keys
from ..engine.watch import Watch
from ..engine.workers import Workers, threads
from ..landscape.identifiers import NOWHERE
from ..landscape.layer import Layer
from ..landscape.table import Problems, amount, counted
from .inputs import Inputs, read_inputs
from .outcome import Outcome, at_once, check_runs, run_futures
from .plan_layer import read_plan
from .settings import MOST_CASCADES, check_range
from .sheet import Column, Sheet
from .study import Study, build_study

#: The parcels of a plan, times the years, that can be scheduled.
MOST_PARCEL_YEARS = 200_000
_PROBES = 7
_TRAINING_DRAWS = 30_000_000


@dataclass(frozen=True)
class Terms:
    """`tolerance` and `discount_rate` are in percent."""

    tolerance: float = defaults.TOLERANCE
    yearly_budget: float | None = None
    discount_rate: float = defaults.DISCOUNT_RATE


@dataclass(frozen=True)
class Schedule:
    """The third plan of the outcome's futures buys everything now."""

    outcome: Outcome
    terms: Terms
    buy_year: Ints

    @property
    def loss(self) -> Estimate:
        """The territories that waiting costs."""
        return Estimate.of(self.outcome.final[2] - self.outcome.final[0])

    @property
    def loss_percent(self) -> float:
        return 100 * self.loss.mean / (float(self.outcome.final[2].mean()) or 1.0)

    def spending(self) -> tuple[Ints, Ints, Floats, Floats]:
        """The years with a purchase, and the parcels, the cost and its present value in each."""
        bought = self.outcome.bought
        years, which, counts = np.unique(self.buy_year[bought], False, True, True)
        cost = np.bincount(which, self.outcome.study.parcels.cost[bought], len(years))
        return (
            years,
            counts,
            cost,
            cost * (1 + self.terms.discount_rate / 100) ** -years.astype(float),
        )

    @property
    def saving(self) -> float:
        _, _, cost, present = self.spending()
        return float((cost - present).sum())

    def numbers(self) -> dict[str, float | None]:
        return {
            **self.outcome.numbers(),
            "LOSS": self.loss_percent,
            "PRESENT_VALUE": self.outcome.cost - self.saving,
            "SAVING": self.saving,
        }

    def summary(self) -> str:
        return (
            f"Waiting loses {self.loss.mean:,.2f} territories (standard error "
            f"{self.loss.error:.2g}), or {self.loss_percent:.2f}% of buying everything now. At a "
            f"discount rate of {self.terms.discount_rate:g}% it saves "
            f"{amount(self.saving)} of {amount(self.outcome.cost)} in present value."
        )

    def parcel_sheet(self) -> Sheet:
        return self.outcome.parcel_sheet(buy_year=Column(int, self.buy_year))

    def spending_sheet(self) -> Sheet:
        names = {"year": int, "count": int, "cost": float, "present_value": float}
        return Sheet({n: Column(kind, v) for (n, kind), v in zip(names.items(), self.spending())})


def schedule_purchases(
    inputs: Inputs,
    plan: Layer | None,
    plan_field: str | None,
    terms: Terms,
    runs: int,
    problems: Problems,
    watch: Watch,
) -> Schedule:
    check_range(problems, "The tolerance, in percent,", terms.tolerance, 0, 100)
    check_range(problems, "The discount rate, in percent,", terms.discount_rate, 0, 100)
    check_range(problems, "The yearly budget", terms.yearly_budget, 1e-9)
    check_range(problems, "The number of test cascades", runs, 2, MOST_CASCADES, whole=True)
    reading = read_inputs(inputs, problems, watch)
    bought = read_plan(reading, plan, plan_field, problems, watch)
    if not problems and not bought.any():
        problems.add("The plan buys no parcel, so there is nothing to schedule.")
    if not problems and bought.sum() * (inputs.species.horizon + 1) > MOST_PARCEL_YEARS:
        problems.add(
            f"The plan's {counted(int(bought.sum()), 'parcel')}, times the years, exceed the limit "
            f"of {MOST_PARCEL_YEARS:,}. Shorten the horizon."
        )
    problems.refuse()

    study = build_study(reading, watch.part(0.03))
    check_runs(study, _PROBES + 1, runs)
    with threads(None, watch) as workers:
        path = _candidates(study, bought, terms, runs, watch.part(0.65), workers)
        if terms.yearly_budget is None:
            stage = watch.part(0.22, "Checking the delays on fresh futures")
            path = path[: _last_tolerable(study, path, terms, runs, stage, workers) + 1]
        stage = watch.part(0.1, "Testing the schedule on fresh futures")
        buy_year, futures = _verified(study, path, bought, terms, runs, stage, workers)

    schedule = Schedule(Outcome(study, bought, futures, watch.warnings), terms, buy_year)
    if late := np.count_nonzero(bought & (buy_year > study.dynamics.horizon)):
        watch.warn(f"The yearly budget pays for {counted(late, 'parcel')} only after the horizon.")
    if terms.yearly_budget is not None and schedule.loss_percent > terms.tolerance:
        watch.warn(
            f"The yearly budget loses {schedule.loss_percent:.1f}% even in the best order found, "
            f"more than the tolerance of {terms.tolerance:g}%."
        )
    watch.info(schedule.outcome.summary())
    watch.info(schedule.summary())
    return schedule


def nearest_first(study: Study, parcels: Ints) -> Ints:
    """An order of `parcels`, by the distance of their nearest territory from an occupied one."""
    territories = study.territories
    distance = cKDTree(territories.xy[territories.occupied]).query(territories.xy)[0]
    nearest = np.full(len(study.parcels), np.inf)
    housed = study.home != NOWHERE
    np.minimum.at(nearest, study.home[housed], distance[housed])
    return np.argsort(nearest[parcels], kind="stable")


def _candidates(
    study: Study, bought: Bools, terms: Terms, runs: int, watch: Watch, workers: Workers
) -> Ints:
    """Ever later schedules for all parcels; with a yearly budget, just the best one."""
    actions, seed = np.flatnonzero(bought), int(study.inputs.species.seed)
    model = study.model(actions, np.zeros_like(bought))
    load = sized_workload(model, np.ones(len(actions), bool), Search(), seed, watch)
    # A small loss takes many cascades to measure, and a small landscape can afford them.
    count = max(2 * load.pilot_cascades, min(runs, int(_TRAINING_DRAWS / study.dynamics.draws)))
    keys = cascade_keys(seed, Purpose.PILOT, count)
    stage = watch.part(0.2, "Sampling cascades")
    scheduler = Scheduler(model, study.parcels.cost[actions], keys, stage, workers)

    stage = watch.part(0.8, "Scheduling")
    share, rate = terms.tolerance / 100, terms.discount_rate / 100
    if terms.yearly_budget is None:
        years = scheduler.postponements(share, rate, stage)
    else:
        deadlines = scheduler.postponements(0.03, 0.03, stage.part(0.4))[-1]
        hints = [nearest_first(study, actions), np.argsort(deadlines, kind="stable")]
        years = scheduler.best_order(terms.yearly_budget, hints, stage.part(0.6))[None]
    path = np.full((len(years), len(bought)), NEVER)
    path[:, actions] = years
    return path


def _last_tolerable(
    study: Study, path: Ints, terms: Terms, runs: int, watch: Watch, workers: Workers
) -> int:
    """Each schedule loses at least as much as the one before, so a few probes find the last."""
    good, bad = 0, len(path)
    while bad - good > 1:
        probes = np.unique(
            np.linspace(good, bad, _PROBES + 2)[1:-1].round().clip(good + 1, bad - 1)
        )
        rows = np.append(0, probes).astype(int)
        futures = run_futures(
            study, path[rows], runs, watch.part(0.34), workers, Purpose.VALIDATION
        )
        now, *later = futures.totals[:, :, -1]
        for row, final in zip(rows[1:], later):
            loss = Estimate.of(now - final)
            if not _tolerable(loss.mean + loss.margin, now, terms):
                bad = int(row)
                break
            good = int(row)
    watch.reach(1)
    return good


def _verified(
    study: Study, path: Ints, bought: Bools, terms: Terms, runs: int, watch: Watch, workers: Workers
) -> tuple[Ints, Futures]:
    """The last schedule and its futures, or an earlier one if those show too great a loss."""
    last, back = len(path) - 1, max(1, len(path) // 20)
    while True:
        schedules = np.array([path[last], at_once(np.zeros_like(bought)), at_once(bought)])
        futures = run_futures(study, schedules, runs, watch.part(1), workers)
        final, _, now = futures.totals[:, :, -1]
        if not last or _tolerable(float((now - final).mean()), now, terms):
            return path[last], futures
        last, back = max(0, last - back), 2 * back


def _tolerable(loss: float, now: Floats, terms: Terms) -> bool:
    return bool(loss <= (terms.tolerance / 100 + 1e-12) * now.mean())
