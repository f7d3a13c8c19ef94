"""The continuous shape of which a mask is taken to be samples.

It is a level set of a cubic spline through the smoothed mask, at the level that keeps the
volume. Smoothing removes the staircase and the jitter between drawn slices; whatever it would
remove that is more than a bump is put back.
docs/evidence/three-methods.md has the measurements behind this.
"""

from __future__ import annotations

import itertools
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...base.arrays import Floats, Mask, mean_chords

# The Gaussian's width is this many of the voxel's shortest side, held within these shares of the
# shape's size so that different grids agree, and under as many longest sides so fine ones converge.
_BLUR_IN_SIDES = 1.25
_BLUR_IN_SIZES = (0.04, 0.085)
# On each axis it is enough to join thick slices, and small beside the shape's own thickness.
_LEAST_BLUR_IN_VOXELS = 0.4
_MOST_BLUR_IN_CHORDS = 0.25
# A lost part that reaches further than this many widths is a structure, not a bump.
_REACH = 2.4
_MARGIN = 6
_VOLUME_SAMPLES = 60_000
# Steps of the additive sequences that fill a square and a cube most evenly.
_EVEN_STEPS = {
    2: 1.324717957244746 ** -np.arange(1.0, 3),
    3: 1.2207440846057596 ** -np.arange(1.0, 4),
}


@dataclass(frozen=True, eq=False)
class Solid:
    """Defined on a padded array of blocks of voxels. Points are (dim, n) block indices."""

    coefficients: np.ndarray
    level: float
    core: Mask
    near: Mask
    filled: np.ndarray
    block: np.ndarray

    def contains(self, points: Floats) -> Mask:
        nearest = tuple(
            np.rint(points).astype(np.intp).clip(0, np.array(self.core.shape)[:, None] - 1)
        )
        inside = self.core[nearest]
        unsure = self.near[nearest] & ~inside
        inside[unsure] = _spline(self.coefficients, points[:, unsure]) > self.level
        return inside

    @property
    def to_mask(self) -> Floats:
        """The homogeneous map from block indices to the mask's."""
        matrix = np.diag([*self.block, 1.0])
        matrix[:-1, -1] = (self.block - 1) / 2 - _MARGIN * self.block
        return matrix


