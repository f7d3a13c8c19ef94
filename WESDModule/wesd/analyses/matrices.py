"""Checks that the analyses of a distance matrix share."""

from __future__ import annotations

import mmap
import os
import sys

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats
from ..base.errors import WESDError

_FEWER = "Choose one structure, whole subjects, or part of the study."
_CHECKED_ROWS = 256


def checked_matrix(distances: ArrayLike, least: int) -> Floats:
    matrix = np.asarray(distances, float)
    square = matrix.ndim == 2 and matrix.shape[0] == matrix.shape[1]
    # A few rows at a time, or the check would need several times the matrix's memory.
    if not square or not all(
        np.isfinite(rows).all()
        and (rows >= 0).all()
        and np.allclose(rows, matrix[:, start : start + _CHECKED_ROWS].T, atol=0)
        for start in range(0, len(matrix), _CHECKED_ROWS)
        for rows in [matrix[start : start + _CHECKED_ROWS]]
    ):
        raise WESDError(
            "Distances must be a symmetric, square array of finite, non-negative numbers. "
            "Use wesd.distance_matrix."
        )
    if len(matrix) < least:
        raise WESDError(f"This needs {least} shapes or more, not {len(matrix)}. Add some.")
    return matrix


def check_matrix_size(rows: int, cell_bytes: int = 8, remedy: str = _FEWER) -> None:
    """Linux and macOS would grant the memory, and kill the process once it is used."""
    if sys.platform != "win32":
        needed, present = cell_bytes * rows**2, os.sysconf("SC_PHYS_PAGES") * mmap.PAGESIZE
        if needed > present:
            raise WESDError(
                f"All distances between {rows:,} shapes need {needed / 1e9:,.0f} GB of memory, and "
                f"this computer has {present / 1e9:,.0f}. {remedy}"
            )


def others_by_distance(matrix: Floats, row: int) -> np.ndarray:
    order = np.argsort(matrix[row], kind="stable")
    return order[order != row]
