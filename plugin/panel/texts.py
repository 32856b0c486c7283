"""What the panel says of a plan."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from ...processing.qgis_io.text import tr
from ...processing.report.markup import Html, escaped, tag
from ...processing.tables.wording import amount, risk_in_words
from ..plans.record import Plan


def columns() -> dict[str, str]:
    """The headings of the list, each with its meaning."""
    return {
        tr("Plan"): tr("Double-click a name to change it."),
        tr("Cost"): tr("What the plan costs."),
        tr("Result"): tr("The expected number of occupied territories at the horizon."),
        tr("Risk"): tr("The risk of extinction. Of several species, it is the highest one."),
        tr("Limit"): tr("With 95% confidence, the plan is no further than this from the best one."),
    }


def row(plan: Plan) -> list[str]:
    cost, expected, risk, limit = map(
        plan.numbers.get, ("COST", "EXPECTED", "EXTINCTION_RISK", "GAP_LIMIT")
    )
    return [
        plan.name,
        "" if cost is None else amount(cost),
        "" if expected is None else f"{expected:,.1f}",
        "" if risk is None else risk_in_words(risk),
        tr("not known") if limit is None or limit >= 99.95 else f"{limit:.1f}%",
    ]


def welcome() -> Html:
    return tag(
        "p",
        tr(
            "This project has no plans yet. Press New Plan to make one from your own layers. To "
            "try Spreadwise first, choose Plugins > Spreadwise > Load the Example."
        ),
    )


def details(plan: Plan, parent: Plan | None, doubts: Sequence[str]) -> Html:
    parts = [alert([*doubts, tr("Press Plan Again for a new plan.")]) if doubts else Html()]
    if plan.change:
        title = tr("Compared with {}").format(parent.name if parent else tr("a removed plan"))
        parts.append(_titled(title, plan.change))
    answer = _titled(plan.name, plan.answer)
    warnings = [_titled(tr("Warning"), [warning]) for warning in plan.warnings]
    # Where nothing is bought, the warnings say why.
    parts += [answer, *warnings] if plan.numbers.get("COUNT") else [*warnings, answer]
    return escaped(*parts)


def alert(sentences: Iterable[str]) -> Html:
    text = escaped(*(escaped(line, Html("<br>")) for line in " ".join(sentences).splitlines()))
    look = "background-color: #fdf0d5; color: #222222"
    return Html(f'<p style="{look}">{text.removesuffix("<br>")}</p>')


def _titled(title: str, sentences: Iterable[str]) -> Html:
    return tag("p", tag("b", title), Html("<br>"), " ".join(sentences))
