"""What the scene has to choose from, at one moment."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property

from wesd.base.errors import WESDError
from wesd.cohorts.observation import Observation, positions_by

from ..type_aliases import ShapeNode
from .labels import without_ending
from .observations import observations
from .segments import Key, distinct, segment_names, shape_nodes, structure_key
from .sequences import browser_of


class SceneContents:
    """``names`` has every node, in the order of loading, with its segments' names by key."""

    def __init__(self) -> None:
        self.names = {node: _names(node) for node in shape_nodes()}
        self.sequences = [node for node in self.names if browser_of(node)]
        self.non_sequences = [n for n, own in self.names.items() if own and n not in self.sequences]

    @cached_property
    def newest_study(self) -> list[ShapeNode]:
        """What was loaded last is most likely what the user came for."""
        nodes = [*self.names, *self.sequences, *self.non_sequences]
        return self.sharing_names(nodes[-1]) if nodes else []

    @cached_property
    def patients(self) -> dict[str, list[ShapeNode]]:
        """The nodes of each subject who has several, with the newest subject first."""
        nodes = self.non_sequences
        found: list[Observation] = observations(nodes, wants_visits=True)
        by_subject = positions_by([observation.subject for observation in found])
        ranked = sorted(by_subject.items(), key=lambda item: -item[1][-1])
        return {subject: [nodes[k] for k in own] for subject, own in ranked if len(own) > 1}

    def sharing_names(self, node: ShapeNode) -> list[ShapeNode]:
        """The node and those that share a segment's name with it, which as a rule are one study."""
        own = set(map(structure_key, self.names.get(node, {}).values()))
        return [
            other
            for other, names in self.names.items()
            if other is node
            or (other not in self.sequences and own & set(map(structure_key, names.values())))
        ]

    def segments(self, nodes: Sequence[ShapeNode]) -> list[tuple[ShapeNode, Key]]:
        return [(node, key) for node in nodes for key in self.names[node]]


def titles(nodes: Sequence[ShapeNode]) -> dict[ShapeNode, str]:
    return {node: without_ending(node.GetName() or "") for node in nodes}


def _names(node: ShapeNode) -> dict[Key, str]:
    try:
        return {Key(key): name for key, name in distinct(segment_names(node)).items()}
    except WESDError:
        return {}
