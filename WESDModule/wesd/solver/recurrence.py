"""The Chebyshev recurrence on a block of vectors: the inner loop, in SciPy and compiled.

With ``B`` the red-black coupling, half step ``k`` holds ``T_k(gain B) start``: on black voxels
for odd ``k`` and on red ones for even ``k``, so each overwrites the one from two half steps ago.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import partial, reduce

import numpy as np
from scipy import sparse
from scipy.linalg.blas import dgemm

from ..base.arrays import Floats, Mask
from .compiled import Compiled, Task
from .lattice import Lattice
from .runs import runs_of
from .schedule import LEVELS, schedule
from .thread_pool import ThreadPool

try:
    # Adds into its output, which the public product cannot. Tests hold both to the same result.
    from scipy.sparse._sparsetools import csr_matvecs
except ImportError:
    csr_matvecs = None

# The usual width of a block: a voxel's row is then one cache line. Others are multiples of it.
NARROW = 8
_CACHE_LINE = 64
# Fewer rows are done in less time than handing them to a thread takes.
_MIN_THREAD_ROWS = 6_000
# OpenBLAS has a kernel for products of up to this many multiplications that is thrice as fast.
_SMALL_PRODUCT = 1_000_000


class Recurrence(ABC):
    def __init__(self, lattice: Lattice, width: int, pool: ThreadPool) -> None:
        self.lattice, self.width, self._pool = lattice, width, pool
        self.half_steps = 0
        self._gain = 1.0
        self._vectors: list[Floats] = []

    @property
    @abstractmethod
    def red(self) -> Floats:
        """The red vectors, which are the start block when ``restart`` is called."""

    @red.setter
    @abstractmethod
    def red(self, block: Floats) -> None: ...

    def restart(self, gain: float) -> None:
        self._vectors[1][:] = 0
        self.half_steps, self._gain = 0, gain

    def red_gram(self) -> Floats:
        return _gram(self.red)

    def advance(self, stride: int | None = None) -> Floats:
        """Take LEVELS half steps. Return the Gram matrix at each that is a multiple of stride."""
        numbers = self.half_steps + 1 + np.arange(LEVELS)
        grams = self._sweep(numbers % stride == 0 if stride else np.zeros(LEVELS, bool))
        self.half_steps += LEVELS
        return grams

    @abstractmethod
    def _sweep(self, recorded: Mask) -> Floats: ...


class CompiledRecurrence(Recurrence):
    """Stores each vector over the root of the mass, so that a link's weight is its axis's alone."""

    def __init__(self, lattice: Lattice, width: int, pool: ThreadPool, compiled: Compiled) -> None:
        super().__init__(lattice, width, pool)
        runs = runs_of(lattice)
        self._vectors = [_aligned_zeros(len(colour.inside), width) for colour in runs]
        self._red_slots = np.flatnonzero(runs[0].inside)
        self._root_mass = None if lattice.masses is None else np.sqrt(lattice.masses[0])[:, None]
        masses = []
        for colour, mass in zip(runs, lattice.masses or (), strict=False):
            slots = np.ones(len(colour.inside))
            slots[colour.inside] = mass
            masses.append(np.column_stack([slots, 1 / slots]))
        self._weights = np.empty((LEVELS, lattice.mask.ndim))
        self._recorded = np.empty(LEVELS, bool)
        arrays = self._vectors, [colour.table for colour in runs], masses
        self._phases = [
            [Task(compiled, *arrays, self._weights, self._recorded, task) for task in phase]
            for phase in schedule(lattice, runs, width)
        ]

    @property
    def red(self) -> Floats:
        block = self._vectors[0].take(self._red_slots, axis=0)
        return block if self._root_mass is None else block * self._root_mass

    @red.setter
    def red(self, block: Floats) -> None:
        scaled = block if self._root_mass is None else block / self._root_mass
        self._vectors[0][self._red_slots] = scaled

    def _sweep(self, recorded: Mask) -> Floats:
        self._weights[:], self._recorded[:] = 2 * self._gain * self.lattice.link_weights, recorded
        if self.half_steps == 0:
            self._weights[0] /= 2
        parts = [grams for phase in self._phases for grams in self._pool.map(Task.run, phase)]
        return reduce(np.add, parts)[recorded]


class ScipyRecurrence(Recurrence):
    """Adds to black and subtracts from red, which is the recurrence up to a sign per step."""

    def __init__(self, lattice: Lattice, width: int, pool: ThreadPool) -> None:
        super().__init__(lattice, width, pool)
        coupling = lattice.coupling()
        self._blocks = coupling, coupling.T.tocsr()
        self._vectors = [_aligned_zeros(count, width) for count in coupling.shape]

    @property
    def red(self) -> Floats:
        return self._vectors[0]

    @red.setter
    def red(self, block: Floats) -> None:
        self._vectors[0][:] = block

    def restart(self, gain: float) -> None:
        super().restart(gain)
        self._links = [-2 * gain * self._blocks[0].data, 2 * gain * self._blocks[1].data]

    def _sweep(self, recorded: Mask) -> Floats:
        shares = []
        for count in map(len, self._vectors):
            parts = max(1, min(self._pool.size, count // _MIN_THREAD_ROWS))
            shares.append([(count * k // parts, count * (k + 1) // parts) for k in range(parts)])
        grams = []
        for level in range(LEVELS):
            colour = 1 - level % 2
            self._pool.map(partial(self._add_neighbours, colour), shares[colour])
            if self.half_steps == 0 and level == 0:
                self._vectors[colour] /= 2
            if recorded[level]:
                grams.append(_gram(self._vectors[colour]))
        return np.reshape(grams, (-1, self.width, self.width))

    def _add_neighbours(self, colour: int, rows: tuple[int, int]) -> None:
        block, links, (begin, end) = self._blocks[colour], self._links[colour], rows
        own, other = self._vectors[colour][begin:end], self._vectors[1 - colour]
        if csr_matvecs is None:
            whole = sparse.csr_matrix((links, block.indices, block.indptr), block.shape)
            own += whole[begin:end] @ other
        else:
            size, starts = (len(own), len(other), self.width), block.indptr[begin : end + 1]
            csr_matvecs(*size, starts, block.indices, links, other.ravel(), own.ravel())


def _gram(block: Floats) -> Floats:
    rows = _SMALL_PRODUCT // block.shape[1] ** 2
    parts = (block[start : start + rows].T for start in range(0, len(block), rows))
    return reduce(np.add, (dgemm(1.0, part, part, trans_b=1) for part in parts))


def _aligned_zeros(rows: int, width: int) -> Floats:
    """Rows that start on cache lines; a row that straddles two costs two loads."""
    raw = np.zeros(rows * width + NARROW)
    skip = -raw.ctypes.data % _CACHE_LINE // raw.itemsize
    return raw[skip : skip + rows * width].reshape(rows, width)
