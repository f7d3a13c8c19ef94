"""What the user chose in the panel: kept with the scene, checked, and turned into a job."""

from __future__ import annotations

import json
import re
from dataclasses import dataclass, field, fields
from typing import Any

from slicer.i18n import tr as _

from wesd.base.errors import WESDError
from wesd.base.settings import Settings
from wesd.studies.outliers import LEAST_GROUP

from ..jobs.job import Job
from ..kinds import (
    Logic,
    Node,
    ShapeNode,
)
from ..scene.segments import Key
from ..scene.sequences import Frames

FORMAT_VERSION = 1
_LEAST_TICKED = {"pairs": 2, "map": 3, "outliers": LEAST_GROUP, "retrieval": 3, "eigenfunctions": 0}
WITH_REFERENCE = ("compare", "modes", "eigenfunctions")
WITH_GROUPS = ("map", "outliers", "retrieval")


@dataclass
class Choices:
    task: str = "compare"
    segment: str = ""
    against: str = "frame"
    frame: int = 0
    group: str = "name"
    embedding: str = "isomap"
    neighbors: int = 10
    ratio: float = 0.1
    waves: str = "1, 2, 3"
    method: str = "voxel"
    modes: int = 200
    # At its least, 1, it means the default.
    p: float = 1.0
    normalize: str = "auto"
    dim: str = "auto"
    largest_island: bool = False
    # Nodes are stored as references, which follow them when a scene is imported into another.
    node: ShapeNode = None
    ticked: list[tuple[ShapeNode, str]] = field(default_factory=list)

    @classmethod
    def load(cls, parameters: Node) -> Choices:
        stored = json.loads(parameters.GetParameter("Choices") or "{}")
        choices = cls(**{name: stored[name] for name in _plain_fields() if name in stored})
        choices.node = parameters.GetNodeReference("Input")
        for number, keys in enumerate(stored.get("ticked", [])):
            if node := parameters.GetNodeReference(f"Ticked{number}"):
                choices.ticked += [(node, key) for key in keys]
        return choices

    def save(self, parameters: Node) -> None:
        by_node: dict[str, list[str]] = {}
        for node, key in self.ticked:
            by_node.setdefault(node.GetID(), []).append(key)
        stored = {name: getattr(self, name) for name in _plain_fields()}
        stored |= {"version": FORMAT_VERSION, "ticked": list(by_node.values())}
        was_modifying = parameters.StartModify()
        parameters.SetParameter("Choices", json.dumps(stored))
        parameters.SetNodeReferenceID("Input", self.node and self.node.GetID())
        for number, node_id in enumerate(by_node):
            parameters.SetNodeReferenceID(f"Ticked{number}", node_id)
        parameters.EndModify(was_modifying)

    def obstacle(self) -> str:
        """Why Apply cannot be pressed yet, or nothing."""
        try:
            Settings(dim=self._options()["dim"], p=self._options()["p"])
            if self.task == "sequence":
                if self.node is None:
                    return _("Choose a sequence, or load a 4D label map.")
                if len(Frames(self.node).values) < 2:
                    return _("The sequence needs two frames or more.")
        except WESDError as error:
            return str(error)
        if self.task in WITH_REFERENCE and self.node is None:
            return _("Choose a segmentation or label map.")
        if self.task in WITH_REFERENCE and not self.segment:
            return _("That node has no segments. Draw one in Segment Editor.")
        if self.task == "eigenfunctions" and not self._waves():
            return _("Give the modes as numbers from 1, such as 1, 2, 3.")
        count, least = len(self._others()), _LEAST_TICKED.get(self.task, 1)
        if self.task == "modes" and count != 1:
            return _("Tick exactly one segment other than the reference.")
        if self.task == "compare" and not count:
            return _("Tick one segment or more, other than the reference.")
        if count < least:
            return _("Tick {count} or more segments.").format(count=least)
        return ""

    def start(self, logic: Logic) -> Job:
        options, others = self._options() | {"wait": False}, self._others()
        reference, group = (
            (self.node, Key(self.segment)),
            None if self.group == "none" else self.group,
        )
        if self.task == "compare":
            return logic.compare(reference, others, **options)
        if self.task == "pairs":
            return logic.compareAll(others, **options)
        if self.task == "sequence":
            against = self.frame if self.against == "frame" else "previous"
            return logic.compareFrames(
                self.node, [key for _node, key in others], against, **options
            )
        if self.task == "map":
            return logic.embed(others, group, self.embedding, self.neighbors, **options)
        if self.task == "outliers":
            return logic.findOutliers(others, group, **options)
        if self.task == "retrieval":
            return logic.scoreRetrieval(others, group, **options)
        if self.task == "modes":
            return logic.modeContributions(reference, others, self.ratio, **options)
        return logic.eigenfunctions(reference, **options | {"modes": self._waves()})

    def _others(self) -> list[tuple[ShapeNode, Key]]:
        return [
            (node, Key(key))
            for node, key in self.ticked
            if (self.task != "sequence" or node is self.node)
            and not (self.task in WITH_REFERENCE and node is self.node and key == self.segment)
        ]

    def _waves(self) -> list[int]:
        words = self.waves.replace(",", " ").split()
        valid = all(re.fullmatch("[1-9][0-9]*", word) for word in words)
        return [int(word) for word in words] if valid else []

    def _options(self) -> dict[str, Any]:
        options = {
            "method": self.method,
            "modes": self.modes,
            "p": self.p if self.p > 1 else None,
            "dim": None if self.dim == "auto" else int(self.dim),
            "largestIsland": self.largest_island,
        }
        return options if self.normalize == "auto" else options | {"normalize": self.normalize}


def _plain_fields() -> list[str]:
    return [field.name for field in fields(Choices) if field.name not in ("node", "ticked")]
