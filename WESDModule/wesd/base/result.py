"""What every analysis returns. The shell, the report and the panel each draw any Result."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from .chart import Chart
from .note import Note, as_note
from .settings import Settings
from .table import Row, Table


@dataclass(frozen=True)
class Result:
    """An answer, with the table and the charts behind it. Iterating gives the table's rows.

    Attributes
    ----------
    title : the question that was asked
    answer : the answer, in a sentence or a few, which may stand on several lines
    table : a row for each shape, pair or test, with the notes on the whole result
    charts : the charts, as data
    design : what was taken as the subjects, visits and groups, and what of that was guessed
    shown : the columns that a person reads first; if it is empty, all are shown
    focus : the position of the row that holds the finding, or None
    summary : a shorter table, such as one with a row for each structure, or None
    settings : how the spectra were computed and compared, or None if none were
    """

    title: str
    answer: str
    table: Table
    charts: Sequence[Chart] = ()
    design: str = ""
    shown: Sequence[str] = ()
    focus: int | None = None
    summary: Table | None = None
    settings: Settings | None = None

    def __len__(self) -> int:
        return len(self.table)

    def __iter__(self) -> Iterator[Row]:
        return iter(self.table)

    @property
    def notes(self) -> tuple[Note, ...]:
        """The table's notes. Each is text, and also has a ``code`` and a ``severity``."""
        return tuple(map(as_note, self.table.notes))


def unless_doubted(answer: str, notes: Iterable[str]) -> str:
    """The answer, with a last sentence that holds it back if one of the notes is a doubt."""
    if any(as_note(note).severity == "doubt" for note in notes):
        between = "\n" if "\n" in answer else " "
        return f"{answer}{between}This is not settled, and the notes say why."
    return answer


def answered(result: Result) -> Table:
    """The table with the answer as its first note, which is how the older calls return it."""
    return replace(result.table, notes=(result.answer, *result.table.notes))
