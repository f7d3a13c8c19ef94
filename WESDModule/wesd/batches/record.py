"""A batch's summary, and its run.json, which docs/reference/stored-formats.md specifies."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np
import scipy

from .. import __version__
from ..base.atomic import PathLike
from ..base.note import note_record
from ..base.settings import Settings
from ..cohorts.inputs.request import Request
from ..cohorts.saved_spectra import Run
from .requested_tables import RequestedTables


@dataclass(frozen=True)
class BatchSummary:
    """What ``batch`` did. Each failure's reason is in its row's "notes" column.

    Attributes
    ----------
    shapes : the rows of results.csv: one for each segment and frame, or file that failed
    failed_shapes : how many of them have the status "error", and so no spectrum
    failed_pairs : rows of the asymmetry, reference, change and curves tables with no distance
    solved : spectra computed now, as opposed to found in the store
    files : the names of the tables and matrices in the output folder
    notes : warnings about the run as a whole, and what was read from the files' names
    skipped : files and folders among the inputs that have no row; skipped.csv lists them
    design : what was taken for the subjects, scans and visits, and what of that was guessed
    """

    shapes: int
    failed_shapes: int
    failed_pairs: int
    solved: int
    files: tuple[str, ...]
    notes: tuple[str, ...]
    skipped: int = 0
    design: str = ""


def run_record(
    summary: BatchSummary,
    settings: Settings,
    inputs: Sequence[PathLike],
    request: Request,
    asked: RequestedTables,
    run: Run,
) -> str:
    record = {
        "format": "wesd-run",
        "version": 1,
        "software": {"wesd": __version__, "numpy": np.__version__, "scipy": scipy.__version__},
        "settings": asdict(settings),
        "inputs": [str(path) for path in inputs],
        "segments": request.named_segments if request.segments else (),
        **{name: getattr(request, name) for name in ("visit", "each_file", "pattern")},
        **{name: getattr(run, name) for name in ("reading", "reading_by_file")},
        **{name: getattr(run, name) for name in ("sheets", "unread", "output")},
        "input_doubts": [note_record(note) for note in run.notes if note.severity == "doubt"],
    }
    return json.dumps(record | vars(asked) | vars(summary), indent=1, default=_plain) + "\n"


def _plain(value: object) -> object:
    return value.item() if isinstance(value, np.generic) else str(value)
