"""The table on view. Slicer's own builds every cell first: 20 seconds for 5,000 rows."""

from __future__ import annotations

import html
from collections.abc import Callable

import qt
from slicer.i18n import tr as _

from ..results.figures import SHADES
from ..results.record import Record
from ..type_aliases import Widget
from .table_cells import TableCells, cells_of

_DARK_SHADES = SHADES[len(SHADES) // 2 :]
_PADDING = 18


class _Model(qt.QAbstractTableModel):
    sheet: TableCells = cells_of(None, False, False)

    def rowCount(self, parent: Widget = None) -> int:
        return self.sheet.size[0]

    def columnCount(self, parent: Widget = None) -> int:
        return self.sheet.size[1]

    def data(self, index: Widget, role: int = qt.Qt.DisplayRole) -> object:
        sheet, cell = self.sheet, (index.row(), index.column())
        if not (0 <= cell[0] < sheet.size[0] and 0 <= cell[1] < sheet.size[1]):
            return None
        if role == qt.Qt.DisplayRole:
            return sheet.text(*cell)
        if role == qt.Qt.ToolTipRole:
            return _tip(sheet.tip(*cell))
        if role == qt.Qt.TextAlignmentRole and sheet.is_number(cell[1]):
            return int(qt.Qt.AlignRight) | int(qt.Qt.AlignVCenter)
        if role == qt.Qt.BackgroundRole and (shade := sheet.shade(*cell)):
            return qt.QColor(f"#{shade}")
        if role == qt.Qt.ForegroundRole and (shade := sheet.shade(*cell)):
            return qt.QColor("white" if shade in _DARK_SHADES else "black")
        return None

    def headerData(self, section: int, orientation: int, role: int = qt.Qt.DisplayRole) -> object:
        sheet, across = self.sheet, orientation == qt.Qt.Horizontal
        if not 0 <= section < sheet.size[across]:
            return None
        if role == qt.Qt.DisplayRole:
            return sheet.headings[section] if across else sheet.line_heading(section)
        return _tip(sheet.tips[section]) if across and role == qt.Qt.ToolTipRole else None


class TableView:
    """Calls ``on_choice`` with a row of the result, by click, arrow key or line heading."""

    def __init__(self, on_choice: Callable[[int], None]) -> None:
        self._on_choice, self._model = on_choice, _Model()
        self._record: Record | None = None
        self._row: int | None = None
        self._sorted: tuple[int, bool] | None = None
        self._selecting = False
        self.widget, self._title, self._view = qt.QWidget(), qt.QLabel(), qt.QTableView()
        self._matrix, self._all = qt.QCheckBox(_("Matrix")), qt.QCheckBox(_("All columns"))
        self._matrix.checked = True
        self._lay_out()
        self._fill()
        view = self._view
        view.selectionModel().connect("currentChanged(QModelIndex,QModelIndex)", self._on_cell)
        view.verticalHeader().connect("sectionClicked(int)", self._on_line)
        view.horizontalHeader().connect("sectionClicked(int)", self._on_heading)
        for box in (self._matrix, self._all):
            box.connect("toggled(bool)", self._fill)

    def show(self, record: Record | None, title: str) -> None:
        self._title.text = title
        if record is not self._record:
            self._record, self._row = record, None
            self._fill()

    def select(self, row: int | None) -> None:
        self._row, sheet, now = row, self._model.sheet, self._view.currentIndex()
        if now.isValid() and sheet.row_at(now.row(), now.column()) == row:
            return
        cell = None if row is None else sheet.cell_of(row)
        self._selecting = True
        if cell is None:
            self._view.selectionModel().clear()
        else:
            self._view.setCurrentIndex(self._model.index(*cell))
        self._selecting = False

    def close(self) -> None:
        self._view.setModel(None)
        self.widget.hide()
        self.widget.deleteLater()

    def _lay_out(self) -> None:
        view = self._view
        view.objectName, self._title.objectName = "WESDTable", "WESDTableTitle"
        self._matrix.objectName, self._all.objectName = "WESDMatrix", "WESDAllColumns"
        self._title.textFormat, self._title.styleSheet = qt.Qt.PlainText, "font-weight: bold"
        # A long name must not widen the layout.
        self._title.setSizePolicy(qt.QSizePolicy.Ignored, qt.QSizePolicy.Preferred)
        view.setModel(self._model)
        view.selectionMode = qt.QAbstractItemView.SingleSelection
        view.horizontalScrollMode = qt.QAbstractItemView.ScrollPerPixel
        view.alternatingRowColors, view.wordWrap = True, False
        # In the chart's colour for what is chosen, also while another widget has the focus.
        view.styleSheet = (
            "QTableView { selection-background-color: #f7b66b; selection-color: black }"
        )
        view.horizontalHeader().highlightSections = view.verticalHeader().highlightSections = False
        view.verticalHeader().defaultSectionSize = view.fontMetrics().height() + 8
        bar, whole = qt.QHBoxLayout(), qt.QVBoxLayout(self.widget)
        bar.setContentsMargins(8, 3, 8, 3)
        bar.addWidget(self._title, 1)
        bar.addWidget(self._matrix)
        bar.addWidget(self._all)
        whole.setContentsMargins(0, 0, 0, 0)
        whole.setSpacing(0)
        whole.addLayout(bar)
        whole.addWidget(view)

    def _fill(self) -> None:
        record, view, header = self._record, self._view, self._view.horizontalHeader()
        sheet = cells_of(record, self._all.checked, self._matrix.checked)
        self._matrix.visible = record is not None and record.matrix
        self._matrix.enabled, self._all.visible = not self._all.checked, record is not None
        self._sorted, header.showSortIndicator, header.stretchLastSection = None, False, False
        view.selectionBehavior = (
            qt.QAbstractItemView.SelectItems if sheet.by_cell else qt.QAbstractItemView.SelectRows
        )
        self._reset(sheet)
        width = view.fontMetrics().horizontalAdvance
        for column, heading in enumerate(sheet.headings):
            texts = [*heading.split("\n"), sheet.widest(column)]
            view.setColumnWidth(column, max(map(width, texts)) + _PADDING)
        header.stretchLastSection = sheet.headings[-1:] == ["Notes"]

    def _reset(self, sheet: TableCells) -> None:
        self._model.beginResetModel()
        self._model.sheet = sheet
        self._model.endResetModel()
        self.select(self._row)

    def _on_cell(self, index: Widget) -> None:
        if not self._selecting and index.isValid():
            self._choose(self._model.sheet.row_at(index.row(), index.column()))

    def _on_line(self, line: int) -> None:
        self._choose(self._model.sheet.row_of_line(line))

    def _on_heading(self, column: int) -> None:
        sheet, header = self._model.sheet, self._view.horizontalHeader()
        if sheet.by_cell:
            self._on_line(column)
            return
        descending = self._sorted == (column, False)
        self._sorted, header.showSortIndicator = (column, descending), True
        header.setSortIndicator(
            column, qt.Qt.DescendingOrder if descending else qt.Qt.AscendingOrder
        )
        sheet.sort(column, descending)
        self._reset(sheet)

    def _choose(self, row: int | None) -> None:
        if row is not None and row != self._row:
            self._on_choice(row)


def _tip(text: str) -> str | None:
    """Qt would take a name like <b> for markup."""
    return f'<p style="white-space: pre-wrap">{html.escape(text)}</p>' if text else None
