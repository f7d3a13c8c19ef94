"""Eigenvectors, on demand: subspace iteration with the Chebyshev recurrence as the filter.

Zhou, Saad, Tiago and Chelikowsky, "Self-consistent-field calculations using Chebyshev-filtered
subspace iteration", J. Comput. Phys. 219, 172 (2006).
"""

from __future__ import annotations

from contextlib import closing

import numpy as np
from scipy import linalg

from ..base.arrays import Floats
from ..base.errors import WESDError
from ..base.progress import Progress
from . import lowest_eigenvalues
from .lattice import Lattice
from .native import recurrence_for
from .recurrence import NARROW
from .schedule import LEVELS
from .thread_pool import ThreadPool

# Dense is the faster up to this size, and where the block is over this share of the voxels.
_DENSE_VOXELS, _DENSE_SHARE = 1_500, 1 / 8
_MAX_BLOCK_BYTES = 2 * 2**30
# Spare vectors keep the last wanted mode away from the filter's edge: a quarter more, or this many.
_SPARE = 6
# That edge lies at least this factor above the last wanted eigenvalue, even within a cluster.
_MIN_GAP = 1.02
# An edge nearer to the middle of the spectrum than this leaves the filter nothing to damp.
_LEAST_CUT = 0.05
# Relative: each vector's residual, and its value's distance from what the main solver found.
_RESIDUAL, _AGREEMENT = 1e-7, 1e-6
# How far the first mode may outgrow the last in one round, as a logarithm.
_GROWTH = 14.0
_ROUNDS = 200


def lowest_eigenvectors(
    lattice: Lattice, count: int, threads: int, progress: Progress
) -> tuple[Floats, Floats]:
    """At least ``count`` eigenvalues, and the orthonormal eigenvectors of ``lattice.matrix()``."""
    width = NARROW * -(-(count + max(_SPARE, count // 4)) // NARROW)
    if lattice.size <= max(_DENSE_VOXELS, width / _DENSE_SHARE):
        return linalg.eigh(lattice.matrix().toarray(), driver="evd")
    if 8 * width * lattice.size > _MAX_BLOCK_BYTES:
        raise WESDError(
            f"{count} eigenfunctions of {lattice.size:,} voxels need too much memory. "
            "Choose lower modes or the robust method."
        )
    values, _ = lowest_eigenvalues(lattice, width, "auto", threads, progress.part(0, 0.2))
    first, last, cut = 1 - values[[0, count - 1, -1]] / lattice.diagonal
    cut = min(cut, 1 - _MIN_GAP * (1 - last))
    if cut > _LEAST_CUT:
        sweeps = max(1, int(_GROWTH / np.arccosh(first / cut) / LEVELS))
        coupling = lattice.coupling()
        red = np.random.default_rng(0).standard_normal((coupling.shape[0], width))
        with closing(ThreadPool(threads)) as pool:
            recurrence = recurrence_for(lattice, width, pool)
            for done in range(_ROUNDS):
                recurrence.red = red
                recurrence.restart(1 / cut)
                for sweep in range(sweeps):
                    progress.report(1 - 0.8 * 0.7 ** (done + sweep / sweeps))
                    recurrence.advance()
                red = linalg.qr(recurrence.red, mode="economic")[0]
                black = coupling.T @ red
                squares, turn = linalg.eigh(black.T @ black)
                red, singular = red @ turn[:, ::-1], np.sqrt(squares[::-1][:count])
                black = black @ turn[:, ::-1][:, :count] / singular
                residuals = np.linalg.norm(coupling @ black - red[:, :count] * singular, axis=0)
                found = lattice.diagonal * (1 - singular)
                if (residuals <= _RESIDUAL * (1 - singular)).all() and np.allclose(
                    found, values[:count], _AGREEMENT, 0
                ):
                    return values, np.vstack([red[:, :count], black]) / np.sqrt(2)
    raise WESDError("These eigenfunctions did not converge. Choose lower modes, or one island.")
