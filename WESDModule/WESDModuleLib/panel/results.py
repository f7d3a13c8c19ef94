"""The panel's Result section: the answer, whether it is current, and the notes."""

from __future__ import annotations

from slicer.i18n import tr as _

from ..results.record import Record
from ..type_aliases import Widget
from ..views import layout
from ..views.result_views import ResultViews
from .notes import notes_of
from .widgets import say

# The notes whose remedy is the robust method.
_ROBUST_HELPS = {"grids_differ", "size_in_voxels", "holes"}


class ResultSection:
    def __init__(self, ui: Widget, views: ResultViews) -> None:
        self._ui, self._views = ui, views
        self._record: Record | None = None
        ui.chartCombo.connect("activated(int)", lambda index: views.change(chart=index))
        ui.overlayRadio.connect("clicked()", lambda: views.change(overlay=True))
        ui.sideRadio.connect("clicked()", lambda: views.change(overlay=False))
        ui.fitCheck.connect("clicked()", lambda: views.change(fit=ui.fitCheck.checked))
        ui.layoutButton.connect("clicked()", self._switch_layout)

    def update(self, is_running: bool) -> None:
        ui, views = self._ui, self._views
        record = views.record
        ui.resultsSection.visible = record is not None
        say(ui.warningLabel, views.warning)
        if record is None:
            return
        if record is not self._record:
            self._fill(record)
        stale = views.outputs.stale
        is_old = bool(stale) or views.withdrawn or (is_running and record.state != "running")
        ui.resultsSection.text = _("Old result, of an earlier run") if is_old else _("Result")
        ui.staleBox.visible = bool(stale) and not is_running
        say(ui.staleLabel, _("Out of date. {reason}").format(reason=stale))
        ui.exportButton.text = _("Export old result...") if stale else _("Export CSV...")
        for label in (ui.answerLabel, ui.doubtLabel, ui.rowLabel, ui.designLabel, ui.notesLabel):
            label.enabled = not is_old
        ui.layoutButton.text = _("Back to my layout") if layout.is_ours() else _("Show the result")
        ui.exportButton.enabled = ui.reportButton.enabled = not is_running
        ui.editButton.visible = record.target(views.row) is not None
        (ui.overlayRadio if views.overlay else ui.sideRadio).checked = True
        ui.fitCheck.checked, ui.chartCombo.currentIndex = views.fit, views.chart
        say(ui.rowLabel, _row_finding(record, views.row))

    def _fill(self, record: Record) -> None:
        ui, self._record = self._ui, record
        notes = [] if record.state == "running" else notes_of(record)
        say(ui.answerLabel, answer_of(record))
        say(ui.doubtLabel, "\n".join(note for note in notes if note.severity == "doubt"))
        say(ui.designLabel, record.result.design)
        say(ui.readingLabel, record.hint)
        others = [*(note for note in notes if note.severity != "doubt"), record.fallback]
        say(ui.notesLabel, "\n".join(f"• {note}" for note in others if note))
        from_panel = bool(record.request and record.request["from_panel"])
        ui.robustButton.visible = (
            from_panel
            and record.settings.method != "robust"
            and any(note.code in _ROBUST_HELPS for note in notes)
        )
        charts = self._views.outputs.chart_nodes()
        ui.chartCombo.clear()
        ui.chartCombo.addItems([chart.GetTitle() for chart in charts])
        ui.chartCombo.visible = len(charts) > 1 and not record.over_time
        has_pairs = any(t and t.reference is not None and not t.lesion for t in record.targets)
        ui.overlayRadio.visible = ui.sideRadio.visible = ui.fitCheck.visible = has_pairs

    def _switch_layout(self) -> None:
        if layout.is_ours():
            layout.leave()
        else:
            self._views.show()


def answer_of(record: Record) -> str:
    """It makes no claim about a run that is not finished."""
    statuses = [row.get("status") for row in record.table]
    if record.state == "running":
        return _("The curves fill in as frames finish.")
    if record.state == "cancelled":
        text = _("Cancelled: only {done} of {count} rows are finished.")
        return str(
            text.format(done=len(statuses) - statuses.count("cancelled"), count=len(statuses))
        )
    failed = _("Rows without a result: {count}. The notes say why.")
    more = [failed.format(count=statuses.count("error"))] if "error" in statuses else []
    return "\n".join([record.result.answer, *more])


def _row_finding(record: Record, row: int | None) -> str:
    """What the library says of the row on show, unless the answer has said it."""
    if row is None or record.state != "done" or row >= len(record.table):
        return ""
    own = None if row == record.result.focus else record.table.rows[row].get("finding")
    finding = record.findings[row] if record.findings else own
    return finding if finding and finding not in record.result.answer else ""
