"""Results as table, chart and volume nodes. See docs/reference/stored-scenes.md."""

from __future__ import annotations

import functools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import slicer
import vtk

from wesd.base.arrays import Floats
from wesd.base.chart import Chart, Series
from wesd.base.table import Table

from ..scene.folder import put_in_folder
from ..scene.geometry import REVERSED_AXES, image_of, to_matrix
from ..scene.references import refer_to
from ..type_aliases import ChartNode, Node, TableNode, VolumeNode
from .chart_nodes import (
    MARK_COLOUR,
    fill_chart,
    fill_points,
    fill_series,
    mark_stale,
    plots_of,
    points_of,
    styled,
)
from .figures import charts_for
from .record import Record
from .record_json import from_text, to_text
from .table_nodes import fill_table

_ROLE, _RESULT, _VERSION_1_BROWSER = "WESD.Output", "WESD.Result", "WESD.Browser"
_STALE, _SPECTRA = "WESD.Stale", "WESD.Spectra"
# The same text gives the same object, which is how the views know that nothing has changed.
_parsed = functools.lru_cache(maxsize=64)(from_text)
_as_cancelled = functools.lru_cache(maxsize=1)(functools.partial(replace, state="cancelled"))
# By set of nodes: the stamp of the last result that a job has written and will write again.
_running: dict[str, str] = {}


@dataclass
class TaskResult:
    """What a console call returns.

    Attributes
    ----------
    table : every column, at full precision
    tableNode : every column, as a node
    chartNodes, volumeNodes : its charts, and its eigenfunctions
    solved : how many shapes were not in the cache
    cancelled : whether the run was cut short
    name : its set of output nodes
    answer : the finding, in a sentence or a few
    design : what was taken as the subjects, visits and groups
    summary : a shorter table, such as one with a row for each visit, or None
    stamp : tells it from a later run that fills the same nodes
    """

    table: Table = field(repr=False)
    tableNode: TableNode = field(repr=False)
    chartNodes: list[ChartNode] = field(repr=False)
    volumeNodes: list[VolumeNode] = field(default_factory=list, repr=False)
    solved: int = 0
    cancelled: bool = False
    name: str = "WESD"
    answer: str = ""
    design: str = ""
    summary: Table | None = field(default=None, repr=False)
    stamp: str = field(default="", repr=False)


