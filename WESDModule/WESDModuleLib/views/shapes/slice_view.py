"""Our slice view: through the chosen shape, over its scan, without the segments around it."""

from __future__ import annotations

import numpy as np
import slicer
import vtk

from wesd.base.arrays import Floats
from wesd.shapes.shape import Shape

from ...scene.geometry import inner_point
from ...scene.segments import is_segmentation
from ...scene.showing import centre_slice
from ...type_aliases import Node, ShapeNode, VolumeNode
from ..view_nodes import slice_node, slice_widget
from .models import draw_voxels
from .surfaces import Surface, screen_axes

# In these modules the user must see the segments themselves.
_EDITING = ("SegmentEditor", "Segmentations")
_FILL_OPACITY = 0.35
# Slices this much thicker than their pixels are the only ones worth looking at.
_THICK = 1.5


class SliceView:
    def __init__(self) -> None:
        self._renderer: vtk.vtkRenderer = None
        self._observers: list[int] = []
        self._hidden: list[vtk.vtkActor2D] = []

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

    def show(self, shape: Shape | None, owner: ShapeNode = None, wave: VolumeNode = None) -> None:
        """The shape's voxels, or its eigenfunction, over the scan. With no shape, nothing."""
        self.close()
        if not (widget := slice_widget()):
            return
        layers, scan = widget.mrmlSliceCompositeNode(), _scan_of(owner)
        voxels = draw_voxels(None if wave else shape)
        with slicer.util.NodeModify(layers):
            layers.SetBackgroundVolumeID(scan and scan.GetID())
            layers.SetForegroundVolumeID(wave and wave.GetID())
            layers.SetForegroundOpacity(1)
            layers.SetLabelVolumeID(voxels and voxels.GetID())
            layers.SetLabelOpacity(_FILL_OPACITY)
        if shape is not None:
            self._renderer = widget.sliceView().renderWindow().GetRenderers().GetFirstRenderer()
            self._observers = [
                self._renderer.AddObserver("StartEvent", self._hide_segments),
                self._renderer.AddObserver("EndEvent", self._restore_segments),
            ]

    def close(self) -> None:
        while self._observers:
            self._renderer.RemoveObserver(self._observers.pop())

    def _hide_segments(self, renderer: vtk.vtkRenderer, event: str) -> None:
        """Each view has actors of its own, so this changes no node and no other view."""
        if slicer.util.selectedModule() in _EDITING:
            return
        pictures = [
            actor
            for actor in renderer.GetViewProps()
            if actor.IsA("vtkActor2D") and isinstance(actor.GetMapper(), vtk.vtkImageMapper)
        ]
        # The first is the slice itself; the others are the fills and edges of segments.
        self._hidden = [actor for actor in pictures[1:] if actor.GetVisibility()]
        for actor in self._hidden:
            actor.VisibilityOff()

    def _restore_segments(self, renderer: vtk.vtkRenderer, event: str) -> None:
        while self._hidden:
            self._hidden.pop().VisibilityOn()


def _scan_of(owner: ShapeNode) -> Node:
    """What it was drawn on, or else what the red view shows."""
    if owner is not None and is_segmentation(owner):
        scan = owner.GetNodeReference(owner.GetReferenceImageGeometryReferenceRole())
        if scan is not None and not scan.IsA("vtkMRMLLabelMapVolumeNode"):
            return scan
    red = slicer.mrmlScene.GetSingletonNode("Red", "vtkMRMLSliceCompositeNode")
    return red and slicer.mrmlScene.GetNodeByID(red.GetBackgroundVolumeID() or "")
