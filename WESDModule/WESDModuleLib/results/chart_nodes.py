"""Fills chart and series nodes from the library's charts."""

from __future__ import annotations

from collections.abc import Sequence

import slicer

from wesd.base.table import Column, Table
from wesd.pictures.charts import Chart, Series

from ..kinds import (
    ChartNode,
    Node,
    TableNode,
)
from .table_nodes import fill_table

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
_DATA_COLUMNS = (Column("x", "x", float), Column("y", "y", float), Column("label", "label", str))
# The legend is drawn inside the plot, at the top right, where it would hide data.
_ROOM_FOR_LEGEND = 0.45


def series_of(chart: Chart) -> Sequence[Series]:
    """A few bars get a series each: Slicer cannot write names on an axis, but has a legend."""
    if chart.style != "bars" or not 0 < len(chart.series[0].labels) <= len(_COLOURS):
        return chart.series
    bars = chart.series[0]
    return [
        Series(name, [0], [y], [row])
        for name, y, row in zip(bars.labels, bars.y, bars.rows, strict=True)
        if y is not None
    ]


def fill_series(plot: Node, data: TableNode, series: Series, style: str, number: int) -> None:
    labels = series.labels or [""] * len(series.x)
    rows = [
        {"x": x, "y": y, "label": text}
        for x, y, text in zip(series.x, series.y, labels, strict=True)
    ]
    with slicer.util.NodeModify(data):
        data.SetHideFromEditors(True)
        fill_table(data, Table(_DATA_COLUMNS, rows))
    with slicer.util.NodeModify(plot):
        plot.SetAndObserveTableNodeID(data.GetID())
        plot.SetXColumnName("x")
        plot.SetYColumnName("y")
        plot.SetLabelColumnName("label" if any(labels) else "")
        plot.SetPlotType(plot.PlotTypeScatterBar if style == "bars" else plot.PlotTypeScatter)
        plot.SetLineStyle(plot.LineStyleNone if style == "points" else plot.LineStyleSolid)
        plot.SetMarkerStyle(
            plot.MarkerStyleCircle if style in ("points", "curve") else plot.MarkerStyleNone
        )
        plot.SetColor(
            [channel / 255 for channel in bytes.fromhex(_COLOURS[number % len(_COLOURS)])]
        )


def fill_chart(node: ChartNode, chart: Chart, plots: Sequence[Node]) -> None:
    places = [x for series in series_of(chart) for x in series.x]
    has_legend = (
        bool(places) and len(plots) <= len(_COLOURS) and (len(plots) > 1 or len(places) == 1)
    )
    with slicer.util.NodeModify(node):
        node.RemoveAllPlotSeriesNodeIDs()
        for plot in plots:
            node.AddAndObservePlotSeriesNodeID(plot.GetID())
        node.SetTitle(chart.title)
        node.SetXAxisTitle(chart.x_title)
        node.SetYAxisTitle(chart.y_title)
        node.SetYAxisLogScale(chart.log_y)
        # A zoom left from the last run could hide this one's data.
        node.SetYAxisRangeAuto(True)
        node.SetLegendVisibility(has_legend)
        node.SetXAxisRangeAuto(not has_legend)
        if has_legend:
            low, high = min(places), max(places)
            low, high = (low, high) if low < high else (low - 0.3, high + 0.3)
            node.SetXAxisRange(low - 0.04 * (high - low), high + _ROOM_FOR_LEGEND * (high - low))
