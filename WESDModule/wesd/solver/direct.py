"""Solvers that factorise: dense for small shapes, shift-invert for awkward ones."""

from __future__ import annotations

import numpy as np
from scipy import sparse

from ..base.arrays import Floats
from ..base.errors import WESDError
from ..base.limits import MAX_FACTORISED_VOXELS
from ..base.progress import Progress
from . import costs
from .costs import Budget
from .lattice import Lattice, box_eigenvalues

# Values closer than this, relatively, are copies of one. ARPACK's own tolerance is well within it.
_TIE, _TOLERANCE = 1e-8, 1e-10
# The shift is this share of a lower bound, so that the matrix stays definite for a full box too.
_SHIFT = 0.999
# ARPACK's basis has two vectors a mode and this many more, which clusters need.
_SPARE_VECTORS = 40
# How many modes the first search for missed ones asks for.
_PROBE = 4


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


def shift_invert_eigenvalues(
    lattice: Lattice, modes: int, progress: Progress, budget: Budget
) -> Floats:
    """SciPy's eigsh, repeated on what it has not found until nothing lower turns up.

    One call is not enough: ARPACK can miss copies of a repeated eigenvalue.
    """
    # Seldom needed, and slow to import in a worker that is starting.
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh, splu

    size = lattice.size
    if size > MAX_FACTORISED_VOXELS:
        raise WESDError(
            f"This shape needs eigsh, which is limited to {MAX_FACTORISED_VOXELS:,} connected "
            f"voxels; it has {size:,}. Use solver='auto', fewer modes or the robust method."
        )
    shift = _SHIFT * box_eigenvalues(lattice.mask.shape, lattice.spacing, 1)[0]
    progress.report(0)
    factors = splu(
        (lattice.matrix() - shift * sparse.identity(size)).tocsc(),
        permc_spec="MMD_AT_PLUS_A",
        diag_pivot_thresh=0,
        options={"SymmetricMode": True},
    )
    fill = factors.nnz / size
    budget.spend(costs.factorisation(lattice, fill))
    values, found, products = np.zeros(0), np.zeros((size, 0)), 0

    def apply(vector: Floats) -> Floats:
        nonlocal products
        products += 1
        budget.spend(costs.inverse_product(lattice, fill, modes))
        progress.report(products / (products + 2 * modes + _SPARE_VECTORS))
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
                ncv=min(size, 2 * wanted + _SPARE_VECTORS),
                tol=_TOLERANCE,
            )
        except ArpackError as error:
            raise WESDError(
                "No solver converged on this shape. Try fewer modes or the robust method."
            ) from error
        new = shift + 1 / inverses
        if len(values) >= modes:
            if new.min() >= values[modes - 1] * (1 - _TIE):
                return values[:modes]
            wanted = min(2 * wanted, modes)
        else:
            wanted = min(_PROBE, modes)
        values, found = np.sort(np.append(values, new)), np.hstack([found, vectors])
