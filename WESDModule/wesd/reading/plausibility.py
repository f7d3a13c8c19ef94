"""Signs that whole numbers are not labels, or not the labels that they seem."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence

import numpy as np

from ..base.arrays import Integers, Mask
from ..base.errors import WESDError
from ..base.limits import MAX_LABELS
from ..base.note import Note

ADVICE = "Give a label map, or choose a threshold with --threshold (threshold= in Python)."
# Labels count up from 1, and a mask meant to be seen reaches 100 or 255.
COUNTING_NUMBERS = 64
# A label with this share of the border surrounds everything else.
SURROUNDS = 0.95

_MIN_INTENSITIES = 8
_SAMPLE_VOXELS, _SAMPLE_SIDE = 500_000, 1024
# Interpolating between 0 and 2 puts a 1 on about half of the surface; between 0 and 5, on 4/5.
_RIMMED_SHARE = 0.4
_MIN_SURFACE = 40
# Beyond MAX_LABELS, labels must be compact: their boxes may cover the image this many times.
_MAX_BOX_COVER = 16


def vet_values(
    numbers: Integers, values: np.ndarray, boxes: Mapping[int, Sequence[slice]], insists: bool
) -> dict[int, list[str]]:
    """Refuses what cannot be labels, and gives notes by number on those that are doubtful."""
    if len(boxes) < 2:
        return {}
    cover = sum(math.prod(part.stop - part.start for part in box) for box in boxes.values())
    scattered = len(boxes) > MAX_LABELS and cover > _MAX_BOX_COVER * numbers.size
    if scattered or (len(boxes) >= _MIN_INTENSITIES and _looks_like_intensities(numbers)):
        raise WESDError(
            f"it looks like an intensity image or an interpolated mask: its {len(boxes):,} values "
            f"do not form solid regions. {ADVICE}"
        )
    high, low, passes = _descents(numbers)
    size = len(values)
    thin = 2 * np.bincount(low[passes], minlength=size) > np.bincount(low, minlength=size)
    # Or a ramp so gentle that each value is a solid band.
    gentle = len(boxes) > COUNTING_NUMBERS and 10 * (high - low == 1)[low > 0].sum() > max(
        9 * (low > 0).sum(), len(low)
    )
    ramp = thin.sum() >= 3 and 2 * thin.sum() > len(boxes) and values[-1] >= COUNTING_NUMBERS
    if (ramp or gentle) and not insists:
        raise WESDError(
            f"it looks like an interpolated mask: most of its {len(boxes):,} values are only bands "
            f"between others. {ADVICE} If they are labels, say so with --background 0."
        )
    surface = np.bincount(high, minlength=size)
    rimmed = np.bincount(high[passes], minlength=size) > _RIMMED_SHARE * surface
    rimmed &= surface >= _MIN_SURFACE
    note = (
        "Labels are edged with thin rims of lower labels, as when a label map is resampled with "
        "interpolation; the rims are then false and the labels too small. Resample it with nearest "
        "neighbours, or for one structure give --threshold."
    )
    suspects = np.union1d(np.flatnonzero(rimmed), low[passes & rimmed[high]])
    return {int(number): [Note(note, "interpolated_labels")] for number in suspects}


def doubts_about(mask: Mask, label: int, grid: Sequence[int]) -> list[str]:
    """Of a cropped mask that spans its image, which a background or a one-hot array does."""
    short = [axis for axis, size in enumerate(grid) if mask.shape[axis] < size]
    if len(short) > 1:
        return []
    voxels = np.count_nonzero(mask)
    for axis in short or range(mask.ndim):
        if 1 < mask.shape[axis] == mask.size / voxels and mask.ndim == 3 and mask.any(axis).all():
            text = (
                f"Each row along the {'zyx'[axis]} axis has exactly one voxel, so that axis may "
                "hold one-hot classes. If so, save them on the last axis and give --stack classes."
            )
            return [Note(text, "maybe_one_hot")]
    if not short and voxels < mask.size and border(mask).mean() >= SURROUNDS:
        text = f"Label {label} fills the border. If it is no segment, give --background {label}."
        return [Note(text, "maybe_background")]
    return []


def border(array: np.ndarray) -> np.ndarray:
    """The values at the four edges of every plane."""
    edges = (array[..., 0, :], array[..., -1, :], array[..., 0], array[..., -1])
    return np.concatenate([edge.ravel() for edge in edges])


def _descents(numbers: Integers) -> tuple[Integers, Integers, Mask]:
    """For each step down along a sample of rows: from, to, and whether the next goes down too."""
    stride = math.ceil((numbers.size / _SAMPLE_VOXELS) ** (1 / (numbers.ndim - 1)))
    steps = []
    for axis in range(numbers.ndim):
        rows = np.moveaxis(numbers, axis, -1)[(slice(None, None, stride),) * (numbers.ndim - 1)]
        padded = np.zeros((*rows.shape[:-1], rows.shape[-1] + 4), rows.dtype)
        padded[..., 2:-2] = rows
        for row in (padded.ravel(), padded.ravel()[::-1]):
            (down,) = np.nonzero(row[:-2] > row[1:-1])
            steps.append((row[down], row[down + 1], row[down + 1] > row[down + 2]))
    high, low, passes = map(np.concatenate, zip(*steps, strict=True))
    return high.astype(np.int64), low.astype(np.int64), passes


def _looks_like_intensities(numbers: Integers) -> bool:
    """Whether most values touch other values more than themselves, in a sample of planes."""
    # Across the shortest axis, which is the one of thick slices if there are any.
    planes = (
        np.moveaxis(numbers, int(np.argmin(numbers.shape)), 0)
        if numbers.ndim == 3
        else numbers[None]
    )
    planes = planes[:: max(1, len(planes) // 16)]
    # Of very large planes, only the middle.
    excess = np.subtract(planes.shape[1:], _SAMPLE_SIDE).clip(0) // 2
    planes = planes[:, excess[0] :, excess[1] :][:, :_SAMPLE_SIDE, :_SAMPLE_SIDE].astype(np.int32)
    size = int(planes.max()) + 1
    own, foreign = np.zeros(size), np.zeros(size)
    for a, b in ((planes[:, 1:], planes[:, :-1]), (planes[:, :, 1:], planes[:, :, :-1])):
        own += 2 * np.bincount(a[a == b], minlength=size)
        touching = (a != b) & (a > 0) & (b > 0)
        foreign += np.bincount(np.append(a[touching], b[touching]), minlength=size)
    return bool(2 * (foreign > own)[1:].sum() > (own + foreign > 0)[1:].sum())
