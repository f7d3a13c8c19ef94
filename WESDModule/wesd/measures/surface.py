"""The area of the smooth surface of which a mask's voxels are samples.

A staircase has too much area, and blurring it away shrinks the shape. So the blur gives only the
surface's direction, and each step of the staircase counts by what it shows in that direction.
"""

from __future__ import annotations

import itertools
import math

import numpy as np

from ..base.arrays import Floats, Mask, bounding_box
from ..spectra.robust.blur import blurred

# The blur is as wide as this many of the voxel's longest side. On each axis it is kept small
# beside the shape's own thickness, so that two faces stay apart, but wide enough to join the steps.
_BLUR_IN_SIDES = 1.1
_LEAST_BLUR_IN_VOXELS = 0.8
_MOST_BLUR_IN_CHORDS = 0.25
_REACH_IN_WIDTHS = 3
# For speed, voxels are pooled until the shape is about this many cells thick.
_CELLS_IN_CHORD = 16
# A larger box is taken in pieces, so that empty space costs neither time nor memory.
_MOST_CELLS = 500_000


def surface_area(mask: Mask, axes: Floats, chords: Floats) -> float:
    """In mm². In 2D it is the perimeter, in mm. ``chords`` are the mask's ``mean_chords``."""
    spacing = np.linalg.norm(axes, axis=0)
    block = np.maximum((chords * spacing).min() / _CELLS_IN_CHORD // spacing, 1).astype(int)
    widths = np.minimum(_BLUR_IN_SIDES * spacing.max() / spacing, _MOST_BLUR_IN_CHORDS * chords)
    widths = np.maximum(widths, _LEAST_BLUR_IN_VOXELS) / block
    counts = np.pad(_pooled(mask, block), 1)
    corners = np.array([[0] * mask.ndim, np.array(counts.shape) - 1])
    return _area(counts, corners, axes * block, widths) / float(block.prod())


def _pooled(mask: Mask, block: np.ndarray) -> np.ndarray:
    """The number of voxels in each block."""
    counts = mask.view(np.uint8)
    for axis in np.flatnonzero(block > 1):
        rows, size = np.moveaxis(counts, axis, 0), block[axis]
        sums = rows[::size].astype(np.min_scalar_type(int(block.prod())))
        for start in range(1, size):
            sums[: len(rows[start::size])] += rows[start::size]
        counts = np.moveaxis(sums, 0, axis)
    return counts


def _area(counts: np.ndarray, span: np.ndarray, axes: Floats, widths: Floats) -> float:
    """The area among the cells from ``span[0]`` to ``span[1]``, both included."""
    box = bounding_box(counts[tuple(map(slice, span[0], span[1] + 1))])
    if not box[0].stop:
        return 0.0
    low = np.maximum(span[0] + [part.start - 1 for part in box], span[0])
    high = np.minimum(span[0] + [part.stop for part in box], span[1])
    if math.prod((high - low).tolist()) > _MOST_CELLS:
        axis = np.argmax(high - low)
        first, second = np.array([low, high]), np.array([low, high])
        first[1, axis] = second[0, axis] = (low[axis] + high[axis]) // 2
        return _area(counts, first, axes, widths) + _area(counts, second, axes, widths)
    reach = np.ceil(_REACH_IN_WIDTHS * widths).astype(int)
    start = np.maximum(low - reach, 0)
    around = np.ascontiguousarray(counts[tuple(map(slice, start, high + reach + 1))])
    return _steps_seen(around, low - start, high - start, axes, widths)


def _steps_seen(
    counts: np.ndarray, low: np.ndarray, high: np.ndarray, axes: Floats, widths: Floats
) -> float:
    """Sums over the cubes of eight cells whose first cell is from ``low`` up to before ``high``."""
    cube = np.array(list(itertools.product((0, 1), repeat=counts.ndim)))
    cells = [counts[tuple(map(slice, low + corner, high + corner))] for corner in cube]
    mixed = np.zeros(counts.shape, bool)
    for other in cells[1:]:
        mixed[tuple(map(slice, low, high))] |= other != cells[0]
    places = np.flatnonzero(mixed) + (cube @ mixed.strides)[:, None]
    gradient = np.linalg.inv(axes).T @ (2 * cube.T - 1) / (len(cube) / 2)
    steps = gradient @ counts.ravel()[places]
    normals = gradient @ blurred(counts.astype(np.float32), widths).ravel()[places]
    lengths = np.maximum(np.sqrt((normals**2).sum(axis=0)), 1e-300)
    return float((abs((steps * normals).sum(axis=0)) / lengths).sum() * abs(np.linalg.det(axes)))
