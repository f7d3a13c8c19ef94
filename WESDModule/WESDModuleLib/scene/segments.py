"""The segments of segmentation and label map nodes, as shapes. Nodes are only ever read."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
import slicer
import vtk

from wesd.base.errors import WESDError, describe
from wesd.base.limits import MAX_LABELS
from wesd.shapes.shape import Shape, unavailable
from wesd.shapes.surfaces import triangles_of, voxelise

from ..type_aliases import (
    Segmentation,
    SegmentChoices,
    ShapeNode,
    Transform,
)
from .geometry import shape_of_oriented, shape_on, to_world, transformed, voxels_of

NODE_TYPES = ("vtkMRMLSegmentationNode", "vtkMRMLLabelMapVolumeNode")
LABELMAP = "Binary labelmap"
_SURFACE = "Closed surface"
# Set by importing: what reading the file warned of, or why a frame could not be read.
NOTES_ATTRIBUTE = "WESD.Notes"
ERROR_ATTRIBUTE = "WESD.Error"

# What Slicer puts in a colour table in place of a name.
_NO_NAME = re.compile(r"\d*|\(none\)|R=.* G=.* B=.*")

_labels_by_image: dict[tuple[str, int], list[int]] = {}


@dataclass(frozen=True)
class Segment:
    """``key`` is the segment's ID, or the label value as text."""

    node: ShapeNode
    key: str
    name: str

    def shape(self, transform: Transform = None) -> Shape:
        """In world space, or through ``transform``. A failure gives a shape with the reason."""
        source = self.node.GetName() or ""
        try:
            transform = transform or to_world(self.node)
            if is_segmentation(self.node):
                shape = _segment_shape(self.node.GetSegmentation(), self.key, transform)
            else:
                shape = replace(
                    _label_shape(self.node, int(self.key), transform), label=int(self.key)
                )
        except Exception as error:
            return unavailable(describe(error), self.name, source=source)
        notes = (self.node.GetAttribute(NOTES_ATTRIBUTE) or "").splitlines()
        return replace(shape, name=self.name, source=source, notes=(*notes, *shape.notes))


def is_segmentation(node: ShapeNode) -> bool:
    return bool(node.IsA(NODE_TYPES[0]))


def segment_names(node: ShapeNode, shown_as: ShapeNode = None) -> dict[str, str]:
    """Each segment's name by its key. A frame takes its colour table from ``shown_as``."""
    if not any(hasattr(node, "IsA") and node.IsA(kind) for kind in NODE_TYPES):
        raise WESDError(
            f"Expected a segmentation or a label map volume, not {type(node).__name__}. "
            "Get one with slicer.util.getNode."
        )
    if not is_segmentation(node):
        return {str(label): _label_name(shown_as or node, label) for label in _labels(node)}
    segmentation = node.GetSegmentation()
    return {
        key: segmentation.GetSegment(key).GetName() or key for key in segmentation.GetSegmentIDs()
    }


def distinct(names: Mapping[str, str]) -> dict[str, str]:
    """The names, with the key added to those that occur twice."""
    shown = list(names.values())
    return {
        key: f"{name} [{key}]" if shown.count(name) > 1 else name for key, name in names.items()
    }


def key_for(wanted: object, names: Mapping[str, str], where: str) -> str:
    """A name comes before an ID: after a rename, it is the name that the user sees."""
    if isinstance(wanted, Key):
        found = [str(wanted)] if wanted in names else []
    else:
        found = [key for key, name in names.items() if name == wanted]
        found = found or [key for key in names if str(wanted) in (key, f"label {key}")]
    if len(found) > 1:
        raise WESDError(
            f"{where} has {len(found)} segments named {wanted!r}. Give one of the IDs "
            f"{', '.join(found)}, or rename them."
        )
    if not found:
        choices = ", ".join(distinct(names).values()) or "(none)"
        raise WESDError(f"{where} has no segment {wanted!r}. Choose from: {choices}.")
    return found[0]


