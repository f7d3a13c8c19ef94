"""The size, principal axes, diameters and convex hull of a mask, in 2D or 3D, on any grid.

docs/evidence/measures.md has the errors of each estimate.
"""

from __future__ import annotations

import math
from functools import cached_property
from itertools import combinations
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull
from scipy.spatial.distance import pdist

from ..base.arrays import Floats, Integers, Mask, bounding_box, mean_chords
from .surface import surface_area

# The convex hull's voxels are counted in about this many of its rows.
_HULL_ROWS = 1500
# The widest slice is found from widths in these directions, which miss at most 0.5% of a diameter.
_ANGLES = np.linspace(0, np.pi, 16, endpoint=False)
# An end that would close only more than this many slices further on is flat, and not a tip.
_FLAT_END = 2
# Comparing all pairs of so few points is quicker than finding their hull first.
_FEW_POINTS = 300


class _End(NamedTuple):
    axis: int
    place: list[float]
    flat: bool
    missed_voxels: float


class Geometry:
    """``mask`` is cropped, and ``axes`` is upper triangular, as in a ``Problem``."""

    def __init__(self, mask: Mask, axes: Floats) -> None:
        # Voxels are summed as bytes, and Pillow stores True as 255.
        self.mask, self.axes, self.dim = mask.view(np.uint8) > 0, axes, mask.ndim
        self.voxels = int(np.count_nonzero(mask))
        self.volume = self.voxels * abs(float(np.diag(axes).prod()))

    @property
    def ball_surface(self) -> float:
        """The surface area of a ball of the same volume, or the perimeter of such a disc."""
        if self.dim == 2:
            return math.sqrt(4 * math.pi * self.volume)
        return float((36 * math.pi * self.volume**2) ** (1 / 3))

    @cached_property
    def chords(self) -> Floats:
        return mean_chords(self.mask)

    @cached_property
    def surface(self) -> float:
        """No shape has less surface than a ball, though the estimate for a few voxels may."""
        return max(surface_area(self.mask, self.axes, self.chords), self.ball_surface)

    @cached_property
    def principal_lengths(self) -> Floats:
        """The standard deviations along the principal axes, in mm, longest first."""
        centre = [np.arange(len(profile)) @ profile / self.voxels for profile in self._profiles]
        offsets = [np.arange(n) - middle for n, middle in zip(self.mask.shape, centre, strict=True)]
        sums = np.diag([p @ offset**2 for p, offset in zip(self._profiles, offsets, strict=True)])
        for (a, b), counts in self._projections.items():
            sums[a, b] = sums[b, a] = offsets[a] @ counts @ offsets[b]
        # Sums over voxels stand for integrals, and err mostly at the shape's ends.
        covariance = sums / self.voxels
        for end in self._ends:
            a = end.axis
            lever = (end.place[a] - centre[a]) ** 2 - sums[a, a] / self.voxels
            covariance[a, a] += 1 / 24 if end.flat else lever * end.missed_voxels / self.voxels
        variances = np.linalg.eigvalsh(self.axes @ covariance @ self.axes.T)[::-1]
        # Nothing is thinner than one voxel, not even a diagonal line.
        return np.sqrt(variances.clip((self.axes**2).sum(axis=0).min() / 12))

    @cached_property
    def diameter(self) -> float:
        corners = self._corners(list(range(self.dim)))
        points = corners if len(corners) < _FEW_POINTS else self._hull[0]
        tips = [end.place for end in self._ends]
        return float(pdist(np.vstack([points, tips]) @ self.axes.T).max())

    def slice_diameter(self, axis: int) -> float:
        """The longest diameter within any one slice across ``axis``."""
        within = [a for a in range(3) if a != axis]
        steps = np.linalg.cholesky(self.axes[:, within].T @ self.axes[:, within]).T.astype(float)
        points = self._corners(within)
        points = points[np.argsort(points[:, axis], kind="stable")]
        slices, starts = np.unique(points[:, axis], return_index=True)
        reach = np.array([np.cos(_ANGLES), np.sin(_ANGLES)]).T @ steps @ points[:, within].T
        widths = np.maximum.reduceat(reach, starts, 1) - np.minimum.reduceat(reach, starts, 1)
        # Of equally wide slices the fullest is taken, so that their order plays no part.
        best = np.lexsort([self._profiles[axis][slices], widths.max(axis=0).round(9)])[-1]
        widest = self.mask[(slice(None),) * axis + (slices[best],)]
        return min(Geometry(widest[bounding_box(widest)], steps).diameter, self.diameter)

    @cached_property
    def solidity(self) -> float:
        """The hull is counted in voxels, as the shape is, so a convex shape has 1 on any grid."""
        along = int(np.argmax(self.mask.shape))
        rows = np.moveaxis(self.mask, along, -1)
        stride = math.ceil((rows[..., 0].size / _HULL_ROWS) ** (1 / (self.dim - 1)))
        # The sample is centred, so that a mirror image has the same one where it can.
        kept = [np.arange((n - 1) % stride // 2, n, stride) for n in rows.shape[:-1]]
        places = np.stack(np.meshgrid(*kept, indexing="ij")).reshape(len(kept), -1)
        facets = self._hull[1]
        room = 1e-6 - facets[:, -1:] - np.delete(facets[:, :-1], along, axis=1) @ places
        slope = facets[:, along]
        room /= np.maximum(abs(slope), 1e-12)[:, None]
        first, last = np.ceil(-room[slope < 0].min(axis=0)), np.floor(room[slope >= 0].min(axis=0))
        empty = (last - first + 1).clip(0).sum() - np.count_nonzero(rows[tuple(places)])
        return float(self.voxels / (self.voxels + empty * rows[..., 0].size / places.shape[1]))

    @cached_property
    def _projections(self) -> dict[tuple[int, int], Integers]:
        """For each pair of axes, the voxels counted along the third."""
        if self.dim == 2:
            return {(0, 1): self.mask.view(np.uint8)}
        kind = np.min_scalar_type(max(self.mask.shape))
        return {
            (a, b): self.mask.view(np.uint8).sum(axis=3 - a - b, dtype=kind)
            for a, b in combinations(range(3), 2)
        }

    @cached_property
    def _profiles(self) -> list[Floats]:
        """For each axis, the voxels in each slice across it."""
        first = self._projections[0, 1].sum(axis=1, dtype=float)
        others = (self._projections[0, a].sum(axis=0, dtype=float) for a in range(1, self.dim))
        return [first, *others]

    @cached_property
    def _run_ends(self) -> list[Mask]:
        """For each axis, the voxels that do not lie between two others."""
        ends = []
        for axis in range(self.dim):
            own = self.mask.copy()
            rows = np.moveaxis(self.mask, axis, 0)
            np.moveaxis(own, axis, 0)[1:-1] &= ~(rows[:-2] & rows[2:])
            ends.append(own)
        return ends

    def _corners(self, axes: list[int]) -> Integers:
        """The voxels that end a run on each of these axes. Only they can be a hull's vertices."""
        found = np.flatnonzero(self._run_ends[axes[0]])
        for axis in axes[1:]:
            found = found[self._run_ends[axis].ravel()[found]]
        return np.transpose(np.unravel_index(found, self.mask.shape))

    @cached_property
    def _hull(self) -> tuple[Floats, Floats]:
        """The vertices and the facets' equations of the convex hull of the voxels' centres."""
        points = self._corners(list(range(self.dim))).astype(float)
        if np.linalg.matrix_rank(points - points[0]) < self.dim:
            # Qhull refuses points in one plane. This thickness is too small to add a voxel.
            nudges = 1e-4 * np.vstack([np.eye(self.dim), -np.eye(self.dim)])
            points = (points[:, None] + nudges).reshape(-1, self.dim)
        hull = ConvexHull(points)
        return points[hull.vertices], hull.equations

    @cached_property
    def _ends(self) -> list[_End]:
        """Where the shape ends, beyond its first and last slice on each axis."""
        ends = []
        for axis, profile in enumerate(self._profiles):
            for last, outwards in ((0, -1), (len(profile) - 1, 1)):
                beyond, missed = _taper(profile[::-outwards][:3], self.dim)
                inside = self.mask[(slice(None),) * axis + (last,)].nonzero()
                place = [indices.sum() / len(indices) for indices in inside]
                place.insert(axis, last + outwards * (beyond or 0.5))
                ends.append(_End(axis, place, beyond is None, missed))
        return ends


def _taper(areas: Floats, dim: int) -> tuple[float | None, float]:
    """How many slices further on a tip closes, and the volume in voxels that the slices miss.

    ``areas`` begins with the outermost slice. Near a rounded tip they follow a parabola, as the
    squared lengths of the rows do in 2D. An end that does not taper is flat, and gives None.
    """
    values = (areas ** (2 / (dim - 1))).tolist()
    if len(values) < 2:
        return None, 0.0
    bend = min(values[0] - 2 * values[1] + values[2], 0) / 2 if len(values) > 2 else 0
    fall = values[1] - values[0] - bend
    slope = math.sqrt(fall**2 - 4 * bend * values[0])
    if _FLAT_END * (fall + slope) <= 2 * values[0]:
        return None, 0.0
    beyond = min(2 * values[0] / (fall + slope), 1)
    # The Euler-Maclaurin formula gives the error of a sum over a function with a kink.
    return beyond, slope * (beyond**2 - beyond + 1 / 6) / 2 if dim == 3 else 0.0
