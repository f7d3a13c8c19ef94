"""How far the points of one surface are from another surface."""

from __future__ import annotations

from functools import partial

import numpy as np
import vtk
from vtk.util import numpy_support

from wesd.base.arrays import Floats

from .surfaces import Steps, Surface

_POINTS_A_STEP = 200


def signed_distances(surface: Surface, other: Surface) -> Steps[Floats]:
    """For each point, the mm to the nearest place on the other: negative inside it."""
    if other.dim == 3:
        function = vtk.vtkImplicitPolyDataDistance()
        function.SetInput(other.poly_data())
        measure = partial(_to_triangles, function)
    else:
        measure = partial(_to_outline, other.points[other.cells])
    distances = []
    # An outline on another slice is projected onto the other's.
    points = (surface.ras - other.origin) @ other.axes
    for start in range(0, len(points), _POINTS_A_STEP):
        yield
        distances.append(measure(points[start : start + _POINTS_A_STEP]))
    return np.concatenate(distances)


def _to_triangles(function: vtk.vtkImplicitPolyDataDistance, points: Floats) -> Floats:
    distances = vtk.vtkDoubleArray()
    function.FunctionValue(numpy_support.numpy_to_vtk(points), distances)
    return numpy_support.vtk_to_numpy(distances).copy()


def _to_outline(segments: Floats, points: Floats) -> Floats:
    """In complex numbers. A point is inside if a ray from it crosses an odd number of segments."""
    first, last = (segments @ [1, 1j]).T[:, None] - (points @ [1, 1j])[:, None]
    side = last - first
    along = -(first * side.conj()).real / np.maximum(abs(side) ** 2, np.finfo(float).tiny)
    distances = abs(first + along.clip(0, 1) * side).min(axis=1)
    straddles = (first.imag > 0) != (last.imag > 0)
    crossings = straddles & ((first.conj() * last).imag * side.imag > 0)
    return np.where(crossings.sum(axis=1) % 2, -distances, distances)
