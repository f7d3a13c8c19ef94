"""One of Slicer's plot views, with names on its axes and clicks that go where they point.

Slicer's own selection is not used: it keeps one for each series, and misses short bars.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
import slicer
import vtk
from slicer.util import VTKObservationMixin

from ..results.chart_nodes import Look, look_of, plots_of, points_of
from ..type_aliases import ChartNode, Widget
from .chart_text import fit_text, new_band, pixels_of, place_band, reset_text
from .layout import plot_view_node
from .timers import single_shot
from .view_nodes import png_of

_SELECTED = "dataSelected(vtkStringArray*,vtkCollection*)"
# In pixels: a press that moves further pans the chart; a click further from a point misses it.
_DRAG, _REACH = 4, 40
# In pixels too. Some graphics cards draw no marker above 64.
_THICKEST_BAR, _LARGEST_CELL = 30, 60
# Text is fitted to the axes of the last render, and moves them. A few renders settle that.
_MOST_PASSES = 3


class ChartView(VTKObservationMixin):
    """Calls ``on_choice`` with the row behind a click on the chart that it was given.

    The view ``below`` has its x axis kept in line with this one's.
    """

    def __init__(
        self, tag: str, on_choice: Callable[[int], None], below: ChartView | None = None
    ) -> None:
        VTKObservationMixin.__init__(self)
        self._below = below
        self._tag, self._on_choice = tag, on_choice
        self._view: Widget = None
        self.chart: ChartNode = None
        self._pressed, self._size = (0, 0), (0.0, 0.0)
        self._band, self._passes = new_band(), 0
        self._laid_out_for: list[tuple[float, float]] = []
        self._later = single_shot(self._fit)

    def show(self, chart: ChartNode) -> None:
        """Also to be called after a change of layout, which may have made the view anew."""
        self.release()
        self.chart, node = chart, plot_view_node(self._tag)
        widget = node and slicer.app.layoutManager().viewWidget(node)
        if not widget:
            return
        # Slicer would otherwise put the active chart here whenever a user shows one.
        node.SetDoPropagatePlotChartSelection(False)
        node.SetPlotChartNodeID(chart and chart.GetID())
        view = self._view = widget.plotView()
        view.connect(_SELECTED, self._on_selected)
        view.connect("destroyed()", self._on_destroyed)
        window = view.renderWindow()
        for event in ("LeftButtonPressEvent", "LeftButtonDoubleClickEvent"):
            self.addObserver(window.GetInteractor(), event, self._on_press, priority=1.0)
        self.addObserver(
            window.GetInteractor(), "LeftButtonReleaseEvent", self._on_release, priority=1.0
        )
        self.addObserver(window, "EndEvent", self._on_drawn)
        self.addObserver(window, "StartEvent", self._before_render)
        view.chart().Lower(view.chart().AddItem(self._band))
        self._size, self._passes = (0, 0), 0

    def pictures(self) -> list[bytes]:
        """One PNG image, taken once the text and the axes have come to rest."""
        if self._view is None:
            return []
        for _ in range(_MOST_PASSES):
            self._view.renderWindow().Render()
            self._fit()
        return [png_of(self._view)]

    def release(self) -> None:
        if self._view is not None:
            self._view.chart().RemoveItem(self._band)
            self._view.disconnect(_SELECTED, self._on_selected)
            self._view.disconnect("destroyed()", self._on_destroyed)
        self._on_destroyed()

    def _on_destroyed(self) -> None:
        self._later.stop()
        self.removeObservers()
        self._view = None

    def _look(self) -> Look | None:
        """None while the user has put a chart of their own in the view."""
        node = plot_view_node(self._tag)
        if (
            self._view is None
            or not self.chart
            or not node
            or node.GetPlotChartNode() != self.chart
        ):
            return None
        return look_of(self.chart) or Look("unknown")

    def _axes(self) -> list[vtk.vtkAxis]:
        return [self._view.chart().GetAxis(side) for side in (vtk.vtkAxis.BOTTOM, vtk.vtkAxis.LEFT)]

    def _before_render(self, window: vtk.vtkWindow, event: object) -> None:
        look, chart = self._look(), self._view.chart()
        if look is None:
            reset_text(chart)
        else:
            fit_text(chart, self.chart, look, window)
        place_band(self._band, chart, look)
        self._laid_out_for = self._corners()

    def _corners(self) -> list[tuple[float, float]]:
        return [point for axis in self._axes() for point in (axis.GetPoint1(), axis.GetPoint2())]

    def _lengths(self) -> tuple[float, float]:
        x, y = (math.dist(axis.GetPoint1(), axis.GetPoint2()) for axis in self._axes())
        return x, y

    def _on_drawn(self, caller: object, event: object) -> None:
        self._later.start(0)

    def _fit(self) -> None:
        """Bars and cells are sized in pixels, so they follow the view's size and zoom."""
        look = self._look()
        if look is None or min(size := self._lengths()) <= 0:
            return
        self._passes = self._passes + 1 if self._corners() != self._laid_out_for else 0
        if 0 < self._passes <= _MOST_PASSES:
            self._view.chart().GetScene().SetDirty(True)
        if look.equal_scales and size != self._size:
            self._equalise(look, size)
        self._size = size
        step = size[1] / (abs(np.ptp(self.chart.GetYAxisRange())) or 1)
        for plot in plots_of(self.chart):
            if look.style == "ranking" and plot.GetLineStyle() == plot.LineStyleSolid:
                plot.SetLineWidth(max(round(min(0.7 * step, _THICKEST_BAR)), 1))
            elif look.style == "matrix" and plot.GetMarkerStyle() == plot.MarkerStyleSquare:
                plot.SetMarkerSize(max(math.floor(min(step, _LARGEST_CELL)), 2))

        if self._below is not None and look.style == "curve":
            self._below._line_up(self._axes()[0])

    def _line_up(self, other: vtk.vtkAxis) -> None:
        if self._look() is None or not self._lengths()[0]:
            return
        own, (left, right) = self._axes()[0], (other.GetPoint1()[0], other.GetPoint2()[0])
        step = (other.GetMaximum() - other.GetMinimum()) / (right - left)
        ends = own.GetPoint1()[0], own.GetPoint2()[0]
        self.chart.SetXAxisRange(*(other.GetMinimum() + (end - left) * step for end in ends))

    def _equalise(self, look: Look, size: tuple[float, float]) -> None:
        ranges = look.x_range, look.y_range
        scale = min(pixels / abs(b - a) for pixels, (a, b) in zip(size, ranges, strict=True))
        is_matrix = look.style == "matrix"
        scale = min(scale, _LARGEST_CELL) if is_matrix else scale
        widened = []
        for pixels, (a, b) in zip(size, ranges, strict=True):
            spare = math.copysign(pixels / scale, b - a) - (b - a)
            before = 0 if is_matrix else spare / 2
            widened.append((a - before, b + spare - before))
        with slicer.util.NodeModify(self.chart):
            self.chart.SetXAxisRange(*widened[0])
            self.chart.SetYAxisRange(*widened[1])

    def _on_selected(self, series: vtk.vtkStringArray) -> None:
        if series.GetNumberOfValues() and self._look():
            self._view.RemovePlotSelections()

    def _on_press(self, interactor: vtk.vtkRenderWindowInteractor, event: object) -> None:
        self._pressed = interactor.GetEventPosition()

    def _on_release(self, interactor: vtk.vtkRenderWindowInteractor, event: object) -> None:
        click, look = interactor.GetEventPosition(), self._look()
        if look and math.dist(click, self._pressed) <= _DRAG:
            row = self._row_at(click, look)
            if row is not None:
                self._on_choice(row)

    def _row_at(self, click: Sequence[int], look: Look) -> int | None:
        plots = plots_of(self.chart)
        # Version 1 stood its few bars side by side at one x, so their places are not known.
        if (
            look.style == "unknown"
            and sum(p.GetPlotType() == p.PlotTypeScatterBar for p in plots) > 1
        ):
            return None
        points = [
            (x, y, row)
            for series in map(points_of, plots)
            for x, y, row in zip(series.x, series.y, series.rows, strict=False)
            if x is not None and y is not None and not math.isnan(y)
        ]
        if not points:
            return None
        places = np.array([point[:2] for point in points], float).T
        axes = self._axes()
        across, up = (abs(pixels_of(places[k], axes[k], k) - click[k]) for k in (0, 1))
        step = np.ptp(pixels_of([0, 1], axes[1], 1))
        # A bar is chosen from anywhere along it, its name included; a frame from any height.
        distances, reach = {
            "ranking": (up, step / 2),
            "bars": (across, _REACH),
            "curve": (across + up / self._lengths()[1], _REACH),
            "matrix": (np.maximum(across, up), step / 2 + 1),
        }.get(look.style, (np.hypot(across, up), _REACH))
        nearest = int(distances.argmin())
        return points[nearest][2] if distances[nearest] <= reach else None
