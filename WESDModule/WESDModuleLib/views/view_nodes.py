"""The 3D view and the slice view that are ours, for the results layout."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext

import slicer

from ..type_aliases import Node, Widget

THREE_D, SLICE = "WESD3D", "WESDSlice"
_SLICE_BAR_COLOUR = 0.55, 0.61, 0.71


def view_xml(kind: str, tag: str, label: str) -> str:
    """For a layout's description."""
    named = f'<property name="viewlabel" action="default">{label}</property>'
    return f'<view class="vtkMRML{kind}Node" singletontag="{tag}">{named}</view>'


def view_node() -> Node:
    return _singleton("vtkMRMLViewNode", THREE_D, "3D")


def slice_node() -> Node:
    return _singleton("vtkMRMLSliceNode", SLICE, "2D")


def three_d_view() -> Widget:
    """None if the layout has never shown it, or there is no main window."""
    layouts = slicer.app.layoutManager()
    widgets = (layouts.threeDWidget(n) for n in range(layouts.threeDViewCount if layouts else 0))
    ours = (w.threeDView() for w in widgets if w.mrmlViewNode().GetSingletonTag() == THREE_D)
    return next(ours, None)


def slice_widget() -> Widget:
    layouts = slicer.app.layoutManager()
    return layouts and layouts.sliceWidget(SLICE)


def rendering_paused() -> AbstractContextManager[object]:
    """Slicer renders in the middle of a change that takes longer than a frame."""
    return nullcontext() if three_d_view() is None else slicer.util.RenderBlocker()


def png_of(view: Widget) -> bytes:
    """Of a view as it is now, without whatever lies over it on the screen."""
    import qt

    view.renderWindow().Render()
    file = qt.QBuffer()
    file.open(qt.QIODevice.WriteOnly)
    view.grab().save(file, "PNG")
    return bytes(file.data().data())


def _singleton(kind: str, tag: str, label: str) -> Node:
    """A display node without a view shows in all of them, so the view must exist first."""
    node = slicer.mrmlScene.GetSingletonNode(tag, kind)
    if node is None:
        node = slicer.mrmlScene.CreateNodeByClass(kind)
        node.UnRegister(None)
        node.SetLayoutName(tag)
        node.SetName(tag)
        node.SetLayoutLabel(label)
        node = slicer.mrmlScene.AddNode(node)
        if node.IsA("vtkMRMLSliceNode"):
            # A new slice node has the identity matrix, which swaps left and right.
            node.SetDefaultOrientation("Axial")
            node.SetOrientationToDefault()
            node.SetLayoutColor(_SLICE_BAR_COLOUR)
    node.SetSaveWithScene(False)
    return node
