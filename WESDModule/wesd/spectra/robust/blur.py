"""Filters as matrix products, which on small grids is many times faster than ndimage."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from ...base.arrays import Integers

# Voxels that are turned into floats at once.
_SLAB = 4_000_000
# Beyond this many widths a Gaussian is about 10^-5; cutting it keeps denormal floats out.
_GAUSSIAN_REACH = 4.8
# On longer axes the matrix is nearly all zeros.
_LONGEST_PRODUCT = 600


def blurred(values: np.ndarray, widths: ArrayLike) -> np.ndarray:
    """A Gaussian filter, with widths in cells and zeros beyond the edges."""
    for width in np.broadcast_to(widths, values.ndim):
        half = gaussian(width)
        if len(values) > _LONGEST_PRODUCT:
            kernel = np.concatenate([half[:0:-1], half])
            values = ndimage.correlate1d(np.moveaxis(values, 0, -1), kernel, mode="constant")
        else:
            places = np.arange(len(values))
            values = first_axis_last(values, weights_between(places, places, half))
    return values


def gaussian(width: float) -> np.ndarray:
    """The weights of a Gaussian filter, from its centre outwards."""
    half = np.exp(-0.5 * (np.arange(int(_GAUSSIAN_REACH * width) + 1) / width) ** 2)
    return (half / (2 * half.sum() - 1)).astype(np.float32)


def weights_between(old: Integers, new: Integers, half: np.ndarray) -> np.ndarray:
    """A symmetric filter as a matrix from the places ``old`` to the places ``new``."""
    return np.append(half, np.float32(0)).take(abs(old[:, None] - new), mode="clip")


def ramp(values: np.ndarray, low: float, high: float) -> np.ndarray:
    """A soft threshold: 0 up to ``low``, and 1 from ``high``."""
    result = values - np.float32(low)
    result *= np.float32(1 / (high - low))
    return result.clip(0, 1, out=result)


def first_axis_last(values: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Resample the first axis by (old, new) weights. It ends up last, ready for the next."""
    flat = values.reshape(len(values), -1)
    result = np.empty((flat.shape[1], weights.shape[1]), np.float32)
    lines = max(_SLAB // len(flat), 1)
    for start in range(0, len(result), lines):
        part = flat[:, start : start + lines].astype(np.float32, copy=False)
        np.matmul(part.T, weights, out=result[start : start + lines])
    return result.reshape(*values.shape[1:], -1)
