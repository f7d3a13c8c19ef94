"""A mask, closed and smoothed."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Mask
from ...base.progress import Progress
from .occupancy import blurred, occupancy_of

_CELLS_PER_SIZE = {2: 100, 3: 21}
_CLOSING = {2: 0.03, 3: 0.1}
_SMOOTHING = {2: 0.03, 3: 0.11}


@dataclass(frozen=True, eq=False)
class Body:
    field: np.ndarray
    size: float
    to_mask: Floats
    added_volume: float


def body_of(mask: Mask, axes: Floats, modes: int, progress: Progress) -> Body:
    dim, spacing = mask.ndim, np.linalg.norm(axes, axis=0)
    scale = length = (np.count_nonzero(mask) * np.diag(axes).prod()) ** (1 / dim)
    for _ in range(4):
        progress.report(0)
        size = scale / _CELLS_PER_SIZE[dim] / max(modes / 200, 1) ** (1 / dim)
        drawn = occupancy_of(mask, axes, size, 2 * _SMOOTHING[dim] * length)
        closing, smoothing = _CLOSING[dim] * length / size, _SMOOTHING[dim] * scale / size
        grown = _ramp(blurred(drawn.shares, closing), 0.1, 0.4)
        closed = np.maximum(drawn.shares, _ramp(blurred(grown, closing), 0.75, 0.9))
        overlap = np.vdot(closed, blurred(closed, smoothing)) / closed.sum()
        if overlap > 0.49:
            break
        scale *= max(2 * overlap, 0.6)
    widths = np.maximum(smoothing, 0.6 * spacing / size)
    field, half = blurred(closed, widths) - 0.5, 0.26 / smoothing
    for _ in range(3):
        shares = _ramp(field, -half, half)
        gain = blurred(shares * (1 - shares), widths) * np.float32(3 / half)
        field += blurred(closed - shares, widths) / np.maximum(gain, 1)
    return Body(field, float(size), drawn.to_mask, float(closed.sum() / drawn.shares.sum() - 1))


def _ramp(values: np.ndarray, low: float, high: float) -> np.ndarray:
    return ((values - np.float32(low)) * np.float32(1 / (high - low))).clip(0, 1)
