"""Shows results in the layout, and follows clicks on their rows and points."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from typing import Any

import slicer

from ..kinds import (
    Widget,
)
from ..results.nodes import Outputs, Target

_PLOT_SIGNAL = "dataSelected(vtkStringArray*,vtkCollection*)"
# Not selectionChanged(), which also fires when a table is refilled and would move the browser.
_TABLE_SIGNAL = "clicked(QModelIndex)"


class Views:
    def __init__(self, outputs: Outputs, on_visit: Callable[[Target], None]) -> None:
        self._outputs, self._on_visit = outputs, on_visit
        self._connections: list[tuple[Widget, str, Callable[..., None]]] = []
        # There is no layout manager in a run without a main window.
        self._layouts = slicer.app.layoutManager()
        if self._layouts is not None:
            self._layouts.connect("layoutChanged(int)", self.connect_views)
            self.connect_views()

    def show(self, chart: int = 0) -> None:
        if self._layouts is None or self._outputs.table_node is None:
            return
        self._layouts.setLayout(slicer.vtkMRMLLayoutNode.SlicerLayoutFourUpPlotTableView)
        logic, charts = slicer.app.applicationLogic(), self._outputs.chart_nodes()
        selection = logic.GetSelectionNode()
        selection.SetActiveTableID(self._outputs.table_node.GetID())
        logic.PropagateTableSelection()
        selection.SetActivePlotChartID(charts[chart].GetID() if 0 <= chart < len(charts) else None)
        logic.PropagatePlotChartSelection()
        self.connect_views()

    def visit(self, row: int) -> None:
        target, browser = self._outputs.target(row), self._outputs.browser()
        if target is None:
            return
        if target.index_value is not None and browser:
            browser.SetSelectedItemByIndexValue(target.index_value, False)
        if target.point is not None:
            slicer.vtkMRMLSliceNode.JumpAllSlices(
                slicer.mrmlScene, *target.point, slicer.vtkMRMLSliceNode.CenteredJumpSlice
            )
        volumes = self._outputs.volume_nodes()
        if target.volume is not None and target.volume < len(volumes):
            for layers in slicer.util.getNodesByClass("vtkMRMLSliceCompositeNode"):
                layers.SetForegroundVolumeID(volumes[target.volume].GetID())
                layers.SetForegroundOpacity(0.6)
        self._on_visit(target)

    def connect_views(self) -> None:
        """Views exist only once a layout has shown them, so this runs on every change of layout."""
        self._disconnect_views()
        for number in range(self._layouts.plotViewCount):
            self._connect(
                self._layouts.plotWidget(number).plotView(), _PLOT_SIGNAL, self._on_points
            )
        for number in range(self._layouts.tableViewCount):
            view = self._layouts.tableWidget(number).tableView()
            self._connect(view, _TABLE_SIGNAL, self._row_handler(view))

    def cleanup(self) -> None:
        self._disconnect_views()
        if self._layouts is not None:
            with suppress(ValueError):
                self._layouts.disconnect("layoutChanged(int)", self.connect_views)

    def _connect(self, view: Widget, signal: str, handler: Callable[..., None]) -> None:
        view.connect(signal, handler)
        self._connections.append((view, signal, handler))

    def _disconnect_views(self) -> None:
        while self._connections:
            view, signal, handler = self._connections.pop()
            # PythonQt raises this for a widget that has been destroyed.
            with suppress(ValueError):
                view.disconnect(signal, handler)

    def _row_handler(self, view: Widget) -> Callable[[Any], None]:
        def on_click(index: Widget) -> None:
            if view.mrmlTableNode() is self._outputs.table_node:
                cell = view.sortFilterProxyModel().mapToSource(index)
                self.visit(cell.column() if view.transposed else cell.row())

        return on_click

    def _on_points(self, series_ids: Any, selections: Any) -> None:
        if series_ids.GetNumberOfValues() and selections.GetNumberOfItems():
            series = slicer.mrmlScene.GetNodeByID(series_ids.GetValue(0))
            points = selections.GetItemAsObject(0)
            if series is not None and points.GetNumberOfValues():
                row = self._outputs.row_of_point(series, points.GetValue(0))
                if row is not None:
                    self.visit(row)
