"""What the scene offers, and what each input is until the user chooses otherwise."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import slicer

from wesd.base.errors import WESDError

from ..scene.grouping import folder_of
from ..scene.segments import NODE_TYPES, distinct, segment_names
from ..scene.sequences import browser_of, frames_of
from ..scene.visits import in_order
from ..type_aliases import ShapeNode
from .choices import OVER_TIME, WITH_REFERENCE, Choices, Ticks

Names = dict[str, str]


@dataclass(frozen=True)
class SceneContents:
    """Every node with its segments' names by key, and which of them show a sequence."""

    names: dict[ShapeNode, Names]
    sequences: list[ShapeNode]

    @classmethod
    def of_scene(cls) -> SceneContents:
        found = (node for kind in NODE_TYPES for node in slicer.util.getNodesByClass(kind))
        nodes = [node for node in found if not node.GetHideFromEditors()]
        return cls({node: _names(node) for node in nodes}, [n for n in nodes if browser_of(n)])

    @property
    def non_sequences(self) -> list[ShapeNode]:
        return [node for node, names in self.names.items() if names and node not in self.sequences]

    def sharing_names(self, node: ShapeNode) -> list[ShapeNode]:
        """It and the nodes that share a segment's name with it: one study, as a rule."""
        own = set(self.names.get(node, {}).values())
        non_sequences = set(self.non_sequences)
        return [
            other
            for other, names in self.names.items()
            if other is node or (other in non_sequences and not own.isdisjoint(names.values()))
        ]

    def segments(self, nodes: Sequence[ShapeNode]) -> Ticks:
        return [(node, key) for node in nodes for key in self.names[node]]


def frames_chosen(choices: Choices) -> tuple[Names, list[str]]:
    """The segments that can be followed, and the frames' names. Empty if there are none."""
    try:
        frames = frames_of(choices.visits or [] if choices.task == "visits" else choices.sequence)
        return distinct(frames.names()), frames.values
    except WESDError:
        return {}, []


def completed(stored: Choices, offer: SceneContents) -> Choices:
    """With nothing left open. What was loaded last is most likely what the user came for."""
    choices = replace(stored)
    newest = [*offer.names, *offer.sequences, *offer.non_sequences][-1:]
    study = offer.sharing_names(newest[0]) if newest else []
    if choices.node not in offer.names:
        choices.node = next(iter(study), None)
    keys = offer.names.get(choices.node, {})
    if choices.segment not in keys:
        choices.segment = next(iter(keys), "")
    if choices.sequence not in offer.sequences:
        choices.sequence = next(reversed(offer.sequences), None)
    if choices.visits is None:
        choices.visits = in_order([node for node in study if node in offer.non_sequences])
    if choices.ticked is None:
        with_reference = choices.task in WITH_REFERENCE
        choices.ticked = _ticks(
            choices, offer, offer.sharing_names(choices.node) if with_reference else study
        )
    else:
        choices.ticked = [(n, key) for n, key in choices.ticked if key in offer.names.get(n, ())]
    if choices.task in OVER_TIME:
        names, values = frames_chosen(choices)
        followed = [key for key in choices.followed or () if key in names]
        choices.followed = followed or ([] if choices.followed == [] else list(names))
        last = max(len(values) - 1, 0)
        if choices.task == "visits":
            choices.visit = min(choices.visit, last)
        else:
            choices.frame = min(choices.frame, last)
    return choices


def _ticks(choices: Choices, offer: SceneContents, nodes: Sequence[ShapeNode]) -> Ticks:
    if choices.task == "unusual" and nodes:
        # The largest folder is most likely the controls.
        ((folder, _count),) = Counter(map(folder_of, nodes)).most_common(1)
        nodes = [node for node in nodes if folder_of(node) == folder]
    ticks = offer.segments(nodes)
    if len(ticks) < 2 or (choices.task not in ("compare", "modes") and len(nodes) < 2):
        ticks = offer.segments([n for n in offer.names if n in nodes or n in offer.non_sequences])
    if choices.task != "modes":
        return ticks
    name = offer.names.get(choices.node, {}).get(choices.segment)
    others = [tick for tick in ticks if tick != (choices.node, choices.segment)]
    return sorted(others, key=lambda tick: offer.names[tick[0]][tick[1]] != name)[:1]


def _names(node: ShapeNode) -> Names:
    try:
        return distinct(segment_names(node))
    except WESDError:
        return {}
