"""A result laid out in cells. A cell's text is made only when it comes into view."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from wesd.base.result import Result
from wesd.base.table import Column, Row, Table

from ..results.figures import SHADES, Shades
from ..results.record import Record
from .columns import cell_text, few_columns

Cell = tuple[int, int]
# Up to this many, a matrix's columns are headed by name; beyond it, by their row's number.
_NAMED_COLUMNS = 7
_NOTES_WIDTH = 30


class ListCells:
    """A line for each row of the table, in the table's order until it is sorted."""

    by_cell = False

    def __init__(self, record: Record, columns: Sequence[Column]) -> None:
        self._rows, self._columns = record.table.rows, columns
        self._running = record.state == "running"
        self._order = list(range(len(self._rows)))
        self.headings = [column.heading for column in columns]
        self.tips = [column.description for column in columns]
        self.size = len(self._rows), len(columns)

    def sort(self, column: int, descending: bool) -> None:
        """Blanks go last either way."""
        values = [row[self._columns[column].name] for row in self._rows]
        known = [place for place, value in enumerate(values) if value not in (None, "")]
        blank = [place for place, value in enumerate(values) if value in (None, "")]
        self._order = sorted(known, key=values.__getitem__, reverse=descending) + blank

    def line_heading(self, line: int) -> str:
        return str(self._order[line] + 1)

    def text(self, line: int, column: int) -> str:
        row, name = self._rows[self._order[line]], self._columns[column].name
        if self._running and row.get("status") == "cancelled" and name in ("status", "notes"):
            return "Waiting"
        return cell_text(name, row[name])

    def tip(self, line: int, column: int) -> str:
        return "" if self._running else self._rows[self._order[line]].get("notes") or ""

    def shade(self, line: int, column: int) -> str | None:
        return None

    def is_number(self, column: int) -> bool:
        return self._columns[column].kind in (int, float)

    def widest(self, column: int) -> str:
        name = self._columns[column].name
        values = {row[name] for row in self._rows} - {None}
        if self.is_number(column) and values:
            values = {min(values), max(values)}
        text = max((cell_text(name, value) for value in values), key=len, default="")
        return text[:_NOTES_WIDTH] if name == "notes" else text

    def row_at(self, line: int, column: int) -> int | None:
        return self._order[line]

    def cell_of(self, row: int) -> Cell | None:
        return self._order.index(row), 0

    def row_of_line(self, line: int) -> int | None:
        return self._order[line]


class MatrixCells:
    """nWESD for every pair, shaded as the chart is."""

    by_cell = True

    def __init__(self, record: Record) -> None:
        self._record, self._shades = record, Shades(record.table.column("nwesd"))
        self._rows: dict[Cell, int] = {}
        for row, target in enumerate(record.targets):
            if target and target.reference is not None:
                a, b = target.shape, target.reference
                self._rows[a, b] = self._rows[b, a] = row
        items = record.items
        self.tips = [item.title for item in items]
        self.headings = [
            f"{item.owner}\n{item.name}" if len(items) <= _NAMED_COLUMNS else f"#{number}"
            for number, item in enumerate(items, 1)
        ]
        self.size = len(items), len(items)

    def sort(self, column: int, descending: bool) -> None:
        """Its lines stay in the order of its columns."""

    def line_heading(self, line: int) -> str:
        return f"#{line + 1}  {self.tips[line]}"

    def text(self, line: int, column: int) -> str:
        return cell_text("nwesd", self._row(line, column).get("nwesd"))

    def tip(self, line: int, column: int) -> str:
        notes = self._row(line, column).get("notes", "")
        return f"{self.tips[line]}\n{self.tips[column]}\n{notes}".strip()

    def shade(self, line: int, column: int) -> str | None:
        value = self._row(line, column).get("nwesd")
        return None if value is None else SHADES[self._shades.step(value)]

    def is_number(self, column: int) -> bool:
        return True

    def widest(self, column: int) -> str:
        return cell_text("nwesd", 0.0)

    def row_at(self, line: int, column: int) -> int | None:
        return self._rows.get((line, column))

    def cell_of(self, row: int) -> Cell | None:
        target = self._record.target(row)
        return (target.shape, target.reference or 0) if target else None

    def row_of_line(self, line: int) -> int | None:
        """The segment with its nearest: rows come most similar first."""
        rows = (self._rows.get((line, column)) for column in range(self.size[1]))
        return min((row for row in rows if row is not None), default=None)

    def _row(self, line: int, column: int) -> Row:
        row = self.row_at(line, column)
        return {} if row is None else self._record.table.rows[row]


TableCells = ListCells | MatrixCells


def cells_of(record: Record | None, all_columns: bool, matrix: bool) -> TableCells:
    if record is None:
        return ListCells(Record(Result("", "", Table((), []))), ())
    if all_columns:
        return ListCells(record, record.table.columns)
    if record.matrix and matrix:
        return MatrixCells(record)
    result = record.result
    if result.summary is not None and not record.targets:
        result = Result("", "", result.summary)
    return ListCells(replace(record, result=result), few_columns(result))
