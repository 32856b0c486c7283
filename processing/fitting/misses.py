"""What a fit says about visits that miss the species."""

from __future__ import annotations

from dataclasses import replace

from ..engine.arrays import Floats
from ..runtime.monitor import Monitor
from ..tables.wording import counted, percent
from .estimation import Model
from .findings import exact_percent
from .full_model.model import FullModel
from .intervals import Estimates
from .surveys.detection import Detection
from .surveys.surveys import Surveys
from .terms import Asked, Terms

#: The detection that shows what misses would change, where the surveys cannot tell.
_SUPPOSED_DETECTION = 0.7


def describe_misses(
    model: Model,
    estimates: Estimates,
    asked: Asked,
    surveys: Surveys,
    xy: Floats,
    radius: float,
    monitor: Monitor,
) -> tuple[str, list[str]]:
    """Tell the log about missed detections. The same as a note, or as a caveat for the verdict."""
    repeats, extinction = surveys.detection, estimates.extinction.value
    if repeats or asked.known_detection is not None:
        text = _about_detection(repeats, model.terms, estimates)
        ignored = bool(repeats and repeats.mixed and not model.terms.allow_misses)
        monitor.warn_if(ignored, "missed_detections", text)
        return "" if ignored else text, []
    if not asked.missed_detections:
        monitor.info(_about_detection(None, model.terms, estimates))
        return _about_single_visits(extinction, None), []
    with_misses = _extinction_with_misses(model, xy, radius, surveys, monitor)
    text = _about_single_visits(extinction, with_misses)
    monitor.warn("single_visits", text)
    return "", [text]


def _extinction_with_misses(
    model: Model, xy: Floats, radius: float, surveys: Surveys, monitor: Monitor
) -> float:
    """The estimate if a visit had the `_SUPPOSED_DETECTION`."""
    terms = replace(model.terms, detection=_SUPPOSED_DETECTION)
    return FullModel(xy, radius, surveys, model.transitions, terms, monitor).values["extinction"]


def _about_detection(repeats: Detection | None, terms: Terms, estimates: Estimates) -> str:
    """How the fit treats a visit that does not find the species."""
    allowed = "The fit allows for visits that miss the species."
    if terms.detection is None:
        chance, low, high = map(exact_percent, estimates.terms["detection"][:3])
        interval = f"95% interval {low} to {high}"
        return f"{allowed} One visit finds it with a chance of {chance} ({interval})."
    if terms.allow_misses:
        return (
            f"{allowed} It takes as given that one visit finds it with a chance of "
            f"{exact_percent(terms.detection)}. The intervals leave out any doubt about that."
        )
    assumed = "Detection is assumed to be perfect: an absence in the surveys is a true absence."
    if repeats is None:
        return assumed
    repeated = counted(repeats.repeated, "occupied site-year")
    if not repeats.mixed:
        return f"{assumed} In the {repeated} with repeated visits, no visit missed the species."
    return (
        f"The surveys sometimes miss the species: in {repeats.mixed:,} of {repeated} with "
        "repeated visits, some visit did not find it. One visit finds it with a chance of "
        f"{exact_percent(repeats.chance)} (95% interval {exact_percent(repeats.low)} to "
        f"{exact_percent(repeats.high)}). So it was probably overlooked altogether in "
        f"{percent(repeats.overlooked)} of the occupied site-years. The fit takes those for "
        "true absences, so both extinction and colonization are overstated. Fit again, and allow "
        "for missed detections."
    )


def _about_single_visits(extinction: float, with_misses: float | None) -> str:
    """`with_misses` is the extinction under the supposed detection, if that was fitted."""
    text = (
        "No site had a second visit in a year in which the species was found there. So the fit "
        "cannot tell a miss from an absence, and takes every absence as true. If visits do miss "
        "the species, extinction and colonization are overstated, and a plan's risk of "
        "extinction may be far too high."
    )
    if with_misses is None:
        return text
    return (
        f"{text} If one visit found the species {_SUPPOSED_DETECTION:.0%} of the time, the yearly "
        f"chance that a territory becomes empty would be {exact_percent(with_misses)}, and not "
        f"{exact_percent(extinction)}. Repeat some visits, or give a known chance of detection."
    )
