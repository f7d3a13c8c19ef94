"""What a shape must be before anything is computed from it."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ..base.arrays import Mask, bounding_box
from ..base.errors import WESDError
from ..base.limits import MAX_BOX_VOXELS, MAX_SHAPE_VOXELS, SPACING_RANGE_MM
from .shape import Shape, cropped


def checked(shape: Shape) -> Shape:
    """The shape with a cropped boolean mask and a valid spacing, or a refusal."""
    if shape.error:
        raise WESDError(shape.error)
    mask = _binary(shape.mask)
    shape = replace(shape, mask=mask, spacing=checked_spacing(shape.spacing, mask.ndim))
    voxels = np.count_nonzero(mask)
    if not voxels:
        raise WESDError("The shape is empty. Draw it, or choose a segment that has voxels.")
    box = mask[bounding_box(mask)].size
    if voxels > MAX_SHAPE_VOXELS or box > MAX_BOX_VOXELS:
        raise WESDError(
            f"The shape has {voxels:,} voxels in a box of {box:,}; the limits are "
            f"{MAX_SHAPE_VOXELS:,} and {MAX_BOX_VOXELS:,}. Resample it to a coarser grid."
        )
    return cropped(shape)


def volume_of(shape: Shape) -> float:
    """In mm^3, or mm^2 for a 2D mask. A sheared voxel holds less than the product of its sides."""
    volume = np.count_nonzero(shape.mask) * math.prod(shape.spacing)
    if shape.affine is None:
        return float(volume)
    steps = np.asarray(shape.affine, float)[:3, : len(shape.spacing)]
    directions = steps / np.linalg.norm(steps, axis=0)
    return float(volume * np.sqrt(np.linalg.det(directions.T @ directions)))


def checked_spacing(spacing: object, rank: int) -> tuple[float, ...]:
    low, high = SPACING_RANGE_MM
    try:
        values = np.asarray(spacing, float)
    except (TypeError, ValueError):
        values = np.zeros(0)
    if values.shape != (rank,) or not ((values >= low) & (values <= high)).all():
        raise WESDError(
            f"The spacing cannot be {spacing!r}. Give {rank} positive, finite voxel sizes in mm "
            f"({low:g} to {high:g}), one for each axis of the mask."
        )
    return tuple(values.tolist())


def _binary(mask: object) -> Mask:
    try:
        array = np.asarray(mask)
    except ValueError:
        array = np.array(None)
    if array.dtype.kind not in "biuf" or array.ndim not in (2, 3):
        raise WESDError(
            f"The mask must be a 2D or 3D array of numbers, not {array.ndim}D of {array.dtype}. "
            "Pass one segment of one frame."
        )
    if array.dtype == bool:
        return array
    inside = array != 0
    values = array[inside]
    if not np.isfinite(values).all():
        raise WESDError("The mask holds NaN or infinity. Replace those voxels with 0 or 1.")
    if values.size and (values.min() != values.max() or values[0] % 1):
        raise WESDError(
            f"The mask is not binary: besides 0 it holds values from {values.min()} to "
            f"{values.max()}. Choose a label (array == 3) or a threshold (array > 0.5)."
        )
    return inside
