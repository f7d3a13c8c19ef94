"""From a row of a result to its shapes in 3D, its frame, and its mark on the charts."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from slicer.i18n import tr as _

from wesd.base.chart import Series
from wesd.base.errors import WESDError

from ..results.chart_nodes import look_of, plots_of, points_of
from ..results.figures import node_names
from ..results.nodes import Outputs
from ..results.record import Record, Target
from ..results.sources import Sources
from ..scene.labels import without_ending
from ..scene.segments import Segment
from ..scene.sequences import Frames, FrameSegment
from ..type_aliases import BrowserNode, ChartNode
from .shapes.drawing import PairOptions
from .shapes.lesions import VisitLesions
from .shapes.source import ShapeSource
from .shapes.viewer import Viewer


class Selection:
    """Its methods raise WESDError for what has left the scene."""

    def __init__(self, outputs: Outputs, record: Record) -> None:
        self._outputs, self._record = outputs, record
        self._sources = Sources(outputs.table_node)

    def draw(self, viewer: Viewer, row: int, overlay: bool, fit: bool | None) -> None:
        record, target = self._record, self._record.targets[row]
        assert target is not None
        if target.lesion is not None:
            viewer.show_lesions(self._lesions(row, target))
        elif target.volume is not None:
            volumes = self._outputs.volume_nodes()
            if len(volumes) < len(record.table):
                raise WESDError(_("An eigenfunction's volume has been deleted. Apply again."))
            viewer.show_single(self._source(target.shape), volumes[target.volume])
        elif target.reference is None:
            viewer.show_single(self._source(target.shape))
        else:
            scale = record.settings.normalize != "none"
            options = PairOptions(overlay, fit, scale, record.one_subject, record.over_time)
            viewer.show_pair(self._source(target.reference), self._source(target.shape), options)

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

    @cached_property
    def _names(self) -> dict[str, str]:
        return node_names(self._record)

    def _source(self, place: int) -> ShapeSource:
        segment = self._segment(place)
        title = segment.title
        if not isinstance(segment, FrameSegment):
            title = f"{segment.name}, {self._short_name(segment)}"
        groups = self._record.facts.get("groups") or ()
        if len(set(groups)) > 1 and groups[place] not in title:
            title += f" ({groups[place]})"
        return ShapeSource(segment, title, self._record.settings.largest_island)

    def _short_name(self, segment: Segment) -> str:
        """Of its node, as that is called now."""
        name = segment.node.GetName() or ""
        return self._names.get(name) or without_ending(name)

    def _lesions(self, row: int, chosen: Target) -> VisitLesions:
        items, cells = self._record.items, self._record.table.rows[row]

        def visit_of(place: int | None) -> list[ShapeSource]:
            if place is None:
                return []
            own = (k for k, item in enumerate(items) if item.frame == items[place].frame)
            return [replace(self._source(k), largest_island=False) for k in own]

        frame = items[chosen.shape].frame
        targets = [t for t in self._record.targets if t and items[t.shape].frame == frame]
        places = [t.lesion for t in targets if t.lesion]
        # A new lesion has no reference, but those that are gone are drawn from theirs.
        earlier = next((t.reference for t in targets if t.reference is not None), None)
        now, before = visit_of(chosen.shape), visit_of(earlier)
        previous = self._short_name(before[0].segment) if before else ""
        title = _("Lesion {lesion} at {visit}: {fate}").format(**cells)
        assert chosen.lesion is not None
        return VisitLesions(now, before, places, chosen.lesion, title, previous)

    def _frames(self) -> Frames | None:
        first = self._segment(0) if "index_value" in next(iter(self._record.table), ()) else None
        if not isinstance(first, FrameSegment):
            return None
        values, rows = first.frames.values, self._record.table
        if any(values[row["frame"] : row["frame"] + 1] != [row["index_value"]] for row in rows):
            raise WESDError(_("The sequence's frames have changed since this run. Apply again."))
        return first.frames


def mark(outputs: Outputs, charts: Sequence[ChartNode], row: int | None) -> None:
    """The row's own points or bar. Curves also get a line at its frame, which they share."""
    frame: list[float] = []
    for chart in charts:
        look, drawn = look_of(chart), [points_of(plot) for plot in plots_of(chart)]
        points = [
            (x, y)
            for series in drawn
            for x, y, own in zip(series.x, series.y, series.rows, strict=False)
            if own == row and x is not None
        ]
        xs, ys = [x for x, _ in points], [y for _, y in points]
        if look is None or not (frame or any(series.rows for series in drawn)):
            continue
        style = "ranking" if look.style == "ranking" else "ring"
        outputs.mark(chart, Series(_("On show"), xs, ys), style)
        if look.style == "curve":
            frame = xs[:1] or frame
            line = Series(_("On show"), frame * 2, look.y_range if frame else ())
            outputs.mark(chart, line, "cursor")
