"""A result's notes, with each kind said once."""

from __future__ import annotations

from wesd.base.note import Note, NoteCell, notes_in
from wesd.base.note_summary import note_groups, row_name
from wesd.base.table import Row

from ..results.record import Record
from ..scene.labels import short_names

# A note in a pair's row may be about one of its shapes. These are their columns' prefixes.
_SIDES = {"Segment": [""], "Reference": ["ref_"], "Each shape": ["", "ref_"]}
_MOST_NAMED = 2
# The answer tells these findings.
_ANSWERED = ("gone", "new")


def notes_of(record: Record) -> list[Note]:
    """Those on the whole result, and then the rows' own, each with what it is about."""
    whole = record.result.notes
    said = {*_ANSWERED, *(note.code for note in whole)} - {""}
    owners = list(dict.fromkeys(item.owner for item in record.items))
    short = dict(zip(owners, short_names(owners), strict=True)) if owners[1:] else {}
    about: dict[tuple[str, str], dict[Note, None]] = {}
    for row in record.table:
        for note in () if row.get("status") == "cancelled" else notes_in(row.get("notes")):
            if note.code in said or note in whole:
                continue
            sides = _SIDES.get(note.figures.get("whose", "")) if "ref_name" in row else None
            own = Note(note.bare, note.code, note.severity, **note.figures) if sides else note
            for side in sides or [""]:
                about.setdefault((_name(row, side, short), row.get("status", "")), {})[own] = None
    rows = [
        {"item": name, "status": status, "notes": NoteCell(*own)}
        for (name, status), own in about.items()
    ]
    notes = list(whole)
    for group in note_groups(rows, row_name):
        note, names = group.note, [rows[k]["item"] for k in group.rows]
        if len(names) > _MOST_NAMED:
            names[1:] = [f"and {len(names) - 1:,} more"]
        notes.append(Note(f"{note} ({'; '.join(names)})", note.code, note.severity))
    return notes


def _name(row: Row, side: str, short: dict[str, str]) -> str:
    if "ref_name" not in row:
        return row_name(row)
    name, frame = row[f"{side}name"], row[f"{side}frame"]
    if owner := short.get(row[f"{side}source"]):
        return f"{name} of {owner}"
    return str(name if frame is None else f"{name} at frame {frame}")
