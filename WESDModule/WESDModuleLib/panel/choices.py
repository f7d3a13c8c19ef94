"""What the user chose in the panel, as it is kept with the scene."""

from __future__ import annotations

import json
from dataclasses import dataclass, field, fields

from ..type_aliases import Node, ShapeNode

FORMAT_VERSION = 2
OVER_TIME = ("sequence", "visits")
WITH_REFERENCE = ("compare", "modes", "eigenfunctions", "unusual")
WITH_GROUPS = ("map", "outliers", "retrieval")
Ticks = list[tuple[ShapeNode, str]]


@dataclass
class Choices:
    """None stands for what the user has left to ``starting`` to take from the scene."""

    task: str = "compare"
    segment: str = ""
    against: str = "frame"
    frame: int = 0
    visit: int = 0
    group: str = "structure"
    subject_group: str = "folder"
    whole_subjects: bool = False
    allow_for_volume: bool = False
    cohort: str = ""
    structure: str = ""
    embedding: str = "isomap"
    neighbors: int = 10
    ratio: float = 0.1
    waves: str = "1, 2, 3"
    method: str = "robust"
    modes: int = 200
    # At its least, 1, it means the default.
    p: float = 1.0
    normalize: str = "auto"
    dim: str = "auto"
    largest_island: bool = False
    # The segments to follow over time, by key.
    followed: list[str] | None = None
    # Nodes are stored as references, which follow them when a scene is imported into another.
    node: ShapeNode = field(default=None, metadata={"role": "Input"})
    sequence: ShapeNode = field(default=None, metadata={"role": "Sequence"})
    ticked: Ticks | None = field(default=None, metadata={"role": "Ticked"})
    visits: list[ShapeNode] | None = field(default=None, metadata={"role": "Visit"})

    @classmethod
    def load(cls, parameters: Node) -> Choices:
        stored = json.loads(parameters.GetParameter("Choices") or "{}")
        choices = cls(**{name: stored[name] for name in _plain_fields() if name in stored})
        choices.node = parameters.GetNodeReference("Input")
        choices.sequence = parameters.GetNodeReference("Sequence")
        if (lists := stored.get("ticked")) is not None:
            nodes = _referred(parameters, "Ticked", len(lists))
            ticked = [(n, key) for n, keys in zip(nodes, lists, strict=True) if n for key in keys]
            choices.ticked = _unless_deleted(ticked, len(lists))
        if (count := stored.get("visits")) is not None:
            visits = [node for node in _referred(parameters, "Visit", count) if node]
            choices.visits = _unless_deleted(visits, count)
        if stored.get("version") == 1 and choices.task == "sequence":
            own = [key for node, key in choices.ticked or () if node is choices.node]
            choices.sequence, choices.followed = choices.node, own
            choices.node = choices.ticked = None
        return choices

    def save(self, parameters: Node) -> None:
        by_node: dict[ShapeNode, list[str]] = {}
        for node, key in self.ticked or ():
            by_node.setdefault(node, []).append(key)
        stored = {name: getattr(self, name) for name in _plain_fields()} | {
            "version": FORMAT_VERSION,
            "ticked": None if self.ticked is None else list(by_node.values()),
            "visits": None if self.visits is None else len(self.visits),
        }
        references = {"Input": self.node, "Sequence": self.sequence}
        references |= {f"Ticked{number}": node for number, node in enumerate(by_node)}
        references |= {f"Visit{number}": node for number, node in enumerate(self.visits or ())}
        was_modifying = parameters.StartModify()
        parameters.SetParameter("Choices", json.dumps(stored))
        for role, node in references.items():
            parameters.SetNodeReferenceID(role, node and node.GetID())
        parameters.EndModify(was_modifying)


def _plain_fields() -> list[str]:
    return [field.name for field in fields(Choices) if "role" not in field.metadata]


def _referred(parameters: Node, role: str, count: int) -> list[Node]:
    return [parameters.GetNodeReference(f"{role}{number}") for number in range(count)]


def _unless_deleted(left: list[Node], stored: int) -> list[Node] | None:
    """A choice whose nodes are all gone starts anew; one that the user emptied stays empty."""
    return left if left or not stored else None
