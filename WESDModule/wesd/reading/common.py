"""What the readers share."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ..base.arrays import Floats
from ..base.note import Note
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


def mm_per(unit: str) -> float | None:
    """None for what is not a known unit of length."""
    name = unit.strip().casefold().replace("metre", "meter")
    # "ms" is not the plural of "m".
    return _MM_PER_UNIT.get(name) or (_MM_PER_UNIT.get(name[:-1]) if name[4:][-1:] == "s" else None)


def sizes_text(sizes: Iterable[float]) -> str:
    return " x ".join(f"{size:.4g}" if size % 1 else f"{size:.6g}" for size in sizes)


def thresholded(threshold: float) -> Note:
    return Note(f"Thresholded at {threshold:g}.", "thresholded", "info")


def spacing_assumed(cause: str) -> Note:
    return Note(f"{cause}, so 1 mm is assumed. See --spacing.", "spacing_assumed")


def stack_assumed(text: str) -> Note:
    """For a guess at what an axis or several files hold, which --stack would settle."""
    return Note(text, "stack_assumed")


def noted(shapes: Iterable[Shape], notes: Sequence[str]) -> list[Shape]:
    return [replace(shape, notes=(*shape.notes, *notes)) if notes else shape for shape in shapes]
