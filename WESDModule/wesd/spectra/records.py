"""A spectrum as plain values, for JSON."""

from __future__ import annotations

from dataclasses import fields
from typing import Any

from ..base.note import Note, note_from, note_record
from .spectrum import Spectrum

Record = dict[str, Any]

# Releases up to 0.2.0 stored a note's text alone. These words tell which code it would have had.
_OLD_WORDING = {
    "separate islands are used": "islands",
    "Only the largest of": "islands_left_out",
    "closed hole": "holes",
    "The robust method added": "gaps_filled",
    "voxels across on one axis": "few_voxels_across",
    "of it is in parts": "thin_parts",
    "poorly resolved even by the finest grid": "finest_grid",
    "poorly resolved by its": "coarse_voxels",
    "too few voxels for": "few_modes",
    "It is very large": "very_large",
}


def spectrum_record(spectrum: Spectrum) -> Record:
    return {field.name: getattr(spectrum, field.name) for field in fields(spectrum)} | {
        "eigenvalues": spectrum.eigenvalues.tolist(),
        "notes": [note_record(note) for note in spectrum.notes],
    }


def spectrum_from(record: Record) -> Spectrum:
    tuples: Record = {
        "notes": tuple(map(_note, record["notes"])),
        "spacing": tuple(record["spacing"]),
    }
    return Spectrum(**record | tuples)


def _note(record: str | Record) -> Note:
    if not isinstance(record, str):
        return note_from(record)
    return Note(record, next((code for words, code in _OLD_WORDING.items() if words in record), ""))
