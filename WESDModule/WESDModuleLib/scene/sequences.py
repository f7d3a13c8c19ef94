"""The frames of a sequence, read without stepping its browser, which would alter the sequence."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import slicer

from wesd.base.errors import WESDError, describe
from wesd.shapes.shape import Shape, unavailable

from ..type_aliases import (
    BrowserNode,
    SequenceNode,
    ShapeNode,
)
from .geometry import to_world
from .segments import ERROR_ATTRIBUTE, NODE_TYPES, Segment, key_for, segment_names
from .visits import Visits


def frames_of(source: SequenceNode | ShapeNode | Sequence[ShapeNode]) -> Frames | Visits:
    """From a sequence or its proxy node, or from a list with a node for each visit."""
    nodes = list(source) if isinstance(source, list | tuple) else [source]
    return Frames(nodes[0]) if len(nodes) == 1 else Visits(nodes)


class Frames:
    """Made from a sequence or its proxy node. Frames are numbered as the browser numbers them."""

    def __init__(self, node: ShapeNode) -> None:
        if not hasattr(node, "IsA"):
            raise WESDError(
                f"Expected a node, not {type(node).__name__}. Get one with slicer.util.getNode."
            )
        is_sequence = _is_sequence(node)
        self.browser = browser_of(node)
        if not is_sequence and self.browser is None:
            raise WESDError(
                f"{node.GetName()} is not part of a sequence. "
                "Choose one that is, load a 4D label map, or give two visits or more."
            )
        self.sequence: SequenceNode = node if is_sequence else self.browser.GetSequenceNode(node)
        self.proxy = self.browser and self.browser.GetProxyNode(self.sequence)
        self.nodes, self.title = [self.sequence], node.GetName() or ""
        self.index = self.sequence.GetIndexName() or "Index", self.sequence.GetIndexUnit()
        self.values = _index_values(self.sequence)
        if self.values and self.sequence.GetDataNodeClassName() not in NODE_TYPES:
            raise WESDError(
                f"{node.GetName()} holds neither segmentations nor label maps. Segment it first."
            )
        master = self.browser and self.browser.GetMasterSequenceNode()
        if master and all(master.GetItemNumberFromIndexValue(value) >= 0 for value in self.values):
            self.values = _index_values(master)

    @property
    def axis(self) -> tuple[str, str, list[float]]:
        """The index's name, unit and numbers. A text index falls back on frame numbers."""
        if self.sequence.GetIndexType() == self.sequence.NumericIndex:
            try:
                numbers = [float(value) for value in self.values]
                return (
                    self.sequence.GetIndexName() or "index",
                    self.sequence.GetIndexUnit(),
                    numbers,
                )
            except ValueError:
                pass
        return "frame", "", [float(frame) for frame in range(len(self.values))]

    @property
    def current(self) -> int | None:
        """The frame that the browser is on, if it is one of these."""
        master = self.browser and self.browser.GetMasterSequenceNode()
        item = max(self.browser.GetSelectedItemNumber(), 0) if master else 0
        if not master or item >= master.GetNumberOfDataNodes():
            return None
        value = master.GetNthIndexValue(item)
        return self.values.index(value) if value in self.values else None

    def names(self) -> dict[str, str]:
        """The segments of all frames by key, each once, whichever frame is on show."""
        names: dict[str, str] = {}
        for frame in range(len(self.values)):
            node = self._node(frame)
            own = segment_names(node, self.proxy) if node else {}
            known = set(names.values())
            names |= {
                key: name for key, name in own.items() if key not in names and name not in known
            }
        return names

    def key_for(self, wanted: object) -> str:
        return key_for(wanted, self.names(), self.title)

    def shape(self, key: str, name: str, frame: int) -> Shape:
        try:
            shape = self._shape(key, name, frame)
        except WESDError as error:
            shape = unavailable(describe(error))
        return replace(shape, name=name, frame=frame, source=self.sequence.GetName() or "")

    def _shape(self, key: str, name: str, frame: int) -> Shape:
        node = self._node(frame)
        if node is None:
            raise WESDError("The sequence has nothing at this frame. Segment it to close the gap.")
        if error := node.GetAttribute(ERROR_ATTRIBUTE):
            raise WESDError(error)
        names = segment_names(node, self.proxy)
        found = _match(key, name, names)
        if found is None:
            raise WESDError(
                "No segment of this frame has its ID, or alone has its name. Add or rename it."
            )
        # Frames live in a scene of their own, and do not inherit the proxy's transform.
        transform = to_world(self.proxy, self.browser, self.values[frame])
        shape, notes = Segment(node, found, name).shape(transform), []
        if names[found] != name:
            notes.append(f"In this frame the segment of that ID is named {names[found]!r}.")
        if self._is_on_show(frame) and not shape.error:
            shown = Segment(self.proxy, found, name).shape(transform)
            if not np.array_equal(shown.mask, shape.mask):
                notes.append(
                    "The edits on show are not saved in the sequence, and are not measured. "
                    "Turn on 'Save changes' in the Sequences module."
                )
        return replace(shape, notes=(*shape.notes, *notes))

    def _node(self, frame: int) -> ShapeNode:
        return self.sequence.GetDataNodeAtValue(self.values[frame])

    def _is_on_show(self, frame: int) -> bool:
        return bool(
            self.proxy and self.browser.GetPlayback(self.sequence) and frame == self.current
        )


def _is_sequence(node: ShapeNode) -> bool:
    return hasattr(node, "IsA") and bool(node.IsA("vtkMRMLSequenceNode"))


def browser_of(node: ShapeNode) -> BrowserNode:
    for browser in slicer.util.getNodesByClass("vtkMRMLSequenceBrowserNode"):
        if _is_sequence(node):
            if browser.IsSynchronizedSequenceNode(node, True):
                return browser
        elif browser.GetSequenceNode(node):
            return browser
    return None


def _match(key: str, name: str, names: dict[str, str]) -> str | None:
    """By ID, then by a name that only one segment has."""
    if key in names:
        return key
    found = [other for other, text in names.items() if text == name]
    return found[0] if len(found) == 1 else None


def _index_values(sequence: SequenceNode) -> list[str]:
    return [sequence.GetNthIndexValue(item) for item in range(sequence.GetNumberOfDataNodes())]