class Outputs:
    """A named set of nodes, known by an attribute, so that no user's node is ever taken for one."""

    def __init__(self, name: str = "WESD") -> None:
        self.name = name

    @classmethod
    def all(cls) -> list[Outputs]:
        roles = (n.GetAttribute(_ROLE) for n in slicer.util.getNodesByClass("vtkMRMLTableNode"))
        parts = (role.rpartition("/") for role in dict.fromkeys(roles) if role)
        return [cls(name) for name, _, role in parts if role == "table"]

    @property
    def table_node(self) -> TableNode:
        return self._nodes(["Table"]).get("table")

    def chart_nodes(self) -> list[ChartNode]:
        return self._numbered("chart", "PlotChart")

    def volume_nodes(self) -> list[VolumeNode]:
        return self._numbered("volume", "ScalarVolume")

    def record(self) -> Record | None:
        """The last result, at full precision."""
        text = self._attribute(_RESULT)
        if not text:
            return None
        record = _parsed(text)
        # A scene can be saved, and a job abandoned, between two drawings of its curves.
        ended = record.state == "running" and _running.get(self.name) != record.stamp
        return _as_cancelled(record) if ended else record

    def end_run(self) -> None:
        if _running.pop(self.name, None) and self.table_node:
            self.table_node.Modified()

    def write(self, record: Record, sources: Sequence[Node], spectra: str = "") -> TaskResult:
        """Replace the last table and charts. ``sources`` are the nodes that the record cites."""
        _running[self.name] = record.stamp if record.state == "running" else ""
        unused = self._nodes(["Table", "PlotChart", "PlotSeries"])
        node = self._claim(unused, "table", "Table", f"{self.name} results")
        with slicer.util.NodeModify(node):
            fill_table(node, record.table)
            node.SetLocked(True)
            # A saved table keeps 6 digits; an attribute comes back exactly.
            node.SetAttribute(_RESULT, to_text(record))
            node.SetAttribute(_SPECTRA, spectra or None)
            node.SetAttribute(_STALE, None)
            node.SetNodeReferenceID(_VERSION_1_BROWSER, None)
            refer_to(node, sources)
        charts = enumerate(charts_for(record))
        drawn = [self._draw(unused, f"chart{number}", chart) for number, chart in charts]
        _remove(unused)
        has_volumes = any(target and target.volume is not None for target in record.targets)
        return TaskResult(
            record.table,
            node,
            drawn,
            self.volume_nodes() if has_volumes else [],
            name=self.name,
            answer=record.result.answer,
            design=record.result.design,
            summary=record.result.summary,
            stamp=record.stamp,
        )

    @property
    def spectra(self) -> str:
        """As the job wrote them, so that an update in a later session need not solve them again."""
        return self._attribute(_SPECTRA)

    @property
    def stale(self) -> str:
        """Why the result is out of date, or nothing."""
        return self._attribute(_STALE)

    def mark_stale(self, reason: str) -> None:
        if reason != self.stale:
            node = self.table_node
            with slicer.util.NodeModify(node):
                node.SetAttribute(_STALE, reason or None)
                node.SetName(f"{self.name} results{' (out of date)' if reason else ''}")
            for chart in self.chart_nodes():
                mark_stale(chart, bool(reason))

    def write_volumes(self, images: Mapping[str, np.ndarray], affine: Floats) -> list[VolumeNode]:
        unused, nodes = self._nodes(["ScalarVolume"]), []
        for number, (title, values) in enumerate(images.items()):
            node = self._claim(unused, f"volume{number}", "ScalarVolume", f"{self.name} {title}")
            node.SetAndObserveTransformNodeID(None)
            node.SetIJKToRASMatrix(to_matrix(affine[:, REVERSED_AXES]))
            node.SetAndObserveImageData(image_of(values, vtk.vtkImageData()))
            nodes.append(node)
        _remove(unused)
        return nodes

    def mark(self, chart: ChartNode, series: Series, style: str) -> None:
        """Draw what is chosen over one of the charts, in place of the last such mark."""
        role = f"{chart.GetAttribute(_ROLE).rpartition('/')[2]}.{style}"
        plot = self._plot(self._nodes(["Table", "PlotSeries"]), role, series, style, MARK_COLOUR)
        if not chart.HasPlotSeriesNodeID(plot.GetID()):
            chart.AddAndObservePlotSeriesNodeID(plot.GetID())

    def mend_charts(self) -> None:
        """Put back what Slicer loses of them.

        Slicer 5.10's Save dialog leaves out their hidden tables. And while a scene is read, the
        menu of a plot view that is already open takes the first series out of its chart.
        """
        plots = self._nodes(["PlotSeries"])
        for role, chart in self._nodes(["PlotChart"]).items():
            own = [plot for key, plot in plots.items() if key.startswith(f"series of {role}.")]
            if not set(own) <= set(plots_of(chart)):
                with slicer.util.NodeModify(chart):
                    chart.RemoveAllPlotSeriesNodeIDs()
                    for plot in own:
                        chart.AddAndObservePlotSeriesNodeID(plot.GetID())
            for plot in plots_of(chart):
                if not plot.GetTableNode().GetNumberOfRows():
                    fill_points(plot.GetTableNode(), points_of(plot))

    def _attribute(self, name: str) -> str:
        node = self.table_node
        return (node and node.GetAttribute(name)) or ""

    def _draw(self, unused: dict[str, Node], role: str, chart: Chart) -> ChartNode:
        node = self._claim(unused, role, "PlotChart", f"{self.name} {chart.title}")
        # Otherwise a view redraws the whole chart for each series.
        with slicer.util.NodeModify(node):
            node.RemoveAllPlotSeriesNodeIDs()
            plots = [
                self._plot(unused, f"{role}.{number}", *drawn)
                for number, drawn in enumerate(styled(chart))
            ]
            fill_chart(node, chart, plots)
        return node

    def _plot(
        self, unused: dict[str, Node], role: str, series: Series, style: str, colour: str
    ) -> Node:
        data = self._claim(unused, f"data of {role}", "Table", f"{self.name} chart data")
        plot = self._claim(unused, f"series of {role}", "PlotSeries", series.name)
        fill_series(plot, data, series, style, colour)
        return plot

    def _claim(self, unused: dict[str, Node], role: str, kind: str, name: str) -> Node:
        node = unused.pop(role, None)
        if node is None:
            node = getattr(slicer, f"vtkMRML{kind}Node")()
            node.SetName(name)
            node.SetHideFromEditors(role.startswith("data of"))
            node.SetAttribute(_ROLE, f"{self.name}/{role}")
            slicer.mrmlScene.AddNode(node)
        node.SetName(name)
        put_in_folder(node)
        return node

    def _nodes(self, kinds: Sequence[str]) -> dict[str, Node]:
        nodes: dict[str, Node] = {}
        for kind in kinds:
            for node in slicer.util.getNodesByClass(f"vtkMRML{kind}Node"):
                name, _, role = (node.GetAttribute(_ROLE) or "").rpartition("/")
                # The first is ours; a later one is a copy that the user made to keep.
                if role and name == self.name:
                    nodes.setdefault(role, node)
        return nodes

    def _numbered(self, prefix: str, kind: str) -> list[Node]:
        found = {int(role.removeprefix(prefix)): node for role, node in self._nodes([kind]).items()}
        return [found[number] for number in sorted(found)]


def _remove(nodes: Mapping[str, Node]) -> None:
    for node in nodes.values():
        slicer.mrmlScene.RemoveNode(node)
