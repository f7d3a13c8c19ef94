"""Results as table, chart and volume nodes. docs/formats.md lists what they store in a scene."""

from __future__ import annotations

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import slicer
import vtk

from wesd.base.arrays import Floats
from wesd.base.errors import WESDError
from wesd.base.table import Column, Table
from wesd.pictures.charts import Chart

from ..kinds import (
    BrowserNode,
    ChartNode,
    Node,
    TableNode,
    VolumeNode,
)
from ..scene.geometry import REVERSED_AXES, image_of, to_matrix
from .chart_nodes import fill_chart, fill_series, series_of
from .table_nodes import fill_table

FORMAT_VERSION = 1
_ROLE, _RESULT, _ROWS, _BROWSER = "WESD.Output", "WESD.Result", "WESD.Rows", "WESD.Browser"
_KINDS = {kind.__name__: kind for kind in (str, int, float, bool)}
_DIVERGING = "vtkMRMLColorTableNodeFileDivergingBlueRed.txt"


@dataclass(frozen=True)
class Target:
    """Where a click on a row leads: a RAS point, a frame, or one of the output volumes."""

    name: str
    point: list[float] | None = None
    index_value: str | None = None
    volume: int | None = None


@dataclass
class Result:
    """``table`` has full precision. ``solved`` counts the shapes that were not in the cache."""

    table: Table = field(repr=False)
    tableNode: TableNode = field(repr=False)
    chartNodes: list[ChartNode] = field(repr=False)
    volumeNodes: list[VolumeNode] = field(default_factory=list, repr=False)
    solved: int = 0
    cancelled: bool = False


class Outputs:
    """A named set of nodes, known by an attribute, so that no user's node is ever taken for one."""

    def __init__(self, name: str = "WESD") -> None:
        self._name = name

    @property
    def table_node(self) -> TableNode:
        return self._nodes().get("table")

    def chart_nodes(self) -> list[ChartNode]:
        return self._numbered("chart")

    def volume_nodes(self) -> list[VolumeNode]:
        return self._numbered("volume")

    def show(
        self,
        table: Table,
        charts: Sequence[Chart],
        targets: Sequence[Target] = (),
        browser: BrowserNode = None,
    ) -> Result:
        unused = {
            role: node for role, node in self._nodes().items() if not role.startswith("volume")
        }
        node = self._claim(unused, "table", "vtkMRMLTableNode", f"{self._name} results")
        stored = {
            "version": FORMAT_VERSION,
            "columns": [
                asdict(column) | {"kind": column.kind.__name__} for column in table.columns
            ],
            "rows": [[row[column.name] for column in table.columns] for row in table],
            "notes": table.notes,
            "targets": [vars(target) for target in targets],
        }
        with slicer.util.NodeModify(node):
            fill_table(node, table)
            node.SetLocked(True)
            # A saved table keeps 6 digits; an attribute comes back exactly.
            node.SetAttribute(_RESULT, json.dumps(stored))
            node.SetNodeReferenceID(_BROWSER, browser and browser.GetID())
        drawn = [self._draw(unused, f"chart{number}", chart) for number, chart in enumerate(charts)]
        for leftover in unused.values():
            slicer.mrmlScene.RemoveNode(leftover)
        return Result(table, node, drawn)

    def show_volumes(self, images: Mapping[str, np.ndarray], affine: Floats) -> list[VolumeNode]:
        unused = {role: node for role, node in self._nodes().items() if role.startswith("volume")}
        nodes = []
        for number, (title, values) in enumerate(images.items()):
            node = self._claim(
                unused, f"volume{number}", "vtkMRMLScalarVolumeNode", f"{self._name} {title}"
            )
            node.SetAndObserveTransformNodeID(None)
            node.SetIJKToRASMatrix(to_matrix(affine[:, REVERSED_AXES]))
            node.SetAndObserveImageData(image_of(values, vtk.vtkImageData()))
            node.CreateDefaultDisplayNodes()
            display = node.GetDisplayNode()
            display.SetAutoWindowLevel(False)
            display.SetWindowLevel(2 * float(abs(values).max()), 0)
            if slicer.mrmlScene.GetNodeByID(_DIVERGING):
                display.SetAndObserveColorNodeID(_DIVERGING)
            nodes.append(node)
        for leftover in unused.values():
            slicer.mrmlScene.RemoveNode(leftover)
        return nodes

    def table(self) -> Table | None:
        """The last result, at full precision."""
        stored = self._stored()
        if stored is None:
            return None
        columns = tuple(
            Column(**column | {"kind": _KINDS[column["kind"]]}) for column in stored["columns"]
        )
        names = [column.name for column in columns]
        return Table(
            columns,
            [dict(zip(names, row, strict=True)) for row in stored["rows"]],
            tuple(stored["notes"]),
        )

    def export_csv(self, path: str) -> None:
        table = self.table()
        if table is None:
            raise WESDError("There is no result to export. Run a comparison first.")
        table.to_csv(path)

    def target(self, row: int) -> Target | None:
        targets = (self._stored() or {}).get("targets", [])
        return Target(**targets[row]) if 0 <= row < len(targets) else None

    def browser(self) -> BrowserNode:
        return self.table_node and self.table_node.GetNodeReference(_BROWSER)

    def row_of_point(self, series: Node, point: int) -> int | None:
        """The table's row behind a point of a chart, if the series is one of these outputs."""
        rows = json.loads(series.GetAttribute(_ROWS)) if series in self._nodes().values() else []
        return rows[point] if 0 <= point < len(rows) else None

    def _stored(self) -> dict[str, Any] | None:
        text = self.table_node and self.table_node.GetAttribute(_RESULT)
        stored = json.loads(text) if text else None
        return stored if stored and stored["version"] <= FORMAT_VERSION else None

    def _draw(self, unused: dict[str, Node], role: str, chart: Chart) -> ChartNode:
        node = self._claim(unused, role, "vtkMRMLPlotChartNode", f"{self._name} {chart.title}")
        plots = []
        for number, series in enumerate(series_of(chart)):
            data = self._claim(
                unused, f"data of {role}.{number}", "vtkMRMLTableNode", f"{self._name} chart data"
            )
            plot = self._claim(
                unused, f"series of {role}.{number}", "vtkMRMLPlotSeriesNode", series.name
            )
            fill_series(plot, data, series, chart.style, number)
            plot.SetAttribute(_ROWS, json.dumps(list(series.rows)))
            plots.append(plot)
        fill_chart(node, chart, plots)
        return node

    def _claim(self, unused: dict[str, Node], role: str, kind: str, name: str) -> Node:
        node = unused.pop(role, None) or slicer.mrmlScene.AddNewNodeByClass(kind, name)
        node.SetName(name)
        node.SetAttribute(_ROLE, f"{self._name}/{role}")
        return node

    def _nodes(self) -> dict[str, Node]:
        nodes: dict[str, Node] = {}
        for kind in ("Table", "PlotChart", "PlotSeries", "ScalarVolume"):
            for node in slicer.util.getNodesByClass(f"vtkMRML{kind}Node"):
                name, _, role = (node.GetAttribute(_ROLE) or "").rpartition("/")
                # The first is ours; a later one is a copy that the user made to keep.
                if role and name == self._name:
                    nodes.setdefault(role, node)
        return nodes

    def _numbered(self, prefix: str) -> list[Node]:
        found = {
            int(role[len(prefix) :]): node
            for role, node in self._nodes().items()
            if role.startswith(prefix)
        }
        return [found[number] for number in sorted(found)]
