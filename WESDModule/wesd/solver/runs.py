"""How the compiled loop stores a lattice: as runs of one colour along the last axis.

Background voxels that touch the shape get a slot too, which stays zero. Then the neighbours of a
run lie in consecutive slots on every side, and the loop reads no index per voxel.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..base.arrays import Integers, Mask, neighbour_offsets
from .lattice import Lattice


@dataclass(frozen=True, eq=False)
class Runs:
    """One colour's runs, in the array's order.

    A row of ``table`` is the run's first slot, its length, and the slots of its first voxel's
    neighbours: (previous, next) for each axis, less the last, which follows from the one before.
    """

    table: Integers
    inside: Mask  # Per slot.
    row_starts: Integers  # The first run of each row of the mask, and then the number of runs.


def runs_of(lattice: Lattice) -> list[Runs]:
    """The red runs and the black."""
    # With every length odd, a voxel's colour follows the parity of its place in the flat array.
    shape = lattice.mask.shape
    padded = np.zeros([length + 3 - length % 2 for length in shape], bool)
    padded[tuple(slice(1, length + 1) for length in shape)] = lattice.mask
    flat, offsets = padded.ravel(), neighbour_offsets(padded)
    stored = flat.copy()
    for step in offsets[1::2]:
        stored[step:] |= flat[:-step]
        stored[:-step] |= flat[step:]
    parities = [(colour + padded.ndim) % 2 for colour in range(2)]
    # The place in the flat array of each slot, and of each row.
    places = [2 * np.flatnonzero(stored[parity::2]) + parity for parity in parities]
    rows = np.ravel_multi_index(np.ix_(*(range(1, n + 1) for n in shape[:-1]), [0]), padded.shape)
    found = []
    for own, other in (places, places[::-1]):
        first = np.flatnonzero(flat[own] & ~flat[own - 2])
        last = np.flatnonzero(flat[own] & ~flat.take(own + 2, mode="clip"))
        neighbours = (other.searchsorted(own[first] + offset) for offset in offsets[:-1])
        table = np.stack([first, last - first + 1, *neighbours], axis=1, dtype=np.int32)
        row_starts = own[first].searchsorted(np.append(rows, flat.size))
        found.append(Runs(table, flat[own], row_starts))
    return found
