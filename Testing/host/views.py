"""Stand-ins for Slicer's layout manager and plot view, on its real layout logic and VTK's chart."""

import math
import weakref
from xml.etree import ElementTree

import slicer
import vtk
from PySide6 import QtCore, QtWidgets
from PySide6.QtCore import Property, Signal

from . import pythonqt
from .widgets import StandIn

# In pixels: a plot view on a screen of 1366 x 768, and the corners of its axes.
SIZE, _LOW, _HIGH = (570, 360), (60, 50), (470, 330)


class qMRMLPlotView(StandIn, QtWidgets.QWidget):
    """It draws nothing, but lays out its axes, and selects on a click, as the application's does.

    A selection stays, one for each series, until it is removed. And a bar is as wide as its
    series' line width.
    """

    METHODS = ("chart", "renderWindow", "RemovePlotSelections")
    SIGNALS = ("dataSelected(vtkStringArray*,vtkCollection*)",)
    dataSelected = Signal(object, object)

    def __init__(self, node):
        super().__init__()
        self.node, self.selections = node, {}
        self._chart, self._window = vtk.vtkChartXY(), _Window(self._lay_out)
        self._scene = vtk.vtkContextScene()
        self._scene.AddItem(self._chart)

    def grab(self):
        return pythonqt.Wrapper(super().grab())

    def chart(self):
        return self._chart

    def renderWindow(self):
        return self._window

    def RemovePlotSelections(self):
        self.selections = {}
        self._emit()

    def axes(self):
        return [self._chart.GetAxis(side) for side in (vtk.vtkAxis.BOTTOM, vtk.vtkAxis.LEFT)]

    def draw(self):
        """Twice, as the application does whenever the first time has moved the axes."""
        for _ in range(2):
            self._window.Render()

    def _lay_out(self):
        chart, (across, up) = self.node.GetPlotChartNode(), self.axes()
        for axis, end in ((across, (_HIGH[0], _LOW[1])), (up, (_LOW[0], _HIGH[1]))):
            axis.SetPoint1(*_LOW)
            axis.SetPoint2(*end)
        across.SetRange(chart.GetXAxisRange())
        up.SetRange(chart.GetYAxisRange())

    def click(self, x, y, drag=0):
        """At a place in the chart's own units."""
        self.draw()
        pixel = self.pixel(x, y)
        interactor = self._window.GetInteractor()
        interactor.SetEventPosition(*pixel)
        interactor.InvokeEvent("LeftButtonPressEvent")
        interactor.SetEventPosition(pixel[0] + drag, pixel[1])
        interactor.InvokeEvent("LeftButtonReleaseEvent")
        self.selections |= dict(self._hits(x, pixel)[:1])
        self._emit()

    def pixel(self, *place):
        return [
            round(low + (high - low) * (value - axis.GetMinimum()) / _span(axis))
            for value, low, high, axis in zip(place, _LOW, _HIGH, self.axes(), strict=True)
        ]

    def _hits(self, x, pixel):
        chart, hits = self.node.GetPlotChartNode(), []
        for plot in map(chart.GetNthPlotSeriesNode, range(chart.GetNumberOfPlotSeriesNodes())):
            table = plot.GetTableNode().GetTable()
            for row in range(table.GetNumberOfRows()):
                place = [table.GetValueByName(row, name).ToDouble() for name in "xy"]
                if plot.GetPlotType() == plot.PlotTypeScatterBar:
                    hit = abs(place[0] - x) <= plot.GetLineWidth() / 2
                else:
                    hit = math.isfinite(sum(place)) and math.dist(self.pixel(*place), pixel) <= 5
                hits += [(plot.GetID(), row)] * hit
        return hits

    def _emit(self):
        names, selections = vtk.vtkStringArray(), vtk.vtkCollection()
        for series, row in sorted(self.selections.items()):
            points = vtk.vtkIdTypeArray()
            points.InsertNextValue(row)
            names.InsertNextValue(series)
            selections.AddItem(points)
        self.dataSelected.emit(names, selections)


