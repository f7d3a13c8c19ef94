"""Array types, and the mask operations that several layers share."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Integers = NDArray[np.integer[Any]]
Mask = NDArray[np.bool_]


def bounding_box(mask: Mask) -> tuple[slice, ...]:
    """The smallest slices that hold every set voxel; empty slices if there is none."""
    box = []
    for axis in range(mask.ndim):
        others = tuple(other for other in range(mask.ndim) if other != axis)
        (filled,) = np.nonzero(mask.any(axis=others))
        if not len(filled):
            return (slice(0, 0),) * mask.ndim
        box.append(slice(int(filled[0]), int(filled[-1]) + 1))
        mask = mask[(slice(None),) * axis + (box[-1],)]
    return tuple(box)


def neighbour_offsets(mask: Mask) -> Integers:
    """The steps to (previous, next) on each axis, in the flat form of a C-contiguous mask."""
    return np.array([step * sign for step in mask.strides for sign in (-1, 1)], np.int64)


def mean_chords(mask: Mask) -> Floats:
    """Per axis, the mean length in voxels of an unbroken run."""
    voxels = np.count_nonzero(mask)
    turned = (np.moveaxis(mask, axis, 0) for axis in range(mask.ndim))
    return np.array([voxels / (voxels - np.count_nonzero(m[1:] & m[:-1])) for m in turned])
