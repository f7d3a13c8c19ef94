"""The names of the files in a batch's output folder, and how such a folder is recognised."""

from __future__ import annotations

import json
import os
from contextlib import suppress
from pathlib import Path
from typing import Any

from ..base.atomic import PARTIAL_PREFIX
from .saved_spectra import RUN_FILE, SPECTRA_FILE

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


def is_ours(name: str) -> bool:
    return name in (*OUTPUT_NAMES, OUTPUT_MARK, STORE_FOLDER) or name.startswith(PARTIAL_PREFIX)


def last_run(folder: Path) -> dict[str, Any]:
    """The record of the study that is finished there; empty if there is none."""
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((folder / RUN_FILE).read_bytes()))
    return {}
