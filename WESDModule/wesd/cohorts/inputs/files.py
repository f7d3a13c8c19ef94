"""One input file of a study, and the shapes that it gives."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from ...base.errors import WESDError
from ...base.note import Note
from ...comparisons.rows import Entry, Origin
from ...reading import read
from ...reading.options import Options
from ...shapes.shape import Absent, Shape, select, unavailable
from ..columns import cell, plain
from ..paths import stem

_RENAMED = Note("The file's only segment has no name, and takes the one asked for.", "renamed")


@dataclass(frozen=True)
class InputFile:
    """``extra``, ``origins`` and ``line`` are as in ``Entry``.

    ``structure`` names the file's segment, if it has only one and that has no name. With an
    ``error``, the file is not read.
    """

    path: Path
    segments: tuple[str, ...] = ()
    reading: Options = field(default_factory=Options)
    extra: dict[str, str] = field(default_factory=dict)
    origins: dict[str, Origin] = field(default_factory=dict, compare=False)
    line: int | None = field(default=None, compare=False)
    structure: str = ""
    error: str = ""

    @property
    def guessed(self) -> bool:
        """Whether only the files' names say that it holds one structure."""
        return self.origins.get("structure") == "guess"

    def describe(self, entry: Entry) -> Entry:
        """An entry of this file, with what the study knows about the file."""
        return replace(entry, extra=self.extra, origins=self.origins, line=self.line)

    def failed(self, reason: str) -> list[Shape]:
        names = [self.structure] if self.guessed else self.segments or [self.structure]
        return [unavailable(reason, name, source=str(self.path)) for name in names]


class Skipped(NamedTuple):
    """Something that the user pointed at and that has no row."""

    path: str
    reason: str


class NotOneStructure(Exception):
    """A file that was taken for the structure in ``args[0]`` holds several segments."""


def shapes_in(file: InputFile) -> list[Shape]:
    """The file's shapes, with a stand-in that gives the reason for whatever cannot be had."""
    if file.error:
        return file.failed(file.error)
    try:
        shapes = _named(read(file.path, **file.reading.keywords()), file)
    except WESDError as error:
        return file.failed(_reason(error))
    chosen = [] if file.segments else shapes
    for segment in file.segments:
        try:
            # Two spellings of one segment, such as its name and its label, give it once.
            seen = {(shape.name, shape.label) for shape in chosen}
            chosen += [s for s in _selected(shapes, segment) if (s.name, s.label) not in seen]
        except WESDError as error:
            chosen.append(unavailable(_reason(error), segment, source=str(file.path)))
    frame = cell(file.extra, "frame")
    return _in_frame(chosen, frame) if frame else chosen


def _reason(error: WESDError) -> str:
    return error.reason() if isinstance(error, Absent) else str(error)


def _named(shapes: list[Shape], file: InputFile) -> list[Shape]:
    first = shapes[0]
    if any((shape.name, shape.label) != (first.name, first.label) for shape in shapes):
        if file.guessed:
            raise NotOneStructure(file.structure)
        return shapes
    unnamed = first.name in ("", str(first.label), stem(file.path.name))
    if not file.structure or not (unnamed or re.fullmatch(r"Segment[_ ]?\d*", first.name)):
        return shapes
    stated = plain(file.structure) in plain(str(file.path)) or file.structure in file.extra.values()
    notes = () if stated else (_RENAMED,)
    return [replace(s, name=file.structure, notes=(*s.notes, *notes)) for s in shapes]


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
