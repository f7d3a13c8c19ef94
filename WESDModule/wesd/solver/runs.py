"""How the compiled loop stores a lattice: as runs of one colour along the last axis.

Background voxels that touch the shape get a slot too, which stays zero. Then the neighbours of a
run lie in consecutive slots on every side, and the loop reads no index per voxel.
"""

from __future__ import annotations

from dataclasses import dataclass
from types import ModuleType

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


def runs_of(lattice: Lattice, compiled: ModuleType) -> list[Runs]:
    """The red runs and the black."""
    # With every length odd, a voxel's colour follows the parity of its place in the flat array.
    margins = [(1, 2 - length % 2) for length in lattice.mask.shape]
    padded = np.ascontiguousarray(np.pad(lattice.mask, margins))
    by_parity = compiled.assemble_runs(padded.ravel().view(np.uint8), neighbour_offsets(padded))
    found = []
    for colour in range(2):
        table, slots = by_parity[(colour + padded.ndim) % 2]
        edges = np.zeros(slots + 1, np.int8)
        edges[table[:, 0]] += 1
        edges[table[:, 0] + table[:, 1]] -= 1
        found.append(Runs(table, edges[:-1].cumsum(dtype=np.int8) > 0))
    return found


def runs_per_row(colour: Mask) -> Integers:
    return colour.sum(axis=-1) - (colour[..., 2:] & colour[..., :-2]).sum(axis=-1)
