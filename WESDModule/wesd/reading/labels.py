"""From label arrays to cropped shapes, refusing arrays that are not label maps."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from scipy import ndimage

from ..base.arrays import Integers, bounding_box
from ..base.errors import WESDError
from ..base.limits import MAX_LABELS
from ..shapes.shape import Shape, shifted
from .common import Geometry

_ADVICE = "Give a label map, or choose a threshold with --threshold (threshold= in Python)."
# Resampling in single precision leaves whole numbers this far off.
_WHOLE = 1e-4


def shapes_of(
    frames: Iterable[np.ndarray], geometry: Geometry, threshold: float | None = None
) -> list[Shape]:
    """Every label in every frame. A frame that is not a label map fails alone, unless all do."""
    found: list[dict[int, Shape] | WESDError] = []
    for frame in frames:
        try:
            found.append(split(frame, geometry, threshold))
        except WESDError as error:
            found.append(error)
    labels = sorted({label for frame in found if isinstance(frame, dict) for label in frame})
    errors = [frame for frame in found if isinstance(frame, WESDError)]
    if errors and (not labels or 2 * len(errors) > len(found)):
        raise errors[0]
    shapes = []
    for label in labels:
        for number, content in enumerate(found):
            shape = empty(geometry, label)
            if isinstance(content, dict):
                shape = content.get(label, shape)
            else:
                shape = replace(shape, error=f"This frame cannot be used: {content}")
            shapes.append(replace(shape, frame=number if len(found) > 1 else None))
    return shapes


def empty(geometry: Geometry, label: int) -> Shape:
    return _shape(np.zeros((0,) * len(geometry.spacing), bool), (), geometry, label)


def split(
    array: np.ndarray, geometry: Geometry, threshold: float | None = None
) -> dict[int, Shape]:
    """One pass finds every label's box; only the boxes are compared with their labels."""
    if array.dtype.kind not in "biuf":
        raise WESDError(f"its voxels are of type {array.dtype}. Give a label map of numbers.")
    outer = (
        bounding_box(array != 0) if threshold is None else tuple(slice(0, n) for n in array.shape)
    )
    array = array[outer]
    if not array.size:
        return {}
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        raise WESDError("it holds NaN or infinity. Replace those voxels with 0.")
    geometry = replace(geometry, affine=shifted(geometry.affine, outer))
    if threshold is not None:
        array = array >= threshold
        geometry = replace(geometry, notes=(*geometry.notes, f"Thresholded at {threshold:g}."))
    numbers, values = _numbered(array)
    boxes = {n + 1: box for n, box in enumerate(ndimage.find_objects(numbers)) if box}
    if len(boxes) > MAX_LABELS or (len(boxes) >= 8 and _looks_like_intensities(numbers)):
        raise WESDError(
            f"it looks like an intensity image: its {len(boxes):,} values do not form solid "
            f"regions, or exceed the limit of {MAX_LABELS:,} labels. {_ADVICE}"
        )
    return {
        int(values[n]): _shape(numbers[box] == n, box, geometry, int(values[n]))
        for n, box in boxes.items()
    }


def _shape(mask: np.ndarray, box: tuple[slice, ...], geometry: Geometry, label: int) -> Shape:
    affine = shifted(geometry.affine, box)
    return Shape(mask, geometry.spacing, str(label), label, affine=affine, notes=geometry.notes)


def _numbered(array: np.ndarray) -> tuple[Integers, Integers]:
    """Small unsigned numbers in place of the labels, and the label of each number."""
    if array.dtype.kind == "f":
        whole = np.rint(array)
        if abs(array - whole).max() > _WHOLE:
            raise WESDError(
                f"it holds fractions (values from {array.min():.3g} to {array.max():.3g}), "
                f"not labels. {_ADVICE}"
            )
        array = whole
    low, high = int(array.min()), int(array.max())
    if low < 0:
        raise WESDError(f"it holds negative values, as an intensity image does. {_ADVICE}")
    if high < 2**16:
        return array.astype(np.min_scalar_type(high), copy=False), np.arange(high + 1)
    values = np.union1d(array, np.zeros(1, array.dtype))
    return np.searchsorted(values, array), values


def _looks_like_intensities(numbers: Integers) -> bool:
    """Whether most values touch other values more than themselves, in a sample of planes."""
    # Across the shortest axis, which is the one of thick slices if there are any.
    planes = (
        np.moveaxis(numbers, int(np.argmin(numbers.shape)), 0)
        if numbers.ndim == 3
        else numbers[None]
    )
    planes = planes[:: max(1, len(planes) // 16)].astype(np.int64)
    size = int(planes.max()) + 1
    own, foreign = np.zeros(size), np.zeros(size)
    for a, b in ((planes[:, 1:], planes[:, :-1]), (planes[:, :, 1:], planes[:, :, :-1])):
        own += 2 * np.bincount(a[a == b], minlength=size)
        touching = (a != b) & (a > 0) & (b > 0)
        foreign += np.bincount(np.append(a[touching], b[touching]), minlength=size)
    return bool(2 * (foreign > own)[1:].sum() > (own + foreign > 0)[1:].sum())
