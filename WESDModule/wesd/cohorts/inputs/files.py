"""One file to run, and the shapes that it gives."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from ...base.errors import WESDError
from ...reading import read
from ...reading.options import Options
from ...shapes.shape import Shape, select, unavailable
from ..observation import cell, plain


@dataclass(frozen=True)
class Item:
    """``extra`` holds the subject and the columns that are carried through.

    ``structure`` names the file's segment, if it has only one and that has no name. ``guessed``
    says that this rests on file names alone. With an ``error``, the file is not read.
    """

    path: Path
    segments: tuple[str, ...] = ()
    reading: Options = field(default_factory=Options)
    extra: dict[str, str] = field(default_factory=dict)
    structure: str = ""
    guessed: bool = False
    error: str = ""

    def failed(self, reason: str) -> list[Shape]:
        names = [self.structure] if self.guessed else self.segments or [self.structure]
        return [unavailable(reason, name, source=str(self.path)) for name in names]


class Skipped(NamedTuple):
    """Something that the user pointed at and that has no row."""

    path: str
    reason: str


class NotOneStructure(Exception):
    """A file that was taken for the structure in ``args[0]`` holds several segments."""


def shapes_in(item: Item) -> list[Shape]:
    """The item's shapes, with a stand-in that gives the reason for whatever cannot be had."""
    if item.error:
        return item.failed(item.error)
    try:
        shapes = _named(read(item.path, **item.reading.keywords()), item)
    except WESDError as error:
        return item.failed(str(error))
    chosen = [] if item.segments else shapes
    for segment in item.segments:
        try:
            # Two spellings of one segment, such as its name and its label, give it once.
            seen = {(shape.name, shape.label) for shape in chosen}
            chosen += [s for s in _selected(shapes, segment) if (s.name, s.label) not in seen]
        except WESDError as error:
            chosen.append(unavailable(str(error), segment, source=str(item.path)))
    frame = cell(item.extra, "frame")
    return _in_frame(chosen, frame) if frame else chosen


def stem(name: str) -> str:
    for ending in (".gz", Path(name.lower().removesuffix(".gz")).suffix, ".seg", ".seq"):
        if ending and name.lower().endswith(ending):
            name = name[: -len(ending)]
    return name


def _named(shapes: list[Shape], item: Item) -> list[Shape]:
    first = shapes[0]
    if any((shape.name, shape.label) != (first.name, first.label) for shape in shapes):
        if item.guessed:
            raise NotOneStructure(item.structure)
        return shapes
    unnamed = first.name in ("", str(first.label), stem(item.path.name))
    if not item.structure or not (unnamed or re.fullmatch(r"Segment[_ ]?\d*", first.name)):
        return shapes
    stated = plain(item.structure) in plain(str(item.path)) or item.structure in item.extra.values()
    notes = () if stated else ("The file's only segment has no name, and takes the one asked for.",)
    return [replace(s, name=item.structure, notes=(*s.notes, *notes)) for s in shapes]


def _selected(shapes: Sequence[Shape], segment: str) -> list[Shape]:
    """Also as typed in a cell: 01 for label 1, and a list such as "1, 2"."""
    try:
        return select(shapes, segment)
    except WESDError:
        if segment.isdecimal() and segment != str(int(segment)):
            return select(shapes, str(int(segment)))
        parts = [part.strip() for part in re.split(r"[,;]", segment) if part.strip()]
        if len(parts) < 2:
            raise
    return [shape for part in dict.fromkeys(parts) for shape in _selected(shapes, part)]


def _in_frame(shapes: Sequence[Shape], text: str) -> list[Shape]:
    number = re.fullmatch(r"(\d+)([.,]0*)?", text)
    frame = int(number[1]) if number else -1
    last = max(shape.frame or 0 for shape in shapes)
    reason = f"The manifest asks for frame {text!r}. Give one from 0 to {last}, or none for all."
    chosen: dict[tuple[str, int | None], Shape] = {}
    for shape in shapes:
        if shape.frame in (None, frame):
            chosen[shape.name, shape.label] = shape
        elif (shape.name, shape.label) not in chosen:
            chosen[shape.name, shape.label] = replace(shape, frame=None, error=reason)
    return list(chosen.values())
