"""Writes a distance matrix. As a table of rows, a large one would not fit in memory."""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path

import numpy as np

from ..analyses.matrices import check_matrix_size
from ..base.arrays import Floats
from ..base.atomic import replacing, writing_text
from ..base.matrix_text import write_matrix
from ..base.table import Column, Table, finite
from .console import form_of, show, warn

_DELIMITERS = {"csv": ",", "tsv": "\t"}
# About what a cell takes while JSON or aligned text is laid out.
_HELD_CELL_BYTES = 300


def is_npy(options: Namespace) -> bool:
    return not options.format and Path(options.output or "").suffix.lower() == ".npy"


def show_matrix(
    matrix: Floats, names: Sequence[str], notes: Sequence[str], options: Namespace
) -> None:
    keys = [f"{number}: {name}" for number, name in enumerate(names, 1)]
    if is_npy(options):
        with replacing(options.output) as scratch, scratch.open("wb") as file:
            np.save(file, matrix, allow_pickle=False)
        warn(notes)
    elif (form := form_of(options)) in _DELIMITERS:
        with writing_text(options.output) if options.output else nullcontext(sys.stdout) as stream:
            write_matrix(stream, keys, matrix, _DELIMITERS[form])
        warn(notes)
    else:
        check_matrix_size(len(keys), _HELD_CELL_BYTES, "Write .csv or .npy, which need far less.")
        columns = [Column(key, str(number), float) for number, key in enumerate(keys, 1)]
        rows = [
            {"shape": key} | dict(zip(keys, map(finite, row.tolist()), strict=True))
            for key, row in zip(keys, matrix, strict=True)
        ]
        table = Table((Column("shape", "Shape", str), *columns), rows, tuple(notes))
        show(table, options, ["shape", *keys])
