"""Which scan a segmentation belongs to. Another subject's scan would mislead more than none."""

from __future__ import annotations

import re

import numpy as np
import slicer

from ..type_aliases import Node, ShapeNode, VolumeNode
from .folder import put_in_folder
from .geometry import grid_of
from .labels import without_ending
from .segments import is_segmentation, shape_nodes

_BLANK = "WESD.Blank"


def scan_of(node: ShapeNode) -> VolumeNode:
    """The volume that it was drawn on, or None if the scene does not tell.

    A segmentation from a file refers to no volume. Its scan is then the one on the same grid whose
    name fits it best, unless that name fits another segmentation on the grid better.
    """
    if is_segmentation(node):
        stated = node.GetNodeReference(node.GetReferenceImageGeometryReferenceRole())
    else:
        stated = slicer.mrmlScene.GetNodeByID(node.GetAttribute("AssociatedNodeID") or "")
    if stated is not None and _is_scan(stated):
        return stated
    volumes = filter(_is_scan, slicer.util.getNodesByClass("vtkMRMLScalarVolumeNode"))
    scans = [v for v in volumes if _same_grid(v, node) and _first_numbers_agree(v, node)]
    if not scans:
        return None
    scan = max(scans, key=lambda volume: _shared_words(volume, node))
    rivals = (other for other in shape_nodes() if _same_grid(other, node))
    best = max((_shared_words(scan, other) for other in rivals), default=0)
    return scan if _shared_words(scan, node) >= best else None


def blank_scan(node: ShapeNode) -> VolumeNode:
    """An empty volume on the segmentation's grid. Segment Editor cannot paint without a volume."""
    segmentation, grid = node.GetSegmentation(), slicer.vtkOrientedImageData()
    text = segmentation.DetermineCommonLabelmapGeometry(
        segmentation.EXTENT_UNION_OF_EFFECTIVE_SEGMENTS_AND_REFERENCE_GEOMETRY, None
    )
    if not text or not slicer.vtkSegmentationConverter.DeserializeImageGeometry(text, grid, True):
        return None
    slicer.vtkOrientedImageDataResample.FillImage(grid, 0)
    volumes = slicer.util.getNodesByClass("vtkMRMLScalarVolumeNode")
    volume = next((v for v in volumes if v.GetAttribute(_BLANK)), None)
    if volume is None:
        volume = slicer.mrmlScene.AddNewNodeByClass("vtkMRMLScalarVolumeNode", "No scan")
        volume.SetAttribute(_BLANK, "1")
        volume.CreateDefaultDisplayNodes()
        put_in_folder(volume)
    slicer.vtkSlicerSegmentationsModuleLogic.CopyOrientedImageDataToVolumeNode(grid, volume)
    volume.SetAndObserveTransformNodeID(node.GetTransformNodeID())
    return volume


def _is_scan(volume: Node) -> bool:
    is_ours = (
        volume.GetAttribute("WESD.Output")
        or volume.GetAttribute(_BLANK)
        or volume.GetHideFromEditors()
    )
    return not is_ours and not volume.IsA("vtkMRMLLabelMapVolumeNode")


def _same_grid(first: Node, second: Node) -> bool:
    a, b = grid_of(first), grid_of(second)
    return a is not None and b is not None and np.allclose(a, b, 0, 1e-3)


def _words(node: Node) -> list[str]:
    return re.findall(r"\d+|[^\W\d_]+", without_ending(node.GetName() or "").casefold())


def _shared_words(first: Node, second: Node) -> int:
    return len(set(_words(first)) & set(_words(second)))


def _first_numbers_agree(first: Node, second: Node) -> bool:
    """The first number in a file's name is usually its subject's. A name without one fits any."""
    numbers = [[int(w) for w in _words(node) if w.isdecimal()][:1] for node in (first, second)]
    return not all(numbers) or numbers[0] == numbers[1]
