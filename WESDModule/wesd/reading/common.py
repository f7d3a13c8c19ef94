"""What the readers share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats
from ..base.errors import WESDError
from ..base.limits import MAX_FILE_BYTES, MAX_GRID_VOXELS
from ..shapes.checks import checked_spacing

LPS_TO_RAS = np.diag([-1.0, -1.0, 1.0, 1.0])


@dataclass(frozen=True)
class Geometry:
    """Of an array, in its axis order, with the warnings that reading it gave."""

    spacing: tuple[float, ...]
    affine: Floats
    notes: tuple[str, ...] = ()

    @classmethod
    def from_ijk(cls, to_ras: Floats, rank: int = 3, notes: Sequence[str] = ()) -> Geometry:
        """For an array indexed (k, j, i), or (j, i), given the (i, j, k) to RAS matrix."""
        affine = np.array(to_ras, float)
        affine[:, :rank] = affine[:, :rank][:, ::-1].copy()
        spacing = checked_spacing(np.linalg.norm(affine[:3, :rank], axis=0).tolist(), rank)
        return cls(spacing, affine, tuple(notes))

    @classmethod
    def from_spacing(cls, spacing: Sequence[float], notes: Sequence[str] = ()) -> Geometry:
        """Axes along LPS, which is where ITK and Slicer put an image that does not say."""
        steps = [*spacing[::-1], 1, 1][:4]
        return cls.from_ijk(LPS_TO_RAS @ np.diag(steps), len(spacing), notes)


def check_size(frame: Sequence[int], frames: int, item_bytes: int) -> None:
    """Refuse what a header claims before anything is allocated."""
    voxels = math.prod(map(int, frame))
    if min(*frame, frames) < 1:
        raise WESDError("its header gives an axis no voxels. Export it again.")
    if voxels > MAX_GRID_VOXELS or voxels * int(frames) * item_bytes > MAX_FILE_BYTES:
        raise WESDError(
            f"its header claims {frames:,} x {voxels:,} voxels; the limits are {MAX_GRID_VOXELS:,} "
            f"a frame and {MAX_FILE_BYTES >> 30} GiB in all. "
            "Crop or split it, or repair the header."
        )
