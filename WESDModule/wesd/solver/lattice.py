"""The discrete Laplacian of a mask, in the red-black form that the solvers share."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ..base.arrays import Floats, Integers, Mask, mean_chords, neighbour_offsets

# A guess that is low costs a second run, and one that is high only a little time.
_GUESS_MARGIN = 1.1
# In a chord of fewer voxels, starting a run costs more than doing it.
_SHORT_CHORD = 10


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

    @cached_property
    def link_weights(self) -> Floats:
        """Per axis, the weight of a link as a fraction of the diagonal."""
        return np.asarray(self.spacing) ** -2.0 / self.diagonal

    @cached_property
    def chords(self) -> Floats:
        return mean_chords(self.mask)

    @cached_property
    def colours(self) -> tuple[Mask, Mask]:
        odd = np.zeros((), bool)
        for length in self.mask.shape:
            odd = odd[..., None] ^ (np.arange(length) % 2 == 1)
        return self.mask & ~odd, self.mask & odd

    @cached_property
    def masses(self) -> tuple[Floats, ...] | None:
        if self.mass is None:
            return None
        return tuple(self.mass[colour].astype(float) for colour in self.colours)

    def coupling(self) -> sparse.csr_matrix:
        """The red-to-black block, scaled so that its singular values are below 1."""
        table, blacks = _neighbour_table(*self.colours), np.count_nonzero(self.colours[1])
        linked = table < blacks
        columns, counts = table[linked], linked.sum(axis=1)
        values = np.broadcast_to(np.repeat(self.link_weights, 2), table.shape)[linked]
        if self.masses is not None:
            values /= np.sqrt(np.repeat(self.masses[0], counts) * self.masses[1][columns])
        starts = np.append(0, counts.cumsum())
        return sparse.csr_matrix((values, columns, starts), (len(table), blacks))

    def matrix(self) -> sparse.csc_matrix:
        """The symmetric matrix of the problem, red voxels first."""
        block = self.coupling()
        links = sparse.bmat([[None, block], [block.T, None]])
        return (self.diagonal * (sparse.identity(self.size) - links)).tocsc()

    def rough_eigenvalue(self, mode: int) -> float:
        """An estimate, usually too high, that treats the mask as boxes of its mean chord lengths.

        Unlike Weyl's law it holds for rods, sheets and thick slices too.
        """
        box = tuple(round(chord) for chord in self.chords)
        per_box = int(np.ceil(_GUESS_MARGIN * mode * np.prod(box, dtype=float) / self.size))
        return float(box_eigenvalues(box, self.spacing, per_box)[-1])

    def in_sweep_order(self) -> Lattice:
        """The same problem with small cross-sections, which keeps neighbours near in memory.

        The loop runs along the last axis, so a thin shape has its longest chords there instead.
        """
        order = sorted(range(self.mask.ndim), key=lambda axis: -self.mask.shape[axis])
        if self.chords[order[-1]] < _SHORT_CHORD:
            order.sort(key=lambda axis: axis == self.chords.argmax())
        return Lattice(
            np.ascontiguousarray(self.mask.transpose(order)),
            tuple(self.spacing[axis] for axis in order),
            None if self.mass is None else self.mass.transpose(order),
        )


def _neighbour_table(red: Mask, black: Mask) -> Integers:
    """A row per red voxel of its neighbours' numbers among the black ones.

    Columns are (previous, next) for each axis. Background has the number one past the last.
    """
    own, other = (np.ascontiguousarray(np.pad(colour, 1)) for colour in (red, black))
    voxels, others, offsets = np.flatnonzero(own), np.flatnonzero(other), neighbour_offsets(own)
    number = np.full(other.size, len(others), np.int32)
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
