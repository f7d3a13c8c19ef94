"""What the readers share."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Floats
from ..base.errors import WESDError
from ..base.limits import MAX_FILE_BYTES, MAX_GRID_VOXELS
from ..shapes.checks import checked_spacing
from ..shapes.shape import Margins, Shape

LPS_TO_RAS = np.diag([-1.0, -1.0, 1.0, 1.0])

_MM_PER_UNIT = {
    name: factor
    for factor, names in {
        1e-6: "nm nanometer",
        1e-3: "um \u03bcm micron micrometer",
        1.0: "mm millimeter",
        10.0: "cm centimeter",
        25.4: "in inch inches",
        1000.0: "m meter",
    }.items()
    for name in names.split()
}


class Damaged(Exception):
    """The file breaks its own format. The message says how."""


@dataclass(frozen=True)
class Geometry:
    """Where an array lies, in its own axis order, with the notes that reading it gave.

    ``margins`` are as a Shape's: None if the array is the whole image.
    """

    spacing: tuple[float, ...]
    affine: Floats
    notes: tuple[str, ...] = ()
    margins: Margins | None = None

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


def mm_per(unit: str) -> float | None:
    """None for what is not a known unit of length."""
    name = unit.strip().casefold().replace("metre", "meter")
    # "ms" is not the plural of "m".
    return _MM_PER_UNIT.get(name) or (_MM_PER_UNIT.get(name[:-1]) if name[4:][-1:] == "s" else None)


def sizes_text(sizes: Iterable[float]) -> str:
    return " x ".join(f"{size:.4g}" if size % 1 else f"{size:.6g}" for size in sizes)


def noted(shapes: Iterable[Shape], notes: Sequence[str]) -> list[Shape]:
    return [replace(shape, notes=(*shape.notes, *notes)) if notes else shape for shape in shapes]
