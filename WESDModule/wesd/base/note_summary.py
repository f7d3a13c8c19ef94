"""Says each kind of note once for a whole table."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from .note import Note, notes_in
from .table import Row
from .wording import listed

# Notes of one kind are each given in full, up to this many.
_MOST_IN_FULL = 3


@dataclass(frozen=True)
class NoteGroup:
    """One sentence for the rows at the positions ``rows``."""

    note: Note
    rows: list[int]


def note_groups(rows: Sequence[Row], name_of: Callable[[Row], str]) -> list[NoteGroup]:
    """The notes of these rows by kind, errors first.

    Where many notes of one kind differ in their figures, one stands as the example. It is the one
    with the largest figure ``effect``, if they have that.
    """
    kinds: dict[str, dict[Note, list[int]]] = {}
    for position in sorted(range(len(rows)), key=lambda k: rows[k].get("status") != "error"):
        row = rows[position]
        for note in notes_in(row.get("notes")):
            # Each error may have its own remedy.
            kind = note.bare if row.get("status") == "error" else note.code or note.bare
            kinds.setdefault(kind, {}).setdefault(note, []).append(position)
    groups = []
    for found in kinds.values():
        if len(found) <= _MOST_IN_FULL:
            groups += [NoteGroup(note, own) for note, own in found.items()]
            continue
        example = max(found, key=lambda note: note.figures.get("effect") or 0)
        text = example.bare
        if any(note.bare != text for note in found):
            text = f"For example, {name_of(rows[found[example][0]])}: {text}"
        positions = sorted({position for own in found.values() for position in own})
        groups.append(NoteGroup(Note(text, example.code, example.severity), positions))
    return groups


def said_once(rows: Sequence[Row], name_of: Callable[[Row], str]) -> list[Note]:
    """Each kind of note, followed by the rows that it concerns."""
    said = []
    for group in note_groups(rows, name_of):
        note, names = group.note, [name_of(rows[position]) for position in group.rows]
        if len(rows) > 1:
            whose = listed(names) if len(names) <= _MOST_IN_FULL else f"{len(names):,} rows"
            note = Note(f"{note} ({whose})", note.code, note.severity, **note.figures)
        said.append(note)
    return said


def row_name(row: Row) -> str:
    """What a sentence calls a row of any table."""
    if row.get("item"):
        return str(row["item"])
    parts = [row.get(column) for column in ("subject", "visit", "name")]
    if row.get("lesion") is not None:
        parts[-1] = f"lesion {row['lesion']}"
    if row.get("frame") is not None and not row.get("visit"):
        parts.append(f"frame {row['frame']}")
    return ", ".join(str(part) for part in parts if part) or "one row"
