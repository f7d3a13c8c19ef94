"""The robust method: the spectrum of the closed and smoothed shape, on a grid of its own.

The boundary lies between the cells as in the subvoxel method, after Gibou, Fedkiw, Cheng and
Kang, "A second-order-accurate symmetric discretization of the Poisson equation on irregular
domains", J. Comput. Phys. 176, 2002.
"""

from __future__ import annotations

import numpy as np

from ...base.arrays import Floats, Mask, bounding_box, neighbour_offsets
from ...base.errors import WESDError
from ...base.progress import Progress
from ...solver.lattice import Lattice
from ..grid import Grid
from ..notes import finest_grid_note, gap_notes, thinness_notes
from .body import Body, body_of

# A cell this near the surface is as good as outside, and the solver's matrix stays well scaled.
_MOST_EXTRA_DIAGONAL = 1000
# The field deep inside. Above it there are only ripples from the corrections.
_FULL = 0.5


def robust_grid(mask: Mask, axes: Floats, modes: int, progress: Progress) -> Grid:
    body = body_of(mask, axes, modes, progress)
    box = bounding_box(body.field > 0)
    if not body.field[box].size:
        raise WESDError(
            "The shape's parts are too small and far apart for the robust method. "
            "Choose largest island only, or the voxel method."
        )
    planes = [kept[part] for kept, part in zip(body.drawn.planes, box, strict=True)]
    to_mask = body.drawn.to_mask.copy()
    to_mask[:, -1] = to_mask @ [*(kept[0] for kept in planes), 1]
    notes = [*gap_notes(body.added_volume), *thinness_notes(mask, body.lost_volume)]
    if not body.resolved:
        notes.append(finest_grid_note(body.size))
    return Grid(
        _lattice(body, box),
        to_mask,
        tuple(notes),
        _without_dispersion,
        body.added_volume,
        tuple(kept - kept[0] for kept in planes),
    )


def _lattice(body: Body, box: tuple[slice, ...]) -> Lattice:
    dim = body.field.ndim
    around = tuple(slice(part.start, part.stop + 2) for part in box)
    field = np.minimum(np.pad(body.field, 1, constant_values=-_FULL)[around], _FULL, order="C")
    inside = field > 0
    cells, flat = np.flatnonzero(inside), field.ravel()
    ratios = flat[cells + neighbour_offsets(inside)[:, None]] / np.maximum(flat[cells], 1e-9)
    # A link that is cut at the fraction theta adds 1 / theta - 1 to the diagonal.
    cut_links = (-ratios).clip(0).sum(axis=0)
    # A hole that is about to open is a valley in the field. The potential laplace(f) / f lowers the
    # eigenfunctions there as the field is lowered, so the hole's effect grows gradually.
    valleys = (ratios.sum(axis=0) - 2 * dim).clip(0)
    mass = np.ones(field.shape, np.float32)
    mass.ravel()[cells] += np.minimum(cut_links + valleys, _MOST_EXTRA_DIAGONAL) / (2 * dim)
    within = (slice(1, -1),) * dim
    return Lattice(inside[within].copy(), (body.size,) * dim, mass[within])


def _without_dispersion(values: Floats, lattice: Lattice) -> Floats:
    """Undoes 4 sin^2(k h / 2) to third order in lambda h^2, averaged over directions."""
    dim, coarseness = lattice.mask.ndim, values * lattice.spacing[0] ** 2
    return values * (1 + coarseness / (dim + 2) * (1 / 4 + coarseness / (6 * (dim + 4))))
