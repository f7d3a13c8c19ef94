"""Our 3D view: its camera, its captions, and keeping everything else in the scene out of it."""

from __future__ import annotations

import textwrap
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import slicer
import vtk

from wesd.base.arrays import Floats

from ...type_aliases import Node
from ..view_nodes import plain, style_text, three_d_view, view_node
from .models import WHITE, Colour, Part, draw
from .surfaces import Surface, screen_axes

_BACKGROUND = (0.07, 0.09, 0.13), (0.19, 0.23, 0.30)
_NOTE_COLOUR = (0.78, 0.82, 0.88)
_NAME_SIZE, _NOTE_SIZE, _MARGIN = 16, 13, 10
# Of an average letter, as a share of the font's size.
_LETTER_WIDTH = 0.53
# The orientation cube in the bottom right corner, as a share of the height.
_MARKER = 0.15
# The share of the view's width and height that the shapes fill; captions have the rest.
_FILLED = np.array([0.74, 0.62])


@dataclass(frozen=True, eq=False)
class Name:
    """Written under ``surface``, or without one in the top left corner."""

    text: str
    colour: Colour = WHITE
    surface: Surface | None = None


class View3D:
    def __init__(self) -> None:
        self._renderer: vtk.vtkRenderer = None
        self._observer = 0
        self._displays: Sequence[Node] = ()
        self._names: list[tuple[Name, vtk.vtkTextActor]] = []
        self._note, self._note_actor = "", _text_actor(_NOTE_SIZE, _NOTE_COLOUR)
        self._subject: Hashable = None
        self._framed: Floats | None = None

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
        self._framed = sides[:2]
        if (camera := self._camera()) is not None:
            camera.SetFocalPoint(centre)
            camera.SetPosition(centre + axes[:, 2] * 4 * sides.max())
            camera.SetViewUp(axes[:, 1])

    def show(self, parts: Mapping[str, Part], names: Sequence[Name], note: str) -> None:
        self.close()
        self._displays, self._note = draw(parts), note
        self._subject = self._subject if parts else None
        self._names = [(name, _text_actor(_NAME_SIZE, name.colour)) for name in names]
        if (view := three_d_view()) is None:
            return
        _style(view_node())
        self._renderer = view.renderWindow().GetRenderers().GetFirstRenderer()
        self._observer = self._renderer.AddObserver("StartEvent", self._before_render)
        for actor in self._texts():
            self._renderer.AddViewProp(actor)
        view.scheduleRender()

    def close(self) -> None:
        if self._renderer is not None:
            self._renderer.RemoveObserver(self._observer)
            for actor in self._texts():
                self._renderer.RemoveViewProp(actor)
        self._renderer = None

    def _texts(self) -> list[vtk.vtkTextActor]:
        return [self._note_actor, *(actor for _, actor in self._names)]

    def _camera(self) -> vtk.vtkCamera:
        view = three_d_view()
        return view and view.cameraNode().GetCamera()

    def _before_render(self, renderer: vtk.vtkRenderer, event: str) -> None:
        if (view := three_d_view()) is None:
            return
        # Each view has actors of its own, so hiding these changes no node and no other view.
        models = view.displayableManagerByClassName("vtkMRMLModelDisplayableManager")
        ours = [models.GetActorByID(display.GetID()) for display in self._displays]
        for prop in renderer.GetViewProps():
            if prop not in ours and not prop.IsA("vtkActor2D"):
                prop.VisibilityOff()
        size = np.maximum(renderer.GetSize(), 1)
        if self._framed is not None:
            scale = (self._framed / (size * _FILLED)).max() * size[1] / 2
            self._framed = None
            renderer.GetActiveCamera().SetParallelScale(scale)
        renderer.ResetCameraClippingRange()
        self._write(renderer, *size)

    def _write(self, renderer: vtk.vtkRenderer, width: int, height: int) -> None:
        _wrap(self._note_actor, self._note, width - height * _MARKER - _MARGIN, renderer)
        self._note_actor.SetPosition(_MARGIN, _MARGIN)
        top = float(height - _MARGIN)
        for name, actor in self._names:
            actor.GetTextProperty().SetVerticalJustificationToTop()
            if name.surface is None:
                actor.SetPosition(_MARGIN, top)
                top -= _wrap(actor, name.text, width - 2 * _MARGIN, renderer) + _MARGIN // 2
                continue
            matrix = renderer.GetActiveCamera().GetCompositeProjectionTransformMatrix(
                width / height, -1, 1
            )
            seen = np.insert(name.surface.ras, 3, 1, 1) @ slicer.util.arrayFromVTKMatrix(matrix).T
            x, y = ((seen[:, :2] / seen[:, 3:] + 1) / 2 * [width, height]).T
            actor.GetTextProperty().SetJustificationToCentered()
            actor.SetPosition((x.min() + x.max()) / 2, y.min() - _MARGIN)
            _wrap(actor, name.text, width * _FILLED[0] / 2, renderer)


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


def _text_actor(size: int, colour: Colour) -> vtk.vtkTextActor:
    actor = vtk.vtkTextActor()
    style_text(actor.GetTextProperty(), size)
    actor.GetTextProperty().SetColor(colour)
    actor.GetTextProperty().SetLineSpacing(1.2)
    return actor


def _wrap(actor: vtk.vtkTextActor, text: str, width: float, renderer: vtk.vtkRenderer) -> float:
    """Give the actor the text in lines of about ``width`` pixels, and return their height."""
    font = actor.GetTextProperty().GetFontSize() * renderer.GetVTKWindow().GetDPI() / 72
    letters, size = max(int(width / (_LETTER_WIDTH * font)), 1), [0.0, 0.0]
    actor.SetInput("\n".join(textwrap.fill(line, letters) for line in plain(text).split("\n")))
    actor.GetSize(renderer, size)
    return size[1]
