"""From a row of a result to its shapes in 3D, its frame, and its mark on the charts."""

from __future__ import annotations

from slicer.i18n import tr as _

from wesd.base.chart import Series
from wesd.base.errors import WESDError

from ..results.chart_nodes import look_of, plots_of, points_of
from ..results.nodes import Outputs
from ..results.record import Record, ShapeRef, Target, digest_of
from ..results.sources import find_frames, find_segment
from ..scene.sequences import Frames
from ..scene.visits import Visits
from ..type_aliases import BrowserNode, ChartNode
from .shapes.viewer import Viewer


class Selection:
    """Its methods raise WESDError for what has left the scene."""

    def __init__(self, outputs: Outputs, record: Record) -> None:
        self._outputs, self._record = outputs, record

    def draw(self, viewer: Viewer, target: Target, overlay: bool) -> None:
        record, node = self._record, self._outputs.table_node
        item, volumes = record.items[target.shape], self._outputs.volume_nodes()
        other = None if target.reference is None else record.items[target.reference]
        if target.volume is not None:
            if len(volumes) < len(record.table):
                raise WESDError(_("An eigenfunction's volume has been deleted. Apply again."))
            viewer.show_eigenfunction(volumes[target.volume], find_segment(node, item))
        elif other is None:
            viewer.show_segment(find_segment(node, item))
        elif record.over_time:
            frames, key = self._frames(item)
            viewer.show_frame(
                frames,
                key,
                item.frame or 0,
                other.frame or 0,
                overlay=overlay,
                normalize=record.normalize,
                largest_island=record.largest_island,
            )
        else:
            viewer.show_pair(
                find_segment(node, other),
                find_segment(node, item),
                overlay=overlay,
                normalize=record.normalize,
                largest_island=record.largest_island,
            )

    def edited(self, target: Target) -> list[ShapeRef]:
        """Those of the pair that are no longer what was measured."""
        node, found = self._outputs.table_node, []
        for place in {target.shape, target.reference} - {None}:
            item = self._record.items[place or 0]
            if item.digest is None:
                continue
            if self._record.over_time:
                frames, key = self._frames(item)
                shape = frames.shape(key, item.name, item.frame or 0)
            else:
                shape = find_segment(node, item).shape()
            if digest_of(shape) != item.digest:
                found.append(item)
        return found

    def browser(self) -> BrowserNode:
        return self._frames()[0].browser if self._record.over_time else None

    def go_to_frame(self, row: int) -> None:
        if browser := self.browser():
            browser.SetSelectedItemByIndexValue(self._record.table.rows[row]["index_value"], False)

    def row_on_show(self, near: int | None) -> int | None:
        """The row of the browser's frame, on the curve that the row ``near`` is on."""
        record, frame = self._record, self._frames()[0].current
        name = record.table.rows[near or 0]["name"]
        rows = enumerate(record.table)
        return next((k for k, row in rows if (row["name"], row["frame"]) == (name, frame)), None)

    def _frames(self, item: ShapeRef | None = None) -> tuple[Frames | Visits, str]:
        record = self._record
        frames, key = find_frames(self._outputs.table_node, item or record.items[0])
        values = frames.values
        if record.task == "sequence" and any(
            values[row["frame"] : row["frame"] + 1] != [row["index_value"]] for row in record.table
        ):
            raise WESDError(_("The sequence's frames have changed since this run. Apply again."))
        return frames, key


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
        name = _("Visit on show") if record.task == "visits" else _("Frame on show")
        outputs.mark(chart, Series(name, xs[:1] * 2, look.y_range if xs else ()), "cursor")
    else:
        style = "ranking" if look.style == "ranking" else "ring"
        outputs.mark(chart, Series(_("On show"), xs, ys), style)
