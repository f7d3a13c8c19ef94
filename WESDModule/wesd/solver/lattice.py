"""The discrete Laplacian of a mask, in the red-black form that the solvers share."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Integers, Mask, mean_chords, neighbour_offsets


@dataclass(frozen=True, eq=False)
class Lattice:
    """The eigenproblem ``(D m - N) u = lambda m u`` on the voxels of ``mask``.

    ``N`` links face neighbours with weight ``1 / h^2`` and ``D`` is the sum of ``2 / h^2``.
    ``mass`` (``m``, shaped like the mask, at least 1) is 1 for the voxel method. Links only join
    voxels of opposite chessboard colour, so every eigenvalue is ``D (1 +- sigma)``, with
    ``sigma`` a singular value of the scaled red-to-black block.
    """

    mask: Mask
    spacing: tuple[float, ...]
    mass: np.ndarray | None = None

    @cached_property
    def size(self) -> int:
        return int(np.count_nonzero(self.mask))

    @property
    def diagonal(self) -> float:
        return sum(2 / h**2 for h in self.spacing)

    @property
    def link_weights(self) -> Floats:
        """Per axis, the weight of a link as a fraction of the diagonal."""
        return np.asarray(self.spacing) ** -2.0 / self.diagonal

    @cached_property
    def colours(self) -> tuple[Mask, Mask]:
        odd = np.zeros((), bool)
        for length in self.mask.shape:
            odd = odd[..., None] ^ (np.arange(length) % 2 == 1)
        return self.mask & ~odd, self.mask & odd

    @cached_property
    def neighbours(self) -> tuple[Integers, ...]:
        """Per colour, a row per voxel of its neighbours' numbers in the other colour.

        Columns are (previous, next) for each axis. Background has the number one past the last.
        """
        padded = [np.ascontiguousarray(np.pad(colour, 1)) for colour in self.colours]
        offsets = neighbour_offsets(padded[0])
        red, black = (colour.ravel() for colour in padded)
        return _neighbour_table(red, black, offsets), _neighbour_table(black, red, offsets)

    @cached_property
    def masses(self) -> tuple[Floats, ...] | None:
        if self.mass is None:
            return None
        return tuple(self.mass[colour].astype(float) for colour in self.colours)

    def coupling(self) -> sparse.csr_matrix:
        """The red-to-black block, scaled so that its singular values are below 1."""
        table, blacks = self.neighbours[0], len(self.neighbours[1])
        rows, slots = np.nonzero(table < blacks)
        columns, values = table[rows, slots], self.link_weights[slots // 2]
        if self.masses is not None:
            values = values / np.sqrt(self.masses[0][rows] * self.masses[1][columns])
        return sparse.csr_matrix((values, (rows, columns)), (len(table), blacks))

    def matrix(self) -> sparse.csc_matrix:
        """The symmetric matrix of the problem, red voxels first."""
        block = self.coupling()
        links = sparse.bmat([[None, block], [block.T, None]])
        return (self.diagonal * (sparse.identity(self.size) - links)).tocsc()

    def rough_eigenvalue(self, mode: int) -> float:
        """A guess, mostly high: from a heap of boxes with the mask's mean chord lengths.

        Unlike Weyl's law it holds for rods, sheets and thick slices too.
        """
        box = tuple(round(chord) for chord in mean_chords(self.mask))
        per_box = int(np.ceil(1.1 * mode * np.prod(box, dtype=float) / self.size))
        return float(box_eigenvalues(box, self.spacing, per_box)[-1])

    def longest_axis_first(self) -> Lattice:
        """The same problem with small cross-sections, which keeps neighbours near in memory."""
        order = sorted(range(self.mask.ndim), key=lambda axis: -self.mask.shape[axis])
        return Lattice(
            np.ascontiguousarray(self.mask.transpose(order)),
            tuple(self.spacing[axis] for axis in order),
            None if self.mass is None else self.mass.transpose(order),
        )


def _neighbour_table(own: Mask, other: Mask, offsets: Integers) -> Integers:
    voxels, others = np.flatnonzero(own), np.flatnonzero(other)
    number = np.full(len(other), len(others), np.int32)
    number[others] = np.arange(len(others), dtype=np.int32)
    table = np.empty((len(voxels), len(offsets)), np.int32)
    for slot, offset in enumerate(offsets):
        table[:, slot] = number[voxels + offset]
    return table


def box_eigenvalues(shape: tuple[int, ...], spacing: tuple[float, ...], count: int) -> Floats:
    """The lowest eigenvalues of a full box: lower bounds for every lattice that fits in it."""
    values = np.zeros(1)
    for length, h in zip(shape, spacing, strict=True):
        waves = np.arange(1, min(length, count) + 1)
        along = (2 / h * np.sin(np.pi * waves / (2 * length + 2))) ** 2
        values = np.sort(np.add.outer(values, along), axis=None)[:count]
    return values
