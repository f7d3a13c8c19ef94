"""Checks that the analyses of a distance matrix share."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats
from ..base.errors import WESDError


def checked_matrix(distances: ArrayLike, least: int) -> Floats:
    matrix = np.asarray(distances, float)
    square = matrix.ndim == 2 and matrix.shape[0] == matrix.shape[1]
    if (
        not square
        or not np.isfinite(matrix).all()
        or (matrix < 0).any()
        or not np.allclose(matrix, matrix.T, atol=0)
    ):
        raise WESDError(
            "Distances must be a symmetric, square array of finite, non-negative numbers. "
            "Use wesd.distance_matrix."
        )
    if len(matrix) < least:
        raise WESDError(f"This needs {least} shapes or more, not {len(matrix)}. Add some.")
    return matrix


def others_by_distance(matrix: Floats, row: int) -> np.ndarray:
    order = np.argsort(matrix[row], kind="stable")
    return order[order != row]
