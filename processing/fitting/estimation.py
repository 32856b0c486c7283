"""Choosing the model for some surveys, and fitting it."""

from __future__ import annotations

from typing import Union

from ..engine.arrays import Floats
from ..engine.model.species import Species
from ..runtime.monitor import Monitor
from .full_model.model import FullModel
from .gaps import first_guess
from .plain_model import PlainModel
from .sizes import Sizes
from .surveys.surveys import Surveys
from .terms import Asked, choose_terms
from .transitions import Transitions

Model = Union[PlainModel, FullModel]


def fit_to(
    xy: Floats,
    surveys: Surveys,
    species: Species,
    sizes: Sizes | None,
    asked: Asked,
    monitor: Monitor,
) -> Model:
    seen, radius = surveys.seen, species.foraging_radius
    tail = 0.0 if asked.tail_varies else species.tail
    if tail != species.tail:
        monitor.warn(
            "unused_setting",
            f"The tail is estimated, so the given tail of {species.tail:g} is not used. To hold "
            "it, switch off the estimate of long jumps.",
        )
    guess = first_guess(xy, seen)
    transitions = Transitions.among(xy, radius, seen, guess, monitor.part(0.3), tail)
    transitions.check_usable()
    terms = choose_terms(asked, sizes, transitions, surveys.detection, monitor)
    if terms.are_plain:
        return PlainModel(xy, radius, seen, transitions, monitor)
    return FullModel(xy, radius, surveys, transitions, terms, monitor)
