"""Fills chart and series nodes from the library's charts, and reads their points back."""

from __future__ import annotations

import itertools
import json
from collections.abc import Sequence
from dataclasses import dataclass

import slicer

from wesd.base.chart import Chart, Series
from wesd.base.table import Column, Table

from ..type_aliases import ChartNode, Node, TableNode
from .figures import Names
from .table_nodes import fill_table

_COLOURS = "2a6fb0 2e9e6b c43c5c 8a63b8 17a5b8 8c6d3f d977b8 6b7280 9aa527 0b2e6b".split()  # noqa: SIM905
MARK_COLOUR = "f28e1c"
STALE_PREFIX = "OUT OF DATE: "
_DATA_COLUMNS = (Column("x", "x", float), Column("y", "y", float), Column("label", "label", str))
_ROWS, _POINTS, _LOOK = "WESD.Rows", "WESD.Points", "WESD.Look"
# In steps of x. A chart's first click sets each bar's width to its series' line width.
_BAR_WIDTH = 0.8
_MARGIN = 0.05


@dataclass(frozen=True)
class Look:
    """What a chart node has no property for."""

    style: str = "points"
    x_ticks: Names = ()
    y_ticks: Names = ()
    equal_scales: bool = False
    x_range: Sequence[float] = ()
    y_range: Sequence[float] = ()


def look_of(node: ChartNode) -> Look | None:
    """None for a chart that is not ours, or is from version 1."""
    text = node and node.GetAttribute(_LOOK)
    return Look(**json.loads(text)) if text else None


def plots_of(node: ChartNode) -> list[Node]:
    plots = map(node.GetNthPlotSeriesNode, range(node.GetNumberOfPlotSeriesNodes()))
    return [plot for plot in plots if plot and plot.GetTableNode()]


def points_of(plot: Node) -> Series:
    """A series as it was drawn. Its rows are empty if its points stand for none."""
    rows = json.loads(plot.GetAttribute(_ROWS) or "[]")
    if text := plot.GetAttribute(_POINTS):
        x, y, labels = json.loads(text)
        return Series(plot.GetName(), x, y, rows, labels)
    table = plot.GetTableNode().GetTable()
    x, y = (
        [table.GetValueByName(row, name).ToDouble() for row in range(table.GetNumberOfRows())]
        for name in (plot.GetXColumnName(), plot.GetYColumnName())
    )
    return Series(plot.GetName(), x, y, rows)


def styled(chart: Chart) -> list[tuple[Series, str, str]]:
    """Each series with its style and colour, then the line of the chart's limit."""
    colours = itertools.cycle(getattr(chart, "colours", ()) or _COLOURS)
    found: list[tuple[Series, str, str]] = []
    for series in chart.series:
        if series.twin_of is None:
            found.append((series, chart.style, next(colours)))
        else:
            found.append((series, "twin", found[series.twin_of][2]))
    limit = getattr(chart, "limit", None)
    if limit is not None:
        across = Series("Limit", _range([x for s in chart.series for x in s.x]), [limit, limit])
        found.append((across, "limit", "6b7280"))
    return found


def fill_series(plot: Node, data: TableNode, series: Series, style: str, colour: str) -> None:
    fill_points(data, series)
    lines = {"twin": plot.LineStyleDash, "limit": plot.LineStyleDash}
    lines |= dict.fromkeys(("points", "matrix", "ring"), plot.LineStyleNone)
    markers = dict.fromkeys(("points", "curve", "ring"), plot.MarkerStyleCircle)
    markers |= {"matrix": plot.MarkerStyleSquare, "twin": plot.MarkerStyleDiamond}
    with slicer.util.NodeModify(plot):
        plot.SetAndObserveTableNodeID(data.GetID())
        plot.SetXColumnName("x")
        plot.SetYColumnName("y")
        plot.SetLabelColumnName("label" if any(series.labels) else "")
        plot.SetPlotType(plot.PlotTypeScatterBar if style == "bars" else plot.PlotTypeScatter)
        plot.SetLineStyle(lines.get(style, plot.LineStyleSolid))
        plot.SetLineWidth({"bars": _BAR_WIDTH, "ranking": 10, "twin": 1, "limit": 1}.get(style, 2))
        plot.SetMarkerStyle(markers.get(style, plot.MarkerStyleNone))
        plot.SetMarkerSize({"points": 11, "ring": 17}.get(style, 8))
        plot.SetOpacity(0.85 if style == "ring" else 1)
        plot.SetColor([channel / 255 for channel in bytes.fromhex(colour)])
        plot.SetAttribute(_ROWS, json.dumps(list(series.rows)))
        # Slicer 5.10's Save dialog leaves out hidden nodes, which the data tables are.
        plot.SetAttribute(_POINTS, json.dumps([*map(list, (series.x, series.y, series.labels))]))


