"""A mask on a square grid of another size, as the filled share of each cell."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import ndimage

from ...base.arrays import Floats, Integers, Mask
from .blur import first_axis_last


@dataclass(frozen=True, eq=False)
class Occupancy:
    """Wide empty stretches between islands are left out, so a far speck costs nothing.

    ``planes`` gives, for each axis, the places on the whole grid of the planes that are kept,
    and ``to_mask`` is the homogeneous map from such places to the mask's indices.
    """

    shares: np.ndarray
    planes: tuple[Integers, ...]
    to_mask: Floats


class Sampler:
    """Grids reach ``margin`` mm beyond the mask, and keep gaps up to ``gap`` mm whole."""

    def __init__(self, mask: Mask, axes: Floats, margin: float, gap: float) -> None:
        self._mask, self._axes, self._margin = mask, axes, margin
        self._spacing = np.linalg.norm(axes, axis=0)
        self._sheared = bool(np.triu(axes, 1).any())
        self._gap = math.inf if self._sheared else gap
        slices = mask.sum(axis=0, dtype=np.int32)
        self._profiles = [
            np.array([np.count_nonzero(part) for part in mask]),
            *([slices] if mask.ndim == 2 else [slices.sum(axis=1), slices.sum(axis=0)]),
        ]

    @property
    def box_volume(self) -> float:
        lengths = [
            np.minimum(np.diff(np.flatnonzero(profile)), self._gap / step + 1).sum() + 1
            for profile, step in zip(self._profiles, self._spacing, strict=True)
        ]
        return float((abs(self._axes) @ lengths + 2 * self._margin).prod())

    def occupancy(self, size: float) -> Occupancy:
        """The grid is anchored at the centroid, so a small change of the mask hardly moves it."""
        if not self._sheared:
            return self._along_own_axes(size, self._margin)
        oblique = self._along_own_axes(size / 2, size)
        steps = self._axes @ oblique.to_mask[:-1, :-1] / size
        counts = np.ceil(abs(steps) @ oblique.shares.shape + 2 * self._margin / size).astype(int)
        to_oblique = np.eye(len(counts) + 1)
        to_oblique[:-1, :-1] = back = np.linalg.inv(steps)
        to_oblique[:-1, -1] = (np.array(oblique.shares.shape) - 1 - back @ (counts - 1)) / 2
        shares = ndimage.affine_transform(
            oblique.shares, to_oblique, output_shape=tuple(counts), order=1
        )
        return Occupancy(shares, tuple(map(np.arange, counts)), oblique.to_mask @ to_oblique)

    def _along_own_axes(self, size: float, margin: float) -> Occupancy:
        shares, planes = self._mask, []
        to_mask = np.diag([*(size / self._spacing), 1])
        for axis, (profile, side) in enumerate(zip(self._profiles, self._spacing, strict=True)):
            voxels, step, beyond = np.arange(len(profile)), size / side, margin / side + 0.5
            centre = profile @ voxels / profile.sum()
            first = centre - step * math.ceil((centre + beyond) / step)
            centres = np.arange(first, voxels[-1] + beyond + step, step)
            away = np.interp(centres, voxels, ndimage.distance_transform_edt(profile == 0))
            (kept,) = np.nonzero(away <= self._gap / side / 2 + 1)
            low, high = (
                (centres[kept] + end * step - voxels[:, None] + 0.5).clip(0, 1)
                for end in (-0.5, 0.5)
            )
            shares = first_axis_last(shares, ((high - low) / step).astype(np.float32))
            planes.append(kept)
            to_mask[axis, -1] = first
        return Occupancy(shares, tuple(planes), to_mask)
