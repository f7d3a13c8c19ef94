"""Makes a chart's titles, names and legend fit its view, and shades its yardstick.

All of it is done to VTK's chart just before each render, because Slicer resets that from the chart
node, which knows nothing of the view's size.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import vtk

from ..results.chart_nodes import BAND_COLOUR, STALE_PREFIX, Look
from ..results.figures import Names, rgb
from ..type_aliases import ChartNode
from .text import Font, plain

_TITLE_SIZE, _LABEL_SIZE, _SMALLEST_SIZE = 15, 12, 10
# The shares of the view's width that the legend, and the names beside the y axis, may take.
_LEGEND, _NAMES = 0.22, 0.4
# In pixels at 72 dpi: the room around text, and the least width to which a name is wrapped.
_SPACE, _NARROWEST = 8, 70
_STALE_TITLE, _STALE_BACKGROUND = (0.75, 0.1, 0.1), (255, 232, 228, 255)


def fit_text(chart: vtk.vtkChartXY, node: ChartNode, look: Look, window: vtk.vtkWindow) -> None:
    (width, height), dpi = window.GetSize(), window.GetDPI()
    across, up = (chart.GetAxis(side) for side in (vtk.vtkAxis.BOTTOM, vtk.vtkAxis.LEFT))
    font, space = Font(_LABEL_SIZE, dpi), _SPACE * dpi / 72
    # Titles are centred on their axes, which lie off the middle of the view.
    across_room, up_room = (
        2 * min(middle, whole - middle) - 2 * space
        for middle, whole in ((_middle(across, 0, width), width), (_middle(up, 1, height), height))
    )
    stale, title = (node.GetTitle() or "").startswith(STALE_PREFIX), Font(_TITLE_SIZE, dpi)
    title.apply(chart.GetTitleProperties())
    chart.GetTitleProperties().SetColor(_STALE_TITLE if stale else (0, 0, 0))
    chart.GetBackgroundBrush().SetColor(*(_STALE_BACKGROUND if stale else (255,) * 4))
    chart.SetTitle(plain(title.wrapped(node.GetTitle() or "", across_room)))
    below = "\n".join(filter(None, [node.GetXAxisTitle(), look.key]))
    for axis, text, room in ((across, below, across_room), (up, node.GetYAxisTitle(), up_room)):
        font.apply(axis.GetTitleProperties())
        font.apply(axis.GetLabelProperties())
        axis.SetTitle(plain(font.wrapped(text or "", room)))
    _set_ticks(across, _names_across(look.x_ticks, across, font, width, space))
    _set_ticks(up, _names_up(look.y_ticks, up, dpi, width))
    _fit_legend(chart, look, font, width, height)


def reset_text(chart: vtk.vtkChartXY) -> None:
    """For a chart that is not ours."""
    for side in (vtk.vtkAxis.BOTTOM, vtk.vtkAxis.LEFT):
        _set_ticks(chart.GetAxis(side), ())
    chart.GetTitleProperties().SetColor(0, 0, 0)
    chart.GetBackgroundBrush().SetColor(255, 255, 255, 255)


def new_band() -> vtk.vtkBlockItem:
    band = vtk.vtkBlockItem()
    band.SetInteractive(False)
    band.GetPen().SetLineType(vtk.vtkPen.NO_PEN)
    band.GetBrush().SetColorF(*rgb(BAND_COLOUR), 0.16)
    return band


def place_band(band: vtk.vtkBlockItem, chart: vtk.vtkChartXY, look: Look | None) -> None:
    band.SetVisible(bool(look and look.band))
    if look and look.band:
        axes = [chart.GetAxis(side) for side in (vtk.vtkAxis.BOTTOM, vtk.vtkAxis.LEFT)]
        spans = [(axis.GetPoint1()[k], axis.GetPoint2()[k]) for k, axis in enumerate(axes)]
        k = 0 if look.style == "ranking" else 1
        spans[k] = np.clip(pixels_of(look.band, axes[k], k), *spans[k])
        (left, right), (bottom, top) = spans
        band.SetDimensions(left, bottom, right - left, top - bottom)


def pixels_of(values: Sequence[float], axis: vtk.vtkAxis, direction: int) -> np.ndarray:
    """``direction`` is 0 for the axis across and 1 for the axis up."""
    low, high = axis.GetPoint1()[direction], axis.GetPoint2()[direction]
    span = axis.GetMaximum() - axis.GetMinimum() or 1
    return low + (np.asarray(values, float) - axis.GetMinimum()) / span * (high - low)


def _middle(axis: vtk.vtkAxis, direction: int, whole: int) -> float:
    """Kept near the view's own middle, in case the axis has not been laid out for this size yet."""
    middle = (axis.GetPoint1()[direction] + axis.GetPoint2()[direction]) / 2
    return float(np.clip(middle, 0.25 * whole, 0.75 * whole))


