"""Our slice view: through the chosen shape, over its scan, without the other segmentations."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
import slicer

from wesd.base.arrays import Floats
from wesd.shapes.shape import Shape

from ..kinds import Node, ShapeNode, VolumeNode
from ..scene.geometry import inner_point
from ..scene.segments import is_segmentation
from ..scene.showing import centre_slice
from .surfaces import Surface, screen_axes
from .windows import slice_node, slice_widget

_SEGMENTS = "vtkMRMLSegmentationsDisplayableManager2D"
# Slices this much thicker than their pixels are the only ones worth looking at.
_THICK = 1.5


class Cut:
    def __init__(self) -> None:
        self._hidden: list[int] = []

    def aim(self, shape: Shape, surface: Surface, point: Floats | None = None) -> None:
        assert shape.affine is not None
        normal = np.array([0.0, 0.0, 1.0])
        if surface.dim == 2:
            normal = np.cross(*surface.axes.T)
        elif max(shape.spacing) > _THICK * np.median(shape.spacing):
            normal = np.cross(*np.delete(shape.affine[:3, :3].T, np.argmax(shape.spacing), 0))
        view, axes = slice_node(), screen_axes(normal)
        # Slicer counts an axial slice's offset upwards, though it is seen from below.
        for (row, column), value in np.ndenumerate(axes * [1, 1, -1 if axes[2, 2] < -0.5 else 1]):
            view.GetSliceToRAS().SetElement(row, column, value)
        view.UpdateMatrices()
        point = np.array(inner_point(shape)) if point is None else point
        seen = surface.ras @ axes
        middle = [*(seen.min(axis=0) + seen.max(axis=0))[:2] / 2, point @ axes[:, 2]]
        centre_slice(view, axes @ middle, float(np.ptp(seen, axis=0)[:2].max()))

    def show(self, owner: ShapeNode, wave: VolumeNode = None) -> None:
        """An eigenfunction would lie under the owner's fill, so with one that is left out too."""
        self.close()
        if not (widget := slice_widget()):
            return
        layers, shown = widget.mrmlSliceCompositeNode(), None if wave else owner
        scan = _scan_of(owner)
        with slicer.util.NodeModify(layers):
            layers.SetBackgroundVolumeID(scan and scan.GetID())
            layers.SetForegroundVolumeID(wave and wave.GetID())
            layers.SetForegroundOpacity(1)
            layers.SetLabelVolumeID(shown.GetID() if shown and not is_segmentation(shown) else None)
            layers.SetLabelOpacity(0.4)
        # This is how Segment Editor hides a segment in one view without changing its node.
        manager = widget.sliceView().displayableManagerByClassName(_SEGMENTS)
        for display in slicer.util.getNodesByClass("vtkMRMLSegmentationDisplayNode"):
            node = display.GetDisplayableNode()
            if node is not None and node is not shown:
                self._hidden += [
                    manager.AddCustomSegmentRenderer(display.GetID(), key)
                    for key in node.GetSegmentation().GetSegmentIDs()
                    if not manager.HasCustomSegmentRenderer(display.GetID(), key)
                ]

    def close(self) -> None:
        # PythonQt raises this for a widget that has been destroyed.
        with suppress(ValueError):
            if self._hidden and (widget := slice_widget()):
                manager = widget.sliceView().displayableManagerByClassName(_SEGMENTS)
                for tag in self._hidden:
                    manager.RemoveCustomSegmentRenderer(tag)
        self._hidden = []


def _scan_of(owner: ShapeNode) -> Node:
    """What it was drawn on, or else what the red view shows."""
    if owner is not None and is_segmentation(owner):
        scan = owner.GetNodeReference(owner.GetReferenceImageGeometryReferenceRole())
        if scan is not None and not scan.IsA("vtkMRMLLabelMapVolumeNode"):
            return scan
    red = slicer.mrmlScene.GetSingletonNode("Red", "vtkMRMLSliceCompositeNode")
    return red and slicer.mrmlScene.GetNodeByID(red.GetBackgroundVolumeID() or "")
