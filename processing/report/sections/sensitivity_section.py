"""The part of a report that shows how the result depends on the model."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ... import palette
from ...engine.arrays import Ints
from ...engine.certificate import Estimate
from ...engine.model.species import PARAMETERS
from ...results.outcome import Outcome
from ...results.scenario_groups import MOST_LISTED
from ...results.sensitivity import LOSS_RATE, SHARE, Needs, Sensitivity, Trial, sensitivity_of
from ...runtime.monitor import Monitor
from ...solving.aim import Aim
from ...study.study import Study
from ...tables.wording import counted, risk_in_words
from ..canvas import label, picture
from ..markup import Html, escaped, figure, paragraph, section, table
from .outcome_sections import goal_note
from .parcel_table import Columns, loss_unit, parcel_table

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def sensitivity_section(outcome: Outcome, schedule: Ints | None, monitor: Monitor) -> Html:
    """For several species, the trials would take longer than the search."""
    study, aim = outcome.study, outcome.aim
    if study.several:
        return Html()
    found = sensitivity_of(outcome, schedule, monitor)
    needs = _needs(study, aim, found.needs) if found.needs else ""
    return escaped(_parameters(study, aim, found), needs)


def _parameters(study: Study, aim: Aim, found: Sensitivity) -> Html:
    title, trials = "How the result depends on the model", found.trials
    missing = (
        "Some trials are missing, because the time limit ended them or they had too many links."
    )
    if len(trials) < 2 or trials[0].name:
        return section(title, paragraph(missing))
    start = (
        "your settings"
        if study.residents[0].scenarios is None
        else "the median of each parameter over the scenarios"
    )
    text = (
        "The plan stays the same here, and one parameter at a time is lowered and raised. The "
        f"trials start from {start}. A rate changes by {SHARE:.0%}, and the tail and the effects "
        "of size and of the years change by fixed steps. Each trial has new simulated futures, so "
        "its figures have their own standard errors."
    )

    def row(trial: Trial) -> list[str]:
        change = "Unchanged"
        if trial.name == LOSS_RATE:
            change = f"Loss rate times {trial.value:g}"
        elif trial.name:
            old, new = getattr(found.species, trial.name), trial.value
            change = f"{PARAMETERS[trial.name].title} from {old:,.4g} to {new:,.4g}"
        return [
            change,
            _noisy(trial.plan, aim),
            _noisy(trial.baseline, aim),
            risk_in_words(trial.risk),
        ]

    names = list(dict.fromkeys(trial.name for trial in trials[1:]))
    chart = picture(partial(_draw, found, aim), 1.2 + 0.35 * len(names))
    return section(
        title,
        paragraph(text, goal_note(aim), f" {missing}" * found.incomplete),
        figure(chart, "The longer a line is, the more it matters that this parameter is right."),
        table(("Trial", "With the plan", "Buying nothing", "Extinction risk"), map(row, trials)),
    )


def _noisy(estimate: Estimate, aim: Aim) -> str:
    mean, error = aim.scale * estimate.mean, aim.scale * estimate.error
    form = ",.2f" if 0 < error < 0.1 else ",.1f"
    return f"{mean:{form}}\u00a0±\u00a0{error:{form}}" + "%" * aim.is_share


def _draw(found: Sensitivity, aim: Aim, axes: Axes) -> None:
    (middle, *trials), spans = found.trials, {}
    for name in dict.fromkeys(trial.name or "" for trial in trials):
        spans[name] = np.ptp([one.plan.mean for one in found.trials if one.name in (name, None)])
    names = sorted(spans, key=spans.__getitem__)
    looks = (
        ("plan", "With the plan", palette.PLAN, 0.13),
        ("baseline", "Buying nothing", "#666666", -0.13),
    )
    for result, words, colour, shift in looks:
        centre = aim.scale * getattr(middle, result).mean
        axes.axvline(centre, color=colour, lw=1, label=words)
        for trial in trials:
            x, y = aim.scale * getattr(trial, result).mean, names.index(trial.name or "") + shift
            raised = (trial.value or 0) > getattr(found.species, trial.name or "", 1)
            axes.plot([centre, x], [y, y], color=colour, lw=2)
            axes.plot(x, y, "o", color=colour, mfc=colour if raised else "white", ms=6)
    for words, face in (("Lowered", "white"), ("Raised", palette.INK)):
        axes.plot([], [], "o", color=palette.INK, mfc=face, label=words)
    axes.set_yticks(range(len(names)))
    axes.set_yticklabels([PARAMETERS[n].title if n in PARAMETERS else "Loss rate" for n in names])
    goal = "Value for the goal" + " (%)" * aim.is_share
    label(axes, "Expected occupied territories at the horizon" if aim.is_plain else goal, "")


def _needs(study: Study, aim: Aim, needs: Needs) -> Html:
    position = {parcel: index for index, parcel in enumerate(needs.parcels.tolist())}
    count, always = needs.matters.sum(axis=0), needs.matters.all(axis=0)
    scenarios = study.residents[0].scenarios
    listed = scenarios is not None and len(scenarios.weights) <= MOST_LISTED
    noun = "scenario" if listed else "group"
    which = "scenarios" if listed else "groups of scenarios, from the worst to the best"
    text = (
        f"Each parcel was dropped in turn, under {len(needs.groups)} {which}. A parcel matters "
        "there if the loss is more than twice its standard error. Of the plan's "
        f"{counted(len(position), 'parcel')}, the number that matter in every {noun} is "
        f"{always.sum():,}. The others may be needed only if some of the scenarios are the true "
        "ones."
    )
    loss = aim.scale * needs.loss
    columns: Columns = {
        f"Matters in (of {len(needs.groups)})": lambda parcel: str(count[position[parcel]]),
        "Smallest loss": lambda parcel: f"{loss[:, position[parcel]].min():,.2f}",
        "Largest loss": lambda parcel: f"{loss[:, position[parcel]].max():,.2f}",
        "Note": lambda parcel: f"matters in every {noun}" * bool(always[position[parcel]]),
    }
    order = needs.parcels[np.lexsort((-needs.loss.min(axis=0), -count))]
    return section(
        "Which parcels matter under all scenarios",
        paragraph(text, "" if aim.is_plain else f" {loss_unit(aim)}"),
        parcel_table(study, order.tolist(), columns),
    )
