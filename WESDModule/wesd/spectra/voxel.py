"""The voxel method, which is the paper's: one unknown for each voxel."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats, Mask
from ..base.note import Note
from ..solver.lattice import Lattice
from .grid import Grid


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
    note = Note(
        "Its grid is sheared, so it was resampled onto a square one, which roughens it. "
        "The robust and subvoxel methods do not need that.",
        "sheared",
    )
    return Grid(Lattice(square, tuple(spacing.tolist())), to_mask, (note,))
