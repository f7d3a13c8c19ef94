"""Structures that are predicted in the right place, but under another name or label value."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import product

import numpy as np

from ...base.arrays import Floats
from ...base.note import Note
from ...base.wording import spoken
from ...distances.overlap import without
from ...distances.place import world_points
from ...shapes.checks import volume_of
from ...shapes.shape import Shape

MISMATCHED = "labels_mismatched"
# Above the first Dice two drawings are of one structure, and below the second they are not.
_SAME, _OTHER = 0.5, 0.2


def mismatches(pairs: Sequence[tuple[Shape, Shape]]) -> Iterator[tuple[int, Note]]:
    """A note for each truth that another pair's prediction fits, while its own does not."""
    drawn = [k for k, (_, prediction) in enumerate(pairs) if not prediction.error]
    if not drawn:
        return
    boxes = np.array([_box(pairs[k][1]) for k in drawn])
    for k, (truth, own) in enumerate(pairs):
        if truth.error:
            continue
        # Boxes find the one candidate, so that a good prediction costs no look at its voxels.
        other = pairs[drawn[abs(boxes - _box(truth)).sum(axis=(1, 2)).argmin()]][1]
        if other is not own and _dice(truth, other) > _SAME and _dice(truth, own) < _OTHER:
            found, drawn_as = spoken(other.name), spoken(truth.name)
            text = f"The prediction's {found} lies where the truth's {drawn_as} does."
            yield k, Note(text, MISMATCHED)


def _box(shape: Shape) -> Floats:
    corners = world_points(shape, np.array(list(product(*((0, n) for n in shape.mask.shape)))))
    return np.array([corners.min(axis=0), corners.max(axis=0)])


def _dice(truth: Shape, other: Shape) -> float:
    """As the truth's own grid gives it."""
    if other.error or truth.mask.ndim != other.mask.ndim:
        return 0
    whole = volume_of(truth)
    return 2 * (whole - volume_of(without(truth, other))) / (whole + volume_of(other))
