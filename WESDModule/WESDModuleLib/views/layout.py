"""Enters and leaves the results layout. A scene that is saved in it stores no layout."""

from __future__ import annotations

import slicer

from ..type_aliases import Node, Widget
from .view_nodes import SLICE_XML, THREE_D_XML, slice_node, view_node

_TABLE_TAG = "wesdtable"
PLOT_TAGS = ("WESD", "WESD2")
# By the number of charts. Slicer's own layouts are numbered below 100.
_IDS = {1: 7351, 2: 7352}
_ON_VIEW = "WESD.OnView"
_before = [slicer.vtkMRMLLayoutNode.SlicerLayoutFourUpView]


def is_ours() -> bool:
    manager = slicer.app.layoutManager()
    return manager is not None and manager.layout in _IDS.values()


def enter(charts: int) -> None:
    manager, node = slicer.app.layoutManager(), _node()
    if not node.IsLayoutDescription(_IDS[charts]):
        node.AddLayoutDescription(_IDS[charts], _description(charts))
    if node.GetNumberOfMaximizedViewNodes():
        node.RemoveAllMaximizedViewNodes()
    # Before the layout makes them itself, without an orientation and to be saved with the scene.
    view_node()
    slice_node()
    manager.setLayout(_IDS[charts])


def leave() -> None:
    if is_ours():
        slicer.app.layoutManager().setLayout(_before[0])


def note_change(result: str) -> None:
    """To be called on every change of layout, with the name of the result that is followed."""
    manager, marked = slicer.app.layoutManager(), plot_view_node(PLOT_TAGS[0])
    if not is_ours() and manager.layout != slicer.vtkMRMLLayoutNode.SlicerLayoutNone:
        _before[0] = manager.layout
    if marked and (is_ours() or not _node().GetSaveWithScene()):
        marked.SetAttribute(_ON_VIEW, result if is_ours() else None)
    # Slicer opens a scene whose layout it does not know with no views at all.
    _node().SetSaveWithScene(not is_ours())


def take_saved_view() -> str | None:
    """Once after a scene is opened: the name of the result that was on view when it was saved."""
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
    plots = [
        f'<view class="vtkMRMLPlotViewNode" singletontag="{tag}">'
        '<property name="viewlabel" action="default">P</property></view>'
        for tag in PLOT_TAGS
    ]
    chart = plots[0] if charts == 1 else _split("vertical", (plots[0], 600), (plots[1], 400))
    top = _split("horizontal", (THREE_D_XML, 440), (chart, 560))
    bottom = _split("horizontal", (SLICE_XML, 260), (f"<{_TABLE_TAG}></{_TABLE_TAG}>", 740))
    height = 620 if charts == 1 else 690
    return _split("vertical", (top, height), (bottom, 1000 - height))


def _split(direction: str, *parts: tuple[str, int]) -> str:
    items = "".join(f'<item splitSize="{size}">{part}</item>' for part, size in parts)
    return f'<layout type="{direction}" split="true">{items}</layout>'
