"""Finds a result's shapes in the scene again, or says why it cannot."""

from __future__ import annotations

from collections.abc import Sequence

import slicer

from wesd.base.errors import WESDError

from ..scene.segments import NODE_TYPES, Key, Segment, one_segment, segment_names
from ..scene.sequences import Frames, frames_of
from ..scene.visits import Visits
from ..type_aliases import Node, TableNode
from .record import ShapeRef

_ROLE, _COUNT = "WESD.Source{}", "WESD.Sources"


def refer_to(table_node: TableNode, nodes: Sequence[Node]) -> None:
    """A role for each: under one role, deleting a node would move the later ones up."""
    for number in range(max(len(nodes), _count(table_node))):
        node_id = nodes[number].GetID() if number < len(nodes) else None
        table_node.SetNodeReferenceID(_ROLE.format(number), node_id)
    table_node.SetAttribute(_COUNT, str(len(nodes)))


def find_segment(table_node: TableNode, item: ShapeRef) -> Segment:
    """Raises WESDError when it has been deleted."""
    if item.source is None:
        named = [node for node in _named(NODE_TYPES, item.owner) if _has(node, item.name)]
        return one_segment((_only(named, item), item.name))
    node = table_node.GetNodeReference(_ROLE.format(item.source))
    if node is None or item.key not in segment_names(node):
        raise _gone(item)
    return one_segment((node, Key(item.key)))


def find_frames(table_node: TableNode, item: ShapeRef) -> tuple[Frames | Visits, str]:
    """The item's sequence or visits, and its key in them. Raises WESDError when they are gone."""
    if item.source is None:
        frames = frames_of(_only(_named(["vtkMRMLSequenceNode"], item.owner), item))
        return frames, frames.key_for(item.name)
    nodes = [table_node.GetNodeReference(_ROLE.format(k)) for k in range(_count(table_node))]
    if not all(nodes):
        raise WESDError("A sequence or a visit of this result has been deleted. Apply again.")
    return frames_of(nodes), item.key


def _count(table_node: TableNode) -> int:
    return int(table_node.GetAttribute(_COUNT) or 0)


def _named(kinds: Sequence[str], name: str) -> list[Node]:
    nodes = (node for kind in kinds for node in slicer.util.getNodesByClass(kind))
    return [node for node in nodes if name in ("", node.GetName())]


def _has(node: Node, name: str) -> bool:
    try:
        one_segment((node, name))
    except WESDError:
        return False
    return True


def _only(nodes: Sequence[Node], item: ShapeRef) -> Node:
    if len(nodes) != 1:
        raise _gone(item)
    return nodes[0]


def _gone(item: ShapeRef) -> WESDError:
    return WESDError(f"{item.title} cannot be found in the scene any more. Apply again.")
