"""How commands take their options and show progress and results."""

from __future__ import annotations

import re
import sys
import textwrap
from argparse import Namespace
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import fields
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..base.atomic import PathLike, check_replaceable, refuse_overwriting, replacing, write_text
from ..base.chart import Chart
from ..base.errors import WESDError
from ..base.result import Result
from ..base.settings import Settings
from ..base.table import Table, readable
from ..render import plots

_FORMS = {".csv": "csv", ".tsv": "tsv", ".tab": "tsv", ".json": "json"}
# Endings that promise a format which the readable table is not.
_NOT_TEXT = re.compile(r"\.(xlsx?|ods|gz|zip|npy|mat|parquet|jsonl|html|pdf|png|svg)")


class _Bar(tqdm):
    # Without its watching thread, which would keep a batch from forking its workers.
    monitor_interval = 0


def settings_in(options: Namespace) -> dict[str, Any]:
    """The settings that the user gave, checked before any file is read."""
    given: dict[str, Any] = {
        field.name: getattr(options, field.name, None) for field in fields(Settings)
    }
    given = {name: value for name, value in given.items() if value is not None}
    Settings(**given)
    return given


def check_outputs(options: Namespace, inputs: Iterable[PathLike]) -> None:
    """Refuse now what would otherwise fail, or do harm, after the solving."""
    inputs = list(inputs)
    paths = [path for name in ("output", "plot", "save") if (path := getattr(options, name, None))]
    if len({Path(path).resolve() for path in paths}) < len(paths):
        raise WESDError("Two outputs have the same path. Give each its own.")
    for path in paths:
        refuse_overwriting(path, inputs)
        if not Path(path).absolute().parent.is_dir():
            raise WESDError(f"Cannot write {path}: its folder does not exist. Make it first.")
        check_replaceable(Path(path))
    if hasattr(options, "format"):
        form_of(options)
    if getattr(options, "plot", None):
        plots.check_target(options.plot)


@contextmanager
def progress_bar() -> Iterator[Callable[[float], object]]:
    """Drawn on a terminal only."""
    layout = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}"
    with _Bar(total=1, disable=None, leave=False, bar_format=layout, miniters=0) as bar:
        yield lambda fraction: bar.update(min(fraction, 1 - 1e-9) - bar.n)


def show(
    table: Table, options: Namespace, columns: Sequence[str], charts: Sequence[Chart] = ()
) -> int:
    """Print or write a table, draw its charts, and return the exit status.

    ``columns`` are those of the readable form; CSV and JSON have them all.
    """
    failed = [row for row in table if row.get("status") == "error"]
    if failed and len(failed) == len(table):
        raise WESDError(failed[0]["notes"])
    form = form_of(options)
    text = _readable(table, columns) if form == "table" else getattr(table, f"to_{form}")()
    # The picture waits in a scratch file, so that a failure of either output changes neither.
    with ExitStack() as stack:
        if charts and options.plot:
            picture = plots.draw_charts(charts, plots.check_target(options.plot))
            check_replaceable(Path(options.plot))
            plots.save(stack.enter_context(replacing(options.plot)), picture)
        if options.output:
            write_text(options.output, text)
    if not options.output:
        sys.stdout.write(text)
    if form != "table" or options.output:
        warn(table.notes)
    if failed:
        warn([f"{len(failed)} of {len(table)} rows failed; their notes say why."])
    return int(bool(failed))


def show_result(result: Result, options: Namespace) -> int:
    """Print or write any result, and return the exit status."""
    notes = tuple(filter(None, (result.answer, result.design, *result.notes)))
    shown = result.shown or [column.name for column in result.table.columns]
    return show(
        Table(result.table.columns, result.table.rows, notes), options, shown, result.charts
    )


def warn(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"wesd: {_printable(note)}", file=sys.stderr)


def form_of(options: Namespace) -> str:
    ending = Path(options.output or "").suffix.lower()
    if _NOT_TEXT.fullmatch(ending) and not options.format:
        raise WESDError(
            f"A table cannot be written as {ending}. Use .csv, which Excel opens, .tsv or .json."
        )
    return options.format or _FORMS.get(ending, "table")


def _readable(table: Table, names: Sequence[str]) -> str:
    columns = [column for name in names for column in table.columns if column.name == name]
    columns = [
        c for c in columns if not len(table) or any(row[c.name] is not None for row in table)
    ]
    numbers: dict[str, int] = {}
    grid = [[_printable(column.heading) for column in columns] + ["Notes"]]
    for row in table:
        notes = (row.get("notes") or "").splitlines()
        marks = [str(numbers.setdefault(note, len(numbers) + 1)) for note in notes]
        grid.append([_printable(readable(row[c.name])) for c in columns] + [",".join(marks)])
    widths = [max(map(len, cells)) for cells in zip(*grid, strict=True)]
    lines = [
        "  ".join(
            [
                cell.rjust(width) if column.kind in (int, float) else cell.ljust(width)
                for cell, width, column in zip(cells, widths, columns, strict=False)
            ]
            + cells[-1:] * bool(numbers)
        ).rstrip()
        for cells in grid
    ]
    footnotes = [*table.notes, *(f"[{number}] {note}" for note, number in numbers.items())]
    wrapped = [textwrap.fill(_printable(note), 100, subsequent_indent="    ") for note in footnotes]
    return "\n".join([*lines, "", *wrapped] if wrapped else lines) + "\n"


def _printable(text: str) -> str:
    """A name must not be able to move the cursor or recolour the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
