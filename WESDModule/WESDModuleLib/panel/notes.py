"""A result's notes, with each kind said once."""

from __future__ import annotations

from slicer.i18n import tr as _

from wesd.base.note import Note, notes_in
from wesd.base.note_summary import row_name
from wesd.base.table import Row

from ..results.figures import node_names
from ..results.record import Record

# A note in a pair's row may be about one of its shapes. These are their columns' prefixes.
_SIDES = {"Segment": [""], "Reference": ["ref_"], "Each shape": ["", "ref_"]}
# The answer tells these findings.
_ANSWERED = ("gone", "new")


def notes_of(record: Record) -> list[Note]:
    """Those on the whole result, and then the rows' own, each with what it is about."""
    whole = record.result.notes
    said = {*_ANSWERED, *(note.code for note in whole)} - {""}
    short = node_names(record) if len({item.owner for item in record.items}) > 1 else {}
    kinds: dict[str, dict[str, Note]] = {}
    for row in sorted(record.table, key=lambda row: row.get("status") != "error"):
        for note in () if row.get("status") == "cancelled" else notes_in(row.get("notes")):
            if note.code not in said and note not in whole:
                # Each error may have its own remedy.
                kind = note.bare if note.severity == "error" else note.code or note.bare
                sides = _SIDES.get(note.figures.get("whose", "")) if "ref_name" in row else None
                own = Note(note.bare, note.code, note.severity, **note.figures) if sides else note
                for side in sides or [""]:
                    kinds.setdefault(kind, {})[_name(row, side, short)] = own
    return [*whole, *map(_said_once, kinds.values())]


def _said_once(notes: dict[str, Note]) -> Note:
    """From notes of one kind, by what they are about. The largest effect stands for the others."""
    name = max(notes, key=lambda name: notes[name].figures.get("effect") or 0)
    note, others = notes[name], len(notes) - 1
    are_equal = all(other == note for other in notes.values())
    rest = _("; so too {count:,} more") if are_equal else _("; {count:,} more have a note like it")
    text = f"{note} ({name}{rest.format(count=others) if others else ''})"
    return Note(text, note.code, note.severity)


def _name(row: Row, side: str, short: dict[str, str]) -> str:
    if "ref_name" not in row:
        return row_name(row)
    name, frame = row[f"{side}name"], row[f"{side}frame"]
    if owner := short.get(row[f"{side}source"]):
        return f"{name} of {owner}"
    return str(name if frame is None else f"{name} at frame {frame}")
