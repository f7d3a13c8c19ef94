"""A plain table of results, and its text forms."""

from __future__ import annotations

import csv
import io
import json
import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, TextIO

from .atomic import PathLike, write_text, writing_text

Row = dict[str, Any]

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_PLAIN_NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?")


@dataclass(frozen=True)
class Column:
    name: str
    title: str
    kind: type
    description: str = ""
    unit: str = ""

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title


@dataclass(frozen=True)
class Table:
    """Rows are dicts keyed by column name. A value that could not be had is None, never zero.

    ``notes`` are warnings about the table as a whole; a row's own are in its "notes" column.
    """

    columns: tuple[Column, ...]
    rows: list[Row]
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def column(self, name: str) -> list[Any]:
        return [row[name] for row in self.rows]

    def leading(self, *names: str) -> Table:
        """The same table with these columns first."""
        columns = sorted(
            self.columns, key=lambda c: names.index(c.name) if c.name in names else len(names)
        )
        return Table(tuple(columns), self.rows, self.notes)

    def to_csv(self, path: PathLike | None = None) -> str:
        """UTF-8 CSV at full precision; also written to ``path`` if one is given."""
        text = io.StringIO()
        write, names = _row_writer(text), [column.name for column in self.columns]
        write(names)
        for row in self.rows:
            write(row[name] for name in names)
        return _delivered(text.getvalue(), path)

    def to_json(self, path: PathLike | None = None) -> str:
        """A JSON list of rows; also written to ``path`` if one is given."""
        return _delivered(json.dumps(self.rows, indent=1, allow_nan=False) + "\n", path)


@contextmanager
def csv_writer(path: PathLike) -> Iterator[Callable[[Iterable[object]], object]]:
    """Like ``Table.to_csv``, a row at a time, for rows that are too many to hold at once."""
    with writing_text(path) as stream:
        yield _row_writer(stream)


def readable(value: object) -> str:
    """A cell for people: four significant digits, and a dash for no value."""
    if isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, float):
        return f"{value:.0f}" if 1000 <= abs(value) < 1e9 else f"{value:#.4g}" if value else "0"
    return "-" if value is None else str(value)


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def _row_writer(stream: TextIO) -> Callable[[Iterable[object]], object]:
    writer = csv.writer(stream, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    return lambda row: writer.writerow([_inert(cell) for cell in row])


def _inert(cell: object) -> object:
    """Quotes do not stop a spreadsheet from running a formula; a leading apostrophe does."""
    if isinstance(cell, str) and _FORMULA.match(cell) and not _PLAIN_NUMBER.fullmatch(cell):
        return "'" + cell
    return cell


def _delivered(text: str, path: PathLike | None) -> str:
    if path is not None:
        write_text(path, text)
    return text
