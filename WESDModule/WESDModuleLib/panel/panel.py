"""The panel: starts the chosen job, and reports on it without pop-ups."""

from __future__ import annotations

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import qt
import slicer
from slicer.i18n import tr as _

from wesd.base.errors import WESDError, describe

from .. import views
from ..jobs.job import Job
from ..results.nodes import Outputs, TaskResult
from ..scene.segments import NOTES_ATTRIBUTE
from ..type_aliases import Logic, Widget
from ..views import layout
from . import running
from .choices import Choices
from .form import Form
from .results import Results

_POLL_MILLISECONDS = 10
# Between writing a result and showing it: with many rows, each holds Slicer for a moment.
_PAUSE_MILLISECONDS = 50


class Panel:
    def __init__(self, widget: Widget, logic: Logic) -> None:
        self._widget, self._logic = widget, logic
        self.ui = ui = slicer.util.childWidgetVariables(widget)
        self.job: Job | None = None
        # The choices of the run under way, and those of the last one that gave a result.
        self._started = self._applied = Choices()
        self._result: TaskResult | None = None
        # The result is shown once for each run, and only while this module is the one in use.
        self._to_show = False
        self._timer = qt.QTimer()
        self._screen = views.current()
        self._results, self._form = Results(ui, self._screen), Form(ui, logic, self._update)
        self._screen.on_change = self._update
        self._timer.connect("timeout()", self._poll)
        ui.applyButton.connect("clicked()", self._apply)
        ui.cancelButton.connect("clicked()", self._cancel)
        ui.robustButton.connect("clicked()", self._switch_to_robust)
        ui.loadButton.connect("clicked()", self._load_sequence)
        ui.openCohortButton.connect("clicked()", self._open_cohort)
        ui.saveCohortButton.connect("clicked()", self._save_cohort)
        ui.exportButton.connect("clicked()", self._export)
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
        views.close()

    def _update(self) -> None:
        if not self._form.active or slicer.mrmlScene.IsBatchProcessing():
            return
        ui, job, choices = self.ui, self.job, self._form.choices
        if self._to_show and (job.drawn if job else not self._timer.active):
            self._to_show = False
            self._screen.show(Outputs())
        elif saved := layout.take_saved_view():
            self._screen.show(Outputs(saved))
        obstacle = running.obstacle(choices)
        ui.obstacleLabel.text, ui.obstacleLabel.visible = obstacle, bool(obstacle)
        for button in (ui.applyButton, ui.robustButton, ui.saveCohortButton):
            button.enabled = not obstacle and job is None
        ui.applyButton.visible = job is None
        ui.progressBar.visible = ui.cancelButton.visible = job is not None
        self._results.update(old=not job.drawn if job is not None else self._inputs_changed())

    def _inputs_changed(self) -> bool:
        """Known only of the panel's own last run, in the scene that it ran in."""
        record, last = self._screen.record, self._result
        is_last = record and last and record.stamp == last.stamp and last.tableNode.GetScene()
        return bool(is_last) and self._form.choices != self._applied

    def _apply(self) -> None:
        self._start(lambda choices: running.start(choices, self._logic))

    def _start(self, start: Callable[[Choices], Job]) -> None:
        self._form.refresh()
        if self.job is None and not running.obstacle(self._form.choices):
            self._say("")
            with self._reported(self._withdraw):
                self.job = start(self._form.choices)
                self._to_show, self._started = True, self._form.choices
                self.ui.progressBar.value = 0
                self._timer.start(_POLL_MILLISECONDS)
        self._update()

    def _poll(self) -> None:
        job = self.job
        if job is None:
            self._timer.stop()
            self._update()
            return
        with self._reported(self._withdraw):
            job.poll()
        self.ui.progressBar.value = round(1000 * job.progress)
        if job.done:
            self.job = None
            self._timer.start(_PAUSE_MILLISECONDS)
            if job.result is not None:
                self._result, self._applied = job.result, self._started
            self._to_show = self._to_show and job.result is not None
        elif job.drawn and self._to_show:
            self._update()

    def _withdraw(self) -> None:
        """The last result must not stand for a run that gave none."""
        self._screen.withdraw()
        if self._form.active:
            layout.leave()

    def _cancel(self) -> None:
        if self.job is not None:
            self.job.cancel()

    def _switch_to_robust(self) -> None:
        self._form.change(method="robust")
        self._apply()

    def _load_sequence(self) -> None:
        files = _("4D label maps") + " (*.nii *.nii.gz *.nrrd *.nhdr *.mha *.mhd *.mgz)"
        path = qt.QFileDialog.getOpenFileName(self._widget, _("Load a 4D label map"), "", files)
        if path:
            with self._reported():
                proxy = self._logic.loadSequence(path)
                self._form.change(sequence=proxy, followed=None)
                self._say(proxy.GetAttribute(NOTES_ATTRIBUTE) or "")

    def _open_cohort(self) -> None:
        files = _("Saved spectra") + " (*.jsonl)"
        path = qt.QFileDialog.getOpenFileName(self._widget, _("Open a cohort"), "", files)
        if path:
            self._form.change(cohort=path)

    def _save_cohort(self) -> None:
        with self._reported():
            if path := self._ask_where(_("Save the cohort"), "cohort.jsonl", _("Saved spectra")):
                self._start(lambda choices: running.save_cohort(choices, self._logic, path))

    def _export(self) -> None:
        with self._reported():
            if path := self._ask_where(_("Export the table"), "wesd.csv", "CSV"):
                self._logic.exportCsv(path, self._screen.outputs.name)
                self._say(_("Saved {path}").format(path=path))

    def _ask_where(self, title: str, suggestion: str, kind: str) -> str:
        """Qt's own dialog adds no suffix, and so has not asked before replacing that file."""
        suffix = Path(suggestion).suffix
        path = qt.QFileDialog.getSaveFileName(
            self._widget, title, suggestion, f"{kind} (*{suffix})"
        )
        if not path or path.lower().endswith(suffix):
            return str(path)
        if Path(path + suffix).exists():
            text = _("{path} exists. Choose it by its whole name to replace it.")
            raise WESDError(text.format(path=path + suffix))
        return str(path + suffix)

    def _say(self, text: str) -> None:
        self.ui.statusLabel.text, self.ui.statusLabel.visible = text, bool(text)

    @contextmanager
    def _reported(self, on_failure: Callable[[], None] = lambda: None) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            if not isinstance(error, WESDError):
                logging.exception("WESD failed")
            self._to_show = False
            self._say(describe(error))
            on_failure()
