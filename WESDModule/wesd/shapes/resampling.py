"""Bringing shapes that were each rasterised on a grid of their own onto one grid."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import product
from typing import TYPE_CHECKING

import numpy as np
from scipy import ndimage

from ..base.arrays import Floats
from ..base.errors import WESDError
from ..base.limits import AUTOMATIC_BOX_VOXELS, MAX_BOX_VOXELS, NO_EDGE
from ..base.note import Note, as_note

if TYPE_CHECKING:
    from .shape import Shape

FRAME_OF_REFERENCE = "frame_of_reference"


def on_one_grid(parts: Sequence[Shape]) -> list[Shape]:
    """Contours and surfaces on the grid of the largest. The shapes of an image stay as they are."""
    affines = [part.affine for part in parts if part.affine is not None and _has_no_image(part)]
    if len(parts) < 2 or len(affines) < len(parts):
        return list(parts)
    notes = [as_note(note) for part in parts for note in part.notes]
    if len({note.figures["uid"] for note in notes if note.code == FRAME_OF_REFERENCE}) > 1:
        raise WESDError(
            f"{' and '.join(part.name for part in parts)} were drawn in different frames of "
            "reference, so they cannot be merged. Register their scans first."
        )
    largest = int(np.argmax([np.count_nonzero(p.mask) * np.prod(p.spacing) for p in parts]))
    relative = [np.linalg.solve(affines[largest], affine) for affine in affines]
    corners = np.hstack([m[:3] @ _corners(p) for m, p in zip(relative, parts, strict=True)])
    # Slices are divided to suit the thinnest, and pixels widened if the parts lie far apart.
    spacing = np.array(parts[largest].spacing)
    division = round(spacing[0] / min(part.spacing[0] for part in parts))
    box = np.ptp(corners, axis=1).prod() * division
    widening = max(min(np.sqrt(box / AUTOMATIC_BOX_VOXELS), 1 / spacing[1:].max()), 1)
    if box / widening**2 > MAX_BOX_VOXELS:
        raise WESDError("The segments lie too far apart to be merged. Give a larger --spacing.")
    scale = np.array([1 / division, widening, widening])
    finer = np.diag([*scale, 1])
    finer[:3, 3] = (scale - 1) / 2
    grid = affines[largest] @ finer
    return [
        _resampled(part, np.linalg.solve(grid, affine), grid, tuple((spacing * scale).tolist()))
        for part, affine in zip(parts, affines, strict=True)
    ]


def _has_no_image(shape: Shape) -> bool:
    return shape.margins is not None and bool(np.min(shape.margins) > NO_EDGE[0] // 2)


def _corners(shape: Shape) -> Floats:
    """The corners of the mask's box, as homogeneous columns."""
    return np.array(list(product(*((-0.5, n - 0.5) for n in shape.mask.shape), [1]))).T


def _resampled(shape: Shape, to_grid: Floats, grid: Floats, spacing: tuple[float, ...]) -> Shape:
    corners = to_grid[:3] @ _corners(shape)
    start = np.eye(4)
    # The small shift keeps voxel centres off the boundaries between the old voxels.
    start[:3, 3] = low = np.ceil(corners.min(axis=1) - 1e-3)
    size = (np.ceil(corners.max(axis=1) - 1e-3) - low).astype(int)
    shape = replace(shape, spacing=spacing, affine=grid @ start)
    back = np.linalg.solve(to_grid, start)
    if np.allclose(back, np.eye(4), 0, 1e-6):
        return shape
    back[:3, 3] += back[:3, :3] @ np.full(3, 1e-3)
    mask = ndimage.affine_transform(shape.mask, back, 0, tuple(size), order=0, mode="grid-constant")
    note = Note("Its parts were resampled onto one grid to be merged.", "resampled", "info")
    return replace(shape, mask=mask, notes=(*shape.notes, note))
