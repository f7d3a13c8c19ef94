"""How much of a distance the voxel method owes to the grid."""

from __future__ import annotations

import math

import numpy as np

from ..spectra.spectrum import Spectrum
from .bounds import p_norm

_SAME_SPACING = 0.01
# nWESD for each share of the shapes' size by which their voxels' sides differ, on average.
_GRID_EFFECT = 2
# The voxel method's boundary lies about this many voxels outside the true one.
_BOUNDARY_SHIFT = 0.35
# lambda_1^(1/2) times the radius of a disc and of a ball.
_FIRST_ROOT = {2: 2.405, 3: math.pi}


def grids_differ(a: Spectrum, b: Spectrum) -> bool:
    steps = zip(sorted(a.spacing), sorted(b.spacing), strict=False)
    return any(not math.isclose(x, y, rel_tol=_SAME_SPACING) for x, y in steps)


def grid_effect(a: Spectrum, b: Spectrum) -> float:
    """About the nWESD between one shape and itself on these two grids."""
    if a.method != "voxel" or not (a.spacing and b.spacing):
        return 0.0
    difference = abs(np.sort(a.spacing) - np.sort(b.spacing)).mean()
    return float(_GRID_EFFECT * difference / min(a.volume, b.volume) ** (1 / a.dim))


def size_effect(a: Spectrum, b: Spectrum, p: float, normalize: str) -> float:
    """About the WESD between one form and itself, at these two shapes' sizes in voxels.

    The outward shift of the boundary lowers every eigenvalue, as it would a ball's with the
    same first eigenvalue. The stencil's dispersion lowers the high ones further.
    """
    if a.method != "voxel" or normalize == "none" or not (a.spacing and b.spacing):
        return 0.0
    dim, modes = a.dim, min(len(a.eigenvalues), len(b.eigenvalues))
    sizes = [s.volume ** (1 / dim) for s in (a, b)]
    form = np.sqrt(a.eigenvalues[:modes] * b.eigenvalues[:modes]) * math.prod(sizes)
    inverses = []
    for spectrum, size in zip((a, b), sizes, strict=True):
        side = sum(spectrum.spacing) / dim / size
        shift = _BOUNDARY_SHIFT * side * math.sqrt(form[0]) / _FIRST_ROOT[dim]
        inverse = 1 / form * (1 + 2 * shift) + side**2 / (4 * (dim + 2))
        inverses.append(inverse / inverse[0] if normalize == "first" else inverse)
    return float(p_norm(abs(inverses[0] - inverses[1]), p))
