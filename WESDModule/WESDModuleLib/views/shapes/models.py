"""Our model and volume nodes. They show in our views only, and are drawn anew rather than saved."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import slicer
import vtk
from slicer.i18n import tr as _
from vtk.util import numpy_support

from wesd.base.arrays import Floats

from ...scene.folder import put_in_folder
from ...type_aliases import Node
from ..text import Font
from ..view_nodes import slice_node, view_node
from .surfaces import Surface

Colour = tuple[float, float, float]
WHITE, GOLD, CYAN = (1.0, 1.0, 1.0), (1.0, 0.8, 0.25), (0.55, 0.9, 0.9)
GREY, BLACK = (0.78, 0.82, 0.88), (0.0, 0.0, 0.0)
_ROLE, _VALUES = "WESD.View", "value"
_BLUE_TO_RED = (
    (0.10, 0.30, 0.85),
    (0.45, 0.68, 0.98),
    (0.93, 0.93, 0.91),
    (0.98, 0.58, 0.40),
    (0.80, 0.08, 0.12),
)
_SHADES = 256
_GHOST_OPACITY = 0.28


@dataclass(frozen=True, eq=False)
class Part:
    """One model, for the 3D view or the slice.

    With ``values`` it is coloured from blue at ``-limit`` to red at ``limit``, and ``legend`` is
    the title of its colour bar. A ``ghost`` is translucent.
    """

    surface: Surface
    colour: Colour = WHITE
    values: Floats | None = None
    limit: float = 1.0
    legend: str = ""
    ghost: bool = False
    in_slice: bool = False


def draw(parts: Mapping[str, Part]) -> list[Node]:
    """Show a model for each of these roles and no other. Gives their display nodes.

    The others are emptied and kept, because removing nodes is slow in a scene of many subjects.
    """
    unused = _ours("vtkMRMLModelNode")
    displays = [_fill(unused.pop(role, None) or _new(role), part) for role, part in parts.items()]
    for model in unused.values():
        if model.GetDisplayVisibility():
            model.GetDisplayNode().SetVisibility(False)
            model.SetAndObservePolyData(vtk.vtkPolyData())
            _fill_legend(model.GetDisplayNode(), None)
    return displays


def blank_scan() -> Node:
    """A black volume to stand in for a scan. Without any volume, a slice cannot be scrolled.

    Slicer writes its name in the slice's corner. It is hidden, so it is never offered as an input.
    """
    node = _ours("vtkMRMLScalarVolumeNode").get("blank scan")
    if node is None:
        node = slicer.vtkMRMLScalarVolumeNode()
        node.SetHideFromEditors(True)
        display = _added(slicer.vtkMRMLScalarVolumeDisplayNode(), "blank scan display")
        display.SetDefaultColorMap()
        display.SetAutoWindowLevel(False)
        display.SetWindowLevel(1, 1)
        _added(node, "blank scan").SetAndObserveDisplayNodeID(display.GetID())
        node.SetName(_("no scan found"))
    return node


def remove_all(kind: str) -> None:
    """Our nodes of a class, with their display nodes."""
    for node in _ours(kind).values():
        displays = [node.GetNthDisplayNode(n) for n in range(node.GetNumberOfDisplayNodes())]
        for part in filter(None, (*reversed(displays), node)):
            slicer.mrmlScene.RemoveNode(part)


def colour_table(clear_zero: bool) -> Node:
    """Volumes are saved with the scene, so theirs, which is clear at zero, is saved too."""
    role = "eigenfunction colours" if clear_zero else "distance colours"
    if node := _ours("vtkMRMLColorTableNode").get(role):
        return node
    node = slicer.vtkMRMLColorTableNode()
    node.SetTypeToUser()
    node.SetNumberOfColors(_SHADES)
    stops = np.linspace(0, _SHADES - 1, len(_BLUE_TO_RED))
    for shade in range(_SHADES):
        colour = [np.interp(shade, stops, channel) for channel in np.transpose(_BLUE_TO_RED)]
        # A volume's window takes zero to the shade just below the middle.
        node.SetColor(shade, str(shade), *colour, not clear_zero or shade != _SHADES // 2 - 1)
    node.SetHideFromEditors(True)
    return _added(node, role, saved=clear_zero)


def _ours(kind: str) -> dict[str, Node]:
    """The first of a role is ours; a later one is a copy that the user made to keep."""
    nodes = reversed(slicer.util.getNodesByClass(kind))
    return {node.GetAttribute(_ROLE): node for node in nodes if node.GetAttribute(_ROLE)}


def _added(node: Node, role: str, saved: bool = False) -> Node:
    node.SetName(f"WESD {role}")
    node.SetAttribute(_ROLE, role)
    node.SetSaveWithScene(saved)
    return slicer.mrmlScene.AddNode(node)


def _new(role: str) -> Node:
    model = _added(slicer.vtkMRMLModelNode(), role)
    model.SetAndObserveDisplayNodeID(
        _added(slicer.vtkMRMLModelDisplayNode(), f"{role} display").GetID()
    )
    put_in_folder(model)
    return model


def _fill(model: Node, part: Part) -> Node:
    data, solid = part.surface.poly_data(), part.surface.dim == 3
    if solid:
        normals = vtk.vtkTriangleMeshPointNormals()
        normals.SetInputData(data)
        normals.Update()
        data = normals.GetOutput()
    if part.values is not None:
        values = numpy_support.numpy_to_vtk(part.values, deep=True)
        values.SetName(_VALUES)
        data.GetPointData().AddArray(values)
    display, view = model.GetDisplayNode(), slice_node() if part.in_slice else view_node()
    with slicer.util.NodeModify(display):
        display.SetViewNodeIDs([view.GetID()])
        model.SetAndObservePolyData(data)
        display.SetVisibility(True)
        display.SetVisibility2D(part.in_slice)
        display.SetVisibility3D(not part.in_slice)
        display.SetSliceDisplayMode(
            display.SliceDisplayIntersection if solid else display.SliceDisplayProjection
        )
        display.SetSliceIntersectionThickness(2)
        display.SetLineWidth(2 if part.ghost else 5)
        display.SetColor(part.colour)
        display.SetOpacity(_GHOST_OPACITY if part.ghost and solid else 1)
        display.SetBackfaceCulling(part.ghost)
        display.SetLighting(solid)
        display.SetAmbient(0.2)
        display.SetDiffuse(0.8)
        display.SetSpecular(0.15)
        display.SetPower(25)
        display.SetScalarVisibility(part.values is not None)
        if part.values is not None:
            display.SetActiveScalar(_VALUES, vtk.vtkAssignAttribute.POINT_DATA)
            display.SetAndObserveColorNodeID(colour_table(clear_zero=False).GetID())
            display.SetScalarRangeFlag(display.UseManualScalarRange)
            display.SetScalarRange(-part.limit, part.limit)
    _fill_legend(display, part)
    return display


def _fill_legend(display: Node, part: Part | None) -> None:
    legend = slicer.vtkSlicerColorLogic.GetColorLegendDisplayNode(display)
    if part is None or not part.legend:
        if legend is not None:
            legend.SetVisibility(False)
        return
    if legend is None:
        legend = _added(slicer.vtkMRMLColorLegendDisplayNode(), "legend")
        legend.SetAndObservePrimaryDisplayNode(display)
        display.GetDisplayableNode().AddAndObserveDisplayNodeID(legend.GetID())
    with slicer.util.NodeModify(legend):
        legend.SetViewNodeIDs([view_node().GetID()])
        legend.SetVisibility(True)
        legend.SetTitleText(part.legend)
        # Slicer stretches the labels to fill the legend, so they all get two digits.
        legend.SetLabelFormat(f"%.{max(1 - math.floor(math.log10(part.limit)), 0)}f")
        legend.SetNumberOfLabels(5)
        legend.SetPosition(0.98, 0.42)
        legend.SetSize(0.08, 0.4)
        for text in (legend.GetTitleTextProperty(), legend.GetLabelTextProperty()):
            Font(15).apply(text)
            text.SetColor(WHITE)
