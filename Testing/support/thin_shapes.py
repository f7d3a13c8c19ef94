"""Shapes that fill a small part of their bounding box."""

import numpy as np
from scipy import ndimage

_BOX = 120


def vessel_tree(width, vessels=14):
    """Straight vessels, each from a point on an earlier one to a random point in the box."""
    random, axes = np.random.default_rng(3), np.zeros((_BOX,) * 3, bool)
    branch_points = [np.full(3, _BOX / 2)]
    for _ in range(vessels):
        start = branch_points[random.integers(len(branch_points))]
        line = np.linspace(start, random.uniform(4, _BOX - 5, 3), 400)
        axes[tuple(np.rint(line).astype(int).T)] = True
        branch_points += list(line[100::100])
    return ndimage.distance_transform_edt(~axes) < width / 2


def ball_with_strays(radius, strays=170):
    mask = np.linalg.norm(np.indices((_BOX,) * 3) - _BOX / 2 + 0.3, axis=0) < radius
    mask[tuple(np.random.default_rng(0).integers(0, _BOX, (3, strays)))] = True
    return mask
