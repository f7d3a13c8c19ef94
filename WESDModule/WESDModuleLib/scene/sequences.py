"""The frames of a sequence, read without stepping its browser, which would alter the sequence."""

from __future__ import annotations

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import slicer

from wesd.base.errors import WESDError
from wesd.base.note import Note
from wesd.comparisons.wording import Timeline
from wesd.shapes.shape import Shape

from ..type_aliases import (
    BrowserNode,
    SequenceNode,
    ShapeNode,
    Transform,
)
from .geometry import parent_transforms
from .segments import (
    ERROR_ATTRIBUTE,
    NODE_TYPES,
    Segment,
    distinct,
    key_for,
    revision_of,
    segment_names,
    shape_of,
)


class Frames:
    """Made from a sequence or its proxy node. Frames are numbered as the browser numbers them."""

    def __init__(self, node: ShapeNode) -> None:
        if not hasattr(node, "IsA"):
            raise WESDError(
                f"Expected a node, not {type(node).__name__}. Get one with slicer.util.getNode."
            )
        self.browser = browser_of(node)
        if not is_sequence(node) and self.browser is None:
            raise WESDError(
                f"{node.GetName()} is not part of a sequence. "
                "Choose one that is, load a 4D label map, or give two visits or more."
            )
        self.sequence: SequenceNode = (
            node if is_sequence(node) else self.browser.GetSequenceNode(node)
        )
        self.proxy = self.browser and self.browser.GetProxyNode(self.sequence)
        self.title = node.GetName() or ""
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
    def timeline(self) -> Timeline:
        """Frames are placed by their index, or by their number if the index is text."""
        name, unit = self.index
        if self.sequence.GetIndexType() == self.sequence.NumericIndex:
            with suppress(ValueError):
                places = [float(value) for value in self.values]
                return Timeline(x=places, title=f"{name} ({unit})" if unit else name)
        return Timeline()

    @property
    def current(self) -> int | None:
        """The frame that the browser is on, if it is one of these."""
        master = self.browser and self.browser.GetMasterSequenceNode()
        item = max(self.browser.GetSelectedItemNumber(), 0) if master else 0
        if not master or item >= master.GetNumberOfDataNodes():
            return None
        value = master.GetNthIndexValue(item)
        return self.values.index(value) if value in self.values else None

    @cached_property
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
        return distinct(names)

    def key_for(self, wanted: object) -> str:
        return key_for(wanted, self.names, self.title)

    def segment(self, key: str, frame: int) -> FrameSegment:
        if frame >= len(self.values):
            raise WESDError(f"{self.title} has no frame {frame}.")
        return FrameSegment(self.sequence, key, self.names[key], frame, frames=self)

    def read(self, key: str, frame: int) -> Shape:
        node, found, transforms = self.locate(key, frame)
        shape, notes = shape_of(node, found, transforms), []
        own_name = segment_names(node, self.proxy).get(found, self.names[key])
        if own_name != self.names[key]:
            text = f"In this frame the segment of that ID is named {own_name!r}."
            notes.append(Note(text, "renamed_in_frame"))
        if found and self._is_on_show(frame):
            shown = Segment(self.proxy, found, own_name).shape()
            if not np.array_equal(shown.mask, shape.mask):
                text = (
                    "The edits on show are not saved in the sequence, and are not measured. "
                    "Turn on 'Save changes' in the Sequences module."
                )
                notes.append(Note(text, "unsaved_edits"))
        return replace(shape, notes=(*shape.notes, *notes))

    def locate(self, key: str, frame: int) -> tuple[ShapeNode, str, list[Transform]]:
        """The frame's node, the segment's key in it, and the transforms to the world."""
        node = self._node(frame)
        if node is None:
            raise WESDError("The sequence has nothing at this frame. Segment it to close the gap.")
        if error := node.GetAttribute(ERROR_ATTRIBUTE):
            raise WESDError(error)
        found = _match(key, self.names[key], segment_names(node, self.proxy))
        # Frames live in a scene of their own, and do not inherit the proxy's transform.
        return node, found, parent_transforms(self.proxy, self.browser, self.values[frame])

    def _node(self, frame: int) -> ShapeNode:
        return self.sequence.GetDataNodeAtValue(self.values[frame])

    def _is_on_show(self, frame: int) -> bool:
        return bool(
            self.proxy and self.browser.GetPlayback(self.sequence) and frame == self.current
        )


@dataclass(frozen=True)
class FrameSegment(Segment):
    """A segment at one frame. Its ``node`` is the sequence."""

    frame: int = 0
    frames: Frames = field(kw_only=True, compare=False)

    @property
    def owner(self) -> ShapeNode:
        return self.frames.proxy

    @property
    def title(self) -> str:
        index, unit = self.frames.index
        return f"{self.name}, {index} {self.frames.values[self.frame]} {unit or ''}".strip()

    def revision(self) -> Hashable:
        return revision_of(*self.frames.locate(self.key, self.frame))

    def _read(self) -> Shape:
        return self.frames.read(self.key, self.frame)


def is_sequence(node: ShapeNode) -> bool:
    return hasattr(node, "IsA") and bool(node.IsA("vtkMRMLSequenceNode"))


def browser_of(node: ShapeNode) -> BrowserNode:
    for browser in slicer.util.getNodesByClass("vtkMRMLSequenceBrowserNode"):
        if is_sequence(node):
            if browser.IsSynchronizedSequenceNode(node, True):
                return browser
        elif browser.GetSequenceNode(node):
            return browser
    return None


def _match(key: str, name: str, names: dict[str, str]) -> str:
    """By ID, then by name. It is empty if the frame lacks the segment."""
    found = [key] if key in names else [other for other, text in names.items() if text == name]
    if len(found) > 1:
        raise WESDError(
            "No segment of this frame has its ID, and several have its name. Rename one."
        )
    return found[0] if found else ""


def _index_values(sequence: SequenceNode) -> list[str]:
    return [sequence.GetNthIndexValue(item) for item in range(sequence.GetNumberOfDataNodes())]
