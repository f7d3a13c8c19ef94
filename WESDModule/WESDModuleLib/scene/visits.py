"""Separate nodes, one for each visit of a patient, followed like the frames of a sequence."""

from __future__ import annotations

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

from wesd.base.errors import WESDError, describe
from wesd.shapes.shape import Shape, unavailable

from ..type_aliases import ShapeNode
from .segments import Key, Segment, key_for, segment_names


class Visits:
    """Has the interface of ``Frames``. A segment's key is its name.

    IDs say only in which order segments were drawn, so they are never matched across visits.
    """

    browser = current = None
    title, index = "the visits", ("Visit", "")

    def __init__(self, nodes: Sequence[ShapeNode]) -> None:
        self.nodes = list(nodes)
        self._names = [segment_names(node) for node in self.nodes]
        if len(self.nodes) < 2:
            raise WESDError("Following a change takes two visits or more. Choose another one.")
        self.values = [node.GetName() or "" for node in self.nodes]

    @property
    def axis(self) -> tuple[str, str, list[float]]:
        return "visit", "", [float(number + 1) for number in range(len(self.nodes))]

    def names(self) -> dict[str, str]:
        return {name: name for names in self._names for name in names.values()}

    def key_for(self, wanted: object) -> str:
        """An ID or a label value stands for its name in the first visit that has it."""
        if not isinstance(wanted, Key) and wanted not in self.names():
            for names in self._names:
                with suppress(WESDError):
                    return names[key_for(wanted, names, "")]
        return key_for(wanted, self.names(), "Each visit")

    def segment(self, key: str, frame: int) -> Segment:
        """The segment as the scene has it."""
        found = [own for own, name in self._names[frame].items() if name == key]
        if len(found) != 1:
            raise WESDError(
                f"{self.values[frame]} has {len(found) or 'no'} segments named {key!r}. "
                "Visits are matched by name: give that name to one segment of each."
            )
        return Segment(self.nodes[frame], found[0], key)

    def shape(self, key: str, name: str, frame: int) -> Shape:
        try:
            shape = self.segment(key, frame).shape()
        except WESDError as error:
            shape = unavailable(describe(error))
        return replace(shape, name=name, frame=frame, source=self.values[frame])


def in_order(nodes: Sequence[ShapeNode]) -> list[ShapeNode]:
    """By name, with numbers by their value: visit 2 comes before visit 10."""

    def parts(node: ShapeNode) -> list[str | int]:
        pieces = re.split(r"(\d+)", (node.GetName() or "").casefold())
        return [int(piece) if place % 2 else piece for place, piece in enumerate(pieces)]

    return sorted(nodes, key=parts)
