"""The whole image that a shape was drawn on, and the sign that its header was lost."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import PurePath

import numpy as np

from ..base.arrays import Floats
from ..base.limits import NO_EDGE
from ..base.note import Note
from ..shapes.shape import Shape, shifted
from .common import sizes_text


@dataclass(frozen=True, eq=False)
class ImageGrid:
    """An image without its voxels. ``size`` and ``affine`` are in the array's axis order."""

    size: tuple[int, ...]
    affine: Floats
    name: str = ""

    @classmethod
    def from_ijk(cls, size: Sequence[int], to_ras: Floats) -> ImageGrid:
        return cls(tuple(size), _reversed_axes(to_ras, len(size)))

    @classmethod
    def around(cls, shape: Shape) -> ImageGrid | None:
        """None if the shape is empty or did not come from an image of known size."""
        if shape.affine is None or not np.size(shape.mask):
            return None
        margins = np.array(shape.margins or [(0, 0)] * np.ndim(shape.mask))
        if margins.max() > NO_EDGE[0] // 2:
            return None
        size = tuple((margins.sum(axis=1) + np.shape(shape.mask)).tolist())
        affine = shifted(np.asarray(shape.affine, float), [slice(-n, None) for n in margins[:, 0]])
        return cls(size, affine, shape.source)

    @property
    def ijk_to_ras(self) -> Floats:
        return _reversed_axes(self.affine, len(self.size))

    @property
    def spacing(self) -> Floats:
        return np.linalg.norm(self.affine[:3, : len(self.size)], axis=0)

    @property
    def is_bare(self) -> bool:
        """Whether it has what programs write when given none: 1 mm along each axis, from 0."""
        columns = [*range(len(self.size)), 3]
        return np.allclose(abs(self.ijk_to_ras[:, columns]), np.eye(4)[:, columns], 0, 1e-6)

    def matches(self, other: ImageGrid) -> bool:
        return self.size == other.size and np.allclose(self.affine, other.affine, 0, 1e-3)


def lost_header(a: Shape, b: Shape) -> Note | None:
    """A note if two shapes come from arrays of one size, and one has only a default geometry."""
    first, second = ImageGrid.around(a), ImageGrid.around(b)
    if first is None or second is None or first.size not in (second.size, second.size[::-1]):
        return None
    bare, other = (second, first) if second.is_bare else (first, second)
    if not bare.is_bare or (other.is_bare and np.allclose(bare.affine, other.affine)):
        return None
    # Two folders often hold files of one name, so each is named with its folder.
    name, other_name = ("/".join(PurePath(grid.name).parts[-2:]) for grid in (bare, other))
    is_spacing_lost = not np.allclose(other.spacing, 1, 1e-3)
    if is_spacing_lost:
        what, contrast = "spacing", f"has voxels of {sizes_text(other.spacing)} mm"
    else:
        what, contrast = "position", "lies elsewhere"
    return Note(
        f"The {what} of {name or 'one image'} may be lost: it has bare 1 mm voxels at the origin, "
        f"while {other_name or 'the other'} has an array of the same size and {contrast}. To take "
        "the other's geometry, give that file to --like (like= in Python).",
        "lost_header",
        "doubt" if is_spacing_lost else "warning",
        source=bare.name,
    )


def _reversed_axes(affine: Floats, rank: int) -> Floats:
    return affine[:, [*range(rank)[::-1], *range(rank, 4)]]
