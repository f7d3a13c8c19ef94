"""A manifest of what was understood about some files, for the user to correct."""

from __future__ import annotations

import os
from contextlib import suppress
from pathlib import Path

from ...base.table import Column, Table
from ..columns import ORDER_COLUMN, STRUCTURE_COLUMNS, cell, plain, visit_column
from ..observation import Observation
from .files import InputFile
from .manifest import READING_COLUMNS

# These stand first, and are there to be filled in even when they are empty.
_LEADING = ("file", "subject", "visit", ORDER_COLUMN, "structure")


def manifest_table(files: list[tuple[InputFile, Observation]], folder: Path) -> Table:
    """A row for each file, with paths that are relative to ``folder``."""
    rows = [row for file, seen in files for row in _rows(file, seen, folder)]
    names = dict.fromkeys([*_LEADING, *(name for row in rows for name in row)])
    given = {plain(name) for name in names if name not in _LEADING}
    if any(visit_column(file.extra) and "visit" not in file.extra for file, _ in files):
        del names["visit"]
    if given & set(STRUCTURE_COLUMNS) and not any("structure" in row for row in rows):
        del names["structure"]
    columns = tuple(Column(name, name, str) for name in names)
    return Table(columns, [{name: row.get(name, "") for name in names} for row in rows])


def _rows(file: InputFile, seen: Observation, folder: Path) -> list[dict[str, str]]:
    row = {**file.extra, "file": _relative(file.path, folder), "subject": seen.subject}
    if not visit_column(row):
        row["visit"] = seen.visit
    # An order that is only the order of listing stays empty, or it would pass for a stated one.
    timeline = seen.timeline
    if len(timeline.visits) > 1 and not timeline.doubt and not cell(row, ORDER_COLUMN):
        is_first = timeline.baseline == timeline.visits[0]
        row[ORDER_COLUMN] = str(seen.order + 1) if is_first and seen.visit else ""
    if file.structure and not cell(row, *STRUCTURE_COLUMNS):
        row["structure"] = file.structure
    for option, column in READING_COLUMNS.items():
        value = getattr(file.reading, option)
        if option == "names" and isinstance(value, str | Path):
            row[column] = _relative(Path(value), folder)
        elif value is not None:
            row[column] = " x ".join(map(str, value)) if isinstance(value, tuple) else str(value)
    return [row | {"segment": segment} for segment in file.segments] or [row]


def _relative(path: Path, folder: Path) -> str:
    """A file near by is named so that the project can move, and one far away in full."""
    # On Windows there is no relative path to another drive.
    with suppress(ValueError):
        relative = Path(os.path.relpath(path, folder))
        # Out of a linked folder, ".." leads somewhere else.
        arrives = os.path.realpath(folder / relative) == os.path.realpath(path)
        if arrives and relative.parts.count("..") <= 2:
            return relative.as_posix()
    return str(path)
