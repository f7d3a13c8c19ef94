"""Eigenvalues, with error estimates, from Chebyshev moments alone (filter diagonalisation).

The basis is ``l_j(x) start``, where ``x = cos(angle)`` and ``l_j`` is the Lagrange polynomial of
the ``j``-th zero ``x_j`` of ``T_M``. Since ``(x - x_j) l_j = d_j T_M``, the Gram matrix, the
projected operator and the residuals all follow from the few integrals of ``l_j T_M``.

It is a block form of the method of these papers:

- Wall and Neuhauser, "Extraction, through filter-diagonalization, of general quantum eigenvalues
  or classical normal mode frequencies from a small number of residues or a short-time segment of a
  signal. I", J. Chem. Phys. 102, 8011 (1995).
- Mandelshtam and Taylor, "A low-storage filter diagonalization method for quantum eigenenergy
  calculation or for spectral analysis of time signals", J. Chem. Phys. 106, 5085 (1997).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.fft import dct, next_fast_len
from scipy.linalg.blas import dgemm, dtrsm

from ..base.arrays import Floats, Integers

# Basis vectors with less weight than this, relative to the start block, are rounding noise.
_CUT_OFF = 2e-14
# The error of an entry of the Gram matrix, on the same scale: that of double precision.
_ROUNDING = 2e-16
# Outside the window, each node lies this factor further out than the one before.
_THINNING = 1.7


@dataclass(frozen=True)
class RitzValues:
    """Ascending values of ``1 - cos(angle)``, their residual norms and their rounding noise."""

    values: Floats
    residuals: Floats
    rounding: Floats


def basis_nodes(degree: int, low_angle: float, top_angle: float) -> Integers:
    """Every zero between the angles, and ever sparser ones outside that cancel their tails."""
    first, last = int(low_angle / np.pi * degree), int(top_angle / np.pi * degree) + 1
    away = np.round(_THINNING ** np.arange(np.log(degree) / np.log(_THINNING) + 1)).astype(np.int64)
    nodes = np.unique(np.concatenate([first - away, np.arange(first, last + 1), last + away]))
    return nodes[(nodes >= 0) & (nodes < degree)]


def ritz_values(moments: Floats, nodes: Integers, count: int) -> RitzValues:
    degree, width = len(moments) // 2, moments.shape[1]
    moments = moments / (np.trace(moments[0]) / width)
    angles = (nodes + 0.5) * np.pi / degree
    heights = 2 * np.sin(angles / 2) ** 2
    slopes = (-1.0) ** nodes * np.sin(angles) / degree
    squares, crossed = _integrals(moments, nodes)

    factor, pivots, rank, _ = linalg.lapack.dpstrf(
        _gram(squares, crossed, heights, slopes).T, tol=_CUT_OFF, lower=1, overwrite_a=1
    )
    column, node = np.divmod(pivots[:rank] - 1, len(nodes))
    factor = np.asfortranarray(factor[:rank, :rank])

    def solve(right: Floats, transposed: bool = False) -> Floats:
        return dtrsm(1.0, factor, right, lower=1, trans_a=transposed)

    # In the orthonormal basis, (1 - x) is a lower triangle with the heights on its diagonal, less a
    # term of low rank. Being symmetric, it is known from its upper half, where the triangle is 0.
    leaving = solve(slopes[node, None] * np.eye(width)[column])
    returning = solve(crossed[node, column])
    operator = dgemm(-1.0, returning, leaving, trans_b=1)
    operator[np.diag_indices(rank)] += heights[node]
    values, vectors = linalg.eigh(operator, overwrite_a=True, check_finite=False, driver="evd")
    values, vectors = values[:count], vectors[:, :count]

    outside = (moments[0] + moments[-1]) / 2 - dgemm(1.0, returning, returning, trans_a=1)
    ends = dgemm(1.0, leaving, vectors, trans_a=1)
    residuals = np.sqrt(abs(np.einsum("ik,ij,jk->k", ends, outside, ends)))
    sizes = solve(vectors, transposed=True) ** 2
    leverage = sizes * (heights[node, None] - values) ** 2
    return RitzValues(values, residuals, _ROUNDING * np.sqrt(leverage.sum(0) * sizes.sum(0)))


def _integrals(moments: Floats, nodes: Integers) -> tuple[Floats, Floats]:
    """The integrals of ``l_j^2`` and ``l_j T_M``, each shaped (nodes, width, width)."""
    points, width = moments.shape[:2]
    degree = points // 2
    # Whole-number phases keep the cosines exact to rounding at any degree.
    phases = np.outer(2 * nodes + 1, np.arange(degree)) % (4 * degree)
    coefficients = np.cos(np.arange(4 * degree) * np.pi / (2 * degree))[phases] / degree
    flat = moments.reshape(points, -1)

    grid = next_fast_len(points, real=True)
    on_grid = dct(coefficients, 3, n=grid, axis=1)
    squares = dgemm(1.0, on_grid**2, dct(flat, 3, n=grid, axis=0) / grid)
    coefficients[:, 0] /= 2
    crossed = dgemm(1.0, coefficients, flat[degree:-1] + flat[degree:0:-1])
    return squares.reshape(-1, width, width), crossed.reshape(-1, width, width)


def _gram(squares: Floats, crossed: Floats, heights: Floats, slopes: Floats) -> Floats:
    """Its upper half. The basis is numbered by the block's column first, and then by node."""
    count, width = squares.shape[:2]
    gaps = heights[:, None] - heights
    np.fill_diagonal(gaps, 1)
    weights = (np.outer(slopes, slopes) / gaps)[:, None]
    scaled = np.ascontiguousarray(crossed.transpose(1, 2, 0) / slopes)
    gram, nodes = np.zeros((width, count, width, count)), np.arange(count)
    for column in range(width):
        band, own = gram[column, :, column:], scaled[column, column:]
        np.multiply(own - own.T[:, :, None], weights, out=band)
        band[nodes, :, nodes] = squares[:, column, column:]
    return gram.reshape(count * width, -1)
