"""A person at the panel: opens the real module, and uses it with mouse and keys."""

import time

import shiboken6
import slicer
import vtk
from PySide6 import QtCore, QtTest, QtWidgets

from . import pythonqt, widgets
from .pythonqt import real

_LEFT = QtCore.Qt.MouseButton.LeftButton


class User:
    def __init__(self):
        self._application = widgets.start()
        from WESDModule import WESDModuleWidget

        self.layouts = widgets.qMRMLLayoutManager()
        slicer.app._layouts = pythonqt.wrap(self.layouts)
        self.window = QtWidgets.QWidget()
        QtWidgets.QVBoxLayout(self.window).setContentsMargins(0, 0, 0, 0)
        self.module = WESDModuleWidget(pythonqt.wrap(self.window))
        self.module.setup()
        self.module.enter()
        self.ui = self.module.panel.ui
        self.window.resize(480, 760)
        self.window.show()

    def close(self):
        self.module.cleanup()
        slicer.app._layouts = None
        shiboken6.delete(self.window)

    def idle(self, seconds=0.15):
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            self._application.processEvents()
            time.sleep(0.001)

    def wait_until(self, condition):
        deadline = time.monotonic() + 300
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            self.idle(0.002)

    def click(self, name):
        button = real(getattr(self.ui, name))
        assert button.isVisible() and button.isEnabled(), self.ui.obstacleLabel.text
        QtTest.QTest.mouseClick(button, _LEFT, pos=QtCore.QPoint(8, button.height() // 2))

    def choose(self, name, text):
        self.idle()
        widget = real(getattr(self.ui, name))
        combo = widget.findChild(QtWidgets.QComboBox) or widget
        index = combo.findText(text, QtCore.Qt.MatchFlag.MatchContains)
        assert index >= 0 and combo.isVisible(), text
        combo.setCurrentIndex(index)
        combo.activated.emit(index)
        self.idle()

    def tick(self, branch, leaf=None):
        self.idle()
        tree = real(self.ui.segmentTree)
        (item,) = tree.findItems(branch, QtCore.Qt.MatchFlag.MatchExactly)
        if leaf is not None:
            (item,) = [
                item.child(k) for k in range(item.childCount()) if item.child(k).text(0) == leaf
            ]
        tree.setCurrentItem(item)
        QtTest.QTest.keyClick(tree, QtCore.Qt.Key.Key_Space)

    def apply(self, button="applyButton"):
        self.idle()
        self.click(button)
        return self.finish()

    def finish(self):
        job = self.module.panel.job
        self.wait_until(lambda: self.module.panel.job is None)
        return job.result

    def load_sequence(self, path):
        pythonqt.FileDialog.path = str(path)
        self.click("loadButton")

    def export(self, path):
        pythonqt.FileDialog.path = str(path)
        self.click("exportButton")

    def click_row(self, row):
        view = self.layouts.tableWidget(0).tableView()
        view.load()
        view.show()
        index = view.model().index(row, 0)
        view.scrollTo(index)
        QtTest.QTest.mouseClick(view.viewport(), _LEFT, pos=view.visualRect(index).center())

    def click_point(self, series=None, point=0):
        names, selections, points = vtk.vtkStringArray(), vtk.vtkCollection(), vtk.vtkIdTypeArray()
        if series is not None:
            names.InsertNextValue(series.GetID())
            points.InsertNextValue(point)
            selections.AddItem(points)
        self.layouts.plotWidget(0).plotView().dataSelected.emit(names, selections)
