"""A person at Slicer. A click goes to whichever widget is at that place on the screen."""

import os
import time
from pathlib import Path

import qt
import slicer
import vtk

FOLDER = Path(os.environ["WESD_TEST_FOLDER"])
BRAINS, HEART = "Brain structures", "Synthetic beating ventricle"
VISITS, COHORT = "Synthetic lesion, four visits", "Synthetic patients and controls"
LESIONS, PREDICTIONS = "Synthetic lesions, three visits", "Synthetic predictions"


def idle(seconds=0.2):
    loop = qt.QEventLoop()
    qt.QTimer.singleShot(round(1000 * seconds), loop.quit)
    loop.exec_()


def wait_until(condition):
    deadline = time.monotonic() + 600
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        idle(0.05)


def start_with(sample):
    """Load a sample, and open the module. Gives the sample's nodes."""
    import SampleData

    nodes = SampleData.downloadSamples(sample)
    slicer.util.selectModule("WESDModule")
    idle(0.4)
    return nodes


def panel():
    return slicer.modules.WESDModuleWidget.panel


def screen():
    from WESDModuleLib import views

    return views.current()


def named(name):
    return slicer.util.findChild(slicer.util.mainWindow(), name)


def click(widget, point=None, may_scroll=True):
    """``widget`` may be the name of one of the panel's. Tick boxes react only near their left."""
    widget = getattr(panel().ui, widget) if isinstance(widget, str) else widget
    assert widget.visible and widget.enabled, f"{widget.objectName} cannot be clicked"
    window, point = widget.window(), point or qt.QPoint(10, widget.height // 2)
    if may_scroll and slicer.modules.wesdmodule.widgetRepresentation().isAncestorOf(widget):
        from WESDModuleLib.panel.widgets import scroll_to

        scroll_to(widget, widget)
    place = widget.mapToGlobal(point)
    target = window.childAt(window.mapFromGlobal(place))
    assert target == widget or widget.isAncestorOf(target), f"{widget.objectName} is out of sight"
    local, left = qt.QPointF(target.mapFromGlobal(place)), qt.Qt.LeftButton
    for kind, button, held in (
        (qt.QEvent.MouseMove, qt.Qt.NoButton, qt.Qt.NoButton),
        (qt.QEvent.MouseButtonPress, left, left),
        (qt.QEvent.MouseButtonRelease, left, qt.Qt.NoButton),
    ):
        event = qt.QMouseEvent(kind, local, qt.QPointF(place), button, held, qt.Qt.NoModifier)
        qt.QApplication.sendEvent(target, event)
    idle()


def press(widget, key):
    for kind in (qt.QEvent.KeyPress, qt.QEvent.KeyRelease):
        qt.QApplication.sendEvent(widget, qt.QKeyEvent(kind, key, qt.Qt.NoModifier))
    idle()


def choose(name, text):
    combo = getattr(panel().ui, name)
    index = combo.findText(text, qt.Qt.MatchContains)
    assert index >= 0, f"{name} offers no {text}"
    click(combo)
    combo.view().setCurrentIndex(combo.model().index(index, 0))
    press(combo.view(), qt.Qt.Key_Return)
    assert combo.currentIndex == index


def apply(button="applyButton"):
    """Gives the result, once it is drawn."""
    assert panel().ui.applyButton.enabled, panel().ui.obstacleLabel.text
    click(button)
    wait_until(lambda: panel().job is None)
    idle()
    assert not panel().ui.statusLabel.text, panel().ui.statusLabel.text
    settle()
    return screen().record


def settle():
    idle()
    wait_until(lambda: not screen().busy)
    slicer.util.forceRenderAllViews()
    idle()


def click_cell(row, column=0):
    table = named("WESDTable")
    index = table.model().index(row, column)
    table.scrollTo(index)
    click(table.viewport(), table.visualRect(index).center())
    settle()


def click_chart(x, y):
    """At these values of the first chart's axes."""
    node = slicer.mrmlScene.GetSingletonNode("WESD", "vtkMRMLPlotViewNode")
    view = slicer.app.layoutManager().viewWidget(node).plotView()
    pixels = []
    for k, (side, value) in enumerate(((vtk.vtkAxis.BOTTOM, x), (vtk.vtkAxis.LEFT, y))):
        axis = view.chart().GetAxis(side)
        share = (value - axis.GetMinimum()) / (axis.GetMaximum() - axis.GetMinimum())
        pixel = axis.GetPoint1()[k] + share * (axis.GetPoint2()[k] - axis.GetPoint1()[k])
        pixels.append(round(pixel / view.devicePixelRatioF()))
    click(view, qt.QPoint(pixels[0], view.height - 1 - pixels[1]))
    settle()


def in_3d():
    """What our 3D view draws: its text, and how many surfaces."""
    from WESDModuleLib.views.view_nodes import three_d_view

    view = three_d_view()
    assert view.visible
    props = view.renderWindow().GetRenderers().GetFirstRenderer().GetViewProps()
    drawn = [prop for prop in props if prop.GetVisibility()]
    words = " ".join(prop.GetInput() for prop in drawn if prop.IsA("vtkTextActor")).split()
    return " ".join(words), sum(prop.IsA("vtkProp3D") for prop in drawn)
