"""The order of one patient's visits, when they are given as a list of files."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from ..base.note import Note
from ..base.wording import listed
from .observation import Observation, identify
from .paths import owners, shortest, split


class FileOrder(NamedTuple):
    """``order`` has the files' positions in order of time, and ``names`` and ``days`` follow it."""

    subject: str
    order: list[int]
    names: list[str]
    days: list[float | None]
    # Completes "in the order ...".
    how: str
    notes: list[Note]


def observed(paths: Sequence[Path]) -> list[Observation]:
    return identify([path.absolute().parts for path in paths], wants_visits=True)


def is_alphabetical(paths: Sequence[Path]) -> bool:
    """A shell expands 86_*.nii.gz in this order, which states no order of time."""
    return sorted(paths, key=lambda path: str(path).casefold()) == list(paths)


def file_order(given: Sequence[Path], is_stated: bool) -> FileOrder:
    """The names overrule the order given, unless that ``is_stated``. A conflict gets a note."""
    seen, paths = observed(given), [split(os.path.abspath(path)) for path in given]
    names, named = shortest([paths]), owners(paths)
    subjects = list(dict.fromkeys(owner.subject for owner in named))
    subject, notes, order, how = "", [], list(range(len(given))), "given"
    days: list[float | None] = [None] * len(given)
    if subjects[1:] and all(owner.visit for owner in named):
        text = (
            f"The names suggest different patients ({listed(subjects)}), but the files are taken "
            "for one patient's visits. For several patients, give a manifest."
        )
        notes.append(Note(text, "patients_mixed", "doubt"))
    elif len({observation.visit for observation in seen} - {""}) == len(seen):
        subject, names = seen[0].subject, [observation.visit for observation in seen]
        by_name = order if seen[0].timeline.doubt else sorted(order, key=lambda k: seen[k].order)
        if by_name != order:
            if not is_stated:
                order, how = by_name, "of their names"
            text = (
                f"The files were given as {', '.join(names)}, but their names suggest "
                f"{', '.join(names[k] for k in by_name)}. The order {how} is used. A manifest's "
                "column visit_order settles it."
            )
            notes.append(Note(text, "visit_order_conflict", "doubt"))
        if by_name == order:
            days = days_from_first([seen[k] for k in order])
    return FileOrder(subject, order, [names[k] for k in order], days, how, notes)


def days_from_first(visits: Sequence[Observation]) -> list[float | None]:
    first = visits[0].date
    return [(one.date - first).days if one.date and first else None for one in visits]
