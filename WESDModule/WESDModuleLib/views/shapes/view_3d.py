"""Our 3D view: its camera, its captions, and keeping everything else in the scene out of it."""

from __future__ import annotations

from collections.abc import Hashable, Sequence

import numpy as np
import slicer
import vtk

from wesd.base.arrays import Floats

from ...type_aliases import Node
from ..view_nodes import three_d_view, view_node
from .captions import MARGIN, Caption, Captions, Room
from .surfaces import Surface, screen_axes

_BACKGROUND = (0.07, 0.09, 0.13), (0.19, 0.23, 0.30)
# The orientation cube in the bottom right corner, as a share of the height; and the colour bar at
# the right, as a share of the width.
_CUBE, _COLOUR_BAR = 0.15, 0.13
# The share of the free room that the shapes fill.
_FILLED = 0.88


class View3D:
    def __init__(self) -> None:
        self._renderer: vtk.vtkRenderer = None
        self._observer = 0
        self._displays: Sequence[Node] = ()
        self._captions: Captions | None = None
        self._marked: Surface | None = None
        self._box, self._box_actor = _box()
        self._subject: Hashable = None
        # The width and height in mm of what is framed, and the view's size when it was zoomed.
        self._framed: Floats | None = None
        self._zoomed_for: Hashable = None

    def look_at(self, subject: Hashable, surface: Surface) -> Floats:
        """The screen's axes in RAS. The user's turn of the camera is kept for the same subject."""
        camera = self._camera()
        if camera is not None and subject == self._subject and surface.dim == 3:
            return slicer.util.arrayFromVTKMatrix(camera.GetViewTransformMatrix())[:3, :3].T
        self._subject = subject
        if surface.dim == 2:
            return screen_axes(np.cross(*surface.axes.T))
        # From the front, unless the shape shows clearly more of itself from the side or below.
        spreads = [np.linalg.det(np.cov(np.delete(surface.points, a, 1).T)) for a in range(3)]
        return screen_axes(np.eye(3)[np.argmax(np.multiply(spreads, (1, 2, 1)))])

    def frame(self, surfaces: Sequence[Surface], axes: Floats) -> None:
        """Point the camera. The zoom is set at the next render, when the view has its size."""
        seen = np.vstack([surface.ras for surface in surfaces]) @ axes
        centre, sides = axes @ (seen.min(axis=0) + seen.max(axis=0)) / 2, np.ptp(seen, axis=0)
        self._framed, self._zoomed_for = sides[:2], None
        if (camera := self._camera()) is not None:
            camera.SetFocalPoint(centre)
            camera.SetPosition(centre + axes[:, 2] * 4 * sides.max())
            camera.SetViewUp(axes[:, 1])

    def show(
        self, displays: Sequence[Node], captions: Sequence[Caption], marked: Surface | None = None
    ) -> None:
        """Only these models' ``displays`` are drawn, and a box around ``marked``."""
        self.close()
        self._displays, self._marked = displays, marked
        self._subject = self._subject if displays else None
        if (view := three_d_view()) is None:
            return
        _style(view_node())
        self._renderer = view.renderWindow().GetRenderers().GetFirstRenderer()
        self._observer = self._renderer.AddObserver("StartEvent", self._before_render)
        self._captions = Captions(self._renderer, captions)
        if marked is not None:
            self._renderer.AddViewProp(self._box_actor)
        view.scheduleRender()

    def close(self) -> None:
        if self._captions is not None:
            self._renderer.RemoveObserver(self._observer)
            self._renderer.RemoveViewProp(self._box_actor)
            self._captions.remove()
        self._renderer = self._captions = None

    def _camera(self) -> vtk.vtkCamera:
        view = three_d_view()
        return view and view.cameraNode().GetCamera()

    def _before_render(self, renderer: vtk.vtkRenderer, event: str) -> None:
        if (view := three_d_view()) is None or self._captions is None:
            return
        # Each view has actors of its own, so hiding these changes no node and no other view.
        models = view.displayableManagerByClassName("vtkMRMLModelDisplayableManager")
        ours = [models.GetActorByID(display.GetID()) for display in self._displays]
        for prop in renderer.GetViewProps():
            if prop not in ours and not prop.IsA("vtkActor2D"):
                prop.VisibilityOff()
        size = np.maximum(renderer.GetSize(), 1)
        room = self._captions.arrange(size[1] * _CUBE)
        if self._framed is not None and tuple(size) != self._zoomed_for:
            self._zoomed_for = tuple(size)
            _zoom(renderer.GetActiveCamera(), self._framed, size, room)
        renderer.ResetCameraClippingRange()
        if self._marked is not None:
            pixels = _projected(self._marked.ras, renderer.GetActiveCamera(), size)
            low, high = pixels.min(axis=0) - MARGIN / 2, pixels.max(axis=0) + MARGIN / 2
            self._box.SetBounds(low[0], high[0], low[1], high[1], 0, 0)


def _zoom(camera: vtk.vtkCamera, sides: Floats, size: Floats, room: Room) -> None:
    """So that something ``sides`` mm wide and high fills the room, and lies in its middle."""
    low = np.array([0, room.bottom])
    high = np.array([min(room.right, size[0] * (1 - _COLOUR_BAR)), room.top])
    free = np.maximum(high - low, size / 3)
    camera.SetParallelScale((sides / (free * _FILLED)).max() * size[1] / 2)
    camera.SetWindowCenter(*(1 - (low + high) / size))


def _projected(points: Floats, camera: vtk.vtkCamera, size: Floats) -> Floats:
    matrix = camera.GetCompositeProjectionTransformMatrix(size[0] / size[1], -1, 1)
    seen = np.insert(points, 3, 1, 1) @ slicer.util.arrayFromVTKMatrix(matrix).T
    return (seen[:, :2] / seen[:, 3:] + 1) / 2 * size


def _box() -> tuple[vtk.vtkOutlineSource, vtk.vtkActor2D]:
    box, mapper, actor = vtk.vtkOutlineSource(), vtk.vtkPolyDataMapper2D(), vtk.vtkActor2D()
    mapper.SetInputConnection(box.GetOutputPort())
    actor.SetMapper(mapper)
    actor.GetProperty().SetLineWidth(2)
    return box, actor


def _style(node: Node) -> None:
    """Every time, as closing a scene resets the view."""
    with slicer.util.NodeModify(node):
        node.SetBackgroundColor(_BACKGROUND[0])
        node.SetBackgroundColor2(_BACKGROUND[1])
        node.SetBoxVisible(False)
        node.SetAxisLabelsVisible(False)
        node.SetOrientationMarkerType(node.OrientationMarkerTypeCube)
        node.SetOrientationMarkerSize(node.OrientationMarkerSizeSmall)
        # Of two shapes side by side, perspective would make the nearer look larger.
        node.SetRenderMode(node.Orthographic)
