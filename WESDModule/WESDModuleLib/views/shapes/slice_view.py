"""Our slice view: through the chosen shape, over its scan, without the segments around it."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import slicer
import vtk

from wesd.base.arrays import Floats
from wesd.shapes.shape import Shape

from ...scene.geometry import image_of, to_matrix
from ...scene.scans import scan_of
from ...scene.showing import centre_slice
from ...type_aliases import ShapeNode, VolumeNode
from ..view_nodes import slice_node, slice_widget
from .captions import Caption, Captions
from .models import blank_scan
from .surfaces import Surface, screen_axes

# In these modules the user must see the segments themselves.
_EDITING = ("SegmentEditor", "Segmentations")
# Slices this much thicker than their pixels are the only ones worth looking at.
_THICK = 1.5
# In mm. A small lesion is shown with enough around it to tell where it is.
_LEAST_SIZE = 25.0
# In mm: how far the slice can be scrolled to each side where there is no scan.
_SCROLLED = 150.0


def slice_axes(shape: Shape, surface: Surface) -> Floats:
    """Axial, unless the shape is flat or its scan was taken in another plane."""
    assert shape.affine is not None
    normal = np.array([0.0, 0.0, 1.0])
    if surface.dim == 2:
        normal = np.cross(*surface.axes.T)
    elif max(shape.spacing) > _THICK * np.median(shape.spacing):
        normal = np.cross(*np.delete(shape.affine[:3, :3].T, np.argmax(shape.spacing), 0))
    return screen_axes(normal)


def widest_point(axes: Floats, thickness: float, *clouds: Floats) -> Floats:
    """A voxel of the first cloud of voxels, on the slice that shows the most of all of them."""
    depths = [np.rint((cloud - clouds[0][0]) @ axes[:, 2] / thickness) for cloud in clouds]
    slices, first = np.unique(depths[0], return_index=True)
    counts = [1 + (depth == slices[:, None]).sum(axis=1) for depth in depths]
    scores = np.prod(counts, axis=0)
    # Of equal slices, as in a box, the middle one.
    best = np.flatnonzero(scores == scores.max())
    return clouds[0][first[best[len(best) // 2]]]


def _cover(blank: VolumeNode, steps: Floats, point: Floats) -> None:
    """Give the blank scan slices on both sides of the point. ``steps`` are its voxel's edges."""
    count, affine = round(_SCROLLED / np.linalg.norm(steps[:, 2])), np.eye(4)
    affine[:3, :3], affine[:3, 3] = steps, point - count * steps[:, 2]
    voxels = np.zeros((2 * count + 1, 2, 2), np.uint8)
    with slicer.util.NodeModify(blank):
        blank.SetIJKToRASMatrix(to_matrix(affine))
        blank.SetAndObserveImageData(image_of(voxels, vtk.vtkImageData()))


class SliceView:
    def __init__(self) -> None:
        self._renderer: vtk.vtkRenderer = None
        self._observers: list[int] = []
        self._hidden: list[vtk.vtkActor2D] = []
        self._captions: Captions | None = None
        self._blank: VolumeNode = None

    def aim(self, shape: Shape, axes: Floats, point: Floats, surfaces: Sequence[Surface]) -> None:
        """Through the point, with the surfaces in the middle. It scrolls by the shape's slices."""
        view = slice_node()
        if self._blank is not None:
            _cover(self._blank, axes * max(shape.spacing), point)
        # Slicer counts an axial slice's offset upwards, though it is seen from below.
        for (row, column), value in np.ndenumerate(axes * [1, 1, -1 if axes[2, 2] < -0.5 else 1]):
            view.GetSliceToRAS().SetElement(row, column, value)
        view.UpdateMatrices()
        seen = np.vstack([surface.ras for surface in surfaces]) @ axes
        middle = [*(seen.min(axis=0) + seen.max(axis=0))[:2] / 2, point @ axes[:, 2]]
        centre_slice(view, axes @ middle, max(_LEAST_SIZE, *np.ptp(seen, axis=0)[:2]))

    def show(
        self, owner: ShapeNode, captions: Sequence[Caption], eigenfunction: VolumeNode = None
    ) -> None:
        """Over the scan of ``owner``, or over none. ``captions`` name the contours."""
        self.close()
        if not (widget := slice_widget()):
            return
        layers, scan = widget.mrmlSliceCompositeNode(), owner and scan_of(owner)
        self._blank = blank_scan() if captions and not scan else None
        scan = scan or self._blank
        with slicer.util.NodeModify(layers):
            # Or loading a volume would put it here, whoever's it is.
            layers.SetDoPropagateVolumeSelection(False)
            layers.SetBackgroundVolumeID(scan and scan.GetID())
            layers.SetForegroundVolumeID(eigenfunction and eigenfunction.GetID())
            layers.SetForegroundOpacity(1)
            layers.SetLabelVolumeID(None)
        self._renderer = widget.sliceView().renderWindow().GetRenderers().GetFirstRenderer()
        self._captions = Captions(self._renderer, captions)
        self._observers = [
            self._renderer.AddObserver("StartEvent", self._before_render),
            self._renderer.AddObserver("EndEvent", self._restore_segments),
        ]
        widget.sliceView().scheduleRender()

    def close(self) -> None:
        while self._observers:
            self._renderer.RemoveObserver(self._observers.pop())
        if self._captions is not None:
            self._captions.remove()
        self._captions = None

    def _before_render(self, renderer: vtk.vtkRenderer, event: str) -> None:
        """Each view has actors of its own, so hiding them changes no node and no other view."""
        assert self._captions is not None
        self._captions.arrange()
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
