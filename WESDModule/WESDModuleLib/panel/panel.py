"""The panel: starts the chosen job, and reports on it without pop-ups."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import qt
import slicer
from slicer.i18n import tr as _

from wesd.base.errors import WESDError, describe

from .. import views
from ..console import staleness
from ..jobs.job import Job
from ..results.nodes import Outputs
from ..results.request import Request
from ..results.sources import Sources
from ..tasks.common.calls import start
from ..tasks.common.fields import Field, FileButton
from ..type_aliases import Logic, Widget
from ..views import layout
from ..views.timers import single_shot
from .editing import Editing
from .form import Form
from .results import ResultSection
from .widgets import keep_whole, say, scroll_to

_POLL_MILLISECONDS = 10
# Between writing a result and showing it: with many rows, each holds Slicer for a moment.
_PAUSE_MILLISECONDS = 50


class Panel:
    def __init__(self, widget: Widget, logic: Logic) -> None:
        self._widget, self._logic = widget, logic
        self.ui = ui = slicer.util.childWidgetVariables(widget)
        for name, label in vars(ui).items():
            if name.endswith("Label"):
                keep_whole(label)
        self.job: Job | None = None
        # The result of a run is shown once, and only while this module is the one in use.
        self._to_show: Outputs | None = None
        self._timer, self._scrolling = qt.QTimer(), single_shot(self._scroll_to_answer)
        self._fields: list[Field] = []
        self._revealing = single_shot(lambda: scroll_to(ui.inputsBox, ui.applyButton))
        self._views, self._editing = views.current(), Editing()
        self._section = ResultSection(ui, self._views)
        self._form = Form(ui, logic, self._on_choices, self._on_file_button)
        self._views.on_change = self._update
        self._timer.connect("timeout()", self._poll)
        ui.applyButton.connect("clicked()", self.apply)
        ui.updateButton.connect("clicked()", self._bring_up_to_date)
        ui.cancelButton.connect("clicked()", self._cancel)
        ui.robustButton.connect("clicked()", lambda: self.apply({"method": "robust"}))
        ui.editButton.connect("clicked()", self._edit)
        ui.exportButton.connect("clicked()", self._export)
        ui.reportButton.connect("clicked()", self._save_report)
        scene = slicer.mrmlScene
        self._observer = scene.AddObserver(scene.StartCloseEvent, lambda *_: self._say(""))
        self.enter()

    def enter(self) -> None:
        self._editing.end()
        self._form.enter()
        if self._views.outputs.stale:
            self._scrolling.start(2 * _PAUSE_MILLISECONDS)

    def exit(self) -> None:
        self._form.exit()
        self._views.step_aside()

    def cleanup(self) -> None:
        for timer in (self._timer, self._scrolling, self._revealing):
            timer.stop()
        if self.job is not None:
            self.job.abandon()
        slicer.mrmlScene.RemoveObserver(self._observer)
        staleness.stop_watching()
        self._editing.end()
        self._form.exit()
        views.close()

    def choose(self, changes: Mapping[str, Any]) -> None:
        self._form.change(changes)

    def apply(self, changes: Mapping[str, Any] | None = None) -> None:
        self.choose(changes or {})
        self._start(self._form.choices.request)

    def _on_choices(self) -> None:
        obstacle = ""
        try:
            self._form.choices.request()
        except WESDError as error:
            obstacle = str(error)
        say(self.ui.obstacleLabel, obstacle)
        staleness.watch()
        self._update()
        if self._form.choices.fields != self._fields:
            self._fields = self._form.choices.fields
            self._revealing.start(_PAUSE_MILLISECONDS)

    def _update(self) -> None:
        if not self._form.active or slicer.mrmlScene.IsBatchProcessing():
            return
        ui, job = self.ui, self.job
        if self._to_show and (job.drawn if job else not self._timer.active):
            outputs, self._to_show = self._to_show, None
            self._views.show(outputs)
        elif saved := layout.take_saved_view():
            self._views.show(Outputs(saved))
            self._scrolling.start(_PAUSE_MILLISECONDS)
        ui.applyButton.enabled = ui.robustButton.enabled = not ui.obstacleLabel.text and not job
        ui.applyButton.visible = job is None
        ui.progressBar.visible = ui.cancelButton.visible = job is not None
        self._section.update(is_running=job is not None)

    def _start(self, request: Callable[[], Request], name: str = "WESD") -> None:
        if self.job is None:
            self._say("")
            with self._reported(self._withdraw):
                self.job = start(request(), name)
                self._to_show, self.ui.progressBar.value = self.job.outputs, 0
                self._timer.start(_POLL_MILLISECONDS)
        self._update()

    def _bring_up_to_date(self) -> None:
        """A script's result is made again as the script asked, and the panel's as now chosen."""
        outputs = self._views.outputs
        request = staleness.stored_request(outputs)
        if request is None or request.from_panel:
            self.apply()
        else:
            self._start(lambda: request, outputs.name)

    def _poll(self) -> None:
        job = self.job
        if job is None:
            self._timer.stop()
            self._update()
            self._scrolling.start(_PAUSE_MILLISECONDS)
            return
        with self._reported(self._withdraw):
            job.poll()
        self.ui.progressBar.value = round(1000 * job.progress)
        if job.done:
            self.job = None
            self._timer.start(_PAUSE_MILLISECONDS)
            self._to_show = self._to_show if job.result is not None else None
            staleness.watch()
        elif job.drawn and self._to_show:
            self._update()

    def _scroll_to_answer(self) -> None:
        ui = self.ui
        shown = [w for w in (ui.statusLabel, ui.warningLabel, ui.resultsSection) if w.visible]
        if shown:
            scroll_to(shown[0], shown[-1])

    def _withdraw(self) -> None:
        """The last result must not stand for a run that gave none."""
        self._views.withdraw()
        if self._form.active:
            layout.leave()

    def _cancel(self) -> None:
        if self.job is not None:
            self.job.cancel()

    def _edit(self) -> None:
        record, outputs = self._views.record, self._views.outputs
        if record and (target := record.target(self._views.row)):
            with self._reported():
                segment = Sources(outputs.table_node).segment(record.items[target.shape])
                self._editing.begin(segment, target.lesion and list(target.lesion.centre))

    def _on_file_button(self, button: FileButton) -> None:
        with self._reported():
            if path := self._ask_for_file(button.text, button.files, button.suggestion):
                self._say("")
                outcome = button.act(path, self._form.choices)
                if isinstance(outcome, Request):
                    self._start(lambda: outcome)
                else:
                    self.choose(outcome)

    def _export(self) -> None:
        self._save(_("Export the table"), "CSV (*.csv)", "wesd.csv", self._logic.exportCsv)

    def _save_report(self) -> None:
        self._save(_("Save a report"), "HTML (*.html)", "wesd.html", self._logic.saveReport)

    def _save(self, title: str, files: str, name: str, write: Callable[[str, str], None]) -> None:
        outputs = self._views.outputs
        with self._reported():
            if path := self._ask_for_file(title, files, name):
                write(path, outputs.name)
                stale = (
                    _("The result is out of date, and the file says so.") if outputs.stale else ""
                )
                self._say(f"{_('Saved {path}.').format(path=path)} {stale}".strip())

    def _ask_for_file(self, title: str, files: str, suggestion: str) -> str:
        """One to open, or with a ``suggestion`` for its name, one to write."""
        title, suffix = title.rstrip("."), Path(suggestion).suffix
        if not suggestion:
            return str(qt.QFileDialog.getOpenFileName(self._widget, title, "", files))
        path = str(qt.QFileDialog.getSaveFileName(self._widget, title, suggestion, files))
        if not path or path.lower().endswith(suffix):
            return path
        # Qt's own dialog adds no suffix, and so has not asked before replacing that file.
        if Path(path + suffix).exists():
            text = _("{path} exists. Choose it by its whole name to replace it.")
            raise WESDError(text.format(path=path + suffix))
        return path + suffix

    def _say(self, text: str) -> None:
        say(self.ui.statusLabel, text)
        if text:
            self._scrolling.start(_PAUSE_MILLISECONDS)

    @contextmanager
    def _reported(self, on_failure: Callable[[], None] = lambda: None) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if not isinstance(error, WESDError):
                logging.exception("WESD failed")
            self._to_show = None
            self._say(describe(error))
            on_failure()
