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
    """A result, with a row for each shape or pair. Iterating gives the rows.

    Attributes
    ----------
    columns : each has a ``name``, ``title``, ``kind`` (a type), ``description`` and ``unit``
    rows : dicts keyed by column name. A value that could not be had is None, never zero.
    notes : warnings about the table as a whole; a row's own are in its "notes" column

    Examples
    --------
    >>> import wesd
    >>> bar, square = wesd.Shape([[1] * 9], (1, 1), "bar"), wesd.Shape([[1] * 3] * 3, (1, 1), "box")
    >>> table = wesd.compare_pair(bar, square)
    >>> len(table), table.column("name")
    (1, ['box'])
    """

    columns: tuple[Column, ...]
    rows: list[Row]
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.rows)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.rows)

    def column(self, name: str) -> list[Any]:
        """Take one column's values.

        Parameters
        ----------
        name : the column's name

        Returns
        -------
        list : a value for each row

        Raises
        ------
        KeyError : if the rows have no such column
        """
        return [row[name] for row in self.rows]

    def leading(self, *names: str) -> Table:
        """Put some columns first.

        Parameters
        ----------
        names : in the order wanted; those that the table lacks are ignored

        Returns
        -------
        Table : with the same rows and notes
        """
        columns = sorted(
            self.columns, key=lambda c: names.index(c.name) if c.name in names else len(names)
        )
        return Table(tuple(columns), self.rows, self.notes)

    def to_csv(self, path: PathLike | None = None) -> str:
        """Give the table as CSV, at full precision.

        Text that a spreadsheet would run as a formula gets a leading apostrophe.

        Parameters
        ----------
        path : a file to write it to as well, in UTF-8, whole or not at all

        Returns
        -------
        str : a header and a line for each row

        Raises
        ------
        WESDError : if the file cannot be written
        """
        return self._separated(",", path)

    def to_tsv(self, path: PathLike | None = None) -> str:
        """Like ``to_csv``, with tabs, and quotes only around cells that need them.

        Parameters
        ----------
        path : a file to write it to as well

        Returns
        -------
        str : a header and a line for each row

        Raises
        ------
        WESDError : if the file cannot be written
        """
        return self._separated("\t", path)

    def to_json(self, path: PathLike | None = None) -> str:
        """Give the table as JSON, with every text unchanged.

        Parameters
        ----------
        path : a file to write it to as well, whole or not at all

        Returns
        -------
        str : a list with an object for each row

        Raises
        ------
        WESDError : if the file cannot be written
        """
        return _delivered(json.dumps(self.rows, indent=1, allow_nan=False) + "\n", path)

    def _separated(self, delimiter: str, path: PathLike | None) -> str:
        text = io.StringIO()
        write, names = row_writer(text, delimiter), [column.name for column in self.columns]
        write(names)
        for row in self.rows:
            write(row[name] for name in names)
        return _delivered(text.getvalue(), path)


@contextmanager
def csv_writer(path: PathLike) -> Iterator[Callable[[Iterable[object]], object]]:
    """Like ``Table.to_csv``, a row at a time, for rows that are too many to hold at once."""
    with writing_text(path) as stream:
        yield row_writer(stream)


def readable(value: object) -> str:
    """A cell for people: four significant digits, and a dash for no value."""
    if isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, float):
        return f"{value:.0f}" if 1000 <= abs(value) < 1e9 else f"{value:#.4g}" if value else "0"
    return "-" if value is None else str(value)


def finite(value: float) -> float | None:
    return float(value) if math.isfinite(value) else None


def row_writer(stream: TextIO, delimiter: str = ",") -> Callable[[Iterable[object]], object]:
    quoting: Any = csv.QUOTE_NONNUMERIC if delimiter == "," else csv.QUOTE_MINIMAL
    writer = csv.writer(stream, delimiter=delimiter, quoting=quoting, lineterminator="\n")
    return lambda row: writer.writerow([_inert(c) if isinstance(c, str) else c for c in row])


def _inert(cell: str) -> str:
    """Quotes do not stop a spreadsheet from running a formula; a leading apostrophe does."""
    if _FORMULA.match(cell) and not _PLAIN_NUMBER.fullmatch(cell):
        return "'" + cell
    return cell


def _delivered(text: str, path: PathLike | None) -> str:
    if path is not None:
        write_text(path, text)
    return text
