"""Solvers that factorise: dense for small shapes, shift-invert for awkward ones."""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh, splu

from ..base.arrays import Floats
from ..base.errors import WESDError
from ..base.limits import MAX_FACTORISED_VOXELS
from ..base.progress import Progress
from .lattice import Lattice, box_eigenvalues

_TIE = 1e-8


def dense_eigenvalues(lattice: Lattice, modes: int) -> Floats:
    block = lattice.coupling()
    if block.shape[0] > block.shape[1]:
        block = block.T
    squares = np.zeros(0)
    if block.shape[0]:
        # NumPy's, unlike SciPy's, releases the GIL, so a worker can still be told to stop.
        squares = np.linalg.eigvalsh((block @ block.T).toarray())
    singular = np.sqrt(squares.clip(0))
    unpaired = np.zeros(lattice.size - 2 * len(singular))
    return lattice.diagonal * (1 + np.concatenate([-singular[::-1], unpaired, singular]))[:modes]


def shift_invert_eigenvalues(lattice: Lattice, modes: int, progress: Progress) -> Floats:
    """SciPy's eigsh, repeated on what it has not found until nothing lower turns up.

    One call is not enough: ARPACK can miss copies of a repeated eigenvalue.
    """
    size = lattice.size
    if size > MAX_FACTORISED_VOXELS:
        raise WESDError(
            f"This shape needs eigsh, which is limited to {MAX_FACTORISED_VOXELS:,} connected "
            f"voxels; it has {size:,}. Use solver='auto', fewer modes or the subvoxel method."
        )
    shift = 0.999 * box_eigenvalues(lattice.mask.shape, lattice.spacing, 1)[0]
    progress.report(0)
    factors = splu(
        (lattice.matrix() - shift * sparse.identity(size)).tocsc(),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    values, found, products = np.zeros(0), np.zeros((size, 0)), 0

    def apply(vector: Floats) -> Floats:
        nonlocal products
        products += 1
        progress.report(products / (products + 2 * modes + 20))
        image = factors.solve(vector - found @ (found.T @ vector))
        return image - found @ (found.T @ image)

    random = np.random.default_rng(0)
    wanted = modes
    while True:
        try:
            inverses, vectors = eigsh(
                LinearOperator((size, size), apply, dtype=float),
                wanted,
                which="LA",
                v0=random.standard_normal(size),
                ncv=min(size, 2 * wanted + 40),
                tol=1e-10,
            )
        except ArpackError as error:
            raise WESDError(
                "No solver converged on this shape. Try fewer modes or the subvoxel method."
            ) from error
        new = shift + 1 / inverses
        if len(values) >= modes:
            if new.min() >= values[modes - 1] * (1 - _TIE):
                return values[:modes]
            wanted = min(2 * wanted, modes)
        else:
            wanted = min(4, modes)
        values, found = np.sort(np.append(values, new)), np.hstack([found, vectors])
