"""Pieces of HTML. Plain text is always escaped; only `Html` passes as it is."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence
from string import Template
from typing import Any

from ..installation import RESOURCES


class Html(str):
    """Text that is already markup."""


def escaped(*parts: Any) -> Html:
    return Html("".join(p if isinstance(p, Html) else html.escape(str(p)) for p in parts))


def tag(name: str, *content: Any, kind: str = "") -> Html:
    opening = f'{name} class="{kind}"' if kind else name
    return Html(f"<{opening}>{escaped(*content)}</{name}>\n")


def paragraph(*content: Any, kind: str = "") -> Html:
    return tag("p", *content, kind=kind)


def bullets(items: Iterable[Any], kind: str = "") -> Html:
    return tag("ul", *(tag("li", item) for item in items), kind=kind)


def section(title: str, *content: Html) -> Html:
    return tag("section", tag("h2", title), *content)


def table(
    header: Sequence[str], rows: Iterable[Sequence[Any]], words: Sequence[int] = (0,)
) -> Html:
    """The columns in `words` are text; the others hold figures, and align to the right."""

    def line(cell: str, values: Sequence[Any]) -> Html:
        cells = (tag(cell, v, kind="" if i in words else "figure") for i, v in enumerate(values))
        return tag("tr", *cells)

    return tag(
        "table", tag("thead", line("th", header)), tag("tbody", *(line("td", r) for r in rows))
    )


def headlines(*figures: tuple[str, str]) -> Html:
    """Large figures, each with its meaning below."""
    cards = (tag("div", tag("strong", figure), tag("span", meaning)) for figure, meaning in figures)
    return tag("div", *cards, kind="headlines")


def figure(source: str, caption: str) -> Html:
    image = Html(f'<img src="{source}" alt="{html.escape(caption)}">')
    return tag("figure", image, tag("figcaption", caption))


def shown(value: float | None, form: str = ",.1f") -> str:
    """A figure, or nothing where there is none."""
    return "" if value is None or value != value else format(value, form)


def document(title: str, *content: Html, images: str = "data:") -> str:
    """The page may load nothing but `images` with this kind of address."""
    folder = RESOURCES / "report"
    page = Template((folder / "page.html").read_text(encoding="utf-8"))
    style = (folder / "page.css").read_text(encoding="utf-8")
    return page.substitute(title=escaped(title), style=style, images=images, body=escaped(*content))
