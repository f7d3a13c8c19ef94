"""An HTML page that has no scripts, loads nothing, and says each note once."""

from __future__ import annotations

import base64
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape

from .. import __version__
from ..base.atomic import PathLike, write_text
from ..base.chart import Chart
from ..base.note_summary import note_groups, row_name
from ..base.result import Result
from ..base.settings import Settings
from ..base.table import Column, Row, Table, readable
from ..base.wording import counted
from .cells import cell_text
from .methods import methods_paragraph
from .plots import draw_charts

# A caption, and its .png picture if there is one.
Figure = tuple[str, bytes | None]

_MAX_ROWS = 2_000
# A result's table shows this many rows, and folds the rest away.
_LEADING_ROWS = 15
# Stands for a row's footnotes until all are known. Escaped text cannot contain it.
_NOTES_CELL = re.compile(r"<!--(\d+)-->")
_DISCLAIMER = "This is a research tool. Nothing here is a diagnosis."
_HEAD = """<!doctype html>
<html lang="en"><meta charset="utf-8">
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
figure img { margin: .2rem 0; border: 1px solid #ddd }
:target { background: #fff4d6 }
.answer { font-size: 17px }
.answer, li { white-space: pre-line }
@media print { body { margin: 0 } .table { overflow: visible } tr, img { break-inside: avoid } }
</style>"""


