"""How commands take their options and show progress and results."""

from __future__ import annotations

import re
import sys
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
from ..base.extras import require
from ..base.note import NoteCell, notes_in
from ..base.result import Result
from ..base.settings import Settings
from ..base.table import Table
from ..render import plots
from ..render.page import write_result_page
from ..render.text import as_text, printable, sentences, table_lines

_FORMS = {".csv": "csv", ".tsv": "tsv", ".tab": "tsv", ".json": "json", ".html": "html"}
# Endings that promise a format which the readable table is not.
_NOT_TEXT = re.compile(r"\.(xlsx?|ods|gz|zip|npy|mat|parquet|jsonl|pdf|png|svg)")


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
    paths = [
        path
        for name in ("output", "plot", "save", "summary")
        if (path := getattr(options, name, None))
    ]
    if len({Path(path).resolve() for path in paths}) < len(paths):
        raise WESDError("Two outputs have the same path. Give each its own.")
    for path in paths:
        refuse_overwriting(path, inputs)
        if not Path(path).absolute().parent.is_dir():
            raise WESDError(f"Cannot write {path}: its folder does not exist. Make it first.")
        check_replaceable(Path(path))
    if hasattr(options, "format") and form_of(options) == "html":
        require("matplotlib")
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
    """Like ``show_result``, for a listing that answers no question."""
    return show_result(Result("WESD", "", table, charts, shown=columns), options)


def show_result(result: Result, options: Namespace) -> int:
    """Print or write any result, draw its charts, and return the exit status."""
    failed = [row for row in result if row.get("status") == "error"]
    if failed and len(failed) == len(result):
        notes = notes_in(failed[0]["notes"])
        raise WESDError(NoteCell(*(note for note in notes if note.severity != "info")))
    form = form_of(options)
    text = ""
    if form != "html":
        text = as_text(result) if form == "table" else getattr(result.table, f"to_{form}")()
    # The other outputs wait in scratch files, so that the failure of one changes none.
    with ExitStack() as stack:
        if result.charts and getattr(options, "plot", None):
            picture = plots.draw_charts(result.charts, plots.check_target(options.plot))
            check_replaceable(Path(options.plot))
            plots.save(stack.enter_context(replacing(options.plot)), picture)
        if result.summary is not None and getattr(options, "summary", None):
            result.summary.to_csv(stack.enter_context(replacing(options.summary)))
        if form == "html":
            write_result_page(result, options.output)
        elif options.output:
            write_text(options.output, text)
    if not options.output:
        sys.stdout.write(text)
    elif result.summary:
        print("\n".join(table_lines(result.summary)))
    if form != "table" or options.output:
        warn(sentences(result))
    if failed:
        warn([f"{len(failed)} of {len(result)} rows failed; their notes say why."])
    return int(bool(failed))


def warn(notes: Iterable[str]) -> None:
    for note in notes:
        print(f"wesd: {printable(note)}", file=sys.stderr)


def form_of(options: Namespace) -> str:
    ending = Path(options.output or "").suffix.lower()
    if _NOT_TEXT.fullmatch(ending) and not options.format:
        raise WESDError(
            f"A table cannot be written as {ending}. Use .csv, which Excel opens, .tsv or .json."
        )
    return options.format or _FORMS.get(ending, "table")
