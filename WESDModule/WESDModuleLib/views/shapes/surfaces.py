"""From a shape to a surface, or an outline, that is small enough to fit and draw at once."""

from __future__ import annotations

from collections.abc import Generator, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias, TypeVar

import numpy as np
import vtk
from scipy import ndimage
from vtk.util import numpy_support

from wesd.base.arrays import Floats, Integers, Mask
from wesd.shapes.shape import Shape

from ...scene.geometry import image_of

Value = TypeVar("Value")
# Work that yields every few hundredths of a second, so that Slicer goes on responding.
Steps: TypeAlias = Generator[None, None, Value]

# Larger shapes are drawn from blocks of voxels. A liver then has a vertex every 3 mm.
_MAX_VERTICES = {2: 3_000, 3: 16_000}
_MAX_BLOCKS = 2_000_000
# A surface that is only cut by the slice may have this many times more of both.
_FINER = 8
# Just under a half, which blocks hit exactly. Lower levels keep shapes thinner than a block.
_LEVELS = (0.499, 0.35, 0.2, 0.1, 1e-3)
_LEAST_KEPT = 0.9
# What Slicer smooths its own segment surfaces with, by default.
_PASS_BAND, _ITERATIONS = 0.01, 40
# In voxels. Under a half, so that smoothing flattens no thin part and no speck to nothing.
_MOST_SHIFT = 0.45
# In pixels: rounds the stairs of an outline, and keeps a line that is one pixel wide.
_OUTLINE_BLUR = 0.6


@dataclass(frozen=True, eq=False)
class Surface:
    """Triangles in space, or line segments in a plane.

    Attributes
    ----------
    points : (n, dim) mm, along ``axes``
    cells : (m, dim) numbers of points. Triangles face outwards.
    axes : (3, dim) orthonormal RAS directions
    origin : the RAS position of the point zero
    """

    points: Floats
    cells: Integers
    axes: Floats
    origin: Floats

    @property
    def dim(self) -> int:
        return int(self.points.shape[1])

    @property
    def ras(self) -> Floats:
        return self.points @ self.axes.T + self.origin

    def mapped(self, linear: Floats, shift: Floats) -> Surface:
        cells = self.cells if np.linalg.det(linear) > 0 else self.cells[:, ::-1]
        return replace(self, points=self.points @ linear.T + shift, cells=cells)

    def carried(self, matrix: Floats) -> Surface:
        """By a rigid motion of RAS space, as a 4 x 4 matrix."""
        turn, shift = matrix[:3, :3], matrix[:3, 3]
        if self.dim == 3:
            return self.mapped(turn, shift)
        return replace(self, axes=turn @ self.axes, origin=turn @ self.origin + shift)

    def poly_data(self) -> vtk.vtkPolyData:
        points, cells, data = vtk.vtkPoints(), vtk.vtkCellArray(), vtk.vtkPolyData()
        points.SetData(numpy_support.numpy_to_vtk(self.ras, deep=True))
        numbers = np.ascontiguousarray(self.cells, np.int64).ravel()
        cells.SetData(self.dim, numpy_support.numpy_to_vtkIdTypeArray(numbers, deep=True))
        data.SetPoints(points)
        (data.SetPolys if self.dim == 3 else data.SetLines)(cells)
        return data


def surface_of(shape: Shape, dim: int, smooth: bool = True) -> Steps[Surface]:
    """The boundary of a checked shape. Unless it is ``smooth``, it follows the voxels' edges."""
    mask, affine = with_axes(shape.mask, shape.affine, dim)
    spacing = np.linalg.norm(affine[:3, :dim], axis=0)
    factors = _block_size(mask, spacing, 1 if smooth else _FINER)
    yield
    field = mask
    for axis in np.flatnonzero(factors > 1):
        starts = np.arange(0, field.shape[axis], factors[axis])
        field = np.add.reduceat(field, starts, axis, np.float32) / np.float32(factors[axis])
        yield
    margin = 2
    field = np.pad(field, margin).astype(np.float32, copy=False)
    if dim == 2 and smooth:
        field = ndimage.gaussian_filter(field, _OUTLINE_BLUR)
    least = _LEAST_KEPT * field.sum()
    level = next((x for x in _LEVELS if np.count_nonzero(field > x) >= least), field.max() / 2)
    yield
    data = contour(field, [level])
    yield
    if dim == 3 and smooth:
        data = _smoothed(data)
    blocks = np.eye(4)
    blocks[:dim, :dim], blocks[:dim, 3] = np.diag(factors), (factors - 1) / 2 - margin * factors
    return placed(data, affine @ blocks, dim)


