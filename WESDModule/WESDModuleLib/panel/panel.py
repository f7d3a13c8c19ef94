"""The panel: starts the chosen job, and reports on it without pop-ups."""

from __future__ import annotations

import logging
from collections.abc import Iterator
from contextlib import contextmanager

import qt
import slicer
from slicer.i18n import tr as _

from wesd.base.errors import WESDError, describe

from ..jobs.job import Job
from ..kinds import (
    Logic,
    Widget,
)
from ..results.nodes import Outputs, Target
from ..scene.segments import NOTES_ATTRIBUTE, segment_names
from .form import Form
from .views import Views
from .wording import how_to_read, notes_text

_POLL_MILLISECONDS = 10


class Panel:
    def __init__(self, widget: Widget, logic: Logic) -> None:
        self._widget, self._logic = widget, logic
        self.ui = ui = slicer.util.childWidgetVariables(widget)
        self.job: Job | None = None
        self._outputs, self._shown = Outputs(), (None, 0)
        self._views = Views(self._outputs, self._on_visit)
        self._form = Form(ui, logic, self._update)
        self._timer = qt.QTimer()
        self._timer.connect("timeout()", self._poll)
        ui.applyButton.connect("clicked()", self._apply)
        ui.cancelButton.connect("clicked()", self._cancel)
        ui.subvoxelButton.connect("clicked()", self._switch_to_subvoxel)
        ui.loadButton.connect("clicked()", self._load_sequence)
        ui.exportButton.connect("clicked()", self._export)
        ui.chartCombo.connect("activated(int)", self._views.show)
        self._show_result()
        self.enter()

    def enter(self) -> None:
        self._form.enter()

    def exit(self) -> None:
        self._form.exit()

    def cleanup(self) -> None:
        self._timer.stop()
        if self.job is not None:
            self.job.abandon()
        self._form.exit()
        self._views.cleanup()

    def _update(self) -> None:
        ui, running = self.ui, self.job is not None
        obstacle = self._form.choices.obstacle()
        ui.obstacleLabel.text, ui.obstacleLabel.visible = obstacle, bool(obstacle)
        ui.applyButton.enabled = ui.subvoxelButton.enabled = not obstacle and not running
        ui.progressBar.visible = ui.cancelButton.visible = running
        node = self._outputs.table_node
        # Also after a run from the console, and when a scene is opened or closed.
        if self._shown != (node, node.GetMTime() if node else 0):
            self._show_result()

    def _show_result(self) -> None:
        ui, table, node = self.ui, self._outputs.table(), self._outputs.table_node
        self._shown = node, node.GetMTime() if node else 0
        ui.resultsSection.visible = table is not None
        if table is None:
            return
        notes, charts = notes_text(table), self._outputs.chart_nodes()
        ui.readingLabel.text = how_to_read(table)
        ui.notesText.plainText, ui.notesText.visible = notes, bool(notes)
        ui.subvoxelButton.visible = "subvoxel method" in notes and not any(
            row.get("method") == "subvoxel" for row in table
        )
        ui.chartCombo.clear()
        ui.chartCombo.addItems([chart.GetTitle() for chart in charts])
        ui.chartLabel.visible = ui.chartCombo.visible = len(charts) > 1

    def _apply(self) -> None:
        self._form.refresh()
        if self.job is None and not self._form.choices.obstacle():
            with self._reported():
                self.job = self._form.choices.start(self._logic)
                self.ui.progressBar.value = 0
                self._timer.start(_POLL_MILLISECONDS)
                self._say("")
        self._update()

    def _poll(self) -> None:
        job = self.job
        if job is None:
            return
        with self._reported():
            job.poll()
        self.ui.progressBar.value = round(1000 * job.progress)
        if not job.done:
            return
        self.job = None
        self._timer.stop()
        if job.result is not None:
            self._views.show()
            if job.result.volumeNodes:
                self._views.visit(0)
            failed = sum(row.get("status") == "error" for row in job.result.table)
            if job.cancelled:
                self._say(_("Cancelled. The finished rows are kept."))
            elif failed:
                self._say(
                    _("Rows without a result: {count}. The notes say why.").format(count=failed)
                )
        self._update()

    def _cancel(self) -> None:
        if self.job is not None:
            self.job.cancel()

    def _switch_to_subvoxel(self) -> None:
        self._form.change(method="subvoxel")
        self._apply()

    def _load_sequence(self) -> None:
        files = _("4D label maps") + " (*.nii *.nii.gz *.nrrd *.nhdr *.mha *.mhd *.mgz)"
        path = qt.QFileDialog.getOpenFileName(self._widget, _("Load a 4D label map"), "", files)
        if path:
            with self._reported():
                proxy = self._logic.loadSequence(path)
                self._form.change(node=proxy, ticked=[(proxy, key) for key in segment_names(proxy)])
                self._say(proxy.GetAttribute(NOTES_ATTRIBUTE) or "")

    def _export(self) -> None:
        path = qt.QFileDialog.getSaveFileName(
            self._widget, _("Export the table"), "wesd.csv", "CSV (*.csv)"
        )
        if path:
            with self._reported():
                self._logic.exportCsv(path)
                self._say(_("Saved {path}").format(path=path))

    def _on_visit(self, target: Target) -> None:
        self._say(_("Showing {name}").format(name=target.name))

    def _say(self, text: str) -> None:
        self.ui.statusLabel.text, self.ui.statusLabel.visible = text, bool(text)

    @contextmanager
    def _reported(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if not isinstance(error, WESDError):
                logging.exception("WESD failed")
            self._say(describe(error))
