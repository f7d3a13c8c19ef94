"""Closed triangle meshes to masks."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..base.arrays import Floats, Integers
from ..base.errors import WESDError
from ..base.extras import require
from ..base.limits import MAX_SHAPE_VOXELS
from .checks import NO_EDGE
from .parts import Part, united
from .shape import Shape, cropped
from .shells import shells_of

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

    Closed parts are united; one inside another is a cavity unless both face the same way. The
    mask's axes are the points' z, y and x, and ``spacing`` is in that order.
    """
    if not np.isfinite(points).all():
        raise WESDError("The surface has points that are NaN or infinite. Export it again.")
    if not triangles.size or not 0 <= triangles.min() <= triangles.max() < len(points):
        raise WESDError("The surface has no faces, or lacks some of their points. Export it again.")
    shells, mended = shells_of(points[:, ::-1], triangles)
    corners = np.concatenate([shell.corners for shell in shells])
    low, high = corners.min(axis=(0, 1)), corners.max(axis=(0, 1))
    if not (high > low).all():
        raise WESDError("The surface is flat and encloses nothing. Give a solid's surface.")

    def sample(steps: Floats) -> Shape:
        counts = np.ceil((high - low) / steps)
        if counts.prod() > 10 * MAX_SHAPE_VOXELS:
            raise WESDError("The surface needs too fine a grid. Give a larger spacing.")
        origin = (low + high - (counts - 1) * steps) / 2
        parts = [
            _enclosed((shell.corners - origin) / steps + _RAY_OFFSET, shell.is_oriented, counts)
            for shell in shells
        ]
        mask, overlap = united(
            parts,
            counts.astype(int).tolist(),
            lambda inner, outer: inner.facing * outer.facing <= 0,
        )
        affine = np.eye(4)
        affine[:3] = np.column_stack([np.diag(steps), origin])[::-1]
        notes = [
            f"Voxelised from a surface at {' x '.join(f'{h:.3g}' for h in steps)} mm.",
            *mended,
        ]
        if overlap:
            notes.append(
                "The surface's closed parts overlap, and are united. "
                "A part inside another is a cavity only if its faces point the other way."
            )
        return cropped(
            Shape(
                mask,
                tuple(steps.tolist()),
                affine=affine,
                notes=tuple(notes),
                margins=(NO_EDGE,) * 3,
            )
        )

    if spacing is not None:
        return sample(np.array(spacing))
    # The volume is counted on a trial grid, since the faces may not be consistently oriented.
    trial = (high - low) / 64
    volume = max(int(sample(trial).mask.sum()), 64) * trial.prod()
    return sample(np.full(3, (volume / voxels) ** (1 / 3)))


def _enclosed(corners: Floats, is_oriented: bool, grid: Floats) -> Part:
    """Casts a ray along the first axis through each column of one shell's box.

    Inside is where a ray has entered more often than left, which also holds where the shell
    crosses itself; or, if its faces disagree on which side is out, after an odd number of hits.
    """
    corner = np.ceil(corners.min(axis=(0, 1))).clip(0, grid).astype(int)
    counts = (np.minimum(np.floor(corners.max(axis=(0, 1))) + 1, grid) - corner).clip(0).astype(int)
    corners = corners - corner
    first = np.ceil(corners[..., 1:].min(axis=1)).astype(int).clip(0)
    last = np.minimum(np.floor(corners[..., 1:].max(axis=1)).astype(int), counts[1:] - 1)
    spans = (last - first + 1).clip(0)
    rays = spans.prod(axis=1)
    hits = np.zeros((counts[0] + 1, *counts[1:]), np.int8)
    for batch in np.array_split(np.arange(len(rays)), rays.sum() // _RAYS_AT_ONCE + 1):
        face = np.repeat(batch, rays[batch])
        within = np.arange(len(face)) - np.repeat(rays[batch].cumsum() - rays[batch], rays[batch])
        ray = first[face] + np.column_stack(np.divmod(within, spans[face, 1]))
        y, x = (corners[face, :, 1:] - ray[:, None]).transpose(2, 0, 1)
        areas = y[:, [1, 2, 0]] * x[:, [2, 0, 1]] - x[:, [1, 2, 0]] * y[:, [2, 0, 1]]
        hit = (areas > 0).all(axis=1) | (areas < 0).all(axis=1)
        depth = (areas[hit] * corners[face[hit], :, 0]).sum(axis=1) / areas[hit].sum(axis=1)
        place = (np.ceil(depth).astype(int).clip(0, counts[0]), *ray[hit].T)
        np.add.at(hits, place, np.sign(areas[hit, 0]).astype(np.int8))
    winding = np.cumsum(hits, axis=0, dtype=np.int8, out=hits)[:-1]
    if is_oriented:
        return Part(corner, winding != 0, int(np.sign(winding.sum())))
    return Part(corner, winding % 2 == 1)
