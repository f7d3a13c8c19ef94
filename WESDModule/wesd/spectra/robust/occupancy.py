"""A mask on a square grid of another size, as the filled share of each cell."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from ...base.arrays import Floats, Mask

# Voxels that are turned into floats at once.
_SLAB = 4_000_000
# Beyond this many widths a Gaussian is under 10^-5; cutting it keeps denormal floats out.
_GAUSSIAN_REACH = 4.8


@dataclass(frozen=True, eq=False)
class Occupancy:
    """``to_mask`` is the homogeneous map from the cells' indices to the mask's."""

    shares: np.ndarray
    size: float
    to_mask: Floats


def occupancy_of(mask: Mask, axes: Floats, size: float, margin: float) -> Occupancy:
    """Cells ``size`` mm wide, reaching ``margin`` mm beyond the mask.

    They are placed by the centroid, so they move as little as the shape does.
    """
    if not np.triu(axes, 1).any():
        return _along_own_axes(mask, np.diag(axes), size, margin)
    oblique = _along_own_axes(mask, np.linalg.norm(axes, axis=0), size / 2, size)
    steps = axes @ oblique.to_mask[:-1, :-1] / size
    counts = np.ceil(abs(steps) @ oblique.shares.shape + 2 * margin / size).astype(int)
    to_oblique = np.eye(mask.ndim + 1)
    to_oblique[:-1, :-1] = back = np.linalg.inv(steps)
    to_oblique[:-1, -1] = (np.array(oblique.shares.shape) - 1 - back @ (counts - 1)) / 2
    # Blurred first by what averaging over a cell would add.
    shares = ndimage.affine_transform(
        blurred(oblique.shares, 0.5), to_oblique, output_shape=tuple(counts), order=1
    )
    return Occupancy(shares, size, oblique.to_mask @ to_oblique)


def blurred(values: np.ndarray, widths: ArrayLike) -> np.ndarray:
    """A Gaussian filter, widths in cells. As matrix products it is several times faster."""
    for width in np.broadcast_to(widths, values.ndim):
        places = np.arange(len(values))
        kernel = np.exp(-0.5 * np.minimum(places / width, 2 * _GAUSSIAN_REACH) ** 2)
        kernel[places > _GAUSSIAN_REACH * width] = 0
        kernel = (kernel / (2 * kernel.sum() - 1)).astype(np.float32)
        values = _first_axis_last(values, kernel[abs(places[:, None] - places)])
    return values


def _along_own_axes(mask: Mask, spacing: Floats, size: float, margin: float) -> Occupancy:
    to_mask, shares = np.diag([*(size / spacing), 1]), mask
    for axis, (length, step) in enumerate(zip(mask.shape, size / spacing, strict=True)):
        profile = np.count_nonzero(mask, tuple(a for a in range(mask.ndim) if a != axis))
        centre, beyond = profile @ np.arange(length) / profile.sum(), margin / spacing[axis] + 0.5
        low = math.floor((-beyond - centre) / step)
        high = math.ceil((length - 1 + beyond - centre) / step)
        edges = centre + step * np.arange(low - 0.5, high + 1)
        below = (edges - np.arange(length)[:, None] + 0.5).clip(0, 1)
        shares = _first_axis_last(shares, (np.diff(below) / step).astype(np.float32))
        to_mask[axis, -1] = centre + step * low
    return Occupancy(shares, size, to_mask)


def _first_axis_last(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Resample the first axis by (old, new) weights. It ends up last, ready for the next."""
    flat = values.reshape(len(values), -1)
    result = np.empty((flat.shape[1], weights.shape[1]), np.float32)
    lines = max(_SLAB // len(flat), 1)
    for start in range(0, len(result), lines):
        part = flat[:, start : start + lines].astype(np.float32, copy=False)
        np.matmul(part.T, weights, out=result[start : start + lines])
    return result.reshape(*values.shape[1:], -1)
