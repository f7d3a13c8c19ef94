"""The robust method."""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats, Mask, neighbour_offsets
from ...base.progress import Progress
from ...solver.lattice import Lattice
from ..grid import Grid
from ..notes import thinness_notes
from .body import Body, body_of

_NOTABLE_ADDITION = 0.05
_NOTABLE_LOSS = 0.05
# A cell this near the surface is as good as outside, and the solver's matrix stays well scaled.
_MOST_EXTRA_DIAGONAL = 1000


def robust_grid(mask: Mask, axes: Floats, modes: int, progress: Progress) -> Grid:
    body = body_of(mask, axes, modes, progress)
    notes = thinness_notes(mask)
    if body.added_volume > _NOTABLE_ADDITION:
        notes.append(
            f"The robust method added {body.added_volume:.0%} to its volume by closing holes and "
            "narrow gaps. If those are anatomy, use the subvoxel method."
        )
    return Grid(_lattice(body), body.to_mask, tuple(notes), _without_dispersion, body.added_volume)


def _lattice(body: Body) -> Lattice:
    field, dim = np.pad(body.field, 1, constant_values=-0.5), body.field.ndim
    inside = field > 0
    cells, flat = np.flatnonzero(inside), field.ravel()
    ratios = flat[cells + neighbour_offsets(inside)[:, None]] / flat[cells]
    extra = (-ratios).clip(0).sum(axis=0) + (ratios.sum(axis=0) - 2 * dim).clip(0)
    mass = np.ones(field.shape, np.float32)
    mass.ravel()[cells] += np.minimum(extra, _MOST_EXTRA_DIAGONAL) / (2 * dim)
    within = (slice(1, -1),) * dim
    return Lattice(inside[within], (body.size,) * dim, mass[within])


def _without_dispersion(values: Floats, lattice: Lattice) -> Floats:
    dim, coarseness = lattice.mask.ndim, values * lattice.spacing[0] ** 2
    return values * (1 + coarseness / (dim + 2) * (1 / 4 + coarseness / (6 * (dim + 4))))
