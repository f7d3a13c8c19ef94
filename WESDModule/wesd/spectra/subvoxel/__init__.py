"""The subvoxel method: the spectrum of the continuous shape, on a square grid of its own.

A link that the boundary cuts at a fraction ``theta`` adds ``1 / theta`` to the diagonal in place
of 1. Giving the cell a mass in proportion to its diagonal changes eigenvalues only at third
order, since the eigenfunction is near zero there, and keeps the form that the solver needs.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Mask, mean_chords
from ...base.errors import WESDError
from ...base.progress import Progress
from ...solver.lattice import Lattice
from ..grid import Grid
from ..notes import finest_grid_note, thinness_notes
from .solid import Solid, grown, solid_of

_CELLS_PER_MODE = 150
# Fewer modes use the same grid, so their values are those that the default 200 give.
_LEAST_MODES = 200
_MOST_REFINED_CELLS = 600_000
_MOST_BOX_CELLS = 40_000_000
# lambda h^2 up to which the correction for dispersion holds.
_RESOLVED = 1.2
_NEGLIGIBLE_VOLUME = 0.002
_BISECTIONS = 7
_CHUNK = 500_000


@dataclass(frozen=True, eq=False)
class _Cells:
    """A square grid over a solid; ``to_solid`` is the homogeneous map of its indices."""

    solid: Solid
    size: float
    to_solid: Floats
    inside: Mask

    def contains(self, cells: Floats) -> Mask:
        return self.solid.contains(self.to_solid[:-1, :-1] @ cells + self.to_solid[:-1, -1:])

    def lattice(self, mass: np.ndarray | None = None) -> Lattice:
        return Lattice(self.inside, (self.size,) * self.inside.ndim, mass)


def subvoxel_grid(mask: Mask, axes: Floats, modes: int, progress: Progress) -> Grid:
    dim, spacing, modes = mask.ndim, np.linalg.norm(axes, axis=0), max(modes, _LEAST_MODES)
    volume = np.count_nonzero(mask) * np.diag(axes).prod()
    box = (abs(axes) @ mask.shape).prod()
    finest = max(volume / _MOST_REFINED_CELLS, box / _MOST_BOX_CELLS) ** (1 / dim)
    size = max((volume / (_CELLS_PER_MODE * modes)) ** (1 / dim), finest)
    chords = mean_chords(mask)
    solid = solid_of(mask, spacing, min(size / 1.5, (chords * spacing).min() / 8))

    while True:
        progress.report(0)
        cells = _sample(solid, axes, size)
        missed = _missed_share(cells)
        coarseness = cells.lattice().rough_eigenvalue(modes) * size**2 if missed < 1 else math.inf
        if (missed <= _NEGLIGIBLE_VOLUME and coarseness <= _RESOLVED) or size <= finest:
            break
        size = max(finest, size * np.clip(0.95 * math.sqrt(_RESOLVED / coarseness), 0.5, 0.75))
    if missed == 1:
        raise WESDError(
            "The shape's parts are too small and far apart for the subvoxel method. "
            "Choose largest island only, or the voxel method."
        )

    notes = thinness_notes(mask, missed)
    if coarseness > _RESOLVED:
        notes.append(finest_grid_note(size))
    _open_slits(cells)
    progress.report(0)
    to_mask = solid.to_mask @ cells.to_solid
    return Grid(cells.lattice(_masses(cells)), to_mask, tuple(notes), _without_dispersion)


def _without_dispersion(values: Floats, lattice: Lattice) -> Floats:
    """The stencil lowers lambda by lambda^2 h^2 / (4 (d + 2)), averaged over directions."""
    return values * (1 + values * lattice.spacing[0] ** 2 / (4 * (lattice.mask.ndim + 2)))


def _sample(solid: Solid, axes: Floats, size: float) -> _Cells:
    steps = axes * solid.block
    reached = steps @ np.argwhere(solid.near & ~solid.core).T
    low, high = reached.min(axis=1), reached.max(axis=1)
    counts = np.ceil((high - low + abs(steps).sum(axis=1)) / size).astype(int) + 3
    to_solid = np.eye(len(counts) + 1)
    corner = (low + high - (counts - 1) * size) / 2
    to_solid[:-1] = np.linalg.solve(steps, np.column_stack([size * np.eye(len(counts)), corner]))
    cells = _Cells(solid, size, to_solid, np.zeros(counts, bool))
    flat = cells.inside.reshape(-1)
    for start in range(0, flat.size, _CHUNK):
        numbers = np.arange(start, min(start + _CHUNK, flat.size))
        flat[numbers] = cells.contains(np.array(np.unravel_index(numbers, counts), float))
    return cells


def _missed_share(cells: _Cells) -> float:
    """The share of the drawn volume that has no cell inside within two cells or three blocks."""
    if not cells.inside.any():
        return 1
    filled = cells.solid.filled
    blocks = np.argwhere(filled > 0).T
    to_cells = np.linalg.inv(cells.to_solid)
    reach = np.ceil(np.maximum(3 * abs(to_cells[:-1, :-1]).sum(axis=1), 2)).astype(int)
    nearest = np.rint(to_cells[:-1, :-1] @ blocks + to_cells[:-1, -1:]).astype(int)
    nearest = nearest.clip(0, np.array(cells.inside.shape)[:, None] - 1)
    weights = filled[tuple(blocks)]
    return float(weights[~grown(cells.inside, reach)[tuple(nearest)]].sum() / weights.sum())


def _open_slits(cells: _Cells) -> None:
    """Where a gap narrower than a cell crosses a link, the nearer cell becomes background."""
    inside, opened = cells.inside, []
    for axis in range(inside.ndim):
        starts = np.argwhere(inside & np.roll(inside, -1, axis)).T
        step = np.eye(inside.ndim, dtype=int)[:, axis, None]
        probes = math.ceil(1.5 * np.linalg.norm(cells.to_solid[:-1, axis]))
        for fraction in np.arange(1, probes) / probes:
            crossed = ~cells.contains(starts + fraction * step)
            opened.append(starts[:, crossed] + step * (fraction > 0.5))
            starts = starts[:, ~crossed]
    for where in opened:
        inside[tuple(where)] = False


def _masses(cells: _Cells) -> np.ndarray:
    inside, dim = cells.inside, cells.inside.ndim
    mass = np.ones(inside.shape, np.float32)
    for axis in range(dim):
        for sign in (-1, 1):
            starts = np.argwhere(inside & ~np.roll(inside, -sign, axis)).T
            step = sign * np.eye(dim)[:, axis, None]
            theta = np.full(starts.shape[1], 0.5)
            for halving in range(2, _BISECTIONS + 2):
                theta += np.where(cells.contains(starts + theta * step), 1, -1) / 2**halving
            mass[tuple(starts)] += (1 / theta - 1) / (2 * dim)
    return mass
