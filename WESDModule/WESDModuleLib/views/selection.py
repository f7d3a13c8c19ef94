"""From a row of a result to its shapes in 3D, its frame, and its mark on the charts."""

from __future__ import annotations

from slicer.i18n import tr as _

from wesd.base.chart import Series
from wesd.base.errors import WESDError

from ..results.chart_nodes import look_of, plots_of, points_of
from ..results.nodes import Outputs
from ..results.record import Record, Target
from ..results.sources import Sources
from ..scene.segments import Segment
from ..scene.sequences import Frames, FrameSegment
from ..type_aliases import BrowserNode, ChartNode
from .shapes.viewer import Viewer


class Selection:
    """Its methods raise WESDError for what has left the scene."""

    def __init__(self, outputs: Outputs, record: Record) -> None:
        self._outputs, self._record = outputs, record
        self._sources = Sources(outputs.table_node)

    def draw(self, viewer: Viewer, target: Target, overlay: bool) -> None:
        record, volumes = self._record, self._outputs.volume_nodes()
        segment = self._segment(target.shape)
        if target.volume is not None:
            if len(volumes) < len(record.table):
                raise WESDError(_("An eigenfunction's volume has been deleted. Apply again."))
            viewer.show_eigenfunction(volumes[target.volume], segment)
        elif target.reference is None:
            viewer.show_segment(segment)
        else:
            show = viewer.show_frame if record.over_time else viewer.show_pair
            show(
                self._segment(target.reference),
                segment,
                overlay=overlay,
                normalize=record.settings.normalize,
                largest_island=record.settings.largest_island,
            )

    def browser(self) -> BrowserNode:
        frames = self._frames()
        return frames and frames.browser

    def go_to_frame(self, row: int) -> None:
        if browser := self.browser():
            browser.SetSelectedItemByIndexValue(self._record.table.rows[row]["index_value"], False)

    def row_on_show(self, near: int | None) -> int | None:
        """The row of the browser's frame, on the curve that the row ``near`` is on."""
        record, frames = self._record, self._frames()
        wanted = record.table.rows[near or 0]["name"], frames and frames.current
        rows = enumerate(record.table)
        return next((k for k, row in rows if (row["name"], row["frame"]) == wanted), None)

    def _segment(self, place: int) -> Segment:
        return self._sources.segment(self._record.items[place])

    def _frames(self) -> Frames | None:
        first = self._segment(0) if self._record.over_time else None
        if not isinstance(first, FrameSegment):
            return None
        values, rows = first.frames.values, self._record.table
        if any(values[row["frame"] : row["frame"] + 1] != [row["index_value"]] for row in rows):
            raise WESDError(_("The sequence's frames have changed since this run. Apply again."))
        return first.frames


def mark(outputs: Outputs, chart: ChartNode, record: Record, row: int | None) -> None:
    """Over a curve, a line at the row's frame; on other charts, the row's own points."""
    look = look_of(chart)
    drawn = [points_of(plot) for plot in plots_of(chart)]
    if look is None or not any(series.rows for series in drawn):
        return
    points = [
        (x, y)
        for series in drawn
        for x, y, own in zip(series.x, series.y, series.rows, strict=False)
        if own == row and x is not None
    ]
    xs, ys = [x for x, _ in points], [y for _, y in points]
    if record.over_time:
        outputs.mark(chart, Series(_("On show"), xs[:1] * 2, look.y_range if xs else ()), "cursor")
    else:
        style = "ranking" if look.style == "ranking" else "ring"
        outputs.mark(chart, Series(_("On show"), xs, ys), style)
