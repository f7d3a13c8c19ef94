"""A result laid out in cells. A cell's text is made only when it comes into view."""

from __future__ import annotations

from collections.abc import Sequence

from wesd.base.table import Row, Table

from ..results.figures import FATE_COLOURS, SHADES, Shades, cell_names, item_names
from ..results.record import Record
from .columns import ShownColumn, all_columns, few_columns, nwesd_text

Cell = tuple[int, int]
# Up to this many, a matrix's columns are headed by name; beyond it, by their row's number.
_NAMED_COLUMNS = 4


class ListCells:
    """A line for each row of the table, in the table's order until it is sorted.

    The rows of a summary stand for no row of the result, so they are not ``choosable``.
    """

    by_cell = False

    def __init__(
        self,
        table: Table,
        shown: Sequence[ShownColumn],
        running: bool = False,
        choosable: bool = True,
    ) -> None:
        self._rows, self._shown, self._running = table.rows, shown, running
        self._choosable, self._order = choosable, list(range(len(self._rows)))
        self._names = [own.column.name for own in shown]
        self.headings = [own.column.heading for own in shown]
        self.tips = [own.column.description for own in shown]
        self.size = len(self._rows), len(shown)

    def sort(self, column: int, descending: bool) -> None:
        """Blanks go last either way."""
        values = [row[self._names[column]] for row in self._rows]
        known = [place for place, value in enumerate(values) if value not in (None, "")]
        blank = [place for place, value in enumerate(values) if value in (None, "")]
        self._order = sorted(known, key=values.__getitem__, reverse=descending) + blank

    def line_heading(self, line: int) -> str:
        return str(self._order[line] + 1)

    def text(self, line: int, column: int) -> str:
        row, name = self._rows[self._order[line]], self._names[column]
        if self._running and row.get("status") == "cancelled" and name in ("status", "notes"):
            return "Waiting"
        return self._shown[column].text(row[name])

    def tip(self, line: int, column: int) -> str:
        return self.notes(line, column)

    def notes(self, line: int, column: int) -> str:
        return "" if self._running else self._rows[self._order[line]].get("notes") or ""

    def shade(self, line: int, column: int) -> str | None:
        is_fate = self._names[column] == "fate"
        return FATE_COLOURS.get(self._rows[self._order[line]]["fate"]) if is_fate else None

    def is_number(self, column: int) -> bool:
        return self._shown[column].column.kind in (int, float)

    def widest(self, column: int) -> list[str]:
        """The few texts of a column that may be the widest."""
        values = {row[self._names[column]] for row in self._rows} - {None}
        if self.is_number(column) and values:
            values = {min(values), max(values), min(values, key=abs)}
        texts = sorted(set(map(self._shown[column].text, values)), key=len)[-20:]
        return [*texts, "Waiting"] if self._running and self._names[column] == "notes" else texts

    def row_at(self, line: int, column: int) -> int | None:
        return self.row_of_line(line)

    def cell_of(self, row: int) -> Cell | None:
        return (self._order.index(row), 0) if self._choosable and row < self.size[0] else None

    def row_of_line(self, line: int) -> int | None:
        return self._order[line] if self._choosable else None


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
        self._names = names = item_names(record)
        self.tips = [item.title for item in record.items]
        numbers = [f"#{number}" for number in range(1, len(names) + 1)]
        self.headings = names if len(names) <= _NAMED_COLUMNS else numbers
        self.size = len(names), len(names)

    def sort(self, column: int, descending: bool) -> None:
        """Its lines stay in the order of its columns."""

    def line_heading(self, line: int) -> str:
        return f"#{line + 1}  {self._names[line]}"

    def text(self, line: int, column: int) -> str:
        return nwesd_text(self._row(line, column).get("nwesd"))

    def tip(self, line: int, column: int) -> str:
        return f"{self.tips[line]}\n{self.tips[column]}\n{self.notes(line, column)}".strip()

    def notes(self, line: int, column: int) -> str:
        return str(self._row(line, column).get("notes") or "")

    def shade(self, line: int, column: int) -> str | None:
        value = self._row(line, column).get("nwesd")
        return None if value is None else SHADES[self._shades.step(value)]

    def is_number(self, column: int) -> bool:
        return True

    def widest(self, column: int) -> list[str]:
        return [nwesd_text(0.0)]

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


def cells_of(record: Record | None, every_column: bool, matrix: bool, summary: bool) -> TableCells:
    if record is None:
        return ListCells(Table((), []), ())
    result, running = record.result, record.state == "running"
    if record.matrix and matrix and not every_column:
        return MatrixCells(record)
    table, shown = result.table, result.shown
    if summary and result.summary is not None:
        table, shown = result.summary, ()
    columns = (
        all_columns(table)
        if every_column
        else few_columns(table, shown, cell_names(record), complete=not running)
    )
    return ListCells(table, columns, running, choosable=table is result.table)
