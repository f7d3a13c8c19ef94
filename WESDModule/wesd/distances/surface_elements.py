"""A mask's surface as points with areas, after Nikolov et al. (2021).

There is a point at each corner between voxels where the mask begins or ends. Its area is that of
the marching-cubes surface among the eight voxels around it (in 2D, a length among four pixels).
"""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache
from itertools import product

import numpy as np

from ..base.arrays import Floats, Integers, Mask

Point = tuple[float, ...]


def surface_elements(mask: Mask, steps: Floats) -> tuple[Floats, Floats]:
    """The points, as (n, rank) indices of the mask, and their areas.

    Column ``a`` of ``steps`` is one voxel's step along axis ``a``, in RAS millimetres.
    """
    # Bit k of a corner's code tells whether the k-th voxel around it is set.
    codes = np.pad(mask, 1).view(np.uint8)
    for done, axis in enumerate(reversed(range(mask.ndim))):
        lead = (slice(None),) * axis
        codes = codes[(*lead, slice(-1))] + codes[(*lead, slice(1, None))] * np.uint8(2**2**done)
    mixed = np.flatnonzero((codes != 0) & (codes != 2**2**mask.ndim - 1))
    owners, sides = _facets(mask.ndim)
    sides = sides @ steps.T
    sizes = sides[:, 0] if mask.ndim == 2 else np.cross(sides[:, 0], sides[:, 1]) / 2
    areas = np.bincount(owners, np.linalg.norm(sizes, axis=1)).astype(float)
    corners = np.transpose(np.unravel_index(mixed, codes.shape)).astype(float)
    return corners - 0.5, areas[codes.flat[mixed]]


@cache
def _facets(rank: int) -> tuple[Integers, Floats]:
    """For every triangle (in 2D, line) of every code: the code, and the sides that span it."""
    cell = list(product((0.0, 1.0), repeat=rank))
    owners, facets = [], []
    for code in range(2 ** len(cell)):
        inside = {voxel for bit, voxel in enumerate(cell) if code >> bit & 1}
        # The surface is wrapped around the smaller side, which settles the ambiguous cases.
        for group in _connected(min(inside, set(cell) - inside, key=len)):
            outline = _outline(group, cell)
            own = [outline] if rank == 2 else max(_triangulations(outline), key=_area)
            facets += own
            owners += [code] * len(own)
    corners = np.array(facets)
    return np.array(owners), corners[:, 1:] - corners[:, :1]


def _connected(voxels: set[Point]) -> list[set[Point]]:
    groups: list[set[Point]] = []
    for voxel in sorted(voxels):
        near = [group for group in groups if any(_adjacent(voxel, other) for other in group)]
        groups = [group for group in groups if group not in near] + [{voxel}.union(*near)]
    return groups


def _outline(group: set[Point], cell: list[Point]) -> list[Point]:
    """The midpoints between the group and its neighbours, in order around it."""
    left = [
        tuple((x + y) / 2 for x, y in zip(inner, outer, strict=True))
        for inner in sorted(group)
        for outer in cell
        if outer not in group and _adjacent(inner, outer)
    ]
    outline = [left.pop()]
    while len(left) > 1:
        # The next point lies on the same face of the cell.
        last = outline[-1]
        outline.append(
            next(p for p in left if any(x == y != 0.5 for x, y in zip(p, last, strict=True)))
        )
        left.remove(outline[-1])
    return outline + left


def _triangulations(outline: list[Point]) -> Iterator[list[list[Point]]]:
    if len(outline) < 3:
        yield []
    for k in range(1, len(outline) - 1):
        for one, other in product(_triangulations(outline[: k + 1]), _triangulations(outline[k:])):
            yield [*one, [outline[0], outline[k], outline[-1]], *other]


def _area(triangles: list[list[Point]]) -> float:
    a, b, c = np.moveaxis(np.array(triangles), 1, 0)
    return round(float(np.linalg.norm(np.cross(b - a, c - a), axis=1).sum()) / 2, 9)


def _adjacent(a: Point, b: Point) -> bool:
    return sum(x != y for x, y in zip(a, b, strict=True)) == 1
