"""Where a shape lies in the patient, in RAS millimetres."""

from __future__ import annotations

from itertools import product

import numpy as np

from ..base.arrays import Floats
from ..shapes.shape import Shape

# The lowest and then the highest corner of a box along R, A and S. It is empty where unknown.
Place = tuple[float, ...]


def to_world(shape: Shape) -> Floats:
    """The (3, rank + 1) matrix from a voxel's indices to RAS.

    A shape without an affine is laid along the axes, with its first voxel at the origin.
    """
    rank = np.ndim(shape.mask)
    if shape.affine is None:
        return np.eye(3, rank + 1) * [*shape.spacing, 0]
    return np.asarray(shape.affine, float)[:3, [*range(rank), 3]]


def world_points(shape: Shape, indices: Floats) -> Floats:
    """Where these (n, rank) indices of the mask lie, as (n, 3)."""
    matrix = to_world(shape)
    return indices @ matrix[:, :-1].T + matrix[:, -1]


def place_of(shape: Shape) -> Place:
    """The box around a cropped shape."""
    if shape.affine is None or not np.size(shape.mask):
        return ()
    corners = np.array(list(product(*((-0.5, n - 0.5) for n in np.shape(shape.mask)))))
    points = world_points(shape, corners)
    return tuple(np.round([*points.min(axis=0), *points.max(axis=0)], 3).tolist())


def distance_if_apart(first: Place, second: Place) -> float | None:
    """The distance between the centres of two boxes, or None if they meet or one is unknown."""
    if not (first and second):
        return None
    a, b = np.reshape(first, (2, 3)), np.reshape(second, (2, 3))
    if (a[0] <= b[1]).all() and (b[0] <= a[1]).all():
        return None
    return float(np.linalg.norm(a.mean(axis=0) - b.mean(axis=0)))
