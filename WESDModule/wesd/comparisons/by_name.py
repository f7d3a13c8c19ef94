"""Finds segments by their names, where a file may lack some."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.names import name_key
from ..base.note import Note, as_note
from ..shapes.shape import ABSENT, Absent, Shape, merged, select, unavailable

_BY_LABEL = Note(
    "Its file has no names, so it is matched by its label value.", "matched_by_label", "info"
)


def pair_by_name(first: Sequence[Shape], second: Sequence[Shape]) -> list[tuple[Shape, Shape]]:
    """A pair for each name. Where a file lacks the name or has it twice, its side has an error."""
    sides = named_like(first, second), named_like(second, first)
    found: dict[str, tuple[list[Shape], list[Shape]]] = {}
    for side, shapes in enumerate(sides):
        for shape in shapes:
            found.setdefault(name_key(shape.name), ([], []))[side].append(shape)

    def only(own: list[Shape], name: str, file: Sequence[Shape]) -> Shape:
        if len(own) == 1:
            return own[0]
        reason = f"The file has {len(own)} segments of this name. Give each its own name."
        if not own:
            reason = Absent("The file has no segment of this name.").reason()
        return unavailable(reason, name, source=file[0].source if file else "")

    return [
        (only(a, (a or b)[0].name, first), only(b, (a or b)[0].name, second))
        for a, b in found.values()
    ]


def drawn_segment(shapes: Sequence[Shape], segment: str | int) -> Shape | None:
    """Like ``select`` for one frame, but None where it is absent, and "1+2" needs only one part."""
    names = str(segment).split("+")
    if names[1:] and name_key(str(segment)) not in {name_key(shape.name) for shape in shapes}:
        parts = [part for name in names if (part := drawn_segment(shapes, name.strip()))]
        return merged(parts) if parts else None
    try:
        (shape,) = select(shapes, segment)
    except Absent:
        return None
    return None if is_absent(shape) else shape


def is_absent(shape: Shape) -> bool:
    """Whether nothing is drawn, which differs from its not being readable."""
    return as_note(shape.error).code == ABSENT if shape.error else not np.any(shape.mask)


def is_unnamed(shape: Shape) -> bool:
    return shape.name == str(shape.label)


def named_like(shapes: Sequence[Shape], others: Sequence[Shape]) -> Sequence[Shape]:
    """A file that has only label values takes the names that the other file has for them.

    A value that several names share, as 1 in a file for each structure, names nothing.
    """
    named = {(other.label, other.name) for other in others if not is_unnamed(other)}
    counts = Counter(label for label, _ in named)
    names = {label: name for label, name in named if counts[label] == 1}
    if not all(map(is_unnamed, shapes)) or {shape.name for shape in shapes} & set(names.values()):
        return shapes
    return [
        replace(s, name=names[s.label], notes=(*s.notes, _BY_LABEL)) if s.label in names else s
        for s in shapes
    ]
