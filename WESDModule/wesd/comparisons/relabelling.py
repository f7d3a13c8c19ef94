"""Doubts a structure that is gone where another is new, since only its label may have changed."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..base.note import Note
from ..base.wording import spoken
from ..distances.place import distance_if_apart
from .rows import Entry


def relabelling_notes(pairs: Sequence[tuple[Entry, Entry]]) -> list[tuple[Note, ...]]:
    """The notes of each pair, which is a structure in the reference and at another time."""
    times: dict[tuple[int | None, int | None], list[int]] = {}
    for position, (before, after) in enumerate(pairs):
        times.setdefault((before.frame, after.frame), []).append(position)
    notes: list[tuple[Note, ...]] = [()] * len(pairs)
    for own in times.values():
        gone = [k for k in own if pairs[k][0].place and pairs[k][1].absent]
        new = [k for k in own if pairs[k][0].absent and pairs[k][1].place]
        if not new:
            continue
        places = np.array([pairs[k][1].place for k in new])
        # Where no label lasts, they were probably all changed, however the patient lay.
        none_lasts = not any(pairs[k][0].spectrum and pairs[k][1].spectrum for k in own)
        for k in gone:
            nearest = new[abs(places - pairs[k][0].place).sum(axis=1).argmin()]
            before, after = pairs[k][0], pairs[nearest][1]
            if none_lasts or distance_if_apart(before.place, after.place) is None:
                text = (
                    f"What is gone as {spoken(before.name)} may be what is new as "
                    f"{spoken(after.name)}. If so, give it one label throughout, or follow each "
                    "lesion, which matches structures by their place."
                )
                notes[k] = notes[nearest] = (Note(text, "relabelled", "doubt"),)
    return notes
