"""Where a shape lies in the patient, in RAS millimetres."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from ..base.arrays import Floats, Integers, Mask
from ..shapes.checks import checked
from ..shapes.shape import Shape

# The lowest and then the highest corner of a box along R, A and S. It is empty where unknown.
Place = tuple[float, ...]
# Islands on one side of a shape do not count for its place, up to this share of its voxels.
_STRAY_SHARE = 0.25


def to_world(shape: Shape) -> Floats:
    """The (3, rank + 1) matrix from a voxel's indices to RAS, of a shape that has an affine."""
    return np.asarray(shape.affine, float)[:3, [*range(np.ndim(shape.mask)), 3]]


def world_points(shape: Shape, indices: Floats) -> Floats:
    """Where these (n, rank) indices of the mask lie, as (n, 3)."""
    matrix = to_world(shape)
    return indices @ matrix[:, :-1].T + matrix[:, -1]


def indices_of(shape: Shape, points: Floats) -> Floats:
    """The inverse of ``world_points``. Points off a 2D shape's plane are projected onto it."""
    matrix = to_world(shape)
    return (points - matrix[:, -1]) @ np.linalg.pinv(matrix[:, :-1]).T


def placed(shape: Shape) -> Shape:
    """The checked shape. One without an affine gets one first, or cropping would move it."""
    if shape.affine is None and not shape.error:
        spacing = checked(shape).spacing
        shape = replace(shape, affine=np.diag([*spacing, 1.0, 1.0][:4]))
    return checked(shape)


def slice_axis(shape: Shape) -> int | None:
    """The axis along which a 3D shape's whole image is one slice thick, if there is one."""
    if np.ndim(shape.mask) == 3:
        for axis, margins in enumerate(shape.margins or [(0, 0)] * 3):
            if np.shape(shape.mask)[axis] == 1 and not any(margins):
                return axis
    return None


def image_dim(shapes: Sequence[Shape]) -> int:
    """2 if they all come from flat images. One slice of a 3D scan is still 3D."""
    drawn = [shape for shape in shapes if np.size(shape.mask)]
    flat = (np.ndim(shape.mask) == 2 or slice_axis(shape) is not None for shape in drawn)
    return 2 if drawn and all(flat) else 3


def place_of(shape: Shape) -> Place:
    """The box around a cropped shape, without small islands that lie apart from the rest."""
    if shape.affine is None or not np.size(shape.mask):
        return ()
    spans = (_span(shape.mask, axis) for axis in range(shape.mask.ndim))
    corners = np.array(list(product(*spans)))
    points = world_points(shape, corners)
    return tuple(np.round([*points.min(axis=0), *points.max(axis=0)], 3).tolist())


def slice_counts(mask: Mask, axis: int) -> Integers:
    """The number of voxels in each slice across this axis."""
    return np.count_nonzero(mask, tuple(other for other in range(mask.ndim) if other != axis))


def _span(mask: Mask, axis: int) -> tuple[float, float]:
    """Where the mask begins and ends on this axis. Only an empty slice can set an island apart."""
    counts = slice_counts(mask, axis)
    gaps, before = np.flatnonzero(counts == 0), np.cumsum(counts) / counts.sum()
    first = gaps[before[gaps] < _STRAY_SHARE].max(initial=-1)
    last = gaps[before[gaps] > 1 - _STRAY_SHARE].min(initial=len(counts))
    return first + 0.5, last - 0.5


def distance_if_apart(first: Place, second: Place) -> float | None:
    """How far apart two boxes' centres are; None if one is unknown, or if the shapes may overlap.

    Each shape is taken to be the ellipsoid within its box, since it seldom fills the corners.
    """
    if not (first and second):
        return None
    a, b = np.reshape(first, (2, 3)), np.reshape(second, (2, 3))
    offset, reach = a.mean(axis=0) - b.mean(axis=0), (a[1] - a[0] + b[1] - b[0]) / 2
    # A 2D shape has no thickness.
    apart = np.linalg.norm(offset / reach.clip(1e-3)) > 1
    return float(np.linalg.norm(offset)) if apart else None
