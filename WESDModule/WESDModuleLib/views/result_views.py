"""Keeps the table, the charts, the 3D view and the sequence browser on one row of one result."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import qt
import slicer
from slicer.i18n import tr as _
from slicer.util import VTKObservationMixin

from wesd.base.errors import WESDError

from ..results.nodes import Outputs
from ..results.record import Record
from ..scene.showing import show_browser
from . import layout
from .chart_view import ChartView
from .columns import title_of
from .scene_views import drop_our_nodes
from .selection import Selection, mark
from .shapes.models import remove_all
from .shapes.viewer import Viewer
from .table_view import TableView
from .timers import single_shot


class ResultViews(VTKObservationMixin):
    """It follows a set of output nodes, whoever fills them, and draws only in its own layout.

    Attributes
    ----------
    record : the result that is followed
    row, chart, overlay : what is on show of it
    fit : whether the pair on show is fitted
    withdrawn : a later run was refused, so the views are empty
    warning : why the 3D view is not what was measured
    on_change : is told when any of these change
    """

    def __init__(self) -> None:
        VTKObservationMixin.__init__(self)
        self.outputs = Outputs()
        self.record: Record | None = None
        self.row: int | None = None
        self.chart, self.overlay, self.withdrawn, self.warning = 0, True, False, ""
        self._stale = ""
        # The user's choice, which holds until the next result.
        self._fit: bool | None = None
        # A new result opens on its finding, wherever the sequence browser was.
        self._opened = False
        self.on_change: Callable[[], None] = lambda: None
        # A row of the curve that is followed, kept while the frame on show has none.
        self._curve, self._was_ours = 0, layout.is_ours()
        self._viewer, self._table = Viewer(self._on_drawn), TableView(self.choose)
        second = ChartView(layout.PLOT_TAGS[1], self.choose)
        self._charts = ChartView(layout.PLOT_TAGS[0], self.choose, second), second
        self._later = single_shot(self.follow)
        self._relayout = single_shot(self._present)
        self._manager = slicer.app.layoutManager()
        if self._manager is not None:
            layout.table_place().layout().addWidget(self._table.widget)
            self._manager.connect("layoutChanged(int)", self._on_layout)
            layout.note_change(self.outputs.name)
        self._observe()
        self.follow()

    def show(self, outputs: Outputs | None = None) -> None:
        """Switch to the results layout."""
        self.follow(outputs)
        if self.record is not None and self._manager is not None:
            was_on_view, self.withdrawn = self._is_on_view(), False
            both = self.record.over_time and len(self.outputs.chart_nodes()) > 1
            before = self._manager.layout
            layout.enter(2 if both else 1)
            layout.note_change(self.outputs.name)
            if not was_on_view or self._manager.layout != before:
                self._present()

    def follow(self, outputs: Outputs | None = None) -> None:
        """Catch up with the output nodes. It changes the layout only when they are gone."""
        if slicer.mrmlScene.IsBatchProcessing():
            self._later.start(100)
            return
        drop_our_nodes()
        self.outputs, last = outputs or self.outputs, self.record
        self.record = None
        with self._reported():
            self.record = self.outputs.record()
        self._observe()
        if self.record is None:
            layout.leave()
        if self.record is not last:
            # While curves fill in, the user stays on the one that they chose.
            same_run = last and last.state == "running"
            if not (same_run and self.record and self.record.state == "running"):
                self.row = self._curve = (self.record and self.record.result.focus) or 0
                self._fit, self._opened = None, False
                # The next pair takes a moment to draw, and the last must not stand in for it.
                self._viewer.clear()
            self.chart, self.withdrawn, self.warning = 0, False, ""
            self._table.show(None, "")
            self._present()
        elif self.outputs.stale != self._stale:
            self._present()
        self._stale = self.outputs.stale
        self.on_change()

    def withdraw(self) -> None:
        self.withdrawn = self.record is not None
        self._present()

    def choose(self, row: int) -> None:
        """As a click does: in a sequence, the browser goes to the row's frame."""
        if self._is_on_view():
            self.row = row
            with self._reported():
                self._shapes().go_to_frame(row)
            self._show_row()
            self.on_change()

    def change(
        self, chart: int | None = None, overlay: bool | None = None, fit: bool | None = None
    ) -> None:
        self._fit = self._fit if fit is None else fit
        self.chart = self.chart if chart is None else chart
        self.overlay = self.overlay if overlay is None else overlay
        if self._is_on_view():
            self._present()
        else:
            self.show()

    def step_aside(self) -> None:
        """Give the user's layout back, until the panel is next opened."""
        layout.step_aside(self.outputs.name)

    @property
    def fit(self) -> bool:
        return self._viewer.drawer.fitted if self._fit is None else self._fit

    @property
    def busy(self) -> bool:
        return self._viewer.busy

    def pictures(self) -> list[tuple[str, bytes]]:
        """A caption and a PNG image of each view, for a report."""
        if not self._is_on_view():
            return []
        # A layout that has just been switched to gives its views their sizes only now.
        qt.QCoreApplication.processEvents(qt.QEventLoop.ExcludeUserInputEvents)
        self.wait()
        found, view = self._viewer.drawer.pictures(), self._charts[0]
        for chart in self.outputs.chart_nodes():
            view.show(chart)
            found += [(chart.GetTitle(), png) for png in view.pictures()]
        self._show_charts()
        return found

    def wait(self) -> None:
        self._viewer.wait()

    def close(self) -> None:
        for timer in (self._later, self._relayout):
            timer.stop()
        self.removeObservers()
        self.on_change = lambda: None
        self._viewer.close()
        for view in self._charts:
            view.release()
        self._table.close()
        if self._manager is not None:
            self._manager.disconnect("layoutChanged(int)", self._on_layout)

    def _shapes(self) -> Selection:
        assert self.record is not None
        return Selection(self.outputs, self.record)

    def _is_on_view(self) -> bool:
        """Not so in the moment between a change to the nodes and ``follow``."""
        if self.record is None or self.withdrawn or not layout.is_ours():
            return False
        with self._reported():
            return self.outputs.record() is self.record
        return False

    def _present(self) -> None:
        self._relayout.stop()
        drop_our_nodes()
        record = None if self.withdrawn else self.record
        stale = self.outputs.stale if record else ""
        self._viewer.drawer.stale = bool(stale)
        if layout.is_ours():
            self._table.show(record, title_of(self.record, self.withdrawn, stale), bool(stale))
            self.outputs.mend_charts()
            self._show_charts()
        if record is None or not layout.is_ours():
            self._viewer.clear()
            # Or a module that takes the scene's first volume would get our blank scan.
            remove_all("vtkMRMLScalarVolumeNode")
            if self.record is None:
                remove_all("vtkMRMLModelNode")
        elif self._is_on_view():
            with self._reported():
                show_browser(self._shapes().browser())
                if not self._opened and record.state == "done" and record.result.focus is not None:
                    self._opened = True
                    self._shapes().go_to_frame(record.result.focus)
            self._follow_browser()
            self._show_row()
        self.on_change()

    def _show_charts(self) -> None:
        has_result = self.record is not None and not self.withdrawn
        charts = self.outputs.chart_nodes()[self.chart :] if has_result else []
        for number, view in enumerate(self._charts):
            is_placed = number < min(len(charts), layout.chart_count())
            view.show(charts[number] if is_placed else None)

    def _show_row(self) -> None:
        record = self.record
        assert record is not None
        self._warn("")
        self._table.select(self.row)
        if record.state != "running":
            mark(self.outputs, [view.chart for view in self._charts if view.chart], self.row)
        if self.row is None or record.target(self.row) is None:
            self._viewer.clear(_("There is no shape to show here."))
            return
        try:
            self._shapes().draw(self._viewer, self.row, self.overlay, self._fit)
        except WESDError as error:
            self._viewer.clear(str(error))
            self._warn(str(error))

    def _follow_browser(self) -> bool:
        """Whether that chose another row."""
        last = self.row
        with self._reported():
            if self.record and self._shapes().browser():
                self._curve = last if last is not None else self._curve
                self.row = self._shapes().row_on_show(self._curve)
        return self.row != last

    def _observe(self) -> None:
        scene = slicer.mrmlScene
        self.removeObservers()
        for event in (scene.NodeAddedEvent, scene.NodeRemovedEvent, scene.EndBatchProcessEvent):
            self.addObserver(scene, event, self._on_nodes)
        self.addObserver(scene, scene.EndImportEvent, self._on_import)
        if self.record is not None:
            self.addObserver(self.outputs.table_node, "ModifiedEvent", self._on_nodes)
            with self._reported():
                if browser := self._shapes().browser():
                    self.addObserver(browser, "ModifiedEvent", self._on_frame)

    def _on_nodes(self, caller: object, event: object) -> None:
        self._later.start(0)

    def _on_import(self, caller: object, event: object) -> None:
        self._relayout.start(0)

    def _on_frame(self, caller: object, event: object) -> None:
        if self._is_on_view() and self._follow_browser():
            self._show_row()
            self.on_change()

    def _on_drawn(self, failure: str) -> None:
        self._warn(failure or self.warning)
        self.on_change()

    def _on_layout(self) -> None:
        layout.note_change(self.outputs.name)
        # Slicer also says this when a view is maximised, and in the middle of changing the scene.
        if layout.is_ours() != self._was_ours:
            self._was_ours = not self._was_ours
            self._relayout.start(0)

    def _warn(self, text: str) -> None:
        if text != self.warning:
            self.warning = text
            if text:
                logging.info(text)
            self.on_change()

    @contextmanager
    def _reported(self) -> Iterator[None]:
        try:
            yield
        except WESDError as error:
            self._warn(str(error))
