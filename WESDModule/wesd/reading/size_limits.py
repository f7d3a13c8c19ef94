"""Refusing a file that would cost too much, before the cost is paid."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ..base.errors import WESDError
from ..base.limits import (
    FREE_BYTES,
    MAX_EXPANSION,
    MAX_FILE_BYTES,
    MAX_FRAMES,
    MAX_GRID_VOXELS,
    MAX_SHAPES,
)

# The boxes of an image's labels may together cover it this many times, up to this many voxels.
# A prediction with stray voxels has a box as large as the image for each of its labels.
_MAX_COVER, _MAX_MASK_VOXELS = 32, 4_000_000_000


class TooLarge(WESDError):
    """It refuses the whole file, where other errors fail only one frame or segment."""


def check_size(frame: Sequence[int], frames: int = 1, item_bytes: int = 1) -> None:
    """For what a header claims."""
    voxels = math.prod(map(int, frame))
    if min(*frame, frames) < 1:
        raise WESDError("its header gives an axis no voxels. Export it again.")
    if frames > MAX_FRAMES:
        raise TooLarge(f"it has {frames:,} frames; the limit is {MAX_FRAMES:,}. Split it.")
    if voxels > MAX_GRID_VOXELS or voxels * int(frames) * item_bytes > MAX_FILE_BYTES:
        raise TooLarge(
            f"its header claims {frames:,} x {voxels:,} voxels; the limits are {MAX_GRID_VOXELS:,} "
            f"a frame and {MAX_FILE_BYTES >> 30} GiB in all. "
            "Crop or split it, or repair the header."
        )


def check_shape_count(shapes: int) -> None:
    if shapes > MAX_SHAPES:
        raise TooLarge(
            f"it has more than the limit of {MAX_SHAPES:,} shapes, counting each segment in each "
            "frame. Split it, or keep only the segments that you need."
        )


def memory_limit(file_bytes: int) -> int:
    return max(FREE_BYTES, MAX_EXPANSION * file_bytes)


def check_memory(needed: float, file_bytes: int) -> None:
    """For content that is held unpacked."""
    if needed > memory_limit(file_bytes):
        raise TooLarge(
            f"it unpacks to more than {memory_limit(file_bytes) // 10**6:,} MB, which is the limit "
            "for a file of its size. Crop or split it, or save it without compression."
        )


class ShapeBudget:
    """Counts one file's shapes and the voxels of their masks, before the masks are made."""

    def __init__(self, most_voxels: int) -> None:
        self._most_voxels, self._voxels, self._shapes = most_voxels, 0.0, 0

    @classmethod
    def for_image(cls, size: Sequence[int]) -> ShapeBudget:
        return cls(max(FREE_BYTES, min(_MAX_COVER * math.prod(map(int, size)), _MAX_MASK_VOXELS)))

    def spend(self, shapes: int = 0, voxels: float = 0) -> None:
        self._shapes += shapes
        self._voxels += voxels
        check_shape_count(self._shapes)
        if self._voxels > self._most_voxels:
            raise TooLarge(
                f"the boxes around its shapes hold more than the limit of {self._most_voxels:,} "
                "voxels. Remove stray parts, split the file, or use a coarser grid."
            )
