"""The table on view. Slicer's own builds every cell first: 20 seconds for 5,000 rows."""

from __future__ import annotations

import html
import itertools
import math
from collections.abc import Callable, Sequence

import qt
from slicer.i18n import tr as _

from ..results.figures import SHADES
from ..results.record import Record
from ..type_aliases import Widget
from .table_cells import TableCells, cells_of
from .timers import single_shot

_DARK_SHADES = SHADES[len(SHADES) // 2 :]
# In pixels. A column whose text is wider than the second is wrapped, to no less than the third.
_PADDING, _WIDEST, _NARROWEST = 14, 230, 130
# Measuring a line's height is slow, and the lines that matter come first.
_MOST_WRAPPED = 150
_NOTE_LINES, _LONG_NAME = 3, 28
_TITLE_STYLE = "font-weight: bold; padding: 2px 6px;"
_STALE_STYLE = "color: white; background: #bf1a1a;"
# In the chart's colour for what is chosen, also while another widget has the focus.
_TABLE_STYLE = "QTableView { selection-background-color: #f7b66b; selection-color: black; %s }"


class _Model(qt.QAbstractTableModel):
    cells: TableCells = cells_of(None, False, False, False)
    headings: Sequence[str] = ()

    def rowCount(self, parent: Widget = None) -> int:
        return self.cells.size[0]

    def columnCount(self, parent: Widget = None) -> int:
        return self.cells.size[1]

    def data(self, index: Widget, role: int = qt.Qt.DisplayRole) -> object:
        cells, cell = self.cells, (index.row(), index.column())
        if not (0 <= cell[0] < cells.size[0] and 0 <= cell[1] < cells.size[1]):
            return None
        if role == qt.Qt.DisplayRole:
            text = cells.text(*cell)
            # Qt wraps a line only at a space, and the name of a file has none.
            return text.replace("_", "_\N{ZERO WIDTH SPACE}") if len(text) > _LONG_NAME else text
        if role == qt.Qt.ToolTipRole:
            return _tip(cells.tip(*cell))
        if role == qt.Qt.TextAlignmentRole and cells.is_number(cell[1]):
            return int(qt.Qt.AlignRight) | int(qt.Qt.AlignVCenter)
        if role == qt.Qt.BackgroundRole and (shade := cells.shade(*cell)):
            return qt.QColor(f"#{shade}")
        if role == qt.Qt.ForegroundRole and (shade := cells.shade(*cell)):
            return qt.QColor("white" if shade in _DARK_SHADES else "black")
        return None

    def headerData(self, section: int, orientation: int, role: int = qt.Qt.DisplayRole) -> object:
        cells, across = self.cells, orientation == qt.Qt.Horizontal
        if not 0 <= section < cells.size[across]:
            return None
        if role == qt.Qt.DisplayRole:
            return self.headings[section] if across else cells.line_heading(section)
        return _tip(cells.tips[section]) if across and role == qt.Qt.ToolTipRole else None


class TableView:
    """Calls ``on_choice`` with a row of the result, by click, arrow key or line heading."""

    def __init__(self, on_choice: Callable[[int], None]) -> None:
        self._on_choice, self._model = on_choice, _Model()
        self._record: Record | None = None
        self._row: int | None = None
        self._sorted: tuple[int, bool] | None = None
        self._selecting = self._stale = False
        self.widget, self._title, self._view = qt.QWidget(), qt.QLabel(), qt.QTableView()
        self._matrix, self._all = qt.QCheckBox(_("Matrix")), qt.QCheckBox(_("All columns"))
        self._summary, self._notes = qt.QCheckBox(_("Summary")), qt.QPlainTextEdit()
        self._matrix.checked = True
        self._sizing, self._revealing = single_shot(self._size_columns), single_shot(self._reveal)
        self._lay_out()
        self._fill()
        view = self._view
        view.selectionModel().connect("currentChanged(QModelIndex,QModelIndex)", self._on_cell)
        view.verticalHeader().connect("sectionClicked(int)", self._on_line)
        view.horizontalHeader().connect("sectionClicked(int)", self._on_heading)
        for box in (self._matrix, self._summary, self._all):
            box.connect("toggled(bool)", self._fill)

    def show(self, record: Record | None, title: str, stale: bool = False) -> None:
        self._title.text = title
        if stale != self._stale:
            self._style(stale)
            self._revealing.start(50)
        if record is not self._record:
            self._record, self._row = record, None
            self._summary.blockSignals(True)
            self._summary.checked = record is not None and not any(record.targets)
            self._summary.blockSignals(False)
            self._fill()

    def select(self, row: int | None) -> None:
        self._row, cells, now = row, self._model.cells, self._view.currentIndex()
        if now.isValid() and cells.row_at(now.row(), now.column()) == row:
            return
        cell = None if row is None else cells.cell_of(row)
        self._selecting = True
        if cell is None:
            self._view.selectionModel().clear()
        else:
            self._view.setCurrentIndex(self._model.index(*cell))
        self._selecting = False
        self._show_notes()

    def close(self) -> None:
        self._view.setModel(None)
        self._sizing.stop()
        self._revealing.stop()
        self.widget.hide()
        self.widget.deleteLater()

    def _lay_out(self) -> None:
        view = self._view
        view.objectName, self._title.objectName = "WESDTable", "WESDTableTitle"
        self._matrix.objectName, self._all.objectName = "WESDMatrix", "WESDAllColumns"
        self._summary.objectName, self._notes.objectName = "WESDSummary", "WESDRowNotes"
        self._title.textFormat, self._title.wordWrap = qt.Qt.PlainText, True
        self._notes.readOnly = True
        self._style(False)
        # A long name must not widen the layout.
        self._title.setSizePolicy(qt.QSizePolicy.Ignored, qt.QSizePolicy.Preferred)
        view.setModel(self._model)
        view.selectionMode = qt.QAbstractItemView.SingleSelection
        view.horizontalScrollMode = qt.QAbstractItemView.ScrollPerPixel
        view.verticalScrollMode = qt.QAbstractItemView.ScrollPerPixel
        view.alternatingRowColors = True
        view.horizontalHeader().highlightSections = view.verticalHeader().highlightSections = False
        view.verticalHeader().defaultSectionSize = view.fontMetrics().height() + 5
        bar, whole = qt.QHBoxLayout(), qt.QVBoxLayout(self.widget)
        bar.setContentsMargins(0, 1, 6, 1)
        bar.addWidget(self._title, 1)
        for box in (self._matrix, self._summary, self._all):
            bar.addWidget(box)
        whole.setContentsMargins(0, 0, 0, 0)
        whole.setSpacing(0)
        whole.addLayout(bar)
        whole.addWidget(view, 1)
        whole.addWidget(self._notes)

    def _style(self, stale: bool) -> None:
        self._stale = stale
        self._title.styleSheet = _TITLE_STYLE + (_STALE_STYLE if stale else "")
        self._view.styleSheet = _TABLE_STYLE % ("color: gray;" if stale else "")

    def _fill(self) -> None:
        record, view, header = self._record, self._view, self._view.horizontalHeader()
        cells = cells_of(record, self._all.checked, self._matrix.checked, self._summary.checked)
        self._summary.visible = record is not None and record.result.summary is not None
        self._matrix.visible = record is not None and record.matrix
        self._matrix.enabled, self._all.visible = not self._all.checked, record is not None
        self._sorted, header.showSortIndicator = None, False
        view.selectionBehavior = (
            qt.QAbstractItemView.SelectItems if cells.by_cell else qt.QAbstractItemView.SelectRows
        )
        self._reset(cells)
        self._size_columns()
        # A layout that has just been switched to has not given the table its width yet.
        self._sizing.start(50)

    def _reset(self, cells: TableCells) -> None:
        self._model.beginResetModel()
        self._model.cells, self._model.headings = cells, cells.headings
        self._model.endResetModel()
        self.select(self._row)

    def _size_columns(self) -> None:
        """Long text is wrapped to the room that the other columns leave."""
        view, cells = self._view, self._model.cells
        measure, wraps = view.fontMetrics().horizontalAdvance, not self._all.checked
        room = view.width - view.verticalHeader().width - view.verticalScrollBar().sizeHint.width()
        widths, headings = _column_widths(cells, measure, 2)
        if wraps and sum(widths) > room:
            widths, headings = _column_widths(cells, measure, 3)
        long = [column for column, width in enumerate(widths) if wraps and width > _WIDEST]
        spare = room - sum(min(width, _WIDEST) for width in widths) - _PADDING
        for column in long:
            widths[column] = min(widths[column], max(_WIDEST + spare // len(long), _NARROWEST))
        self._model.headings, view.wordWrap = headings, bool(long)
        for column, width in enumerate(widths):
            view.setColumnWidth(column, width)
        if widths:
            view.horizontalHeader().headerDataChanged(qt.Qt.Horizontal, 0, len(widths) - 1)
        for line in range(min(cells.size[0], _MOST_WRAPPED) if long else 0):
            view.resizeRowToContents(line)
        self._reveal()

    def _reveal(self) -> None:
        """Scroll the chosen row into view, but not sideways."""
        view, now = self._view, self._view.currentIndex()
        top = view.rowViewportPosition(now.row())
        if now.isValid() and not 0 <= top <= view.viewport().height - view.rowHeight(now.row()):
            across = view.horizontalScrollBar().value
            view.scrollTo(now, qt.QAbstractItemView.PositionAtCenter)
            view.horizontalScrollBar().value = across

    def _show_notes(self) -> None:
        now = self._view.currentIndex()
        text = self._model.cells.notes(now.row(), now.column()) if now.isValid() else ""
        self._notes.plainText, self._notes.visible = text, bool(text)
        if text:
            font, width = self._notes.fontMetrics(), 0.9 * self.widget.width
            lines = sum(math.ceil(font.horizontalAdvance(own) / width) for own in text.split("\n"))
            # Where they must be scrolled, no half line shows.
            margins = 14 if lines <= _NOTE_LINES else 9
            self._notes.setFixedHeight(min(lines, _NOTE_LINES) * font.lineSpacing() + margins)
        self._revealing.start(50)

    def _on_cell(self, index: Widget) -> None:
        if not self._selecting and index.isValid():
            self._show_notes()
            self._choose(self._model.cells.row_at(index.row(), index.column()))

    def _on_line(self, line: int) -> None:
        self._choose(self._model.cells.row_of_line(line))

    def _on_heading(self, column: int) -> None:
        cells, header = self._model.cells, self._view.horizontalHeader()
        if cells.by_cell:
            self._on_line(column)
            return
        descending = self._sorted == (column, False)
        self._sorted, header.showSortIndicator = (column, descending), True
        header.setSortIndicator(
            column, qt.Qt.DescendingOrder if descending else qt.Qt.AscendingOrder
        )
        cells.sort(column, descending)
        self._reset(cells)
        self._size_columns()

    def _choose(self, row: int | None) -> None:
        if row is not None and row != self._row:
            self._on_choice(row)


def _column_widths(
    cells: TableCells, measure: Callable[[str], int], most_lines: int
) -> tuple[list[int], list[str]]:
    """With the headings, which are broken into lines where that makes a column narrower."""
    widths, headings = [], []
    for column, heading in enumerate(cells.headings):
        needed, words = max(map(measure, cells.widest(column)), default=0), heading.split(" ")
        choices = (
            [" ".join(words[start:end]) for start, end in itertools.pairwise([0, *breaks, None])]
            for count in range(most_lines)
            for breaks in itertools.combinations(range(1, len(words)), count)
        )
        sized = ((max(needed, *map(measure, lines)), lines) for lines in choices)
        width, lines = min(sized, key=lambda choice: choice[0])
        widths.append(width + _PADDING)
        headings.append("\n".join(lines))
    return widths, headings


def _tip(text: str) -> str | None:
    """Qt would take a name like <b> for markup."""
    return f'<p style="white-space: pre-wrap">{html.escape(text)}</p>' if text else None
