"""The Chebyshev recurrence on a block of vectors: the inner loop, in SciPy and compiled.

With ``B`` the red-black coupling, half step ``k`` holds ``T_k(gain B) start``: on black voxels
for odd ``k`` and on red ones for even ``k``, so each overwrites the one from two half steps ago.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import partial
from types import ModuleType

import numpy as np
from scipy import sparse
from scipy.linalg.blas import dsyrk

from ..base.arrays import Floats, Integers, Mask
from . import native
from .lattice import Lattice
from .runs import runs_of
from .schedule import LEVELS, schedule
from .team import Team

try:
    # Adds into its output, which the public product cannot. Tests hold both to the same result.
    from scipy.sparse._sparsetools import csr_matvecs
except ImportError:
    csr_matvecs = None

_MIN_THREAD_ROWS = 6_000


class Recurrence(ABC):
    # The rows of each colour's vectors, and which of the red ones are voxels. The rest stay zero.
    _vectors: list[Floats]
    _red_rows: Mask | slice

    def __init__(self, lattice: Lattice, width: int, team: Team) -> None:
        self.lattice, self.width, self._team = lattice, width, team
        self.half_steps = 0
        self._weights = 2 * lattice.link_weights

    @property
    def red(self) -> Floats:
        """The red vectors, which are the start block when ``restart`` is called."""
        return self._vectors[0][self._red_rows]

    @red.setter
    def red(self, block: Floats) -> None:
        self._vectors[0][self._red_rows] = block

    def restart(self, gain: float) -> None:
        self._vectors[1][:] = 0
        self.half_steps = 0
        self._weights = 2 * gain * self.lattice.link_weights

    def red_gram(self) -> Floats:
        return self._gram(self.red, 0)

    def _gram(self, block: Floats, colour: int) -> Floats:
        if self.lattice.masses is not None:
            block = block * np.sqrt(self.lattice.masses[colour][:, None])
        upper = dsyrk(1.0, block.T)
        return upper + np.triu(upper, 1).T

    def advance(self, stride: int | None = None) -> list[Floats]:
        """Take LEVELS half steps. Return the Gram matrix at each that is a multiple of stride."""
        numbers = self.half_steps + 1 + np.arange(LEVELS)
        grams = self._sweep(numbers % stride == 0 if stride else np.zeros(LEVELS, bool))
        self.half_steps += LEVELS
        return grams

    @abstractmethod
    def _sweep(self, recorded: np.ndarray) -> list[Floats]: ...


class CompiledRecurrence(Recurrence):
    def __init__(self, lattice: Lattice, width: int, team: Team, compiled: ModuleType) -> None:
        super().__init__(lattice, width, team)
        runs = runs_of(lattice, compiled)
        self._vectors = [_aligned_zeros(len(colour.inside), width) for colour in runs]
        self._red_rows = runs[0].inside
        inverse_masses = None
        if lattice.masses is not None:
            inverse_masses = [np.ones(len(colour.inside)) for colour in runs]
            for inverse, colour, mass in zip(inverse_masses, runs, lattice.masses, strict=True):
                inverse[colour.inside] = 1 / mass
        tables = [colour.table for colour in runs]
        self._run = partial(compiled.sweep, self._vectors, tables, inverse_masses)
        self._phases = schedule(lattice, width)

    def _sweep(self, recorded: np.ndarray) -> list[Floats]:
        weights = np.tile(self._weights, (LEVELS, 1))
        if self.half_steps == 0:
            weights[0] /= 2
        run = partial(self._run, weights, recorded.view(np.uint8))
        parts = [grams for phase in self._phases for grams in self._team.map(run, phase)]
        return list(np.sum(parts, axis=0)[recorded])


class ScipyRecurrence(Recurrence):
    """Adds to black and subtracts from red, which is the recurrence up to a sign per step."""

    def __init__(self, lattice: Lattice, width: int, team: Team) -> None:
        super().__init__(lattice, width, team)
        self._vectors = [_aligned_zeros(len(table) + 1, width) for table in lattice.neighbours]
        self._red_rows = slice(-1)

    def restart(self, gain: float) -> None:
        super().restart(gain)
        self._links: list[Floats] = []
        for colour, table in enumerate(self.lattice.neighbours):
            links = np.tile(
                np.repeat(self._weights if colour else -self._weights, 2), (len(table), 1)
            )
            if self.lattice.masses is not None:
                links /= self.lattice.masses[colour][:, None]
            self._links.append(links)
        longest, slots = max(table.shape for table in self.lattice.neighbours)
        self._row_starts: Integers = np.arange(0, (longest + 1) * slots, slots, dtype=np.int32)

    def _sweep(self, recorded: np.ndarray) -> list[Floats]:
        grams = []
        for level in range(LEVELS):
            colour = 1 - level % 2
            count = len(self._links[colour])
            parts = max(1, min(self._team.size, count // _MIN_THREAD_ROWS))
            rows = [slice(count * k // parts, count * (k + 1) // parts) for k in range(parts)]
            self._team.map(partial(self._add_neighbours, colour), rows)
            if self.half_steps == 0 and level == 0:
                self._vectors[colour] /= 2
            if recorded[level]:
                grams.append(self._gram(self._vectors[colour][:-1], colour))
        return grams

    def _add_neighbours(self, colour: int, rows: slice) -> None:
        own, other = self._vectors[colour][rows], self._vectors[1 - colour]
        starts = self._row_starts[: len(own) + 1]
        columns = self.lattice.neighbours[colour][rows].ravel()
        links = self._links[colour][rows].ravel()
        if csr_matvecs is None:
            own += sparse.csr_matrix((links, columns, starts), (len(own), len(other))) @ other
        else:
            size = len(own), len(other), self.width
            csr_matvecs(*size, starts, columns, links, other.ravel(), own.ravel())


def recurrence_for(lattice: Lattice, width: int, team: Team) -> Recurrence:
    compiled = native.load()
    if compiled is None:
        return ScipyRecurrence(lattice, width, team)
    return CompiledRecurrence(lattice, width, team, compiled)


def _aligned_zeros(rows: int, width: int) -> Floats:
    """Rows that start on cache lines; a row that straddles two costs two loads."""
    raw = np.zeros(rows * width + 8)
    skip = -raw.ctypes.data % 64 // 8
    return raw[skip : skip + rows * width].reshape(rows, width)