def joined(surfaces: Sequence[Surface]) -> Surface:
    """As one surface. Outlines are taken to lie in the plane of the first."""
    first, starts = surfaces[0], np.cumsum([0, *(len(surface.points) for surface in surfaces)])
    points = np.vstack([(surface.ras - first.origin) @ first.axes for surface in surfaces])
    cells = np.vstack([s.cells + start for s, start in zip(surfaces, starts, strict=False)])
    return replace(first, points=points, cells=cells)


def with_axes(values: np.ndarray, affine: Floats | None, dim: int) -> tuple[np.ndarray, Floats]:
    """A 3D array with ``dim`` axes, and the affine with the dropped axis last."""
    assert affine is not None
    if dim == 3:
        return values, affine
    flat = [axis for axis in range(3) if values.shape[axis] == 1]
    dropped = max(flat, key=lambda axis: float(np.linalg.norm(affine[:3, axis])))
    order = [axis for axis in range(3) if axis != dropped]
    return values.squeeze(dropped), affine[:, [*order, dropped, 3]]


def contour(field: np.ndarray, levels: Sequence[float]) -> vtk.vtkPolyData:
    """Its points are indices of the field, last axis first."""
    edges = vtk.vtkFlyingEdges3D() if field.ndim == 3 else vtk.vtkFlyingEdges2D()
    edges.SetInputData(image_of(field.reshape((1, *field.shape)[-3:]), vtk.vtkImageData()))
    for number, level in enumerate(levels):
        edges.SetValue(number, level)
    if field.ndim == 3:
        edges.ComputeNormalsOff()
    edges.Update()
    return edges.GetOutput()


def placed(data: vtk.vtkPolyData, affine: Floats, dim: int) -> Surface:
    """A contour, where the affine of its field puts it."""
    indices = numpy_support.vtk_to_numpy(data.GetPoints().GetData()).astype(float)[:, :dim]
    cells = (data.GetPolys() if dim == 3 else data.GetLines()).GetConnectivityArray()
    axes = np.eye(3) if dim == 3 else screen_axes(np.cross(affine[:3, 0], affine[:3, 1]))[:, :2]
    shift = affine[:3, 3] @ axes
    surface = Surface(
        indices,
        numpy_support.vtk_to_numpy(cells).reshape(-1, dim).copy(),
        axes,
        affine[:3, 3] - axes @ shift,
    )
    return surface.mapped(axes.T @ affine[:3, :dim][:, ::-1], shift)


def screen_axes(normal: Floats) -> Floats:
    """Columns right, up and towards the eye, as radiologists look at a plane with this normal."""
    nearest = int(abs(normal).argmax())
    eye, up = (((-1, 0, 0), (0, 0, 1)), ((0, 1, 0), (0, 0, 1)), ((0, 0, -1), (0, 1, 0)))[nearest]
    towards = normal / np.linalg.norm(normal) * np.sign(normal @ eye)
    right = np.cross(up, towards)
    right /= np.linalg.norm(right)
    return np.column_stack([right, np.cross(towards, right), towards])


def _block_size(mask: Mask, spacing: Floats, finer: int) -> Integers:
    """Voxels to a block on each axis: as few, and as near to a cube, as the limits allow."""
    turned = (np.moveaxis(mask, axis, 0) for axis in range(mask.ndim))
    faces = [np.count_nonzero(m[1:] != m[:-1]) + np.count_nonzero(m[[0, -1]]) for m in turned]
    factors = np.ones(mask.ndim, int)
    while (
        faces @ factors / factors.prod() > finer * _MAX_VERTICES[mask.ndim]
        or mask.size / factors.prod() > finer * _MAX_BLOCKS
    ):
        factors[((factors + 1) * spacing).argmin()] += 1
    return factors


def _smoothed(data: vtk.vtkPolyData) -> vtk.vtkPolyData:
    smoother = vtk.vtkWindowedSincPolyDataFilter()
    smoother.SetInputData(data)
    smoother.SetPassBand(_PASS_BAND)
    smoother.SetNumberOfIterations(_ITERATIONS)
    smoother.NormalizeCoordinatesOn()
    smoother.NonManifoldSmoothingOn()
    smoother.Update()
    before, after = (
        numpy_support.vtk_to_numpy(mesh.GetPoints().GetData())
        for mesh in (data, smoother.GetOutput())
    )
    np.clip(after, before - _MOST_SHIFT, before + _MOST_SHIFT, out=after)
    return smoother.GetOutput()
