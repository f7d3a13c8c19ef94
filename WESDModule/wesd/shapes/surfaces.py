"""Closed triangle meshes to masks."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..base.arrays import Floats, Integers
from ..base.errors import WESDError
from ..base.extras import require
from ..base.limits import AUTOMATIC_BOX_VOXELS, NO_EDGE
from ..base.note import Note
from .checks import checked_spacing
from .parts import Part, unite
from .shape import Shape, cropped
from .shells import Shell, shells_of

# Fine enough that the subvoxel method sees the surface, coarse enough for the voxel method.
DEFAULT_VOXELS = 100_000
# Rays are set off by odd amounts so that they miss the edges of meshes with round coordinates.
_RAY_OFFSET = np.array([0, 1.234567e-5, 2.718281e-5])
_RAYS_AT_ONCE = 500_000
_MAX_VOXELS, _MAX_RAYS = 200_000_000, 30_000_000
# Faces of one direction count as flat from this share of the area on.
_FLAT_SHARE = 0.02
# The cosine of one degree.
_ALONG_AXIS = 0.99985
# With these sides no diagonal face, at 45 degrees say, runs along rows of voxel centres.
_UNEQUAL_SIDES = np.array([1.047, 1, 0.955])
_STEP_FACTORS = np.geomspace(0.5, 1.25, 2_000)
_MOST_LEVELS = 100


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

    def sample(steps: Floats, boundary: Floats) -> Shape:
        """On the grid that has a face between voxels at ``boundary`` along each axis."""
        first = np.ceil((low - boundary) / steps - 0.5)
        counts = np.maximum(np.floor((high - boundary) / steps - 0.5) - first + 1, 1)
        origin = boundary + (first + 0.5) * steps
        _check_cost(shells, steps, counts)
        parts = [
            _enclosed((shell.corners - origin) / steps + _RAY_OFFSET, shell.is_oriented, counts)
            for shell in shells
        ]
        mask = np.zeros(counts.astype(int), bool)
        overlap = unite(parts, mask, lambda inner, outer: inner.facing * outer.facing <= 0)
        affine = np.eye(4)
        affine[:3] = np.column_stack([np.diag(steps), origin])[::-1]
        text = f"Voxelised from a surface at {' x '.join(f'{h:.3g}' for h in steps)} mm."
        notes = (Note(text, "voxelised", "info"), *mended)
        if overlap:
            text = (
                "The surface's closed parts overlap, and are united. "
                "A part inside another is a cavity only if its faces point the other way."
            )
            notes += (Note(text, "surfaces_overlap"),)
        sizes = checked_spacing(steps.tolist(), 3)
        return cropped(Shape(mask, sizes, affine=affine, notes=notes, margins=(NO_EDGE,) * 3))

    def centred(steps: Floats, whole: Callable[[Floats], Floats]) -> Floats:
        return (low + high - whole((high - low) / steps) * steps) / 2

    if spacing is not None:
        return sample(np.array(spacing), centred(np.array(spacing), np.rint))
    # The volume is counted on a trial grid, since the faces may not be consistently oriented.
    trial = (high - low) / 64
    volume = max(int(sample(trial, low).mask.sum()), 64) * trial.prod()
    step = max(volume / voxels, (high - low).prod() / AUTOMATIC_BOX_VOXELS) ** (1 / 3)
    steps = np.full(3, step)
    return sample(*_fitted_to_flat_faces(corners, steps, centred(steps, np.ceil)))


def _fitted_to_flat_faces(
    corners: Floats, steps: Floats, boundary: Floats
) -> tuple[Floats, Floats]:
    """A grid on which flat faces neither gain nor lose a layer of voxels.

    A curved surface cuts voxels at all depths, so its errors cancel. A face that is parallel to
    rows of voxel centres cuts them all at one depth.
    """
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    areas = np.linalg.norm(normals, axis=1)
    directions = abs(normals) / np.maximum(areas, 1e-300)[:, None]
    alike = np.rint(directions * 50).astype(int) @ [1, 51, 51**2]
    if np.bincount(alike, areas).max() < _FLAT_SHARE * areas.sum():
        return steps, boundary
    steps, boundary = steps * _UNEQUAL_SIDES, boundary.copy()
    middle = corners.mean(axis=(0, 1))
    for axis in range(3):
        is_across = directions[:, axis] > _ALONG_AXIS
        if areas[is_across].sum() < _FLAT_SHARE * areas.sum():
            continue
        # The height of each face's plane in the middle of the mesh, as it may be tilted a little.
        planes = normals[is_across] / normals[is_across, axis, None]
        heights = middle[axis] + (planes * (corners[is_across, 0] - middle)).sum(axis=1)
        _, level = np.unique(np.rint(heights / steps[axis] * 50), return_inverse=True)
        weights = np.bincount(level, areas[is_across])
        heights = np.bincount(level, heights * areas[is_across]) / weights
        main = np.argsort(weights)[-_MOST_LEVELS:]
        # The circular mean has length 1 for a step that puts every face between two voxels, and
        # its angle then says where those boundaries are.
        tried = steps[axis] * _STEP_FACTORS
        angles = 2 * np.pi * heights[main] / tried[:, None]
        x, y = (part(angles) @ weights[main] / weights.sum() for part in (np.cos, np.sin))
        best = np.argmax(np.hypot(x, y) - 0.02 * abs(np.log(_STEP_FACTORS)))
        steps[axis] = tried[best]
        boundary[axis] = np.arctan2(y[best], x[best]) / (2 * np.pi) * tried[best]
    return steps, boundary


def _check_cost(shells: Sequence[Shell], steps: Floats, counts: Floats) -> None:
    boxes = sum((np.ptp(shell.corners, axis=(0, 1)) / steps + 1).prod() for shell in shells)
    rays = sum((np.ptp(s.corners[..., 1:], axis=1) / steps[1:]).prod(axis=1).sum() for s in shells)
    if not (max(counts.prod(), boxes) <= _MAX_VOXELS and rays <= _MAX_RAYS):
        raise WESDError(
            f"The surface needs too fine a grid: the limits are {_MAX_VOXELS:,} voxels around its "
            f"parts and {_MAX_RAYS:,} under its faces. Give a larger spacing, or simplify it."
        )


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
