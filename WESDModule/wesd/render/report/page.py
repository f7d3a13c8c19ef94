"""An HTML page that has no scripts, loads nothing, and says each note once."""

from __future__ import annotations

import base64
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from html import escape
from typing import Any

from ...base.chart import Chart
from ...base.table import Column, Row, Table, readable
from ...base.wording import counted, p_text, percent
from ..plots import draw_charts

_MAX_ROWS = 2_000
_NUMBER = re.compile(r"(?<![\w.])\d+(?:,\d{3})*(?:\.\d+)?(?!\w)")
# How the row of a pair says which of its shapes a note is about.
_WHOSE = re.compile(r"^(Segment|Reference|Each shape): ")
_STYLES: dict[tuple[str, ...], Callable[[Any], str]] = {
    ("p_value", "p_adjusted", "volume_p_value"): p_text,
    ("effect_size", "chance_effect_size", "volume_effect_size"): percent,
    ("volume_change",): "{:+.0%}".format,
    ("score", "volume_score"): "{:.1f}".format,
}
_HEAD = """<!doctype html>
<html lang="en"><meta charset="utf-8"><title>WESD study report</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.45 system-ui, sans-serif; max-width: 62rem; margin: 2rem auto; padding: 0 1rem;
 color: #1a1a1a; background: white; overflow-wrap: break-word }
h2 { margin-top: 2.2rem; border-bottom: 1px solid #bbb; break-after: avoid }
li { margin: .25rem 0 }
img { max-width: 100%; display: block; margin: 1rem 0 }
.table { overflow-x: auto; margin: 1rem 0 }
table { border-collapse: collapse; font-size: 13px }
th, td { border-bottom: 1px solid #ddd; padding: .2rem .6rem; text-align: left }
td { vertical-align: top; max-width: 28rem }
.number { text-align: right; font-variant-numeric: tabular-nums }
.note { background: #fff4d6; padding: .3rem .7rem; margin: .3rem 0 }
.aside { color: #555; font-size: 13px }
.figures { display: grid; grid-template-columns: 1fr 1fr; gap: .6rem 1.5rem; break-inside: avoid }
figure { margin: .4rem 0; font-size: 13px }
figure img { margin: .2rem 0; max-height: 9rem; border: 1px solid #ddd }
:target { background: #fff4d6 }
</style>
<h1>WESD study report</h1>"""