def fill_points(data: TableNode, series: Series) -> None:
    labels = series.labels or [""] * len(series.x)
    rows = [
        {"x": x, "y": y, "label": text}
        for x, y, text in zip(series.x, series.y, labels, strict=True)
    ]
    # VTK logs an error for a line of one point, even where no line is drawn.
    rows += [dict.fromkeys(("x", "y", "label"))] * (2 - len(rows))
    with slicer.util.NodeModify(data):
        fill_table(data, Table(_DATA_COLUMNS, rows))


def fill_chart(node: ChartNode, chart: Chart, plots: Sequence[Node]) -> None:
    look = _look(chart)
    with slicer.util.NodeModify(node):
        node.RemoveAllPlotSeriesNodeIDs()
        for plot in plots:
            node.AddAndObservePlotSeriesNodeID(plot.GetID())
        node.SetAttribute(_LOOK, json.dumps(vars(look)))
        node.SetTitle(chart.title)
        node.SetXAxisTitle(chart.x_title)
        node.SetYAxisTitle(chart.y_title)
        node.SetTitleFontSize(17)
        node.SetAxisTitleFontSize(14)
        node.SetAxisLabelFontSize(13)
        node.SetLegendFontSize(13)
        node.SetGridVisibility(chart.style != "matrix")
        node.SetYAxisLogScale(chart.log_y)
        named = chart.style in ("curve", "points", "matrix") or len(plots) > 1
        node.SetLegendVisibility(named and len(plots) <= 2 * len(_COLOURS))
        # Always set: a zoom left from the last run could hide this one's data.
        node.SetXAxisRangeAuto(False)
        node.SetYAxisRangeAuto(False)
        node.SetXAxisRange(*look.x_range)
        node.SetYAxisRange(*look.y_range)


def mark_stale(node: ChartNode, stale: bool) -> None:
    """In the title, so that it shows in any plot view. Filling the chart again clears it."""
    title = (node.GetTitle() or "").removeprefix(STALE_PREFIX)
    node.SetTitle(STALE_PREFIX + title if stale else title)


def _look(chart: Chart) -> Look:
    drawn = [series for series, _, _ in styled(chart)]
    xs, ys = [x for s in drawn for x in s.x], [y for s in drawn for y in s.y if y is not None]
    y_ticks = getattr(chart, "y_ticks", ())
    x_range, y_range = _range(xs), _range(ys if chart.style == "points" else [0, *ys])
    if chart.log_y:
        positive = [y for y in ys if y] or [1]
        y_range = min(positive) / 1.5, max(positive) * 1.5
    elif chart.style == "bars":
        y_range = 0, y_range[1]
    elif chart.style in ("ranking", "matrix"):
        # Turned over, so that the first is at the top.
        last = max([1, *ys, *(place for place, _ in y_ticks)])
        y_range = last + 0.6, 0.4
        x_range = (0.4, last + 0.6) if chart.style == "matrix" else (0, x_range[1])
    equal_scales = chart.style == "matrix" or getattr(chart, "equal_scales", False)
    return Look(chart.style, getattr(chart, "x_ticks", ()), y_ticks, equal_scales, x_range, y_range)


def _range(values: Sequence[float | None]) -> tuple[float, float]:
    known = [value for value in values if value is not None] or [0]
    low, high = min(known), max(known)
    margin = _MARGIN * (high - low) or _MARGIN
    return low - margin, high + margin
