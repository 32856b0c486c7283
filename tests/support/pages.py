"""Reading a report as its reader does: its sentences, its tables and its charts."""

import re
from html.parser import HTMLParser
from pathlib import Path


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.sources, self.text, self._tables = set(), [], "", []
        self._in_cell = False
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]
        if tag == "table":
            self._tables.append([])
        elif tag == "tr":
            self._tables[-1].append([])
        elif tag in ("th", "td"):
            self._tables[-1][-1].append("")
        self._in_cell = tag in ("th", "td")

    def handle_endtag(self, tag):
        self._in_cell = False

    def handle_data(self, data):
        self.text += data
        if self._in_cell:
            self._tables[-1][-1][-1] += data

    def table(self, start):
        """The rows of the table whose header starts like this."""
        return [list(record.values()) for record in self.records(start)]

    def records(self, start):
        ((header, *rows),) = (t for t in self._tables if " ".join(t[0]).strip().startswith(start))
        return [dict(zip(header, row)) for row in rows]

    def figures(self, sentence):
        return figures(self.text, sentence)


def figures(text, sentence):
    """The numbers that stand for each # in a sentence of the text."""
    pattern = re.escape(sentence).replace(r"\#", r"([-+]?\d[\d,]*(?:\.\d+)?(?:e-?\d+)?)")
    match = re.search(pattern, " ".join(text.split()))
    assert match, f"'{sentence}' is not in: {text[-6000:]}"
    return [number(group) for group in match.groups()]


def number(text):
    return float(text.replace(",", "").rstrip("%"))
