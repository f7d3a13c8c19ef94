"""Closed triangle meshes to masks."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base.arrays import Floats, Integers
from ..base.errors import WESDError
from ..base.extras import require
from ..base.limits import MAX_SHAPE_VOXELS
from .shape import Shape, cropped

# Fine enough that the subvoxel method sees the surface, coarse enough for the voxel method.
DEFAULT_VOXELS = 100_000
# Rays are set off by odd amounts so that they miss the edges of meshes with round coordinates.
_RAY_OFFSET = np.array([0, 1.234567e-5, 2.718281e-5])
_RAYS_AT_ONCE = 2_000_000


def triangles_of(surface: Any) -> tuple[Floats, Integers]:
    """The points and triangles of a vtkPolyData."""
    to_numpy = require("vtkmodules.util.numpy_support", "vtk").vtk_to_numpy
    triangulate = require("vtkmodules.vtkFiltersCore", "vtk").vtkTriangleFilter()
    cells = to_numpy(surface.GetPolys().GetConnectivityArray())
    if len(cells) and not 0 <= cells.min() <= cells.max() < surface.GetNumberOfPoints():
        raise WESDError("The surface refers to points that it does not have. Export it again.")
    triangulate.SetInputData(surface)
    triangulate.Update()
    mesh = triangulate.GetOutput()
    if not mesh.GetNumberOfPolys():
        raise WESDError("The surface is empty. Choose a segment that has one.")
    triangles = to_numpy(mesh.GetPolys().GetConnectivityArray()).reshape(-1, 3)
    return to_numpy(mesh.GetPoints().GetData()).astype(float), triangles.astype(np.int64)


def voxelise(
    points: Floats,
    triangles: Integers,
    spacing: tuple[float, ...] | None = None,
    voxels: int = DEFAULT_VOXELS,
) -> Shape:
    """The voxels whose centres the surface encloses, on a grid of about ``voxels`` of them.

    The mask's axes are the points' z, y and x, and ``spacing`` is in that order.
    """
    if not np.isfinite(points).all():
        raise WESDError("The surface has points that are NaN or infinite. Export it again.")
    corners = _closed(points, triangles)[..., ::-1]
    low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    if not (high > low).all():
        raise WESDError("The surface is flat and encloses nothing. Give a solid's surface.")

    def sample(steps: Floats) -> Shape:
        counts = np.ceil((high - low) / steps)
        if counts.prod() > 10 * MAX_SHAPE_VOXELS:
            raise WESDError("The surface needs too fine a grid. Give a larger spacing.")
        origin = (low + high - (counts - 1) * steps) / 2
        mask = _enclosed((corners - origin) / steps + _RAY_OFFSET, counts.astype(int))
        affine = np.eye(4)
        affine[:3] = np.column_stack([np.diag(steps), origin])[::-1]
        note = f"Voxelised from a surface at {' x '.join(f'{h:.3g}' for h in steps)} mm."
        return cropped(Shape(mask, tuple(steps.tolist()), affine=affine, notes=(note,)))

    if spacing is not None:
        return sample(np.array(spacing))
    # The volume is counted on a trial grid, since the faces may not be consistently oriented.
    trial = (high - low) / 64
    volume = max(int(sample(trial).mask.sum()), 64) * trial.prod()
    return sample(np.full(3, (volume / voxels) ** (1 / 3)))


def _closed(points: Floats, triangles: Integers) -> Floats:
    """The triangles' corners, once every edge is known to be shared."""
    points, merged = np.unique(points, axis=0, return_inverse=True)
    triangles = merged.ravel()[triangles]
    edges = np.sort(np.stack([triangles, np.roll(triangles, 1, axis=1)], axis=2).reshape(-1, 2))
    edges = edges[edges[:, 0] != edges[:, 1]]
    _, uses = np.unique(edges @ [len(points), 1], return_counts=True)
    if (uses % 2).any():
        raise WESDError(
            f"The surface is not closed: {(uses % 2).sum():,} edges border a hole. "
            "Fill the holes, for example with Slicer's Surface Toolbox."
        )
    return points[triangles]


def _enclosed(corners: Floats, counts: Integers) -> np.ndarray:
    """Casts a ray along the first axis through each column; inside is an odd number of hits."""
    first = np.ceil(corners[..., 1:].min(axis=1)).astype(int).clip(0)
    last = np.minimum(np.floor(corners[..., 1:].max(axis=1)).astype(int), counts[1:] - 1)
    spans = (last - first + 1).clip(0)
    rays = spans.prod(axis=1)
    hits = np.zeros((counts[0] + 1, *counts[1:]), bool)
    for batch in np.array_split(np.arange(len(rays)), rays.sum() // _RAYS_AT_ONCE + 1):
        face = np.repeat(batch, rays[batch])
        within = np.arange(len(face)) - np.repeat(rays[batch].cumsum() - rays[batch], rays[batch])
        ray = first[face] + np.column_stack(np.divmod(within, spans[face, 1]))
        y, x = (corners[face, :, 1:] - ray[:, None]).transpose(2, 0, 1)
        areas = y[:, [1, 2, 0]] * x[:, [2, 0, 1]] - x[:, [1, 2, 0]] * y[:, [2, 0, 1]]
        hit = (areas > 0).all(axis=1) | (areas < 0).all(axis=1)
        depth = (areas[hit] * corners[face[hit], :, 0]).sum(axis=1) / areas[hit].sum(axis=1)
        np.logical_xor.at(hits, (np.ceil(depth).astype(int).clip(0, counts[0]), *ray[hit].T), True)
    return np.logical_xor.accumulate(hits, axis=0)[:-1]
