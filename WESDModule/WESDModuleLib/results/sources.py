"""Finds a result's shapes in the scene again, or says why it cannot."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import slicer

from wesd.base.errors import WESDError

from ..scene.references import referred
from ..scene.segments import NODE_TYPES, Key, Segment, one_segment, segment_names
from ..scene.sequences import Frames, is_sequence
from ..type_aliases import Node, TableNode
from .record import ShapeRef


class Sources:
    """The nodes that a result was made from, as they are now."""

    def __init__(self, table_node: TableNode) -> None:
        self.nodes = referred(table_node)
        self._frames: dict[Node, Frames] = {}

    def segment(self, item: ShapeRef) -> Segment:
        """It has the name that it has now. Raises WESDError when it has been deleted."""
        node = _by_name(item) if item.source is None else self.nodes[item.source]
        if node is not None:
            with suppress(WESDError):
                return self._segment_of(node, item)
        raise WESDError(f"{item.title} cannot be found in the scene any more.")

    def _segment_of(self, node: Node, item: ShapeRef) -> Segment:
        if is_sequence(node):
            frames = self._frames[node] = self._frames.get(node) or Frames(node)
            key = frames.key_for(item.name if item.key is None else Key(item.key))
            return frames.segment(key, item.frame or 0)
        if item.key is not None:
            found = one_segment((node, Key(item.key))) if item.key else Segment(node, "", item.name)
        elif item.frame is None or item.name in segment_names(node).values():
            found = one_segment((node, item.name))
        else:
            found = Segment(node, "", item.name)
        return replace(found, frame=item.frame)


def _by_name(item: ShapeRef) -> Node:
    """For results of version 1. None unless exactly one node fits."""
    kinds: Sequence[str] = NODE_TYPES if item.frame is None else ["vtkMRMLSequenceNode"]
    nodes = (node for kind in kinds for node in slicer.util.getNodesByClass(kind))
    found = [
        node
        for node in nodes
        if item.owner in ("", node.GetName())
        and (is_sequence(node) or item.name in segment_names(node).values())
    ]
    return found[0] if len(found) == 1 else None
