"""The page and the main picture of the answer to each question."""

from __future__ import annotations

from typing import TYPE_CHECKING, Union

from ..results.comparison import Comparison
from ..results.curve import Curve
from ..results.evaluation import Evaluation
from ..results.limits.covering import Covered, CoversCompared
from ..results.recommendation import Recommendation
from ..results.schedule import Schedule
from ..results.valuation import Valuation
from ..runtime.monitor import Monitor
from . import covering_pages, curve_page, negotiation_pages, plan_pages
from .map import draw_parcels
from .sections.provenance import Provenance

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Answer = Union[
    Recommendation, Evaluation, Comparison, Curve, Schedule, Valuation, Covered, CoversCompared
]


def page_of(found: Answer, provenance: Provenance, monitor: Monitor) -> str:
    """The page of a plan for one species simulates more futures."""
    if isinstance(found, (Covered, CoversCompared)):
        return covering_pages.page(found, provenance)
    if isinstance(found, Recommendation):
        return plan_pages.recommendation(found, provenance, monitor)
    if isinstance(found, Evaluation):
        return plan_pages.evaluation(found.outcome, provenance, monitor)
    if isinstance(found, Schedule):
        return plan_pages.schedule(found, provenance, monitor)
    if isinstance(found, Comparison):
        return negotiation_pages.comparison(found, provenance)
    if isinstance(found, Valuation):
        return negotiation_pages.valuation(found, provenance)
    return curve_page.page(found, provenance)


def draw(found: Answer, axes: Axes) -> None:
    if isinstance(found, Curve):
        curve_page.draw_curve(found, axes)
        return
    if isinstance(found, (Covered, CoversCompared)):
        groups = covering_pages.groups(found)
    elif isinstance(found, Schedule):
        groups = plan_pages.schedule_groups(found)
    elif isinstance(found, Comparison):
        groups = negotiation_pages.change_groups(found)
    elif isinstance(found, Valuation):
        groups = negotiation_pages.offer_groups(found)
    else:
        scores = found.scores if isinstance(found, Recommendation) else None
        groups = plan_pages.plan_groups(found.outcome, scores)
    draw_parcels(found.outcome.study, groups, found.outcome.plan, axes)
