"""The segments of segmentation and label map nodes, as shapes. Nodes are only ever read."""

from __future__ import annotations

import itertools
import re
from collections import Counter
from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import slicer
import vtk

from wesd.base.errors import WESDError, describe
from wesd.base.limits import MAX_LABELS
from wesd.base.names import name_key
from wesd.shapes.shape import Shape, unavailable
from wesd.shapes.surfaces import triangles_of, voxelise

from ..type_aliases import (
    SegmentChoices,
    ShapeNode,
    Transform,
)
from .geometry import (
    chained,
    grid_of,
    parent_transforms,
    shape_of_oriented,
    shape_on,
    transformed,
    voxels_of,
    within_grid,
)
from .labels import without_ending

NODE_TYPES = ("vtkMRMLSegmentationNode", "vtkMRMLLabelMapVolumeNode")
LABELMAP = "Binary labelmap"
_SURFACE = "Closed surface"
# Set by importing: what reading the file warned of, or why a frame could not be read.
NOTES_ATTRIBUTE = "WESD.Notes"
ERROR_ATTRIBUTE = "WESD.Error"
# Marks the copy of a label map that Segment Editor works on.
COPY_ATTRIBUTE = "WESD.Copy"

# What Slicer puts in a colour table in place of a name.
_NO_NAME = re.compile(r"\d*|\(none\)|R=.* G=.* B=.*")

_labels_by_image: dict[tuple[str, int], list[int]] = {}


@dataclass(frozen=True)
class Segment:
    """``key`` is the segment's ID, or the label value as text.

    It is empty for a segment that this node lacks, whose shape is then empty. ``frame`` is its
    place among the frames or visits that are followed.
    """

    node: ShapeNode
    key: str
    name: str
    frame: int | None = None

    @property
    def owner(self) -> ShapeNode:
        """The node that the user sees it in."""
        return self.node

    @property
    def title(self) -> str:
        return f"{self.name}, {without_ending(self.node.GetName() or '')}"

    def shape(self) -> Shape:
        """In world space. A failure gives a shape with the reason."""
        try:
            shape = self._read()
        except Exception as error:
            shape = unavailable(describe(error))
        return replace(shape, name=self.name, frame=self.frame, source=self.node.GetName() or "")

    def revision(self) -> Hashable:
        """Is quick to get, and changes whenever the shape may have."""
        return revision_of(self.node, self.key, parent_transforms(self.node))

    def _read(self) -> Shape:
        return shape_of(self.node, self.key, parent_transforms(self.node))


def shape_of(node: ShapeNode, key: str, transforms: Sequence[Transform]) -> Shape:
    if not key:
        return unavailable("")
    if is_segmentation(node):
        shape = _segment_shape(node, key, chained(transforms))
    else:
        shape = replace(_label_shape(node, int(key), chained(transforms)), label=int(key))
    notes = (node.GetAttribute(NOTES_ATTRIBUTE) or "").splitlines()
    return replace(shape, notes=(*notes, *shape.notes))


def revision_of(node: ShapeNode, key: str, transforms: Sequence[Transform]) -> Hashable:
    """No two objects of VTK ever have the same modification time."""
    label = None
    if not is_segmentation(node):
        parts = [node, node.GetImageData()]
    elif segment := node.GetSegmentation().GetSegment(key):
        parts = [segment.GetRepresentation(node.GetSegmentation().GetSourceRepresentationName())]
        label = segment.GetLabelValue()
    else:
        parts = []
    return key, label, *(part.GetMTime() for part in (*parts, *transforms) if part is not None)


def shape_nodes() -> list[ShapeNode]:
    """Every segmentation and label map that the user can see, in the order of loading."""
    nodes = (node for node in slicer.mrmlScene.GetNodes() if any(map(node.IsA, NODE_TYPES)))
    return [n for n in nodes if not n.GetHideFromEditors() and not n.GetAttribute(COPY_ATTRIBUTE)]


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


def distinct(names: Mapping[Any, str]) -> dict[Any, str]:
    """The names of segments or nodes, with the ID added to those that occur twice."""
    counts = Counter(names.values())
    return {
        key: f"{name} [{key if isinstance(key, str) else key.GetID()}]"
        if counts[name] > 1
        else name
        for key, name in names.items()
    }


def structure_key(name: str) -> str:
    """The library's rule for equal names. Slicer's "Segment_2" and our "label 2" are its "2"."""
    return re.sub(r"^(segment|label) (?=\d+$)", "", name_key(name))


def spelt_alike(names: Sequence[str], known: Sequence[str] = ()) -> list[str]:
    """Each name as the known ones spell that structure, or else as it is first spelt."""
    spellings = {structure_key(name): name for name in reversed([*known, *names])}
    return [spellings[structure_key(name)] for name in names]


def key_for(wanted: object, names: Mapping[str, str], where: str) -> str:
    """A name comes before an ID: after a rename, it is the name that the user sees."""
    if isinstance(wanted, Key):
        found = [str(wanted)] if wanted in names else []
    else:
        found = [key for key, name in names.items() if name == wanted]
        found = found or [key for key in names if str(wanted) in (key, f"label {key}")]
        alike = name_key(str(wanted))
        found = found or [key for key, name in names.items() if name_key(name) == alike]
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
    segments = []
    for _id, parts in itertools.groupby(_flattened(choice), lambda part: id(part[0])):
        nodes, wanted = zip(*parts, strict=True)
        node = nodes[0]
        names = segment_names(node)
        shown = distinct(names)
        for one in wanted:
            keys = names if one is None else [key_for(one, names, node.GetName())]
            segments += [Segment(node, key, shown[key]) for key in keys]
    return segments


def _flattened(choice: SegmentChoices) -> Iterator[tuple[ShapeNode, object]]:
    """Each node with what is wanted of it, which is None for all its segments."""
    if not isinstance(choice, tuple | list):
        yield choice, None
    elif len(choice) == 2 and isinstance(choice[1], str | int | np.integer):
        yield choice[0], choice[1]
    else:
        for part in choice:
            yield from _flattened(part)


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
    return transformed(shape_on(image, label, matrix), transform)


def _segment_shape(node: ShapeNode, key: str, transform: Transform) -> Shape:
    segmentation = node.GetSegmentation()
    segment = segmentation.GetSegment(key)
    if segment is None:
        raise WESDError("The segment was deleted. Choose another.")
    labelmap, surface = segment.GetRepresentation(LABELMAP), segment.GetRepresentation(_SURFACE)
    source = segmentation.GetSourceRepresentationName()
    # A label map derived from a surface may have Slicer's default 250 voxels a side.
    if labelmap is not None and source != _SURFACE:
        # Segments share layers, so the value tells this one's voxels from the others'.
        shape = shape_of_oriented(labelmap, segment.GetLabelValue())
        return transformed(within_grid(shape, grid_of(node)), transform)
    if surface is None and source != LABELMAP:
        copy = slicer.vtkSegmentation()
        copy.DeepCopy(segmentation)
        copy.CreateRepresentation(_SURFACE)
        surface = copy.GetSegment(key).GetRepresentation(_SURFACE)
    if surface is None or not surface.GetNumberOfPoints():
        return unavailable("")
    moved = vtk.vtkTransformPolyDataFilter()
    moved.SetInputData(surface)
    moved.SetTransform(transform)
    moved.Update()
    return voxelise(*triangles_of(moved.GetOutput()))
