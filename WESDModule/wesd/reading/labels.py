"""From label arrays to cropped shapes, refusing arrays that are not label maps."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
from scipy import ndimage

from ..base.arrays import Integers, bounding_box
from ..base.errors import WESDError
from ..shapes.shape import Shape, margins_around, shifted
from .common import Geometry
from .options import Options
from .plausibility import ADVICE, doubts_about, vet_values
from .stacks import Found, as_frames

# Resampling in single precision leaves whole numbers this far off.
_WHOLE = 1e-4
# Such as -1 and -100. More kinds of negative value are intensities.
_MAX_IGNORED_VALUES = 2
_PLAIN = Options()


def shapes_of(frames: Iterable[np.ndarray], geometry: Geometry) -> list[Shape]:
    """Every label in every frame."""
    return as_frames(split_each(frames, geometry, _PLAIN), geometry)


def split_each(volumes: Iterable[np.ndarray], geometry: Geometry, options: Options) -> list[Found]:
    found: list[Found] = []
    for volume in volumes:
        try:
            found.append(split(volume, geometry, options))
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
    array: np.ndarray, geometry: Geometry, options: Options = _PLAIN, is_declared: bool = False
) -> dict[int, Shape]:
    """One pass finds every label's box; only the boxes are compared with their labels.

    ``is_declared`` says that the file lists these values as segments, which leaves no doubt.
    """
    if array.dtype.kind not in "biuf":
        raise WESDError(f"its voxels are of type {array.dtype}. Give a label map of numbers.")
    notes, grid, named = list(geometry.notes), array.shape, options.background_value()
    background = named or 0
    if array.dtype.kind == "f" and not np.isfinite(array).all():
        if np.isinf(array).any():
            raise WESDError("it holds infinity. Replace those voxels with 0.")
        notes.append("Voxels that are NaN are taken as outside every shape.")
        if options.threshold is None:
            array = np.where(np.isnan(array), background, array)
    if options.threshold is not None:
        array = array >= options.threshold
        notes.append(f"Thresholded at {options.threshold:g}.")
    if array.dtype == bool:
        array = array.view(np.uint8)
    if named and not (array == named).any():
        notes.append(f"No voxel has the background value {named}. Check --background.")
    outer = bounding_box(array != background)
    if not array[outer].size:
        return {}
    numbers, values = _numbered(_whole(array[outer]), named, notes)
    boxes = {n + 1: box for n, box in enumerate(ndimage.find_objects(numbers)) if box}
    doubts = {} if is_declared else vet_values(numbers, values, boxes, insists=named is not None)
    margins = margins_around(outer, grid, geometry.margins)
    geometry = Geometry(geometry.spacing, shifted(geometry.affine, outer), tuple(notes))
    shapes = {}
    for number, box in boxes.items():
        label, mask = int(values[number]), numbers[box] == number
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


def _whole(array: np.ndarray) -> np.ndarray:
    if array.dtype.kind != "f":
        return array
    whole = np.rint(array)
    if abs(array - whole).max() > _WHOLE:
        raise WESDError(
            f"it holds fractions (values from {array.min():.3g} to {array.max():.3g}), as a "
            f"probability map or an interpolated mask does, not labels. {ADVICE}"
        )
    return whole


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
        notes.append(
            f"Voxels of {' and '.join(f'{value:g}' for value in ignored)} are ignored, as 0 is. "
            "If 0 is a label, name the background with --background."
        )
        array, low = array.clip(0), 0
    if low >= 0 and high < 2**16 and not background:
        return array.astype(np.min_scalar_type(high), copy=False), np.arange(high + 1)
    labelled = array != (background or 0)
    values, ranks = np.unique(array[labelled], return_inverse=True)
    numbers = np.zeros(array.shape, np.min_scalar_type(len(values)))
    numbers[labelled] = ranks + 1
    return numbers, np.insert(values, 0, 0)
