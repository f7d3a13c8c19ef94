"""From shapes to new segmentation nodes and sequences."""

from __future__ import annotations

import colorsys
import itertools
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import slicer

from wesd.base.errors import WESDError
from wesd.base.limits import NO_EDGE
from wesd.reading import read
from wesd.shapes.shape import Shape, offset_between

from ..type_aliases import (
    Matrix,
    ShapeNode,
)
from .geometry import REVERSED_AXES, image_of, to_matrix
from .segments import ERROR_ATTRIBUTE, LABELMAP, NOTES_ATTRIBUTE
from .showing import show_loaded

# Room to edit in, around everything that is drawn.
_MARGIN = 10


def load_sequence(path: str) -> ShapeNode:
    shapes = read(path)
    if shapes[0].frame is None:
        raise WESDError(f"{path} has only one frame. Open it with Add Data, as a segmentation.")
    proxy = add_sequence(shapes, Path(path).name.partition(".")[0])
    show_loaded(proxy)
    return proxy


def add_segmentation(shapes: Sequence[Shape], name: str) -> ShapeNode:
    node = slicer.mrmlScene.AddNewNodeByClass("vtkMRMLSegmentationNode", _free_name(name))
    _fill(node, shapes, *_grid(shapes))
    node.CreateDefaultDisplayNodes()
    return node


def add_sequence(shapes: Sequence[Shape], name: str) -> ShapeNode:
    """Add a sequence of segmentations with its browser, and return the proxy node."""
    scene, grid = slicer.mrmlScene, _grid(shapes)
    name = _free_name(name)
    sequence = scene.AddNewNodeByClass("vtkMRMLSequenceNode", f"{name} frames")
    sequence.SetIndexName("frame")
    sequence.SetIndexUnit("")
    for frame in sorted({shape.frame or 0 for shape in shapes}):
        node = slicer.vtkMRMLSegmentationNode()
        _fill(node, [shape for shape in shapes if shape.frame == frame], *grid)
        sequence.SetDataNodeAtValue(node, str(frame))
    proxy = scene.AddNewNodeByClass("vtkMRMLSegmentationNode", name)
    browser = scene.AddNewNodeByClass("vtkMRMLSequenceBrowserNode", f"{name} browser")
    browser.SetAndObserveMasterSequenceNodeID(sequence.GetID())
    if created := browser.GetProxyNode(sequence):
        scene.RemoveNode(proxy)
        proxy = created
    else:
        browser.AddProxyNode(proxy, sequence, False)
    browser.SetSelectedItemNumber(0)
    slicer.app.applicationLogic().GetModuleLogic("Sequences").UpdateProxyNodesFromSequences(browser)
    # Only now: an empty proxy would be saved over the first frame.
    browser.SetSaveChanges(sequence, True)
    proxy.SetName(name)
    proxy.CreateDefaultDisplayNodes()
    return proxy


def _free_name(name: str) -> str:
    """Slicer's GetUniqueNameByString also avoids the names of nodes that are long gone."""
    names = itertools.chain([name], (f"{name}_{number}" for number in itertools.count(1)))
    return next(text for text in names if slicer.mrmlScene.GetFirstNodeByName(text) is None)


def _grid(shapes: Sequence[Shape]) -> tuple[Shape, Matrix, str]:
    """The shape whose indices all others use, its IJK to RAS matrix, and the geometry as text."""
    drawn = [shape for shape in shapes if shape.mask.size]
    assert drawn[0].affine is not None
    matrix = to_matrix(drawn[0].affine[:, REVERSED_AXES])
    corners = np.array([offset_between(drawn[0], shape) for shape in drawn])
    ends = corners + [shape.mask.shape for shape in drawn] - 1
    low, high = corners.min(axis=0) - _MARGIN, ends.max(axis=0) + _MARGIN
    # The file's own image, where it has one, since that tells whether its edge cuts a shape off.
    if drawn[0].margins and np.max(drawn[0].margins) < NO_EDGE[0]:
        before, after = np.transpose(drawn[0].margins)
        low, high = -before, ends[0] + after
    extent = np.column_stack([low, high])[::-1]
    image = slicer.vtkOrientedImageData()
    image.SetImageToWorldMatrix(matrix)
    image.SetExtent(extent.ravel().tolist())
    return drawn[0], matrix, slicer.vtkSegmentationConverter.SerializeImageGeometry(image)


def _fill(
    node: ShapeNode, shapes: Sequence[Shape], origin: Shape, matrix: Matrix, geometry: str
) -> None:
    segmentation = node.GetSegmentation()
    segmentation.SetConversionParameter(
        slicer.vtkSegmentationConverter.GetReferenceImageGeometryParameterName(), geometry
    )
    for number, shape in enumerate(shapes):
        image = slicer.vtkOrientedImageData()
        image.SetImageToWorldMatrix(matrix)
        if shape.mask.size:
            image_of(shape.mask.astype(np.uint8), image, tuple(offset_between(origin, shape)))
        segment = slicer.vtkSegment()
        segment.SetName(f"label {shape.name}" if shape.name.isdecimal() else shape.name)
        segment.SetColor(colorsys.hsv_to_rgb(number * 0.382 % 1, 0.6, 0.9))
        segment.AddRepresentation(LABELMAP, image)
        segmentation.AddSegment(segment, f"Segment_{shape.label}")
    for attribute, text in (
        (NOTES_ATTRIBUTE, "\n".join(shapes[0].notes)),
        (ERROR_ATTRIBUTE, shapes[0].error),
    ):
        if text:
            node.SetAttribute(attribute, text)
