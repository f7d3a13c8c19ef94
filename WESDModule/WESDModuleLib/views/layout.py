"""Enters and leaves the results layout. A scene that is saved in it stores no layout."""

from __future__ import annotations

import slicer

from ..type_aliases import Node, Widget
from .view_nodes import SLICE, THREE_D, slice_node, view_node, view_xml

_TABLE_TAG = "wesdtable"
PLOT_TAGS = ("WESD", "WESD2")
# By the number of charts. Slicer's own layouts are numbered below 100.
_IDS = {1: 7351, 2: 7352}
_ON_VIEW, _SETTING = "WESD.OnView", "MainWindow/layout"
_before = [slicer.vtkMRMLLayoutNode.SlicerLayoutFourUpView]


def is_ours() -> bool:
    manager = slicer.app.layoutManager()
    return manager is not None and manager.layout in _IDS.values()


def chart_count() -> int:
    """How many charts the layout on show has room for."""
    return next((n for n, own in _IDS.items() if own == slicer.app.layoutManager().layout), 0)


def register() -> None:
    """Make the layouts known to Slicer. A Scene View stores only their number."""
    table_place()
    for charts, number in _IDS.items():
        if not _node().IsLayoutDescription(number):
            _node().AddLayoutDescription(number, _description(charts))


def enter(charts: int) -> None:
    import qt

    manager, node = slicer.app.layoutManager(), _node()
    register()
    if node.GetNumberOfMaximizedViewNodes():
        node.RemoveAllMaximizedViewNodes()
    # Before the layout makes them itself, without an orientation and to be saved with the scene.
    view_node()
    slice_node()
    manager.setLayout(_IDS[charts])
    # A new slice view's slider has queued a move to offset 0, which must come before ours.
    qt.QCoreApplication.sendPostedEvents(None, qt.QEvent.MetaCall)


def leave() -> None:
    if is_ours():
        slicer.app.layoutManager().setLayout(_before[0])


def step_aside(result: str) -> None:
    """Leave, so that ``take_saved_view`` gives the result's name."""
    if is_ours():
        leave()
        plot_view_node(PLOT_TAGS[0]).SetAttribute(_ON_VIEW, result)


def forget_at_quit() -> None:
    """Slicer has just saved the layout to start with next time. That must be the user's own."""
    import qt

    if is_ours() and int(qt.QSettings().value(_SETTING, 0)) in _IDS.values():
        qt.QSettings().setValue(_SETTING, _before[0])


def note_change(result: str) -> None:
    """To be called on every change of layout, with the name of the result that is followed."""
    manager, marked = slicer.app.layoutManager(), plot_view_node(PLOT_TAGS[0])
    if not is_ours() and manager.layout != slicer.vtkMRMLLayoutNode.SlicerLayoutNone:
        _before[0] = manager.layout
    if marked and (is_ours() or not _node().GetSaveWithScene()):
        marked.SetAttribute(_ON_VIEW, result if is_ours() else None)
    # Slicer opens a scene whose layout it does not know with no views at all.
    node = _node()
    # An event from this node would have every view laid out again.
    was_disabled = node.GetDisableModifiedEvent()
    node.SetDisableModifiedEvent(True)
    node.SetSaveWithScene(not is_ours())
    node.SetDisableModifiedEvent(was_disabled)


def take_saved_view() -> str | None:
    """Once: the name of the result that was on view at saving, or at stepping aside."""
    marked = plot_view_node(PLOT_TAGS[0])
    name = marked and marked.GetAttribute(_ON_VIEW)
    if name and not is_ours():
        marked.RemoveAttribute(_ON_VIEW)
        return str(name)
    return None


def plot_view_node(tag: str) -> Node:
    return slicer.mrmlScene.GetSingletonNode(tag, "vtkMRMLPlotViewNode")


def table_place() -> Widget:
    """The layout's room for the table. Slicer cannot forget a view, so it is made only once."""
    import qt

    manager = slicer.app.layoutManager()
    factory = next((one for one in manager.children() if one.objectName == _TABLE_TAG), None)
    if factory is None:
        factory, place = slicer.qSlicerSingletonViewFactory(manager), qt.QWidget()
        qt.QVBoxLayout(place).setContentsMargins(0, 0, 0, 0)
        factory.objectName = _TABLE_TAG
        factory.setTagName(_TABLE_TAG)
        factory.setWidget(place)
        manager.registerViewFactory(factory)
    return factory.widget()


def _node() -> Node:
    return slicer.app.layoutManager().layoutLogic().GetLayoutNode()


def _description(charts: int) -> str:
    plots = [view_xml("PlotView", tag, "P") for tag in PLOT_TAGS]
    table = f"<{_TABLE_TAG}></{_TABLE_TAG}>"
    numbers = [(plots[0], 600), (table, 400)]
    if charts == 2:
        numbers = [(plots[0], 380), (plots[1], 260), (table, 360)]
    three_d, flat = view_xml("View", THREE_D, "3D"), view_xml("Slice", SLICE, "2D")
    shapes = _split("vertical", (three_d, 560), (flat, 440))
    return _split("horizontal", (shapes, 380), (_split("vertical", *numbers), 620))


def _split(direction: str, *parts: tuple[str, int]) -> str:
    items = "".join(f'<item splitSize="{size}">{part}</item>' for part, size in parts)
    return f'<layout type="{direction}" split="true">{items}</layout>'
