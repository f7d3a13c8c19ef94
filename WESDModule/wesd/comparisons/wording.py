"""How sentences give sizes, the two sides of a pair, and the frames or visits of a series."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from ..base.note import Note, NoteCell, has_code, notes_in
from ..base.table import Row
from ..base.wording import listed, percent

_MOST_FRAMES_LISTED = 12


@dataclass(frozen=True)
class Timeline:
    """What the frames of a series are called, and where each lies on a chart's axis.

    Without ``names`` and ``x``, both are the frame's number. ``noun`` is "frame" or "visit".
    """

    names: Sequence[str] = ()
    x: Sequence[float] = ()
    title: str = "Frame"
    noun: str = "frame"

    def called(self, *frames: int) -> str:
        """As in "frame 3", "frames 1 and 3" or "visit 2024-05-01"."""
        names = [self.names[frame] if self.names else str(frame) for frame in frames]
        text = listed(names, _MOST_FRAMES_LISTED)
        if all(name.casefold().startswith(self.noun) for name in names):
            return text
        return f"{self.noun}s {text}" if names[1:] else f"{self.noun} {text}"


def with_sides(cell: str, reference: str, other: str) -> NoteCell:
    """A pair's notes, with other names for the two sides that they are about."""
    names = {"Reference": reference, "Segment": other}
    return NoteCell(
        *(
            Note(note.bare, note.code, note.severity, **note.figures).about(names[whose])
            if (whose := note.figures.get("whose", "")) in names
            else note
            for note in notes_in(cell)
        )
    )


def edge_caveat(row: Row) -> str:
    """What a sentence on a pair must end with if an image cuts one of its shapes off."""
    if has_code(notes_in(row["notes"]), "cut_off"):
        return "This may be false, since the edge of an image seems to cut off what was measured."
    return ""


def size_noun(dim: int | None) -> str:
    return "area" if dim == 2 else "volume"


def size_text(size: float, dim: int | None) -> str:
    """A volume in mm³ or an area in mm², to three digits and in the unit that people use."""
    value, unit = size, "mm²" if dim == 2 else "mm³"
    if dim != 2 and not 0 < size < 100:
        value, unit = size / 1000, "mL"
    return f"{value:,.0f} {unit}" if value >= 100 else f"{value:.3g} {unit}"


def change_text(change: float) -> str:
    """A fraction as a signed percentage. Only what is wholly gone reads as -100%."""
    if -1 < change < -0.995:
        return f"{percent(-change)} less"
    return f"{change:+,.0%}" if abs(change) >= 0.005 else "0%" if abs(change) < 1e-6 else "under 1%"
