"""Groups that the scene gives, besides the columns that the library knows."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence

import slicer

from wesd.analyses.cohort import Grouping

from ..type_aliases import ShapeNode
from .segments import Segment

_SIDE = re.compile(r"(?<![a-z])(left|right|lh|rh)(?![a-z])|^[lr][ _-]|[ _-][lr]$", re.IGNORECASE)
_SEPARATORS = " _-.,()"


def structure_of(name: str) -> str:
    """The name without its side, so that "Left-Putamen" and "putamen_right" are one structure."""
    return " ".join(_SIDE.sub("", name).strip(_SEPARATORS).casefold().split()) or name


def folder_of(node: ShapeNode) -> str:
    """The nearest folder above it in the Data module. Patients and studies are not folders."""
    tree = slicer.mrmlScene.GetSubjectHierarchyNode()
    item = tree.GetItemByDataNode(node)
    while item and (item := tree.GetItemParent(item)) and item != tree.GetSceneItemID():
        if tree.GetItemLevel(item) == "Folder":
            return str(tree.GetItemName(item))
    return ""


def prefix_of(node: ShapeNode) -> str:
    """Its name up to the first digit: "control" for "control_07"."""
    return re.split(r"\d", node.GetName() or "")[0].strip(_SEPARATORS)


NODE_GROUPS: dict[str, Callable[[ShapeNode], str]] = {"folder": folder_of, "prefix": prefix_of}


def groups_of(group: Grouping, segments: Sequence[Segment]) -> Grouping:
    """A group for each segment where ``group`` is one of the scene's, and otherwise ``group``."""
    if not isinstance(group, str):
        return group
    if group == "structure":
        return [structure_of(segment.name) for segment in segments]
    if group in NODE_GROUPS:
        return [NODE_GROUPS[group](segment.node) for segment in segments]
    return group
