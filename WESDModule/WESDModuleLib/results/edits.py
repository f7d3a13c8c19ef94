"""Whether a segment is still what was measured. Its voxels are read only after it was touched."""

from __future__ import annotations

from collections.abc import Hashable

from wesd.base.errors import WESDError

from ..scene.segments import Segment
from .record import ShapeRef

_MOST_KEPT = 50_000
_verdicts: dict[Hashable, bool] = {}


def note_read(segment: Segment, item: ShapeRef) -> None:
    """To be called when the item has just been made from the segment."""
    if len(_verdicts) > _MOST_KEPT:
        _verdicts.clear()
    _verdicts[_key(segment, item)] = False


def is_edited(segment: Segment, item: ShapeRef, read_anyway: bool = False) -> bool:
    """``read_anyway`` also finds what a script has written into an array without telling VTK."""
    key = _key(segment, item)
    if read_anyway or key not in _verdicts:
        _verdicts[key] = item.digest is not None and not item.matches(segment.shape())
    return _verdicts[key]


def _key(segment: Segment, item: ShapeRef) -> Hashable:
    try:
        revision = segment.revision()
    except WESDError as error:
        revision = str(error)
    return revision, item.digest, tuple(item.affine or ())
