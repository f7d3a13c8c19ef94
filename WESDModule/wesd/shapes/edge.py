"""Whether the edge of the image cuts a shape off.

A shape that ends by itself tapers, so its outermost slice is small beside its largest one. A shape
that is cut ends flat. docs/evidence/note-thresholds.md gives these rules' two kinds of error.
"""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats
from ..base.note import Note
from .shape import Shape, cropped

# An end is flat when its slice holds more than base + slope * t of the largest slice, where t is
# the slice's thickness over the shape's size: thick slices flatten every end somewhat.
_BASE, _SLOPE = 0.15, 2
# Every tight crop touches the edge on all sides, so there it takes more.
_BASE_IN_CROP, _SLOPE_IN_CROP = 0.3, 5
# In an image with room around the shape, an end this large is flat however thick the slices are.
_PLAINLY_FLAT = 0.65
# A stack of at most so many slices, of at least so many mm, is planned to just cover one organ.
_STACK_SLICES, _STACK_THICKNESS = 20, 5


def edge_notes(shape: Shape) -> tuple[Note, ...]:
    """One note if the image's edge cuts this shape off, and none otherwise."""
    clear = shape.margins is not None and np.min(shape.margins) > 0
    if clear or not np.any(shape.mask) or not (contact := _cut_end(cropped(shape))):
        return ()
    text = (
        "It seems to be cut off by the edge of the image: it ends flat there, at "
        f"{contact:.0%} of its largest cross-section. Its volume and form then describe only the "
        "part inside the image. Use a scan that covers all of it, or leave it out."
    )
    return (Note(text, "cut_off", effect=contact),)


def _cut_end(shape: Shape) -> float:
    """The largest end that counts as cut, as a share of the largest slice; 0 if there is none."""
    margins, spacing = np.array(shape.margins), np.array(shape.spacing, float)
    slices = margins.clip(0).sum(axis=1) + shape.mask.shape
    # The two faces of a single slice are not ends.
    touching = (margins <= 0) & (slices > 1)[:, None]
    if not touching.any():
        return 0.0
    ends = _end_shares(shape)
    size = (np.count_nonzero(shape.mask) * spacing.prod()) ** (1 / len(spacing))
    thickness = (spacing / size)[:, None]

    if touching[slices > 1].all():
        cut = touching & (ends > _BASE_IN_CROP + _SLOPE_IN_CROP * thickness)
        # A box or a cylinder is flat on several sides, and a cut shape on one.
        cut &= np.count_nonzero(ends[touching] > _PLAINLY_FLAT) < 2
        # Scans end between slices, which lie along an array's first or last axis. Drawing
        # protocols often end a structure at a coronal plane, across the middle one.
        cut[1:-1] = False
    else:
        cut = touching & (ends > np.minimum(_BASE + _SLOPE * thickness, _PLAINLY_FLAT))
    # A ventricle ends flat at its base, in the first slice. Only a second flat end is a cut.
    stack = (slices <= _STACK_SLICES) & (spacing >= _STACK_THICKNESS)
    cut[stack & (ends.min(axis=1) <= _PLAINLY_FLAT)] = False
    return float(ends[cut].max(initial=0))


def _end_shares(shape: Shape) -> Floats:
    """For each axis, the first and the last slice's voxels as shares of the largest slice's."""
    counts = (
        np.array([np.count_nonzero(part) for part in np.moveaxis(shape.mask, axis, 0)])
        for axis in range(shape.mask.ndim)
    )
    return np.array([count[[0, -1]] / count.max() for count in counts])
