"""From the goal that was asked for to an `Aim`, and whether that aim can be met."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..engine.search.effort import Goal
from ..landscape.parcels.status import Status
from ..runtime.errors import InputError
from ..runtime.monitor import Monitor
from ..runtime.workers import Workers
from ..study.actions import at_once
from ..study.checks import WITH_TARGET, check_goal
from ..study.draft import Draft
from ..study.study import Study
from ..study.unused import note_unused_target
from ..tables.problems import InputProblems
from ..tables.wording import listing
from .aim import HOPELESS_RISK, Aim, Ceilings
from .evaluation import evaluate, risks_of, totals_by_species


def aim_for(
    draft: Draft, goal: Goal, target: float | None, problems: InputProblems, monitor: Monitor
) -> Aim:
    """The general `target` holds for each species without one of its own."""
    note_unused_target(goal, target, monitor)
    rows = [one.inputs.row for one in draft.species if one.inputs.row]
    if not any(row.target is not None for row in rows) and len(rows) < 2:
        check_goal(goal, target, draft.horizon, problems)
    else:
        check_goal(goal, target or 1.0, draft.horizon, problems)
    if not rows:
        return Aim.of_one(goal, target)

    general = np.nan if target is None else target
    targets = np.array([general if row.target is None else row.target for row in rows], float)
    importance = np.array([row.importance for row in rows])
    aim = Aim(goal, importance, targets)
    lacking = ~(targets > 0) if goal is Goal.SAFEST else np.isnan(targets) & (importance > 0)
    if goal in WITH_TARGET and (names := [row.name for row, no in zip(rows, lacking) if no]):
        problems.add(
            f"The {goal.name.lower()} plan needs a target above 0 for {listing(names)}. "
            "Give one in the table of species, or set the general target."
        )
    elif goal not in WITH_TARGET and any(row.target is not None for row in rows):
        monitor.warn(
            "unused_targets",
            "The targets of the species are not used, because only the safest and the cheapest "
            "plan have a target.",
        )
    if not importance.any():
        problems.add("Every species has an importance of 0, so there is nothing to plan for.")
    elif goal is Goal.CHEAPEST and not (aim.counted | lacking).any():
        problems.add(
            "Every species that counts has a target of 0, so there is nothing to plan for."
        )
    if goal in (Goal.CHEAPEST, Goal.FAIREST) and len(set(importance[importance > 0])) > 1:
        monitor.warn(
            "unused_importance",
            f"The importance of the species is not used, because the {goal.name.lower()} plan "
            "treats them alike.",
        )
    return aim


def ceilings_of(study: Study, aim: Aim, count: int, monitor: Monitor, workers: Workers) -> Ceilings:
    """On the test cascades, so that no purchase gives a share of a ceiling above 1.

    The locks of a question do not change them, so that the values of all its plans can be compared.
    Options count only for a species that cannot persist without them, since one that is too dear
    must change nothing. Only the cheapest plan must know what can really be reached.
    """
    actions, cheapest = study.actions, aim.goal is Goal.CHEAPEST
    everything = actions.having(Status.AVAILABLE, Status.REQUIRED)
    if not cheapest:
        everything |= study.on_the_market
    plans = [everything]
    if len(study.land.options) and not cheapest:
        plans.insert(0, everything & (actions.is_parcel | actions.is_release))
    stage = monitor.part(0, "Finding the ceilings")
    simulations = evaluate(study, at_once(plans), count, stage, workers)
    final = np.array([own[:, :, -1].mean(axis=1) for own in totals_by_species(simulations)])
    values, risks = aim.results(simulations).mean(axis=2), risks_of(simulations)
    saved = (risks[:, 0] >= HOPELESS_RISK) & (risks[:, -1] < HOPELESS_RISK) | (values[:, 0] == 0)
    return Ceilings(*(np.where(saved, own[:, -1], own[:, 0]) for own in (values, final, risks)))


def with_ceilings(study: Study, aim: Aim, count: int, monitor: Monitor, workers: Workers) -> Aim:
    aim = replace(aim, ceilings=ceilings_of(study, aim, count, monitor, workers))
    if not aim.counted.any():
        raise InputError(
            "No species can persist, even if all land is bought, so there is nothing to plan "
            "for. Check the parameters of the species, the occupied sites and the horizon."
        )
    if hopeless := [name for name, lost in zip(study.names, aim.hopeless) if lost]:
        ignored = not aim.counted[aim.hopeless].any()
        monitor.warn(
            "hopeless_species",
            f"These species cannot persist, even if all land is bought: {listing(hopeless, 30)}. "
            f"They die out in {HOPELESS_RISK:.0%} of the futures or more."
            + " So they play no part in choosing the plan."
            * ignored,
        )
    return aim


def check_targets(study: Study, aim: Aim) -> None:
    """Refuse a target for the cheapest plan that even all the land does not reach."""
    if aim.goal is not Goal.CHEAPEST or aim.ceilings is None:
        return
    whose = [f" for {name}" for name in study.names] or [""]
    options = " and all options are taken" * bool(len(study.land.options))
    beyond = [
        f"The target of {target:,.6g} territories{name} cannot be reached. Even if all "
        f"available land is bought{options}, {ceiling:,.2f} territories are expected. Choose a "
        "target up to that ceiling."
        for name, target, ceiling, counts in zip(
            whose, aim.targets, aim.ceilings.values, aim.counted
        )
        if counts and target > ceiling * (1 + 1e-9)
    ]
    if beyond:
        raise InputError(*beyond)