class _Window(vtk.vtkObject):
    def __init__(self, lay_out):
        self._lay_out = weakref.WeakMethod(lay_out)
        self._interactor = vtk.vtkGenericRenderWindowInteractor()
        self._interactor.SetInteractorStyle(None)

    def GetInteractor(self):
        return self._interactor

    def GetSize(self):
        return SIZE

    def GetDPI(self):
        return 72

    def Render(self):
        self.InvokeEvent("StartEvent")
        self._lay_out()()
        self.InvokeEvent("EndEvent")


def _span(axis):
    return axis.GetMaximum() - axis.GetMinimum()


class qMRMLPlotWidget(StandIn, QtWidgets.QWidget):
    METHODS = ("plotView",)

    def __init__(self, node):
        super().__init__()
        self._view = qMRMLPlotView(node)

    def plotView(self):
        return self._view


class qSlicerSingletonViewFactory(QtCore.QObject):
    def __init__(self, parent):
        super().__init__(parent)

    def setTagName(self, tag):
        self.tag = tag

    def setWidget(self, widget):
        self._widget = widget

    def widget(self):
        return self._widget


class _DataMenuPlugins(list):
    """The Data module's plugin handler, as far as starting with a main window needs it."""

    allPlugins, registerPlugin = list.copy, list.append

    def instance(self):
        return self


class _DataMenuPlugin:
    def __init__(self, parent):
        self.name = ""

    def setPythonSource(self, path):
        self.source = path


class qMRMLLayoutManager(StandIn, QtCore.QObject):
    """Views exist only once a layout has shown them. It has no 3D or slice widgets."""

    BASE = QtCore.QObject
    METHODS = ("setLayout", "layoutLogic", "viewWidget", "sliceWidget", "registerViewFactory")
    SIGNALS = ("layoutChanged(int)",)
    layoutChanged = Signal(int)
    layout = Property(int, lambda self: self.node.GetViewArrangement())
    threeDViewCount = Property(int, lambda self: 0)

    def __init__(self):
        super().__init__()
        self._before = set(slicer.mrmlScene.GetNodes())
        self._logic, self._plots, self._factories = slicer.vtkMRMLLayoutLogic(), {}, []
        self._logic.SetMRMLScene(slicer.mrmlScene)
        self.node = self._logic.GetLayoutNode()
        self.node.SetViewArrangement(self.node.SlicerLayoutOneUpRedSliceView)
        self._tag = self.node.AddObserver("ModifiedEvent", self._lay_out)
        slicer.qSlicerSingletonViewFactory = pythonqt.Namespace(qSlicerSingletonViewFactory)
        slicer.qSlicerSubjectHierarchyPluginHandler = _DataMenuPlugins()
        slicer.qSlicerSubjectHierarchyScriptedPlugin = _DataMenuPlugin

    def close(self):
        self.node.RemoveObserver(self._tag)
        self._logic.SetMRMLScene(None)
        for node in set(slicer.mrmlScene.GetNodes()) - self._before:
            if node.IsA("vtkMRMLAbstractViewNode") or node is self.node:
                slicer.mrmlScene.RemoveNode(node)

    def setLayout(self, layout):
        assert self.node.IsLayoutDescription(layout)
        self.node.SetViewArrangement(layout)

    def layoutLogic(self):
        return self._logic

    def registerViewFactory(self, factory):
        self._factories.append(factory)

    def viewWidget(self, node):
        if node not in self._plots:
            self._plots[node] = qMRMLPlotWidget(node)
        return self._plots[node]

    def sliceWidget(self, name):
        return None

    def views(self):
        """The class or tag of each view of the layout."""
        root = ElementTree.fromstring(self.node.GetCurrentLayoutDescription() or "<none/>")
        views = (child for item in root.iter("item") for child in item if child.tag != "layout")
        return [view.get("class", view.tag) for view in views]

    def _lay_out(self, *_):
        for factory in self._factories:
            factory.widget().resize(1000, 350)
            factory.widget().setVisible(factory.tag in self.views())
        self.layoutChanged.emit(self.node.GetViewArrangement())
