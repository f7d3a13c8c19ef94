"""Warnings and findings that carry a code and their figures, so that no code reads their text."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Literal

# "info" explains, "warning" may change how a result is read, "doubt" means that the answer rests
# on a guess which the user should settle, and "error" says why a value is missing.
Severity = Literal["info", "warning", "doubt", "error"]


class Note(str):
    """A sentence for the user. It is a ``str``, which is all that users' programs rely on.

    ``code`` names the kind of note, and is empty for plain text from a user or an older release.
    ``figures`` holds the values that the sentence quotes, and must be fit for JSON.
    """

    code: str
    severity: Severity
    figures: dict[str, Any]

    def __new__(
        cls, text: str, code: str = "", severity: Severity = "warning", **figures: Any
    ) -> Note:
        note = super().__new__(cls, text)
        note.code, note.severity, note.figures = code, severity, figures
        return note

    def about(self, whose: str) -> Note:
        """The same note, led by the name of the shape that it concerns."""
        figures = self.figures | {"whose": whose, "bare": self.bare}
        return Note(f"{whose}: {self}", self.code, self.severity, **figures)

    @property
    def bare(self) -> str:
        """The sentence without the name that ``about`` put before it."""
        return str(self.figures.get("bare", self))


class NoteCell(str):
    """A row's "notes" cell: text with a line for each note, which keeps the notes themselves."""

    notes: tuple[Note, ...]

    def __new__(cls, *notes: str) -> NoteCell:
        """Each argument is a note, plain text or another cell. Repeats are dropped."""
        kept = tuple(dict.fromkeys(note for text in notes for note in notes_in(text)))
        cell = super().__new__(cls, "\n".join(kept))
        cell.notes = kept
        return cell


def notes_in(cell: str | None) -> tuple[Note, ...]:
    """The notes of a row's cell. Each line of plain text counts as a note without a code."""
    if isinstance(cell, NoteCell):
        return cell.notes
    if isinstance(cell, Note):
        return (cell,)
    return tuple(map(Note, (cell or "").splitlines()))


def as_note(text: str) -> Note:
    return text if isinstance(text, Note) else Note(text)


def has_code(notes: Iterable[str], code: str) -> bool:
    return any(as_note(note).code == code for note in notes)


def note_record(text: str) -> dict[str, Any]:
    """A note as plain values, for JSON."""
    note = as_note(text)
    return {"text": str(note), **vars(note)}


def note_from(record: str | dict[str, Any]) -> Note:
    """Older formats stored the text alone."""
    if isinstance(record, str):
        return Note(record)
    return Note(record["text"], record["code"], record["severity"], **record["figures"])
