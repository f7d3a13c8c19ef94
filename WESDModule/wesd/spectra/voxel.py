"""From a problem to the lattice that is solved, and from its eigenvalues back."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ..base.arrays import Floats, Mask
from ..solver.lattice import Lattice
from .problem import Problem


@dataclass(frozen=True, eq=False)
class Grid:
    """A lattice; ``to_mask`` is the homogeneous map from its indices to the problem's."""

    lattice: Lattice
    to_mask: Floats
    notes: tuple[str, ...] = ()


def kept_islands(problem: Problem) -> tuple[Mask, int, tuple[str, ...]]:
    """The mask to solve, the number of islands that the shape has, and a note on them."""
    labels, count = ndimage.label(problem.mask)
    if count == 1:
        return problem.mask, 1, ()
    sizes = np.bincount(labels[problem.mask])
    share = f"{sizes.max():,} of {sizes.sum():,} voxels"
    if problem.settings.largest_island:
        note = f"Only the largest of {count:,} islands is used: {share}."
        return labels == sizes.argmax(), count, (note,)
    note = (
        f"All {count:,} separate islands are used; the largest has {share}. "
        "To leave the others out, choose largest island only."
    )
    return problem.mask, count, (note,)


def voxel_grid(mask: Mask, axes: Floats) -> Grid:
    """The paper's lattice. A sheared mask has its rows shifted onto a square grid."""
    spacing, to_mask = np.diag(axes), np.eye(mask.ndim + 1)
    if not np.triu(axes, 1).any():
        return Grid(Lattice(mask, tuple(spacing.tolist())), to_mask)
    shear = axes / spacing[:, None]
    indices = np.argwhere(mask)
    moved = indices + np.round(indices @ np.triu(shear, 1).T).astype(int)
    low = moved.min(axis=0)
    square = np.zeros(moved.max(axis=0) - low + 1, bool)
    square[tuple((moved - low).T)] = True
    to_mask[:-1] = np.linalg.solve(shear, np.column_stack([np.eye(mask.ndim), low]))
    note = (
        "Its grid is sheared, so it was resampled onto a square one, which roughens it. "
        "The subvoxel method does not need that."
    )
    return Grid(Lattice(square, tuple(spacing.tolist())), to_mask, (note,))
