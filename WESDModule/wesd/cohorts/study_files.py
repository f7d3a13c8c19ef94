"""The files in a batch's output folder: their names, and opening them as a study."""

from __future__ import annotations

import json
import os
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..base.atomic import PARTIAL_PREFIX, PathLike
from ..base.errors import WESDError
from ..base.note import Note
from ..base.settings import Settings
from ..base.wording import counted
from ..comparisons.rows import Entry
from .saved_spectra import RUN_FILE, SPECTRA_FILE, Run, load_run, load_spectra
from .staleness import stale_notes

OUTPUT_MARK = ".wesd-batch"
STORE_FOLDER = "store"
MATRIX_METRICS = ("wesd", "nwesd")
_TABLES = ("results", "asymmetry", "reference", "change", "curves", "peaks", "skipped")
# The record is the first to leave and the last to arrive, so it vouches for the others.
OUTPUT_NAMES = (
    RUN_FILE,
    SPECTRA_FILE,
    *(f"{table}.csv" for table in _TABLES),
    *(f"{metric}.{ending}" for metric in MATRIX_METRICS for ending in ("npy", "csv")),
)


def is_batch_output(folder: Path) -> bool:
    return os.path.exists(folder / OUTPUT_MARK)


def is_saved(path: Path) -> bool:
    return path.suffix.lower() == ".jsonl" or is_batch_output(path)


def load_study(path: PathLike) -> tuple[list[Entry], Settings, Run]:
    """A batch's folder or saved spectra. The run's notes say what has changed since."""
    path = Path(path)
    if is_batch_output(path) and not (path / RUN_FILE).exists():
        was_swapping = any(path.glob(f"{PARTIAL_PREFIX}le*"))
        if was_swapping or not (path / SPECTRA_FILE).exists():
            raise WESDError(
                f"The batch in {path} was stopped before it finished, or is still running. "
                "Run it again; it resumes from its store."
            )
    entries, settings = load_spectra(path)
    run = load_run(path)
    notes = stale_notes(entries, load_run(path.parent) if path.name == SPECTRA_FILE else run)
    if run.skipped:
        text = f"The batch in {path} skipped {counted(run.skipped, 'input')}; see its skipped.csv."
        notes.append(Note(text, "skipped"))
    return entries, settings, replace(run, notes=(*notes, *run.notes))


def is_ours(name: str) -> bool:
    return name in (*OUTPUT_NAMES, OUTPUT_MARK, STORE_FOLDER) or name.startswith(PARTIAL_PREFIX)


def last_run(folder: Path) -> dict[str, Any]:
    """The record of the study that is finished there; empty if there is none."""
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((folder / RUN_FILE).read_bytes()))
    return {}
