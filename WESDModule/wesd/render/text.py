"""Any result as text for a terminal."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence

from ..base.note_summary import note_groups, row_name
from ..base.result import Result
from ..base.table import Table
from .cells import cell_text

_WIDTH = 100


def as_text(result: Result) -> str:
    """The answer comes last, where a long table cannot push it off the screen."""
    blocks = [
        table_lines(result.table, result.shown),
        table_lines(result.summary) if result.summary else [],
        [_wrapped(sentence) for sentence in sentences(result)],
    ]
    return "\n\n".join("\n".join(lines) for lines in blocks if lines) + "\n"


def sentences(result: Result) -> list[str]:
    """What is said about a result as a whole."""
    return list(filter(None, (*result.answer.splitlines(), result.design, *result.notes)))


def table_lines(table: Table, names: Sequence[str] = ()) -> list[str]:
    """These columns, or all, where they have a value, and the rows' notes as footnotes."""
    known = {column.name: column for column in table.columns if column.name != "notes"}
    columns = [
        known[name]
        for name in names or known
        if name in known and (not len(table) or any(row[name] is not None for row in table))
    ]
    grid = [[printable(column.heading) for column in columns]]
    grid += [
        [printable(cell_text(row[column.name], column.name)) for column in columns] for row in table
    ]
    widths = [max(map(len, cells)) for cells in zip(*grid, strict=True)]
    groups = note_groups(table.rows, row_name)
    marks: list[list[str]] = [["Notes"] if groups else [], *([] for _ in table)]
    for number, group in enumerate(groups, 1):
        for position in group.rows:
            marks[position + 1].append(str(number))
    lines = []
    for cells, own in zip(grid, marks, strict=True):
        padded = (
            cell.rjust(width) if column.kind in (int, float) else cell.ljust(width)
            for cell, width, column in zip(cells, widths, columns, strict=True)
        )
        lines.append("  ".join([*padded, ",".join(own)]).rstrip())
    footnotes = [_wrapped(f"[{number}] {group.note}") for number, group in enumerate(groups, 1)]
    return [*lines, "", *footnotes] if footnotes else lines


def printable(text: str) -> str:
    """A name must not be able to move the cursor or recolour the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def _wrapped(text: str) -> str:
    return textwrap.fill(printable(text), _WIDTH, subsequent_indent="    ", break_on_hyphens=False)
