"""A person at the panel: opens the real module, and uses it with mouse and keys."""

import time

import shiboken6
import slicer
from PySide6 import QtCore, QtTest, QtWidgets

from . import pythonqt, views, widgets
from .pythonqt import real

_LEFT = QtCore.Qt.MouseButton.LeftButton


class User:
    def __init__(self):
        self._application = widgets.start()
        from WESDModule import WESDModuleWidget
        from WESDModuleLib.views import current

        self.layouts = views.qMRMLLayoutManager()
        slicer.app._layouts = pythonqt.wrap(self.layouts)
        self.window = QtWidgets.QWidget()
        QtWidgets.QVBoxLayout(self.window).setContentsMargins(0, 0, 0, 0)
        self.module = WESDModuleWidget(pythonqt.wrap(self.window))
        self.module.setup()
        self.module.enter()
        self.ui, self.screen = self.module.panel.ui, current()
        self.window.resize(420, 680)
        self.window.show()

    def close(self):
        self.module.cleanup()
        self.layouts.close()
        slicer.app._layouts = None
        shiboken6.delete(self.window)
        shiboken6.delete(self._place())

    def widget(self, name):
        """Of the panel, or of the table on view."""
        found = real(getattr(self.ui, name, None))
        return found or self._place().findChild(QtWidgets.QWidget, name)

    def _place(self):
        return self.layouts.findChild(views.qSlicerSingletonViewFactory).widget()

    def idle(self, seconds=0.12):
        end = time.monotonic() + seconds
        while time.monotonic() < end:
            self._application.processEvents()
            time.sleep(0.004)
        self._application.processEvents()

    def wait_until(self, condition):
        deadline = time.monotonic() + 120
        while not condition():
            assert time.monotonic() < deadline, "it never happened"
            self.idle(0.002)

    def click(self, name):
        self.idle()
        button = self.widget(name)
        assert button.isVisible() and button.isEnabled(), self.ui.obstacleLabel.text
        QtTest.QTest.mouseClick(button, _LEFT, pos=QtCore.QPoint(8, button.height() // 2))

    def choose(self, name, text):
        self.idle()
        combo = self.widget(name)
        index = combo.findText(text, QtCore.Qt.MatchFlag.MatchContains)
        assert index >= 0 and combo.isVisible(), text
        combo.setCurrentIndex(index)
        combo.activated.emit(index)
        self.idle()

    def tick(self, branch, leaf=None):
        self.idle()
        trees = [t for t in self.window.findChildren(QtWidgets.QTreeWidget) if t.isVisible()]
        (item,) = [i for t in trees for i in t.findItems(branch, QtCore.Qt.MatchFlag.MatchExactly)]
        tree = item.treeWidget()
        if leaf is not None:
            (item,) = [
                item.child(k) for k in range(item.childCount()) if item.child(k).text(0) == leaf
            ]
        tree.setCurrentItem(item)
        QtTest.QTest.keyClick(tree, QtCore.Qt.Key.Key_Space)

    def apply(self, button="applyButton"):
        self.click(button)
        return self.finish()

    def finish(self):
        job = self.module.panel.job
        self.wait_until(lambda: self.module.panel.job is None)
        self.idle()
        return job.result

    def answer_dialog(self, button, path):
        pythonqt.FileDialog.path = str(path)
        self.click(button)

    @property
    def table(self):
        return self.widget("WESDTable")

    def headings(self):
        model = self.table.model()
        across = QtCore.Qt.Orientation.Horizontal
        headings = (model.headerData(column, across, 0) for column in range(model.columnCount()))
        return [heading.replace("\n", " ") for heading in headings]

    def cells(self, heading):
        model, column = self.table.model(), self.headings().index(heading)
        return [model.index(line, column).data() for line in range(model.rowCount())]

    def click_cell(self, line, column=0):
        view = self.table
        assert view.isVisible()
        index = view.model().index(line, column)
        view.scrollTo(index)
        QtTest.QTest.mouseClick(view.viewport(), _LEFT, pos=view.visualRect(index).center())

    def click_heading(self, section, across=True):
        header = self.table.horizontalHeader() if across else self.table.verticalHeader()
        place = header.sectionViewportPosition(section) + header.sectionSize(section) // 2
        point = QtCore.QPoint(place, 5) if across else QtCore.QPoint(5, place)
        QtTest.QTest.mouseClick(header.viewport(), _LEFT, pos=point)

    def press(self, key):
        QtTest.QTest.keyClick(self.table, getattr(QtCore.Qt.Key, f"Key_{key}"))

    def plot(self, tag="WESD"):
        node = slicer.mrmlScene.GetSingletonNode(tag, "vtkMRMLPlotViewNode")
        return self.layouts.viewWidget(node).plotView()
