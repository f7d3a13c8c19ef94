"""The order in which the compiled loop visits voxels, so that several steps share one pass.

A half step ("level") of a voxel needs the level before of its neighbours. Shifting each level
back by one plane and one row therefore lets a cache-sized tile run all its levels at once.
For threads, the planes are cut into slabs of about equal work. Every second slab shrinks by a plane
on each side per level, so these never touch and can run at once. The slabs between them grow
likewise, and run afterwards. The cut depends on the shape alone, so the answer does not depend on
the number of threads.

This is time skewing: Wonnacott, "Using time skewing to eliminate idle time due to memory bandwidth
and network limitations", IPDPS 2000, 171.
"""

from __future__ import annotations

from itertools import pairwise

import numpy as np

from ..base.arrays import Integers
from .lattice import Lattice
from .runs import Runs

# Half steps in one pass over memory, and a tile's size. Both are the fastest that were timed.
LEVELS = 20
_CACHE_BYTES = 3_000_000
_MIN_TILE_ROWS = 4
# A smaller slab is done in less time than handing it to a thread takes.
_MIN_SLAB_VOXELS = 8_000
_MAX_SLABS = 32


def schedule(lattice: Lattice, runs: list[Runs], width: int) -> list[list[Integers]]:
    """Phases to run in turn. Each holds independent tasks: (level, begin, end) of runs."""
    planes, length = lattice.mask.shape[0], lattice.mask.shape[-1]
    per_row = lattice.mask.reshape(planes, -1, length).sum(axis=2)
    rows = per_row.shape[1]
    starts = np.stack([colour.row_starts for colour in runs])
    row_bytes = (per_row**2).sum() / lattice.size * 8 * width
    # A 2D plane is one row, which a single tile must hold through every level.
    tile = (
        max(_MIN_TILE_ROWS, int(_CACHE_BYTES / row_bytes / (LEVELS + 2)))
        if rows > 1
        else LEVELS + 1
    )

    level = np.arange(LEVELS)
    corner = np.arange(0, rows + LEVELS, tile)[:, None, None] - level
    first_row, last_row = corner.clip(0, rows), (corner + tile).clip(0, rows)

    def task(low: Integers, high: Integers) -> Integers:
        plane = np.arange(low.min(), high.max() + LEVELS)[:, None] - level
        offset = plane.clip(0, planes - 1) * rows
        begin, end = (starts[1 - level % 2, offset + row] for row in (first_row, last_row))
        keep = (plane >= low) & (plane < high) & (end > begin)
        columns = np.broadcast_to(level, keep.shape)[keep], begin[keep], end[keep]
        return np.stack(columns, axis=1).astype(np.int64)

    # Each cut has its place at the middle level, and moves into the slab that shrinks.
    cuts = [
        (cut + (level - LEVELS // 2) * (1 if number % 2 else -1)).clip(0, planes)
        for number, cut in enumerate(_slab_cuts(per_row.sum(axis=1)))
    ]
    slabs = [task(*ends) for ends in pairwise([0 * level, *cuts, planes + 0 * level])]
    return [[ranges for ranges in slabs[phase::2] if len(ranges)] for phase in range(2)]


def _slab_cuts(per_plane: Integers) -> Integers:
    """Plane numbers that split the voxels about evenly, into as many slabs as is worthwhile."""
    total, slabs = per_plane.cumsum(), _MAX_SLABS
    # Two slabs would run one after the other, and gain nothing.
    while slabs > 2:
        even = np.searchsorted(total, total[-1] * np.arange(1, slabs) / slabs)
        # A slab between two cuts must be as thick as it shrinks, so they spread from the middle.
        widths = np.maximum(np.diff(even), LEVELS)
        cuts = np.append(0, widths.cumsum())
        cuts += even[len(even) // 2] - cuts[len(even) // 2]
        if total[-1] >= slabs * _MIN_SLAB_VOXELS and abs(cuts - even).max() <= LEVELS // 2:
            return cuts
        slabs //= 2
    return np.zeros(0, int)
