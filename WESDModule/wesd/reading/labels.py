"""From label arrays to cropped shapes, refusing arrays that are not label maps."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from functools import partial

import numpy as np
from scipy import ndimage

from ..base.arrays import Integers, Mask, bounding_box
from ..base.errors import WESDError
from ..base.limits import MAX_BOX_VOXELS
from ..base.note import Note
from ..shapes.shape import Shape, margins_around, shifted
from .common import Geometry, thresholded
from .options import Options
from .plausibility import ADVICE, doubts_about, vet_values
from .size_limits import ShapeBudget, TooLarge, check_shape_count
from .stacks import Found, as_frames

# Resampling in single precision leaves whole numbers this far off.
_WHOLE = 1e-4
# Such as -1 and -100. More kinds of negative value are intensities.
_MAX_IGNORED_VALUES = 2
# Large arrays are compared in slabs of about this many voxels, to need little memory.
_SLAB_VOXELS = 2**20


def shapes_of(frames: Iterable[np.ndarray], geometry: Geometry) -> list[Shape]:
    """Every label in every frame."""
    return as_frames(split_each(frames, geometry, Options()), geometry)


def split_each(
    volumes: Iterable[np.ndarray], geometry: Geometry, options: Options, count: int = 1
) -> list[Found]:
    found: list[Found] = []
    budget = None
    for volume in volumes:
        budget = budget or ShapeBudget.for_image(volume.shape)
        try:
            found.append(shapes := split(volume, geometry, options, budget))
            check_shape_count(len(shapes) * count)
        except TooLarge:
            raise
        except WESDError as error:
            # Its traceback would keep the whole volume in memory.
            found.append(error.with_traceback(None))
    return found


def empty(geometry: Geometry, label: int) -> Shape:
    mask = np.zeros((0,) * len(geometry.spacing), bool)
    return Shape(
        mask, geometry.spacing, str(label), label, affine=geometry.affine, notes=geometry.notes
    )


def split(
    array: np.ndarray,
    geometry: Geometry,
    options: Options,
    budget: ShapeBudget,
    is_declared: bool = False,
) -> dict[int, Shape]:
    """One pass finds every label's box; only the boxes are compared with their labels.

    ``is_declared`` says that the file lists these values as segments, which leaves no doubt.
    """
    if array.dtype.kind not in "biuf":
        raise WESDError(f"its voxels are of type {array.dtype}. Give a label map of numbers.")
    notes, grid, named = list(geometry.notes), array.shape, options.background_value()
    background = named or 0
    threshold = options.threshold
    # NaN counts as labelled here, so that it is found below.
    outer = _box_where(
        array, lambda slab: slab != background if threshold is None else ~(slab < threshold)
    )
    array = array[outer]
    if array.size > MAX_BOX_VOXELS:
        raise TooLarge(
            f"its labels spread over a box of {array.size:,} voxels; the limit is "
            f"{MAX_BOX_VOXELS:,}. Remove stray voxels, split it, or use a coarser grid."
        )
    if not array.size:
        return {}
    if array.dtype.kind == "f" and not np.isfinite([array.min(), array.max()]).all():
        if np.isposinf(array).any() or (threshold is None and np.isinf(array).any()):
            raise WESDError("it holds infinity. Replace those voxels with 0.")
        if np.isnan(array).any():
            notes.append(
                Note("Voxels that are NaN are taken as outside every shape.", "nan_voxels")
            )
        if threshold is None:
            array = np.where(np.isnan(array), background, array)
    if threshold is not None:
        array = _mask_where(array, lambda slab: slab >= threshold)
        notes.append(thresholded(threshold))
    if array.dtype == bool:
        array = array.view(np.uint8)
    if named and array.shape == grid and not (array == named).any():
        text = f"No voxel has the background value {named}. Check --background."
        notes.append(Note(text, "background_absent"))
    numbers, values = _numbered(_whole(array), named, notes)
    boxes = {n + 1: box for n, box in enumerate(ndimage.find_objects(numbers)) if box}
    doubts = {} if is_declared else vet_values(numbers, values, boxes, insists=named is not None)
    budget.spend(len(boxes), sum(numbers[box].size for box in boxes.values()))
    margins = margins_around(outer, grid, geometry.margins)
    geometry = Geometry(geometry.spacing, shifted(geometry.affine, outer), tuple(notes))
    shapes = {}
    for number, box in boxes.items():
        label, mask = int(values[number]), _mask_where(numbers[box], partial(np.equal, number))
        own = doubts.get(number, [])
        if named is None and not is_declared:
            own += doubts_about(mask, label, grid)
        shapes[label] = Shape(
            mask,
            geometry.spacing,
            str(label),
            label,
            affine=shifted(geometry.affine, box),
            notes=(*notes, *own),
            margins=margins_around(box, numbers.shape, margins),
        )
    return shapes


def unscaled(values: np.ndarray, step: float) -> np.ndarray:
    """Whole numbers again, if storing them in steps of this size explains all that is off."""
    whole = np.rint(values)
    # Steps of 1 or more could be any label. The scale itself is stored in single precision.
    slack = (0.51 * step if step < 1 else 0) + _WHOLE + 2e-7 * abs(whole).max()
    return whole if abs(values - whole).max() <= slack else values


def _slabs(array: np.ndarray) -> Iterator[tuple[slice, ...]]:
    # Along the first axis that is long enough, since that is the fastest.
    axis = int(np.argmax(np.minimum(array.shape, array.size / _SLAB_VOXELS)))
    step = max(_SLAB_VOXELS * array.shape[axis] // array.size, 1)
    for start in range(0, array.shape[axis], step):
        yield tuple(
            slice(start, start + step) if k == axis else slice(0, None) for k in range(array.ndim)
        )


def _box_where(array: np.ndarray, test: Callable[[np.ndarray], Mask]) -> tuple[slice, ...]:
    if array.size <= _SLAB_VOXELS:
        return bounding_box(test(array))
    ends = [
        [
            (offset.start + part.start, offset.start + part.stop)
            for offset, part in zip(slab, bounding_box(inside), strict=True)
        ]
        for slab in _slabs(array)
        if (inside := test(array[slab])).any()
    ] or [[(0, 0)] * array.ndim]
    return tuple(
        map(slice, np.min(ends, axis=0)[:, 0].tolist(), np.max(ends, axis=0)[:, 1].tolist())
    )


def _mask_where(array: np.ndarray, test: Callable[[np.ndarray], Mask]) -> Mask:
    """Empty slabs are never written to, so the system gives them no memory."""
    if array.size <= _SLAB_VOXELS:
        return test(array)
    mask = np.zeros(array.shape, bool)
    for slab in _slabs(array):
        if (inside := test(array[slab])).any():
            mask[slab] = inside
    return mask


def _whole(array: np.ndarray) -> np.ndarray:
    if array.dtype.kind != "f":
        return array
    if any(abs(array[slab] - np.rint(array[slab])).max() > _WHOLE for slab in _slabs(array)):
        raise WESDError(
            f"it holds fractions (values from {array.min():.3g} to {array.max():.3g}), as a "
            f"probability map or an interpolated mask does, not labels. {ADVICE}"
        )
    return np.rint(array)


def _numbered(
    array: np.ndarray, background: int | None, notes: list[str]
) -> tuple[Integers, np.ndarray]:
    """Small numbers in the labels' order, with 0 for the background; and each number's label."""
    low, high = int(array.min()), int(array.max())
    if low < 0 and background is None:
        ignored = np.unique(array[array < 0])
        if high <= 0 or len(ignored) > _MAX_IGNORED_VALUES:
            raise WESDError(
                f"it holds negative values, as an intensity image does. {ADVICE} "
                "If they are labels, name the background with --background."
            )
        text = (
            f"Voxels of {' and '.join(f'{value:g}' for value in ignored)} are ignored, as 0 is. "
            "If 0 is a label, name the background with --background."
        )
        notes.append(Note(text, "negative_values"))
        array, low = array.clip(0), 0
    if low >= 0 and high < 2**16 and not background:
        is_usable = array.dtype.kind in "iu" and array.dtype.isnative and array.itemsize < 8
        return array if is_usable else array.astype(np.min_scalar_type(high)), np.arange(high + 1)
    labelled = _mask_where(array, lambda slab: slab != (background or 0))
    values = np.unique(
        np.concatenate([np.unique(array[slab][labelled[slab]]) for slab in _slabs(array)])
    )
    numbers = np.zeros(array.shape, np.min_scalar_type(len(values)))
    for slab in _slabs(array):
        inside = labelled[slab]
        numbers[slab][inside] = np.searchsorted(values, array[slab][inside]) + 1
    return numbers, np.insert(values, 0, 0)
