"""Results as table, chart and volume nodes. docs/formats.md lists what they store in a scene."""

from __future__ import annotations

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import slicer
import vtk

from wesd.arrays import Floats
from wesd.charts import Chart, Series
from wesd.errors import WESDError
from wesd.table import Column, Table

from .geometry import REVERSED_AXES, image_of, to_matrix

FORMAT_VERSION = 1
_ROLE, _RESULT, _ROWS, _BROWSER = "WESD.Output", "WESD.Result", "WESD.Rows", "WESD.Browser"
_KINDS = {kind.__name__: kind for kind in (str, int, float, bool)}
_COLOURS = (
    "1f77b4",
    "ff7f0e",
    "2ca02c",
    "d62728",
    "9467bd",
    "8c564b",
    "e377c2",
    "7f7f7f",
    "bcbd22",
    "17becf",
    "000080",
    "f2c200",
)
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
    tableNode: Any = field(repr=False)
    chartNodes: list[Any] = field(repr=False)
    volumeNodes: list[Any] = field(default_factory=list, repr=False)
    solved: int = 0
    cancelled: bool = False


class Outputs:
    """A named set of nodes, known by an attribute, so that no user's node is ever taken for one."""

    def __init__(self, name: str = "WESD") -> None:
        self._name = name

    @property
    def table_node(self) -> Any:
        return self._nodes().get("table")

    def chart_nodes(self) -> list[Any]:
        return self._numbered("chart")

    def volume_nodes(self) -> list[Any]:
        return self._numbered("volume")

    def show(
        self,
        table: Table,
        charts: Sequence[Chart],
        targets: Sequence[Target] = (),
        browser: Any = None,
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
            _fill(node, table)
            node.SetLocked(True)
            # A saved table keeps 6 digits; an attribute comes back exactly.
            node.SetAttribute(_RESULT, json.dumps(stored))
            node.SetNodeReferenceID(_BROWSER, browser and browser.GetID())
        drawn = [self._draw(unused, f"chart{number}", chart) for number, chart in enumerate(charts)]
        for leftover in unused.values():
            slicer.mrmlScene.RemoveNode(leftover)
        return Result(table, node, drawn)

    def show_volumes(self, images: Mapping[str, np.ndarray], affine: Floats) -> list[Any]:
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

    def browser(self) -> Any:
        return self.table_node and self.table_node.GetNodeReference(_BROWSER)

    def row_of_point(self, series: Any, point: int) -> int | None:
        """The table's row behind a point of a chart, if the series is one of these outputs."""
        rows = json.loads(series.GetAttribute(_ROWS)) if series in self._nodes().values() else []
        return rows[point] if 0 <= point < len(rows) else None

    def _stored(self) -> dict[str, Any] | None:
        text = self.table_node and self.table_node.GetAttribute(_RESULT)
        stored = json.loads(text) if text else None
        return stored if stored and stored["version"] <= FORMAT_VERSION else None

    def _draw(self, unused: dict[str, Any], role: str, chart: Chart) -> Any:
        node = self._claim(unused, role, "vtkMRMLPlotChartNode", f"{self._name} {chart.title}")
        all_series = _named_bars(chart) or chart.series
        with slicer.util.NodeModify(node):
            node.RemoveAllPlotSeriesNodeIDs()
            for number, series in enumerate(all_series):
                data = self._claim(
                    unused,
                    f"data of {role}.{number}",
                    "vtkMRMLTableNode",
                    f"{self._name} chart data",
                )
                data.SetHideFromEditors(True)
                labels = series.labels or [""] * len(series.x)
                rows = [
                    {"x": x, "y": y, "label": text}
                    for x, y, text in zip(series.x, series.y, labels, strict=True)
                ]
                with slicer.util.NodeModify(data):
                    _fill(
                        data,
                        Table(
                            (
                                Column("x", "x", float),
                                Column("y", "y", float),
                                Column("label", "label", str),
                            ),
                            rows,
                        ),
                    )
                plot = self._claim(
                    unused, f"series of {role}.{number}", "vtkMRMLPlotSeriesNode", series.name
                )
                with slicer.util.NodeModify(plot):
                    _style(plot, data, chart.style, number, any(labels))
                    plot.SetAttribute(_ROWS, json.dumps(list(series.rows)))
                node.AddAndObservePlotSeriesNodeID(plot.GetID())
            node.SetTitle(chart.title)
            node.SetXAxisTitle(chart.x_title)
            node.SetYAxisTitle(chart.y_title)
            node.SetYAxisLogScale(chart.log_y)
            node.SetLegendVisibility(len(all_series) <= len(_COLOURS))
            # A zoom left from the last run could hide this one's data.
            node.SetXAxisRangeAuto(True)
            node.SetYAxisRangeAuto(True)
        return node

    def _claim(self, unused: dict[str, Any], role: str, kind: str, name: str) -> Any:
        node = unused.pop(role, None) or slicer.mrmlScene.AddNewNodeByClass(kind, name)
        node.SetName(name)
        node.SetAttribute(_ROLE, f"{self._name}/{role}")
        return node

    def _nodes(self) -> dict[str, Any]:
        nodes: dict[str, Any] = {}
        for kind in ("Table", "PlotChart", "PlotSeries", "ScalarVolume"):
            for node in slicer.util.getNodesByClass(f"vtkMRML{kind}Node"):
                name, _, role = (node.GetAttribute(_ROLE) or "").rpartition("/")
                # The first is ours; a later one is a copy that the user made to keep.
                if role and name == self._name:
                    nodes.setdefault(role, node)
        return nodes

    def _numbered(self, prefix: str) -> list[Any]:
        found = {
            int(role[len(prefix) :]): node
            for role, node in self._nodes().items()
            if role.startswith(prefix)
        }
        return [found[number] for number in sorted(found)]


def _fill(node: Any, table: Table) -> None:
    node.RemoveAllColumns()
    node.SetUseColumnTitleAsColumnHeader(True)
    for column in table.columns:
        values = table.column(column.name)
        if column.kind is not float and all(value is None for value in values):
            continue
        cells: list[Any]
        if column.kind is str:
            # A tab, line break or double quote would corrupt the table's file when it is saved.
            array, cells = (
                vtk.vtkStringArray(),
                [" ".join((v or "").split()).replace('"', "”") for v in values],
            )
        elif column.kind is bool:
            array, cells = vtk.vtkStringArray(), ["yes" if value else "" for value in values]
        elif column.kind is int and None not in values:
            array, cells = vtk.vtkIntArray(), values
        else:
            array, cells = vtk.vtkDoubleArray(), [math.nan if v is None else v for v in values]
        array.SetName(column.name)
        for cell in cells:
            array.InsertNextValue(cell)
        node.AddColumn(array)
        node.SetColumnTitle(column.name, column.title)
        node.SetColumnUnitLabel(column.name, column.unit)
        node.SetColumnDescription(column.name, column.description)


def _named_bars(chart: Chart) -> list[Series]:
    """A series for each of a few bars: Slicer cannot write names on an axis, but has a legend."""
    if chart.style != "bars" or not 0 < len(chart.series[0].labels) <= len(_COLOURS):
        return []
    bars = chart.series[0]
    return [
        Series(name, [0], [y], [row])
        for name, y, row in zip(bars.labels, bars.y, bars.rows, strict=True)
        if y is not None
    ]


def _style(plot: Any, data: Any, style: str, number: int, labelled: bool) -> None:
    plot.SetAndObserveTableNodeID(data.GetID())
    plot.SetXColumnName("x")
    plot.SetYColumnName("y")
    plot.SetLabelColumnName("label" if labelled else "")
    plot.SetPlotType(plot.PlotTypeScatterBar if style == "bars" else plot.PlotTypeScatter)
    plot.SetLineStyle(plot.LineStyleNone if style == "points" else plot.LineStyleSolid)
    plot.SetMarkerStyle(
        plot.MarkerStyleCircle if style in ("points", "curve") else plot.MarkerStyleNone
    )
    plot.SetColor([channel / 255 for channel in bytes.fromhex(_COLOURS[number % len(_COLOURS)])])
