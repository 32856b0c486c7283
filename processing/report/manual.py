"""From the manual's Markdown to web pages. It knows only the forms that the manual uses."""

from __future__ import annotations

import html
import re
import textwrap
from pathlib import Path

from ..installation import ROOT
from .markup import Html, document, escaped, tag

_ITEM = re.compile(r"^(?:- |\d+\. )", re.MULTILINE)
_SPAN = re.compile(
    r"`(?P<code>[^`]+)`|\*\*(?P<strong>.+?)\*\*|\*(?P<em>\S[^*]*)\*"
    r"|(?P<image>!)?\[(?P<text>[^\]]*)\]\((?P<address>[^)]+)\)",
    re.DOTALL,
)


def write_manual(folder: Path) -> None:
    """The pages keep their places, so the README is the list of contents."""
    (folder / "docs").mkdir(parents=True, exist_ok=True)
    home = tag("p", Html(f'<a href="{(folder / "README.html").as_uri()}">All pages</a>'))
    for source in (ROOT / "README.md", *ROOT.glob("docs/*.md")):
        title, text = source.read_text(encoding="utf-8").split("\n", 1)
        page = document(title.lstrip("# "), _Page(source.parent).blocks(text), home, images="file:")
        (folder / source.relative_to(ROOT)).with_suffix(".html").write_text(page, encoding="utf-8")


class _Page:
    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def blocks(self, text: str) -> Html:
        return escaped(*map(self._block, _split(text)))

    def _block(self, text: str) -> Html:
        lines = text.splitlines()
        if text.startswith("```"):
            return tag("pre", "\n".join(lines[1:-1]))
        if heading := re.match(r"(#+) (.*)", text):
            level, anchor = len(heading[1]), re.sub(r"[^\w -]", "", heading[2].lower())
            words = self._spans(heading[2])
            return Html(f'<h{level} id="{anchor.replace(" ", "-")}">{words}</h{level}>\n')
        if text.startswith("|"):
            return tag("table", self._row("th", lines[0]), *(self._row("td", x) for x in lines[2:]))
        if marker := _ITEM.match(text):
            items = (textwrap.dedent(" " * marker.end() + one) for one in _ITEM.split(text)[1:])
            kind = "ul" if text.startswith("-") else "ol"
            return tag(kind, *(tag("li", self.blocks(item)) for item in items))
        return tag("p", self._spans(text))

    def _row(self, cell: str, line: str) -> Html:
        texts = re.split(r"(?<!\\)\|", line)[1:-1]
        return tag("tr", *(tag(cell, self._spans(one.replace("\\|", "|"))) for one in texts))

    def _spans(self, text: str) -> Html:
        parts, end = [], 0
        for match in _SPAN.finditer(text):
            parts += [text[end : match.start()], self._span(match)]
            end = match.end()
        return escaped(*parts, text[end:])

    def _span(self, match: re.Match[str]) -> Html:
        if match["code"]:
            return Html(tag("code", match["code"]).rstrip())
        if kind := next((name for name in ("strong", "em") if match[name]), None):
            return Html(tag(kind, self._spans(match[kind])).rstrip())
        address = match["address"]
        if re.search(r"\.md(#|$)", address):
            address = address.replace(".md", ".html")
        elif not address.startswith(("#", "http")):
            address = (self._folder / address).resolve().as_uri()
        if match["image"]:
            return Html(f'<img src="{html.escape(address)}" alt="{html.escape(match["text"])}">')
        return Html(f'<a href="{html.escape(address)}">{self._spans(match["text"])}</a>')


def _split(text: str) -> list[str]:
    """At empty lines, except in code and before an indented part of a list's item."""
    blocks: list[str] = []
    for part in re.split(r"\n\s*\n(?=\S)", text.strip()):
        if blocks and blocks[-1].count("```") % 2:
            blocks[-1] += f"\n\n{part}"
        elif blocks and _ITEM.match(part) and _ITEM.match(blocks[-1]):
            blocks[-1] += f"\n{part}"
        else:
            blocks.append(part)
    return blocks
