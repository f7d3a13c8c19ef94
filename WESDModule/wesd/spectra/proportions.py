"""Refuses needles and foils, which a wrong spacing makes and which take minutes to solve.

Their lowest eigenvalues are nearly equal, and no square grid of a usable size resolves them.
"""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats, Mask, mean_chords
from ..base.errors import WESDError
from .problem import Problem

# The most by which the mean thickness along one axis may exceed that along another. Organs reach 4.
MAX_ELONGATION = 200
# The most by which the longest side of the bounding box may exceed the least mean thickness.
MAX_SPAN = 2_000
# Up to this size the voxel method can fall back on a dense solve of a few seconds.
_SOLVED_ANYWAY = 8_000


def check_proportions(mask: Mask, problem: Problem) -> None:
    spacing, on_voxels = problem.spacing, problem.settings.method == "voxel"
    if on_voxels and np.count_nonzero(mask) <= _SOLVED_ANYWAY:
        return
    chords = mean_chords(mask) * spacing
    _check_ratio((mask.shape * spacing).max(), chords.min(), MAX_SPAN, spacing)
    if on_voxels and spacing.max() <= MAX_ELONGATION * spacing.min():
        return
    # A drawing on one slice is thin by nature, so only its other two axes are compared.
    extended = np.array(mask.shape) > 1
    compared = chords[extended] if extended.sum() > 1 else chords
    _check_ratio(compared.max(), compared.min(), MAX_ELONGATION, spacing)


def _check_ratio(length: float, thickness: float, limit: int, spacing: Floats) -> None:
    if length > limit * thickness:
        raise WESDError(
            f"With a spacing of {' x '.join(f'{side:.3g}' for side in spacing)} mm, the shape is "
            f"{length:.3g} mm long and only {thickness:.3g} mm thick. The limit is {limit:,} to 1. "
            "Check the spacing and its units, or crop the shape."
        )
