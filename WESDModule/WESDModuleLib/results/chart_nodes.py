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
from .figures import FATE_COLOURS, Names, rgb
from .table_nodes import fill_table

_COLOURS = "2a6fb0 2e9e6b c43c5c 8a63b8 17a5b8 8c6d3f d977b8 6b7280 9aa527 0b2e6b".split()  # noqa: SIM905
MARK_COLOUR, BAND_COLOUR, _LIMIT_COLOUR = "f28e1c", "5f6b7a", "c43c5c"
STALE_PREFIX = "OUT OF DATE: "
_DATA_COLUMNS = (Column("x", "x", float), Column("y", "y", float), Column("label", "label", str))
_ROWS, _POINTS, _LOOK = "WESD.Rows", "WESD.Points", "WESD.Look"
# In steps of x. A chart's first click sets each bar's width to its series' line width.
_BAR_WIDTH = 0.8
# As shares of an axis. A name needs more room beside the last point than a number does.
_MARGIN, _NAMES_MARGIN = 0.05, 0.15


@dataclass(frozen=True)
class Look:
    """What a chart node has no property for.

    Attributes
    ----------
    band : the two ends of the yardstick, if there is one
    legend : the names of the series that the legend lists; None, from release 0.2.0, for all
    key : what the other lines mean, in words that are written under the chart
    """

    style: str = "points"
    x_ticks: Names = ()
    y_ticks: Names = ()
    equal_scales: bool = False
    x_range: Sequence[float] = ()
    y_range: Sequence[float] = ()
    band: Sequence[float] = ()
    legend: Sequence[str] | None = None
    key: str = ""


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
    """Each series with its style and colour, then the lines of the limit and the yardstick."""
    colours = itertools.cycle(getattr(chart, "colours", ()) or _COLOURS)
    by_fate = all(series.name in FATE_COLOURS for series in chart.series)
    found: list[tuple[Series, str, str]] = []
    for series in chart.series:
        if series.twin_of is not None:
            found.append((series, "twin", found[series.twin_of][2]))
        else:
            found.append(
                (series, chart.style, FATE_COLOURS[series.name] if by_fate else next(colours))
            )
    if chart.limit is not None:
        found.append((_line_at(chart, "Limit", chart.limit), "limit", _LIMIT_COLOUR))
    if chart.band is not None:
        found.append((_line_at(chart, chart.band.name, chart.band.high), "band", BAND_COLOUR))
    return found


def _line_at(chart: Chart, name: str, value: float) -> Series:
    """Across the whole chart. A ranking has its values on the x axis."""
    if chart.style == "ranking":
        return Series(name, [value, value], _rank_range(chart))
    return Series(name, _x_range(chart), [value, value])


def fill_series(plot: Node, data: TableNode, series: Series, style: str, colour: str) -> None:
    fill_points(data, series)
    lines = {"twin": plot.LineStyleDash, "limit": plot.LineStyleDash, "band": plot.LineStyleDot}
    lines |= dict.fromkeys(("points", "matrix", "ring"), plot.LineStyleNone)
    markers = dict.fromkeys(("points", "curve", "ring"), plot.MarkerStyleCircle)
    markers |= {"matrix": plot.MarkerStyleSquare, "twin": plot.MarkerStyleDiamond}
    widths = {"bars": _BAR_WIDTH, "ranking": 10, "twin": 1, "limit": 1, "band": 1}
    with slicer.util.NodeModify(plot):
        plot.SetAndObserveTableNodeID(data.GetID())
        plot.SetXColumnName("x")
        plot.SetYColumnName("y")
        plot.SetLabelColumnName("label" if any(series.labels) else "")
        plot.SetPlotType(plot.PlotTypeScatterBar if style == "bars" else plot.PlotTypeScatter)
        plot.SetLineStyle(lines.get(style, plot.LineStyleSolid))
        plot.SetLineWidth(widths.get(style, 2))
        plot.SetMarkerStyle(markers.get(style, plot.MarkerStyleNone))
        plot.SetMarkerSize({"points": 9, "ring": 14}.get(style, 8))
        plot.SetOpacity(0.85 if style == "ring" else 1)
        plot.SetColor(rgb(colour))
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
        node.SetLegendVisibility(bool(look.legend))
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
    ys = [y for series in drawn for y in series.y if y is not None]
    x_range, y_range = _x_range(chart), _range(ys if chart.style == "points" else [0, *ys])
    if chart.log_y:
        positive = [y for y in ys if y] or [1]
        y_range = min(positive) / 1.5, max(positive) * 1.5
    elif chart.style == "bars":
        y_range = 0, y_range[1]
    elif chart.style == "matrix":
        y_range = _rank_range(chart)
        x_range = y_range[1], y_range[0]
    elif chart.style == "ranking":
        low, high = _range([0, *(x for series in drawn for x in series.x)])
        negative = any(x and x < 0 for series in drawn for x in series.x)
        x_range, y_range = (low if negative else 0, high), _rank_range(chart)
    # With more series than colours, a legend could not tell them apart.
    names = [series.name for series in chart.series if series.twin_of is None]
    has_legend = len(names) <= len(_COLOURS) and (chart.style == "matrix" or names[1:])
    return Look(
        chart.style,
        _x_ticks(chart),
        getattr(chart, "y_ticks", ()),
        chart.style == "matrix" or chart.equal_scales,
        x_range,
        y_range,
        (chart.band.low, chart.band.high) if chart.band else (),
        names if has_legend else (),
        _key(chart),
    )


def _key(chart: Chart) -> str:
    twins = {
        series.name.removeprefix(chart.series[series.twin_of].name).strip(", ")
        for series in chart.series
        if series.twin_of is not None
    }
    sentences = [f"Dashed: {', '.join(sorted(twins))}."] if twins else []
    if chart.limit is not None:
        sentences.append(f"Red line: the limit, {chart.limit:.3g}.")
    if chart.band is not None:
        pair = chart.band.name[:1].lower() + chart.band.name[1:]
        sentences.append(f"Grey: the usual difference between {pair}.")
    return " ".join(sentences)


def _x_ticks(chart: Chart) -> Names:
    return getattr(chart, "x_ticks", ()) or list(enumerate(chart.x_names))


def _x_range(chart: Chart) -> tuple[float, float]:
    named = [place for place, _ in _x_ticks(chart)]
    xs = [*named, *(x for series in chart.series for x in series.x)]
    return _range(xs, _NAMES_MARGIN if named else _MARGIN)


def _rank_range(chart: Chart) -> tuple[float, float]:
    """Turned over, so that the first is at the top."""
    return max([1, *(place for place, _ in getattr(chart, "y_ticks", ()))]) + 0.6, 0.4


def _range(values: Sequence[float | None], share: float = _MARGIN) -> tuple[float, float]:
    known = [value for value in values if value is not None] or [0]
    low, high = min(known), max(known)
    margin = share * (high - low) or share
    return low - margin, high + margin