class Page:
    """Sections are added in order. Their findings go to the top, and notes on rows to the end."""

    def __init__(self) -> None:
        self._body: list[str] = []
        self._findings: list[str] = []
        self._title, self._sections = "", 0
        self._said: set[str] = set()
        # Notes that differ only in their figures share an entry.
        self._footnotes: dict[str, list[str]] = {}
        self._counts: dict[str, int] = {}

    def section(self, title: str) -> None:
        self._title, self._sections = title, self._sections + 1
        self._body.append(f'<h2 id="s{self._sections}">{escape(title)}</h2>')

    def finding(self, text: str) -> None:
        link = f'<a href="#s{self._sections}">{escape(self._title)}</a>'
        self._findings.append(f"<li><b>{link}</b><br>{escape(text)}</li>")

    def failure(self, reason: Exception) -> None:
        self.finding("This could not be had; its section says why.")
        self.notes([str(reason)])

    def heading(self, text: str) -> None:
        self._body.append(f"<h3>{escape(text)}</h3>")

    def text(self, text: str, style: str = "") -> None:
        self._body.append(_paragraph(text, style))

    def notes(self, notes: Iterable[str]) -> None:
        self._body += self._unsaid(notes)

    def charts(self, charts: Sequence[Chart], description: str) -> None:
        self.picture(draw_charts(charts, "svg"), description)

    def picture(self, svg: bytes, description: str) -> None:
        self._body.append(_image(svg, "svg+xml", description))

    def figures(self, figures: Sequence[tuple[str, bytes | None]]) -> None:
        """Captions and their .png pictures, two to a line."""
        shown = (
            f"<figure><figcaption>{escape(caption)}</figcaption>"
            f"{_image(png, 'png', caption) if png else ''}</figure>"
            for caption, png in figures
        )
        self._body.append(f'<div class="figures">{"".join(shown)}</div>')

    def table(
        self,
        table: Table,
        names: Sequence[str],
        rows: Sequence[Row] | None = None,
        titles: Mapping[str, str] | None = None,
        folded: str = "",
    ) -> None:
        """Of these columns, those that have a value. ``folded`` hides it under that line."""
        rows = table.rows if rows is None else rows
        shown, known = rows[:_MAX_ROWS], {column.name: column for column in table.columns}
        columns = [
            known[name]
            for name in dict.fromkeys(names)
            if name in known and any(readable(row[name]) not in ("-", "") for row in shown)
        ]
        head = "".join(
            f'<th{_align(c)} title="{escape(c.description)}">'
            f"{escape((titles or {}).get(c.name, c.heading))}</th>"
            for c in columns
        )
        lines = ("".join(self._cell(row, column) for column in columns) for row in shown)
        html = "\n".join(f"<tr>{line}</tr>" for line in (head, *lines))
        html = f'<div class="table"><table>{html}</table></div>'
        if len(rows) > len(shown):
            html += _paragraph(f"Only the first {len(shown):,} of {len(rows):,} rows are shown.")
        if folded:
            html = f"<details><summary>{escape(folded)}</summary>{html}</details>"
        self._body += [html] * bool(rows)

    def count_notes(self, shapes: Iterable[Row]) -> None:
        """Lists the notes of all shapes, also of those that no table shows."""
        for row in shapes:
            for key in self._keys(row):
                self._counts[key] = self._counts.get(key, 0) + 1

    def cautions(self, notes: Iterable[str]) -> str:
        """For the top of the page."""
        return "\n".join(self._unsaid(notes))

    def html(self, about: str, cautions: str, guide: Sequence[str]) -> str:
        footnotes = [
            f'<li id="n{number}">{escape(_merged(texts))}'
            + (f" <i>({counted(self._counts[key], 'shape')})</i>" if key in self._counts else "")
            + "</li>"
            for number, (key, texts) in enumerate(self._footnotes.items(), 1)
        ]
        parts = [
            _HEAD,
            _paragraph(about, "aside"),
            f"<h2>What was found</h2><ul>{''.join(self._findings)}</ul>",
            cautions,
            "<h2>How to read it</h2>",
            f"<ul>{''.join(f'<li>{escape(line)}</li>' for line in guide)}</ul>",
            *self._body,
            f"<h2>Notes</h2><ol>{''.join(footnotes)}</ol>" * bool(footnotes),
        ]
        return "\n".join(parts) + "\n</html>\n"

    def _unsaid(self, notes: Iterable[str]) -> list[str]:
        new = [note for note in dict.fromkeys(notes) if note not in {*self._said, *self._footnotes}]
        self._said.update(new)
        return [_paragraph(note, "note") for note in new]

    def _cell(self, row: Row, column: Column) -> str:
        if column.name != "notes":
            return f"<td{_align(column)}>{escape(_readable(row[column.name], column.name))}</td>"
        keys, order = self._keys(row), {key: k for k, key in enumerate(self._footnotes, 1)}
        return f"<td>{', '.join(f'<a href=#n{order[k]}>{order[k]}</a>' for k in keys)}</td>"

    def _keys(self, row: Row) -> list[str]:
        # The figures in a reason, or in a note on a test, may be names.
        measured = "islands" in row and row["status"] != "error"
        keys = {}
        for note in row["notes"].splitlines():
            text = _WHOSE.sub("", note)
            if text not in self._said:
                keys[_NUMBER.sub("\0", text) if measured else text] = text
        for key, text in keys.items():
            self._footnotes.setdefault(key, []).append(text)
        return list(keys)


def _readable(value: object, column: str) -> str:
    for names, style in _STYLES.items():
        if value is not None and column in names:
            return style(value)
    return readable(value)


def _merged(texts: Sequence[str]) -> str:
    """One note for many, with the range of each figure."""
    figures = zip(*(_NUMBER.findall(text) for text in set(texts)), strict=True)
    ordered = (sorted(set(own), key=lambda text: float(text.replace(",", ""))) for own in figures)
    ranges = (f"{own[0]}\N{EN DASH}{own[-1]}" if own[1:] else own[0] for own in ordered)
    return _NUMBER.sub(lambda _: next(ranges), texts[0])


def _paragraph(text: str, style: str = "") -> str:
    return f'<p class="{style}">{escape(text)}</p>'


def _image(content: bytes, kind: str, description: str) -> str:
    encoded = base64.b64encode(content).decode()
    return f'<img alt="{escape(description)}" src="data:image/{kind};base64,{encoded}">'


def _align(column: Column) -> str:
    return ' class="number"' * (column.kind in (int, float))
