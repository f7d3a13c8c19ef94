"""What a run leaves in the scene to be read later. See docs/reference/stored-scenes.md."""

from __future__ import annotations

import uuid
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from wesd.base.result import Result
from wesd.base.settings import Settings
from wesd.base.table import Table
from wesd.shapes.shape import Shape

# In mm. Saving a scene may round a shape's place, but by far less than this.
_SAME_PLACE = 1e-3


@dataclass(frozen=True)
class ShapeRef:
    """One shape of a run, and how to find it again.

    Attributes
    ----------
    name, owner : the names that the segment and its node had
    source : its node's place among the result's source nodes; None when only names are known
    key : the segment's ID or label value. It is empty for a segment that its node lacked, and None
        when only the name is known.
    frame : its frame or visit, counted from 0
    digest, affine : its voxels' checksum and their place, which tell whether it has been edited
    """

    name: str
    owner: str = ""
    source: int | None = None
    key: str | None = None
    frame: int | None = None
    digest: int | None = None
    affine: Sequence[float] | None = None

    @property
    def title(self) -> str:
        return f"{self.owner}: {self.name}" if self.owner else self.name

    def matches(self, shape: Shape) -> bool:
        """Whether the shape is still what was measured, as far as that was recorded."""
        if self.affine is None:
            # Version 2 kept no place, and counted the spacing in the checksum.
            return self.digest in (None, digest_of(shape, np.round(shape.spacing, 3).tolist()))
        same_voxels = self.digest == digest_of(shape)
        return same_voxels and np.allclose(self.affine, affine_of(shape), 0, _SAME_PLACE)


class LesionPlace(NamedTuple):
    """One island of a target's shape. Points are in RAS millimetres.

    Attributes
    ----------
    fate : one of the library's ``FATES``
    centre : where it is at this visit, or where it would be if it is gone
    inside : a point inside it, or None if it is gone
    before : a point inside each island of the target's reference that it came from
    motion : the 4 x 4 matrix that carries the previous visit onto this one
    """

    fate: str
    centre: Sequence[float]
    inside: Sequence[float] | None
    before: Sequence[Sequence[float]]
    motion: Sequence[Sequence[float]]


class Target(NamedTuple):
    """What a row shows. The numbers are places among the items, and among the output volumes."""

    shape: int
    reference: int | None = None
    volume: int | None = None
    lesion: LesionPlace | None = None


@dataclass(frozen=True, eq=False)
class Record:
    """The library's Result, with what the panel and the views need besides.

    A task gives the attributes down to ``matrix``, and its job adds the others.

    Attributes
    ----------
    result : when it is read from the scene it has no charts, which are nodes of their own
    targets : for each row, the shapes that it is about, if any
    hint : how to read the views, and what a click does
    findings : a sentence on each row, for a table that has no column "finding"
    one_subject : a row's two shapes are of one subject, such as two visits or two readers
    over_time : the rows are frames or visits, and the first two charts share their x axis
    matrix : the rows are all pairs of the items
    items : the shapes that were read
    request : the call that gave it, as ``Request.stored`` writes it; None if it cannot be repeated
    facts : whatever else it rests on, such as the groups, by the words for it
    state : "running", "cancelled" or "done"
    fallback : why the slower SciPy loop ran, if it did
    stamp : tells it from every other run's
    """

    result: Result
    targets: Sequence[Target | None] = ()
    hint: str = ""
    findings: Sequence[str] = ()
    one_subject: bool = False
    over_time: bool = False
    matrix: bool = False
    items: Sequence[ShapeRef] = ()
    request: Mapping[str, Any] | None = None
    facts: Mapping[str, Any] = field(default_factory=dict)
    state: str = "done"
    fallback: str = ""
    stamp: str = field(default_factory=lambda: uuid.uuid4().hex)

    @property
    def table(self) -> Table:
        return self.result.table

    @property
    def settings(self) -> Settings:
        return self.result.settings or Settings()

    def target(self, row: int | None) -> Target | None:
        return self.targets[row] if row is not None and 0 <= row < len(self.targets) else None


def digest_of(shape: Shape, *more: object) -> int:
    sizes = repr((shape.mask.shape, *more))
    return zlib.crc32(np.packbits(shape.mask).tobytes(), zlib.crc32(sizes.encode()))


def affine_of(shape: Shape) -> list[float]:
    """Twelve numbers, which are zero for an empty shape."""
    is_placed = shape.affine is not None and shape.mask.size
    return shape.affine[:3].ravel().tolist() if is_placed else [0.0] * 12  # type: ignore[index]