def _in_view(names: Names, axis: vtk.vtkAxis) -> list[tuple[float, str]]:
    low, high = sorted((axis.GetMinimum(), axis.GetMaximum()))
    return sorted((place, text) for place, text in names if low <= place <= high)


def _names_across(names: Names, axis: vtk.vtkAxis, font: Font, width: int, space: float) -> Names:
    """Each is wrapped to its room. One that would still touch its neighbour is left out."""
    shown = _in_view(names, axis)
    xs, fitted, end = pixels_of([place for place, _ in shown], axis, 0), [], -math.inf
    steps = np.diff(xs, prepend=-math.inf, append=math.inf)
    for number, ((place, text), x) in enumerate(zip(shown, xs, strict=True)):
        between = max(steps[number : number + 2].min() - space, _NARROWEST * font.dpi / 72)
        room = min(between, 2 * min(x, width - x) - space)
        lines = font.wrapped(text, room).split("\n")
        if lines[3:]:
            lines = [font.shortened(line, room) for line in text.split("\n")]
        half = max(map(font.width, lines)) / 2
        if x - half >= end:
            fitted.append((place, "\n".join(lines)))
            end = x + half + space / 2
    return fitted or names[:1]


def _names_up(names: Names, axis: vtk.vtkAxis, dpi: int, width: int) -> Names:
    """In smaller letters when they are many, and then only every second or third."""
    shown = _in_view(names, axis)
    if not shown:
        return names[:1]
    step = abs(np.diff(pixels_of([0, 1], axis, 1))[0]) or 1
    font = Font(int(np.clip(step * 72 / dpi / 1.15, _SMALLEST_SIZE, _LABEL_SIZE)), dpi)
    font.apply(axis.GetLabelProperties())
    kept = shown[:: math.ceil(0.95 * font.line_height / step)]
    wrapped = [(place, font.wrapped(text, _NAMES * width)) for place, text in kept]
    if max(text.count("\n") + 1.5 for _, text in wrapped) * font.line_height < step:
        return wrapped
    return [(place, font.shortened(text, _NAMES * width)) for place, text in kept]


def _set_ticks(axis: vtk.vtkAxis, names: Names) -> None:
    places, texts = vtk.vtkDoubleArray(), vtk.vtkStringArray()
    for place, text in names:
        places.InsertNextValue(place)
        texts.InsertNextValue(plain(text))
    axis.SetCustomTickPositions(*((places, texts) if names else (None, None)))


def _fit_legend(chart: vtk.vtkChartXY, look: Look, font: Font, width: int, height: int) -> None:
    """It stands beside the plot, where it covers no data, and only if all of it fits."""
    legend, count = chart.GetLegend(), 0
    legend.SetInline(False)
    legend.GetPen().SetLineType(vtk.vtkPen.NO_PEN)
    legend.GetBrush().SetOpacity(0)
    font.apply(legend.GetLabelProperties())
    if look.legend is None:
        return
    labels = {name: plain(font.shortened(name, _LEGEND * width)) for name in look.legend}
    # A plot keeps its short label until Slicer next updates it.
    labels |= {label: label for label in labels.values()}
    for plot in map(chart.GetPlot, range(chart.GetNumberOfPlots())):
        label = labels.get(plot.GetLabel())
        plot.SetLegendVisibility(label is not None)
        if label is not None:
            plot.SetLabel(label)
            count += 1
    chart.SetShowLegend(0 < count * 1.4 * font.line_height < 0.85 * height)
