"""Truth that shares no code with wesd: closed forms, and a dense solve of the plain matrix."""

import numpy as np
from scipy import optimize, sparse, special


def laplacian(mask, spacing):
    """The paper's matrix, as a Kronecker sum on the whole array restricted to the mask."""
    whole = sparse.csr_matrix((1, 1))
    for length, h in zip(mask.shape, spacing, strict=True):
        line = sparse.diags([-1.0, 2.0, -1.0], [-1, 0, 1], (length, length)) / h**2
        whole = sparse.kronsum(line, whole, format="csr")
    inside = np.flatnonzero(mask)
    return whole[inside][:, inside].tocsc()


def dense_spectrum(mask, spacing, modes=200):
    return np.linalg.eigvalsh(laplacian(mask, spacing).toarray())[:modes]


def discrete_box(shape, spacing, modes=200):
    axes = [
        4 / h**2 * np.sin(np.pi * np.arange(1, n + 1) / (2 * n + 2)) ** 2
        for n, h in zip(shape, spacing, strict=True)
    ]
    return np.sort(sum(np.ix_(*axes)), axis=None)[:modes]


def box(sides, modes=200):
    waves = np.arange(1, (3000 if len(sides) == 2 else 60))
    return np.sort(sum(np.ix_(*((np.pi * waves / side) ** 2 for side in sides))), axis=None)[:modes]


def disc(radius, modes=200):
    zeros = [np.repeat(special.jn_zeros(order, 20), 2 if order else 1) for order in range(40)]
    return np.sort(np.concatenate(zeros))[:modes] ** 2 / radius**2


def _spherical_jn(order, x):
    """By its hypergeometric series, since SciPy's own calls a C function that Wine 8 lacks."""
    lead = np.sqrt(np.pi) / 2 * (x / 2) ** order / special.gamma(order + 1.5)
    return lead * special.hyp0f1(order + 1.5, -(x**2) / 4)


def ball(radius, modes=200, inner=0.0):
    """A ball, or with an inner radius a spherical shell."""

    def condition(k, order):
        j, y = _spherical_jn, special.spherical_yn
        if not inner:
            return j(order, k * radius)
        return j(order, k * radius) * y(order, k * inner) - y(order, k * radius) * j(
            order, k * inner
        )

    grid, roots = np.linspace(0.5, 40, 800) / radius, []
    for order in range(30):
        signs = np.sign(condition(grid, order))
        for start in np.flatnonzero(signs[1:] != signs[:-1]):
            roots += [optimize.brentq(condition, *grid[start : start + 2], (order,))] * (
                2 * order + 1
            )
    return np.sort(roots)[:modes] ** 2


def paper_distances(first, second, volumes, p, dim):
    """WESD and nWESD, term by term as the paper writes them."""
    rho = sum((abs(a - b) / (a * b)) ** p for a, b in zip(first, second, strict=True)) ** (1 / p)
    scaled = {2: np.pi, 3: 4 * np.pi / 3}[dim] * max(volumes)
    lead, mu = (dim + 2) / (dim * 4 * np.pi**2), max(first[0], second[0])
    c = sum(
        (lead * (scaled / i) ** (2 / dim) - (dim / (dim + 4)) ** (i - 1) / mu) ** p for i in (1, 2)
    )
    k = (lead * scaled ** (2 / dim) - dim / (dim + 2.64) / mu) ** p
    return rho, rho / (c + k * (special.zeta(2 * p / dim) - 1 - 0.5 ** (2 * p / dim))) ** (1 / p)
