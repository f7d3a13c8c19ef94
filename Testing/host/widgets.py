"""Stand-ins for Slicer's and CTK's widgets. What each lists is held against slicer-api.json."""

import os
import sys
from typing import ClassVar

import slicer
from PySide6 import QtCore, QtGui, QtUiTools, QtWidgets
from PySide6.QtCore import Property

from . import pythonqt


def _stored(kind, name, default):
    return Property(
        kind,
        lambda self: vars(self).get(f"_{name}", default),
        lambda self, value: vars(self).update({f"_{name}": value}),
    )


class StandIn:
    BASE = QtWidgets.QWidget
    METHODS = ()
    SIGNALS = ()


class qMRMLWidget(StandIn, QtWidgets.QWidget):
    pass


class ctkCollapsibleButton(StandIn, QtWidgets.QWidget):
    text = _stored(str, "text", "")

    def __init__(self, parent):
        super().__init__(parent)
        self._collapsed = False
        self.setContentsMargins(0, 24, 0, 0)

    def _collapse(self, collapsed):
        self._collapsed = collapsed
        self.setMaximumHeight(24 if collapsed else 16777215)

    collapsed = Property(bool, lambda self: self._collapsed, _collapse)

    def paintEvent(self, event):
        painter, bar = QtGui.QPainter(self), QtCore.QRect(0, 0, self.width(), 24)
        painter.fillRect(bar, self.palette().mid())
        title = f" {'▸' if self._collapsed else '▾'} {self.text}"
        painter.drawText(bar, QtCore.Qt.AlignmentFlag.AlignVCenter, title)


class _Loader(QtUiTools.QUiLoader):
    CUSTOM: ClassVar = {kind.__name__: kind for kind in (qMRMLWidget, ctkCollapsibleButton)}

    def createWidget(self, kind, parent=None, name=""):
        if kind not in self.CUSTOM:
            return super().createWidget(kind, parent, name)
        widget = self.CUSTOM[kind](parent)
        widget.setObjectName(name)
        return widget


def start():
    """Add offscreen Qt to a started host."""
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    # The offscreen platform says this for every change to a window's layout.
    QtCore.qInstallMessageHandler(
        lambda kind, context, text: "propagateSizeHints" in text or print(text, file=sys.stderr)
    )
    sys.modules["qt"] = pythonqt.qt_module()
    slicer.util.loadUI = lambda path: pythonqt.wrap(_Loader().load(path))
    return QtWidgets.QApplication.instance() or QtWidgets.QApplication([])