def solid_of(mask: Mask, spacing: Floats, detail: float) -> Solid:
    """``detail`` is the length in mm below which voxels may be pooled, for speed."""
    block = np.maximum(detail // spacing, 1).astype(int)
    filled = _pooled(mask, block)
    if block.max() > 1 and _hides_thin_parts(filled):
        block = np.ones_like(block)
        filled = _pooled(mask, block)
    volume = np.count_nonzero(mask) / block.prod()

    size = (volume * (block * spacing).prod()) ** (1 / mask.ndim)
    blur = np.clip(_BLUR_IN_SIDES * spacing.min(), *np.multiply(_BLUR_IN_SIZES, size))
    blur = min(blur, _BLUR_IN_SIDES * spacing.max())
    widths = np.maximum(blur / spacing, _LEAST_BLUR_IN_VOXELS)
    widths = np.minimum(widths, _MOST_BLUR_IN_CHORDS * mean_chords(mask))
    # Pooling has already blurred by the variance of a block.
    widths = (
        np.sqrt(np.maximum(widths**2 - (block**2 - 1) / 12, (0.3 * (block > 1) * block) ** 2))
        / block
    )
    field = ndimage.gaussian_filter(filled, widths, mode="constant")
    values = field[field > 0]
    rank = max(len(values) - round(volume), 0)
    solid = _with_volume(field, field >= np.partition(values, rank)[rank], volume, filled, block)

    field -= solid.level
    reach = np.rint(_REACH * widths).astype(int).clip(1)
    restored = _lost_structures(_without_pinholes(filled >= 0.5, field > 0), field > 0, reach)
    if not restored.any():
        return solid
    field[restored] = filled[restored] - 0.5
    return _with_volume(field, field > 0, volume, filled, block)


def grown(mask: Mask, reach: np.ndarray | int = 1) -> Mask:
    """Dilation by a box, by shifted slices: many times faster than ndimage's."""
    for axis, steps in enumerate(np.broadcast_to(reach, mask.ndim)):
        ahead, behind = ((slice(None),) * axis + (part,) for part in (slice(1, None), slice(-1)))
        for _ in range(steps):
            wider = mask.copy()
            wider[ahead] |= mask[behind]
            wider[behind] |= mask[ahead]
            mask = wider
    return mask


def _pooled(mask: Mask, block: np.ndarray) -> np.ndarray:
    """The filled share of each block."""
    counts = np.pad(mask, [(0, -n % b) for n, b in zip(mask.shape, block, strict=True)])
    kind = np.min_scalar_type(int(block.prod()))
    for axis, size in enumerate(block):
        parts = [counts[(slice(None),) * axis + (slice(k, None, size),)] for k in range(size)]
        counts = sum(parts[1:], parts[0].astype(kind))
    return np.pad(counts.astype(np.float32) / np.float32(block.prod()), _MARGIN)


def _hides_thin_parts(filled: np.ndarray) -> bool:
    """Whether many part-filled blocks lie away from the pooled boundary: slits, or vessels."""
    inside, mixed = filled >= 0.5, (filled > 0) & (filled < 1)
    stray = mixed & ~(grown(inside, 2) & grown(~inside, 2))
    return bool(not inside.any() or stray.sum() > 0.01 * mixed.sum())


def _without_pinholes(drawn: Mask, smooth: Mask) -> Mask:
    """Fills closed holes of under 2 x 2 x 2 voxels, whose size depends only on the grid."""
    labels, _ = _islands(~drawn)
    return drawn | (smooth & (np.bincount(labels.ravel()) < 2**drawn.ndim)[labels])


def _lost_structures(drawn: Mask, smooth: Mask, reach: np.ndarray) -> Mask:
    """Where smoothing removed a long part, an island or a bridge, or filled the like in."""
    restored = np.zeros_like(drawn)
    for before, after in ((drawn, smooth), (~drawn, ~smooth)):
        lost = before & ~after
        far = lost & ~grown(after, reach)
        for _ in range(reach.max() + 1 if far.any() else 0):
            far = grown(far) & lost
        restored |= far
        labels, count = _islands(before)
        survivors = np.bincount(labels[after], minlength=count + 1)
        restored |= (survivors == 0)[labels] & before
    for changed, parts in ((drawn & ~smooth, drawn & smooth), (smooth & ~drawn, drawn)):
        restored |= _bridges(changed, parts)
    return grown(restored)


def _bridges(changed: Mask, parts: Mask) -> Mask:
    """The pieces of ``changed`` that touch two or more islands of ``parts``."""
    islands, count = _islands(parts)
    if count < 2:
        return np.zeros_like(changed)
    pieces, total = _islands(changed)
    where = np.argwhere(changed)
    lowest, highest = np.full(total + 1, count + 1), np.zeros(total + 1, int)
    for offset in itertools.product((-1, 0, 1), repeat=changed.ndim):
        touched = islands[tuple((where + offset).T)]
        piece = pieces[tuple(where[touched > 0].T)]
        np.minimum.at(lowest, piece, touched[touched > 0])
        np.maximum.at(highest, piece, touched[touched > 0])
    return (highest > lowest)[pieces]


def _islands(mask: Mask) -> tuple[np.ndarray, int]:
    """Corners connect too: a speck that touches diagonally is resampling noise, not an island."""
    return ndimage.label(mask, np.ones((3,) * mask.ndim))


def _with_volume(
    field: np.ndarray, rough: Mask, volume: float, filled: np.ndarray, block: np.ndarray
) -> Solid:
    """The level set near ``rough`` that has the volume, from evenly spread samples."""
    coefficients = ndimage.spline_filter(field, output=np.float32, mode="nearest")
    core, near = ~grown(~rough), grown(rough)
    band = np.argwhere(near & ~core).T
    count = max(_VOLUME_SAMPLES, band.shape[1])
    number = np.arange(count)
    offsets = (_EVEN_STEPS[field.ndim][:, None] * number) % 1 - 0.5
    samples = _spline(coefficients, band[:, number * band.shape[1] // count] + offsets)
    share = (volume - np.count_nonzero(core)) / band.shape[1]
    level = float(np.quantile(samples, np.clip(1 - share, 0, 1)))
    return Solid(coefficients, level, core, near, filled, block)


def _spline(coefficients: np.ndarray, points: Floats) -> Floats:
    return ndimage.map_coordinates(coefficients, points, float, prefilter=False, mode="nearest")
