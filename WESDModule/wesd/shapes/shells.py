"""A heap of triangles as closed shells, with small holes mended."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from ..base.arrays import Floats, Integers
from ..base.errors import WESDError
from ..base.note import Note
from ..base.wording import counted

# A hole of up to four edges is a lost face or two, which can be put back almost exactly.
_FACE_EDGES = 4
# The shares of the surface's area that lost faces, and larger holes, may have.
_MAX_LOST_FACES = 0.25
_MAX_LARGER_HOLES = 0.02


@dataclass(frozen=True, eq=False)
class Shell:
    """The corners of connected triangles, and whether they all face the same side."""

    corners: Floats
    is_oriented: bool


def shells_of(points: Floats, triangles: Integers) -> tuple[list[Shell], list[str]]:
    """The shells, and a note if holes were closed."""
    points, merged = np.unique(points, axis=0, return_inverse=True)
    triangles = merged.ravel()[triangles]
    triangles = triangles[(triangles != np.roll(triangles, 1, axis=1)).all(axis=1)]
    if not len(triangles):
        raise WESDError("The surface is flat and encloses nothing. Give a solid's surface.")
    points, triangles, notes = _mended(points, triangles)
    edges, _, turns = _edges(triangles, len(points))
    part = _components(edges, len(points))
    crossed = set(part[edges[turns != 0, 0]].tolist())
    owner = part[triangles[:, 0]]
    order = np.argsort(owner, kind="stable")
    numbers, starts = np.unique(owner[order], return_index=True)
    groups = np.split(points[triangles[order]], starts[1:])
    return [Shell(g, n not in crossed) for n, g in zip(numbers, groups, strict=True)], notes


def _mended(points: Floats, triangles: Integers) -> tuple[Floats, Integers, list[str]]:
    """With a fan of triangles from the middle of each hole."""
    edges, uses, turns = _edges(triangles, len(points))
    rim, turns = edges[uses % 2 == 1], turns[uses % 2 == 1]
    if not len(rim):
        return points, triangles, []
    _, hole = np.unique(_components(rim, len(points))[rim[:, 0]], return_inverse=True)
    sides = np.bincount(hole)
    middles = np.column_stack([np.bincount(hole, axis) for axis in points[rim].mean(axis=1).T])
    # Each rim edge is run through the other way, so that the fan faces as its neighbours do.
    fans = np.column_stack([np.where(turns[:, None] > 0, rim[:, ::-1], rim), len(points) + hole])
    points = np.concatenate([points, middles / sides[:, None]])
    areas, whole = _areas(points[fans]), _areas(points[triangles]).sum()
    larger = areas[sides[hole] > _FACE_EDGES].sum()
    if areas.sum() >= _MAX_LOST_FACES * whole or larger > _MAX_LARGER_HOLES * whole:
        raise WESDError(
            f"The surface is not closed: {len(rim):,} edges border holes too large to fill "
            "unasked. Fill them, for example with Slicer's Surface Toolbox."
        )
    note = (
        f"The surface was not closed: {counted(len(sides), 'hole')} with "
        f"{100 * areas.sum() / whole:.2g}% of its area had to be filled."
    )
    return points, np.concatenate([triangles, fans]), [Note(note, "surface_mended")]


def _edges(triangles: Integers, count: int) -> tuple[Integers, Integers, np.ndarray]:
    """Each edge, lower point first; its uses; and how many more run up it than down it."""
    start, end = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
    codes = np.minimum(start, end) * count + np.maximum(start, end)
    codes, edge, uses = np.unique(codes, return_inverse=True, return_counts=True)
    return np.column_stack(np.divmod(codes, count)), uses, np.bincount(edge, np.sign(end - start))


def _components(edges: Integers, count: int) -> Integers:
    graph = sparse.coo_matrix((np.ones(len(edges), bool), tuple(edges.T)), (count, count))
    return connected_components(graph, directed=False)[1]


def _areas(corners: Floats) -> Floats:
    sides = corners[:, 1:] - corners[:, :1]
    return np.linalg.norm(np.cross(sides[:, 0], sides[:, 1]), axis=1) / 2
