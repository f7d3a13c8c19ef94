"""The panel's Results section: the answer, the notes, and how the views show them."""

from __future__ import annotations

from slicer.i18n import tr as _

from ..results.record import Record
from ..type_aliases import Widget
from ..views import layout
from ..views.result_views import ResultViews
from . import wording


class Results:
    def __init__(self, ui: Widget, screen: ResultViews) -> None:
        self._ui, self._screen = ui, screen
        self._record: Record | None = None
        ui.chartCombo.connect("activated(int)", lambda index: screen.change(chart=index))
        ui.overlayRadio.connect("clicked()", lambda: screen.change(overlay=True))
        ui.sideRadio.connect("clicked()", lambda: screen.change(overlay=False))
        ui.layoutButton.connect("clicked()", self._switch_layout)

    def update(self, old: bool) -> None:
        """``old``: the inputs are no longer those that gave the result."""
        ui, screen = self._ui, self._screen
        record = screen.record
        ui.resultsSection.visible = record is not None
        ui.warningLabel.text, ui.warningLabel.visible = screen.warning, bool(screen.warning)
        if record is None:
            return
        if record is not self._record:
            self._fill(record)
        old = old or screen.withdrawn
        ui.resultsSection.text = _("Old result, of an earlier run") if old else _("Result")
        ui.answerLabel.enabled = ui.readingLabel.enabled = not old
        ui.layoutButton.text = _("Back to my layout") if layout.is_ours() else _("Show the result")
        ui.exportButton.enabled = record.state != "running"
        (ui.overlayRadio if screen.overlay else ui.sideRadio).checked = True
        ui.chartCombo.currentIndex = screen.chart

    def _fill(self, record: Record) -> None:
        ui, self._record = self._ui, record
        notes = "" if record.state == "running" else wording.notes_text(record)
        ui.answerLabel.text = wording.answer(record)
        ui.answerLabel.visible = bool(ui.answerLabel.text)
        ui.readingLabel.text = wording.how_to_read(record.task)
        ui.notesText.plainText, ui.notesText.visible = notes, bool(notes)
        ui.robustButton.visible = wording.robust_would_help(record, notes)
        charts = self._screen.outputs.chart_nodes()
        ui.chartCombo.clear()
        ui.chartCombo.addItems([chart.GetTitle() for chart in charts])
        ui.chartCombo.visible = len(charts) > 1 and not record.over_time
        has_pairs = any(target and target.reference is not None for target in record.targets)
        ui.overlayRadio.visible = ui.sideRadio.visible = has_pairs

    def _switch_layout(self) -> None:
        if layout.is_ours():
            layout.leave()
        else:
            self._screen.show()
