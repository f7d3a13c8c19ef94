"""Who and when each node is: by the library's rules, from its name, its folders and DICOM."""

from __future__ import annotations

import functools
import re
from collections.abc import Iterator, Sequence

import slicer

from wesd.cohorts.observation import Observation, identify

from ..type_aliases import Node, ShapeNode
from .labels import without_ending
from .segments import distinct, is_segmentation

# The attributes that Slicer's DICOM module gives to its patients and studies.
_DICOM = {"subject": "DICOM.PatientID", "date": "DICOM.StudyDate"}


def observations(nodes: Sequence[ShapeNode], wants_visits: bool = False) -> list[Observation]:
    """The folders of the Data module count as a file's folders do."""
    if not nodes:
        return []
    places = {
        node: "\0".join([*folders_of(node), without_ending(node.GetName() or "")]) for node in nodes
    }
    # Two nodes of one name are two drawings, and the library tells drawings apart by their paths.
    texts = distinct(places)
    stated = tuple(tuple(dicom_columns(node).items()) for node in nodes)
    return list(_identified(tuple(texts[node] for node in nodes), stated, wants_visits))


@functools.lru_cache(maxsize=16)
def _identified(
    paths: Sequence[str], stated: Sequence[Sequence[tuple[str, str]]], wants_visits: bool
) -> list[Observation]:
    """The panel and the check for changes ask the same again and again."""
    return identify([path.split("\0") for path in paths], list(map(dict, stated)), wants_visits)


def dicom_columns(node: ShapeNode) -> dict[str, str]:
    """The patient and date of the study that holds the node, or else holds its scan."""
    tree, found = slicer.mrmlScene.GetSubjectHierarchyNode(), {}
    scan = is_segmentation(node) and node.GetNodeReference(
        node.GetReferenceImageGeometryReferenceRole()
    )
    for column, attribute in _DICOM.items():
        items = (item for own in (node, scan) if own for item in _ancestors(own))
        if value := next(filter(None, (tree.GetItemAttribute(i, attribute) for i in items)), ""):
            found[column] = value
    if date := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", found.get("date", "")):
        found["date"] = "-".join(date.groups())
    return found


def folders_of(node: ShapeNode) -> list[str]:
    """Those above it in the Data module, outermost first. Patients and studies are not folders."""
    tree = slicer.mrmlScene.GetSubjectHierarchyNode()
    folders = [item for item in _ancestors(node) if tree.GetItemLevel(item) == "Folder"]
    return [str(tree.GetItemName(item)) for item in reversed(folders)]


def folder_of(node: ShapeNode) -> str:
    return "".join(folders_of(node)[-1:])


def prefix_of(node: ShapeNode) -> str:
    """Its name up to the first digit: "control" for "control_07"."""
    return re.split(r"\d", without_ending(node.GetName() or ""))[0].strip(" _-.,()")


def _ancestors(node: Node) -> Iterator[int]:
    tree = slicer.mrmlScene.GetSubjectHierarchyNode()
    item = tree.GetItemByDataNode(node)
    while item and (item := tree.GetItemParent(item)) and item != tree.GetSceneItemID():
        yield item