class Key(str):
    """Text that is known to be a key, so that it is never taken for a name."""


def chosen_segments(choice: SegmentChoices) -> list[Segment]:
    """From a node, a (node, segment) pair, or a list of those."""
    is_pair = (
        isinstance(choice, tuple | list)
        and len(choice) == 2
        and isinstance(choice[1], str | int | np.integer)
    )
    if isinstance(choice, tuple | list) and not is_pair:
        return [segment for part in choice for segment in chosen_segments(part)]
    node: ShapeNode = choice[0] if is_pair else choice
    names = segment_names(node)
    keys, shown = [key_for(choice[1], names, node.GetName())] if is_pair else names, distinct(names)
    return [Segment(node, key, shown[key]) for key in keys]


def one_segment(choice: SegmentChoices) -> Segment:
    segments = chosen_segments(choice)
    if len(segments) != 1:
        raise WESDError(f"That is {len(segments)} segments, not one. Give (node, segment name).")
    return segments[0]


def _labels(node: ShapeNode) -> list[int]:
    image = node.GetImageData()
    if image is None:
        return []
    # Modification times are unique, so this is never stale.
    key = image.GetAddressAsString(""), image.GetMTime()
    if key not in _labels_by_image:
        voxels = voxels_of(image).ravel()
        # Only where a run starts, which is a small share of a label map.
        values = np.unique(np.append(voxels[1:][voxels[1:] != voxels[:-1]], voxels[:1]))
        if len(values) > MAX_LABELS or not np.isfinite(values).all() or (values % 1).any():
            raise WESDError(
                f"{node.GetName()} does not hold labels. Segment or threshold it first."
            )
        if len(_labels_by_image) > 1000:
            _labels_by_image.clear()
        _labels_by_image[key] = [int(value) for value in values if value]
    return _labels_by_image[key]


def _label_name(node: ShapeNode, label: int) -> str:
    """Slicer's default table has numbers for names, and its built-in palettes have colours."""
    display = node.GetDisplayNode()
    table = display and display.GetColorNode()
    name = ""
    if table and table.IsA("vtkMRMLColorTableNode") and table.GetType() in (table.User, table.File):
        name = (table.GetColorName(label) or "").strip()
    return f"label {label}" if _NO_NAME.fullmatch(name) else name


def _label_shape(node: ShapeNode, label: int, transform: Transform) -> Shape:
    matrix, image = vtk.vtkMatrix4x4(), node.GetImageData()
    node.GetIJKToRASMatrix(matrix)
    return transformed(shape_on(voxels_of(image) == label, image, matrix), transform)


def _segment_shape(segmentation: Segmentation, key: str, transform: Transform) -> Shape:
    segment = segmentation.GetSegment(key)
    if segment is None:
        raise WESDError("The segment was deleted. Choose another.")
    labelmap, surface = segment.GetRepresentation(LABELMAP), segment.GetRepresentation(_SURFACE)
    source = segmentation.GetSourceRepresentationName()
    # A label map derived from a surface may have Slicer's default 250 voxels a side.
    if labelmap is not None and source != _SURFACE:
        # Segments share layers, so the value tells this one's voxels from the others'.
        return transformed(shape_of_oriented(labelmap, segment.GetLabelValue()), transform)
    if surface is None and source != LABELMAP:
        copy = slicer.vtkSegmentation()
        copy.DeepCopy(segmentation)
        copy.CreateRepresentation(_SURFACE)
        surface = copy.GetSegment(key).GetRepresentation(_SURFACE)
    if surface is None or not surface.GetNumberOfPoints():
        raise WESDError("The shape is empty. Draw it, or give it a label map or a closed surface.")
    moved = vtk.vtkTransformPolyDataFilter()
    moved.SetInputData(surface)
    moved.SetTransform(transform)
    moved.Update()
    return voxelise(*triangles_of(moved.GetOutput()))