class Page:
    """Sections are added in order, and each one's findings are repeated at the top."""

    def __init__(self, title: str) -> None:
        self._heading = f"<title>{escape(title)}</title>\n<h1>{escape(title)}</h1>"
        self._body: list[str] = []
        self._findings: list[str] = []
        self._findings_at = 0
        self._title, self._sections = "", 0
        self._said: set[str] = set()
        # The rows whose notes are listed at the end.
        self._noted: list[Row] = []

    def section(self, title: str) -> None:
        self._title, self._sections = title, self._sections + 1
        self._body.append(f'<h2 id="s{self._sections}">{escape(title)}</h2>')

    def finding(self, text: str, doubts: Iterable[str] = ()) -> None:
        """An answer for the top of the page, with the doubts that it must not be read without."""
        link = f'<a href="#s{self._sections}">{escape(self._title)}</a>'
        beside = "".join(self._unsaid(doubts))
        self._findings.append(f"<li><b>{link}</b><br>{escape(text)}{beside}</li>")

    def result(self, result: Result, explanation: str = "", rows: int = _LEADING_ROWS) -> None:
        """A section for any result. Its table shows the first ``rows``, and folds the rest."""
        self.section(result.title)
        self.finding(result.answer, (note for note in result.notes if note.severity == "doubt"))
        self.answer(result, explanation)
        if result.charts:
            self.charts(result.charts, result.title)
        self.tables(result, rows)

    def answer(self, result: Result, explanation: str = "") -> None:
        self.text(result.answer, "answer")
        if result.design not in self._said:
            self._said.add(result.design)
            self.text(result.design, "aside")
        self.text(explanation)
        self.notes(result.notes)

    def tables(self, result: Result, rows: int = _MAX_ROWS) -> None:
        if result.summary:
            self.table(result.summary)
        names = [*result.shown, "notes"] if result.shown else ()
        self.table(result.table, names, result.table.rows[:rows])
        if rest := result.table.rows[rows:]:
            self.table(result.table, names, rest, folded=f"Show {counted(len(rest), 'more row')}")

    def failure(self, reason: Exception) -> None:
        self.finding("This section could not be made; it says why.")
        self.notes([str(reason)])

    def heading(self, text: str) -> None:
        self._body.append(f"<h3>{escape(text)}</h3>")

    def text(self, text: str, style: str = "") -> None:
        if text:
            self._body.append(_paragraph(text, style))

    def notes(self, notes: Iterable[str]) -> None:
        self._body += self._unsaid(notes)

    def charts(self, charts: Sequence[Chart], description: str) -> None:
        self.picture(draw_charts(charts, "svg"), description)

    def picture(self, svg: bytes, description: str) -> None:
        self._body.append(_image(svg, "svg+xml", description))

    def figures(self, figures: Sequence[Figure]) -> None:
        """Two to a line."""
        shown = (
            f"<figure><figcaption>{escape(caption)}</figcaption>"
            f"{_image(png, 'png', caption) if png else ''}</figure>"
            for caption, png in figures
        )
        self._body.append(f'<div class="figures">{"".join(shown)}</div>')

    def table(
        self,
        table: Table,
        names: Sequence[str] = (),
        rows: Sequence[Row] | None = None,
        titles: Mapping[str, str] | None = None,
        folded: str = "",
    ) -> None:
        """Show these columns, or all, where they have a value. ``folded`` hides it under a line."""
        rows = table.rows if rows is None else rows
        if not rows:
            return
        shown, known = rows[:_MAX_ROWS], {column.name: column for column in table.columns}
        columns = [
            known[name]
            for name in dict.fromkeys(names or known)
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
        self._body.append(html)

    def methods(self, settings: Settings | None) -> None:
        self.section("Methods")
        version = f"Made by WESD for 3D Slicer {__version__}."
        self.text(methods_paragraph(settings) if settings else version)
        self.text(_DISCLAIMER)

    def overview(self, about: str, design: str, cautions: Iterable[str]) -> None:
        """Open the page with the findings of all sections, which then do not repeat these notes."""
        self.text(f"{about} {design}", "aside")
        self._said.add(design)
        self._body.append("<h2>What was found</h2>")
        self._findings_at = len(self._body)
        self.notes(cautions)

    def guide(self, lines: Sequence[str]) -> None:
        items = "".join(f"<li>{escape(line)}</li>" for line in lines)
        self._body.append(f"<h2>How to read it</h2><ul>{items}</ul>")

    def write(self, path: PathLike) -> None:
        if self._findings:
            self._body.insert(self._findings_at, f"<ul>{''.join(self._findings)}</ul>")
        groups = [g for g in note_groups(self._noted, row_name) if g.note not in self._said]
        links: list[list[str]] = [[] for _ in self._noted]
        footnotes = ""
        for number, group in enumerate(groups, 1):
            footnotes += f'<li id="n{number}">{escape(group.note)}</li>'
            for position in group.rows:
                links[position].append(f'<a href="#n{number}">{number}</a>')
        body = _NOTES_CELL.sub(lambda cell: ", ".join(links[int(cell[1])]), "\n".join(self._body))
        notes = f"<h2>Notes</h2><ol>{footnotes}</ol>" if footnotes else ""
        write_text(path, "\n".join([_HEAD, self._heading, body, notes, "</html>\n"]))

    def _cell(self, row: Row, column: Column) -> str:
        if column.name == "notes":
            self._noted.append(row)
            return f"<td><!--{len(self._noted) - 1}--></td>"
        return f"<td{_align(column)}>{escape(cell_text(row[column.name], column.name))}</td>"

    def _unsaid(self, notes: Iterable[str]) -> list[str]:
        new = [note for note in dict.fromkeys(notes) if note not in self._said]
        self._said.update(new)
        return [_paragraph(note, "note") for note in new]


def write_result_page(
    result: Result,
    path: PathLike,
    figures: Sequence[Figure] | None = None,
    warning: str = "",
) -> None:
    """One printable page about one result.

    ``figures`` take the place of the result's charts, and Matplotlib is then not needed.
    ``warning`` stands above the answer.
    """
    page = Page(result.title)
    page.text(warning, "note")
    page.answer(result)
    if figures is not None:
        page.figures(figures)
    elif result.charts:
        page.charts(result.charts, result.title)
    page.tables(result)
    page.methods(result.settings)
    page.write(path)


def _paragraph(text: str, style: str = "") -> str:
    return f'<p class="{style}">{escape(text)}</p>'


def _image(content: bytes, kind: str, description: str) -> str:
    encoded = base64.b64encode(content).decode()
    return f'<img alt="{escape(description)}" src="data:image/{kind};base64,{encoded}">'


def _align(column: Column) -> str:
    return ' class="number"' if column.kind in (int, float) else ""
