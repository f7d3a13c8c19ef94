"""A mask with its small gaps closed, and then smoothed.

Every step is a blur or a soft threshold whose width is a share of the shape's own size. So the
result changes continuously with the mask, and hardly depends on the voxels or their size.
docs/evidence/three-methods.md has the measurements behind the constants.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base.arrays import Floats, Mask
from ...base.progress import Progress
from .blur import ramp
from .occupancy import Occupancy, Sampler
from .tiles import Layout, layout_for


@dataclass(frozen=True)
class _Widths:
    """Lengths are shares of the shape's size, the cube root of its volume or root of its area."""

    cell: float
    # The closing's blur is one voxel's side, held between these.
    closing: tuple[float, float]
    smoothing: float
    # Smoothing is narrowed until this share of the blurred shape still lies on the shape.
    least_overlap: float


# A silhouette's limbs lie closer together than an organ's parts do, so 2D closes less.
_WIDTHS = {
    2: _Widths(1 / 100, (0.01, 0.05), 0.04, 0.8),
    3: _Widths(1 / 21, (0.06, 0.06), 0.16, 0.58),
}
# The cell size suits this many modes. Fewer modes use the same grid, so their values do not change.
_MODES = 200
# Dilation takes all where the blurred mask is above this. Erosion ramps between the values that
# the blurred dilation has 0.2 and 0.8 widths inside a flat surface, so such a surface stays put.
_DILATION = 0.1
_EROSION = (0.967, 0.992)
# Factors on the closing's width, and weights. A growing hole first comes back at a fraction of its
# size, which spreads its whole effect over twice as many voxels.
_CLOSINGS = ((0.9, 0.6), (1.1, 0.4))
# With narrower smoothing, a hole just too large to be closed would at once count in full.
_SMOOTHING_PER_CLOSING = 2.6
# Smoothing spans at least this many cells, and joins thick slices with this much of a voxel.
_LEAST_SMOOTHING_IN_CELLS = 2
_LEAST_SMOOTHING_IN_VOXELS = 0.4
# Further than this many widths from the mask, closing and smoothing leave the background alone.
_CLOSING_REACH, _SMOOTHING_REACH = 3.3, 2
_NARROWINGS = 8
_CORRECTIONS = 2
# A blurred step rises by 0.4 a width; a cell turns from empty to full over 1.3 cells of that.
_HALF_RAMP = 0.26
_MOST_CELLS, _MOST_BOX_CELLS = 150_000, 12_000_000


@dataclass(frozen=True, eq=False)
class Body:
    """``field`` is positive inside, on the cells of ``drawn``, which are ``size`` mm wide."""

    field: np.ndarray
    size: float
    drawn: Occupancy
    added_volume: float
    # The share of the closed mask that has no inside near it.
    lost_volume: float
    # Whether the grid was as fine as the shape's thickness and the modes ask for.
    resolved: bool


def body_of(mask: Mask, axes: Floats, modes: int, progress: Progress) -> Body:
    dim, spacing, widths = mask.ndim, np.linalg.norm(axes, axis=0), _WIDTHS[mask.ndim]
    volume = np.count_nonzero(mask) * np.diag(axes).prod()
    length, refinement = volume ** (1 / dim), max(modes / _MODES, 1) ** (1 / dim)
    closing = float(np.clip(spacing.min(), *np.multiply(widths.closing, length)))
    smoothing = max(widths.smoothing * length, _SMOOTHING_PER_CLOSING * closing)
    sampler = Sampler(mask, axes, _CLOSING_REACH * closing, 4 * smoothing)
    finest = max(volume / _MOST_CELLS, sampler.box_volume / _MOST_BOX_CELLS) ** (1 / dim)

    size = 0.0
    for _ in range(_NARROWINGS):
        progress.report(0)
        wanted = min(widths.cell * length, smoothing / _LEAST_SMOOTHING_IN_CELLS) / refinement
        if size != max(wanted, finest):
            size = float(max(wanted, finest))
            drawn = sampler.occupancy(size)
            widest = max(smoothing, size, _LEAST_SMOOTHING_IN_VOXELS * spacing.max())
            reach = max(_CLOSING_REACH * closing, _SMOOTHING_REACH * widest)
            layout = layout_for(drawn.shares, reach / size)
            closed = _closed(layout, closing / size)
            total = float(closed.sum())
        overlap = np.vdot(closed, layout.blurred(closed, smoothing / size)) / total
        narrowing = (overlap / widths.least_overlap) ** 1.5
        if narrowing > 0.98 or smoothing < finest / 2:
            break
        smoothing *= max(narrowing, 0.5)

    blur = np.maximum(max(smoothing, size), _LEAST_SMOOTHING_IN_VOXELS * spacing) / size
    field = _smoothed(layout, closed, blur)
    near = layout.blurred((field > 0).astype(np.float32), blur) > 0.02
    lost = 1 - float(closed[near].sum()) / total
    added = max(total / float(layout.values.sum()) - 1, 0)
    return Body(layout.on_grid(field, -0.5), size, drawn, added, lost, wanted > finest / 2)


def _closed(layout: Layout, width: float) -> np.ndarray:
    """A morphological closing made of blurs, so that one voxel cannot change it abruptly."""
    shares, blurred = layout.values, layout.blurred
    closed = np.zeros_like(shares)
    for factor, weight in _CLOSINGS:
        dilated = ramp(blurred(shares, factor * width), 0, _DILATION)
        closed += weight * np.maximum(shares, ramp(blurred(dilated, factor * width), *_EROSION))
    return closed


def _smoothed(layout: Layout, shares: np.ndarray, widths: Floats) -> np.ndarray:
    """Blurring shrinks convex and thin parts, so each part is then given back its own volume."""
    blurred = layout.blurred
    field, half = blurred(shares, widths) - np.float32(0.5), _HALF_RAMP / widths.min()
    for _ in range(_CORRECTIONS):
        filled = ramp(field, -half, half)
        # How fast the nearby volume changes with the field. A thin wall's two faces double it.
        gain = blurred(filled * (1 - filled), widths) * np.float32(3 / half)
        field += blurred(shares - filled, widths) / np.maximum(gain, 1)
    return field
