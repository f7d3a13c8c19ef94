"""How well two drawings of one structure agree where they lie: Dice and surface distances."""

from __future__ import annotations

import math
from dataclasses import replace
from itertools import product

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from ..base.arrays import Floats, Integers, Mask
from ..base.errors import WESDError
from ..base.limits import MAX_GRID_VOXELS
from ..shapes.shape import Shape
from .place import indices_of, slice_axis, slice_counts, to_world, world_points
from .surface_elements import surface_elements

# Headers round their geometry. Grids that agree to this fraction of a voxel are the same.
_SAME_GRID = 1e-3
# For the same reason, a distance this little above the tolerance is within it.
_ROUNDING = 1e-6
# A voxel is divided into about this many parts along an axis at most, and only while a shape's box
# stays below this many voxels.
_MOST_PARTS, _MOST_DIVIDED = 16, 2**25


def overlap_scores(truth: Shape, prediction: Shape, tolerance: float) -> dict[str, float]:
    """The scores of two ``placed`` shapes, by column name. ``tolerance`` is in mm."""
    truth, prediction = _in_one_plane(truth, prediction)
    grid = _common_grid(truth, prediction)
    on_grid = [_on_grid(shape, grid) for shape in (truth, prediction)]
    (first, first_corner), (second, second_corner) = on_grid
    if not second.any():
        raise WESDError(
            "The prediction is smaller than one voxel of the truth. Check both files' spacings."
        )
    shared = _shared_voxels(first, second, second_corner - first_corner)
    steps, points, areas, centres = grid[:, :-1], [], [], []
    for mask, corner in on_grid:
        indices, own = surface_elements(mask, steps)
        points.append((indices + corner) @ steps.T)
        areas.append(own)
        centres.append(steps @ (centre_index(mask) + corner))
    distances = [_nearest(points[0], points[1]), _nearest(points[1], points[0])]
    sides = list(zip(distances, areas, strict=True))
    within = sum(area[far <= tolerance * (1 + _ROUNDING)].sum() for far, area in sides)
    return {
        "dice": 2 * shared / int(np.count_nonzero(first) + np.count_nonzero(second)),
        "mean_surface_distance": float(np.mean([np.average(d, weights=a) for d, a in sides])),
        "hausdorff": float(max(far.max() for far in distances)),
        "hausdorff_95": max(_percentile(far, area, 0.95) for far, area in sides),
        "surface_dice": float(within / sum(area.sum() for area in areas)),
        "centre_distance": float(np.linalg.norm(centres[1] - centres[0])),
    }


def without(shape: Shape, region: Shape) -> Shape:
    """The shape less those of its voxels whose centres lie in the region."""
    inside = _sampled(region.mask, _between(to_world(shape), to_world(region)), shape.mask.shape)
    return replace(shape, mask=shape.mask & ~inside)


def centre_index(mask: Mask) -> Floats:
    """The centre of mass, without an array of coordinates as large as the mask."""
    profiles = (slice_counts(mask, axis) for axis in range(mask.ndim))
    return np.array([np.average(np.arange(len(counts)), weights=counts) for counts in profiles])


def _in_one_plane(truth: Shape, prediction: Shape) -> tuple[Shape, Shape]:
    """Two images of one slice become 2D, or the faces of that slice would count as surface."""
    axis, other_axis = slice_axis(truth), slice_axis(prediction)
    if axis is None or other_axis is None:
        return truth, prediction
    corners = np.delete(np.diag([*prediction.mask.shape, 0])[:, :3], other_axis, axis=0)
    if abs(indices_of(truth, world_points(prediction, corners))[:, axis]).max() >= 0.5:
        return truth, prediction
    return _squeezed(truth, axis), _squeezed(prediction, other_axis)


def _squeezed(shape: Shape, axis: int) -> Shape:
    order = [*(other for other in range(3) if other != axis), axis, 3]
    return replace(shape, mask=shape.mask.squeeze(axis), affine=np.asarray(shape.affine)[:, order])


def _between(source: Floats, target: Floats) -> Floats:
    """The (rank, rank + 1) matrix from one grid's indices to another's."""
    if source.shape != target.shape:
        raise WESDError("One is a 2D image and the other is 3D. Give two of one kind.")
    shifted = source.copy()
    shifted[:, -1] -= target[:, -1]
    return np.linalg.pinv(target[:, :-1]) @ shifted


def _common_grid(truth: Shape, prediction: Shape) -> Floats:
    """The truth's grid, with its voxels divided until it can hold the prediction's detail."""
    grid = to_world(truth)
    relative = _between(grid, to_world(prediction))[:, :-1]
    parts = np.ceil(abs(relative).max(axis=0) - _SAME_GRID).clip(1, _MOST_PARTS)
    if not _faces_coincide(prediction, _divided(grid, parts)):
        parts *= 2
    largest = max(truth.mask.size, prediction.mask.size / abs(np.linalg.det(relative) or 1))
    while parts.max() > 1 and largest * parts.prod() > _MOST_DIVIDED:
        parts[parts.argmax()] = math.ceil(parts.max() / 2)
    return _divided(grid, parts)


def _divided(grid: Floats, parts: Floats) -> Floats:
    steps = grid[:, :-1]
    return np.column_stack([steps / parts, grid[:, -1] + steps @ (0.5 / parts - 0.5)])


def _faces_coincide(shape: Shape, grid: Floats) -> bool:
    """Whether each voxel of the shape is made of whole voxels of the grid."""
    matrix = _between(to_world(shape), grid)
    steps, corners = matrix[:, :-1], _corners(shape, grid) + 0.5
    whole = all(abs(values - values.round()).max() < _SAME_GRID for values in (steps, corners))
    return whole and np.count_nonzero(steps.round()) == len(steps)


def _corners(shape: Shape, grid: Floats) -> Floats:
    """The corners of the shape's box, in the grid's indices."""
    corners = np.array(list(product(*((-0.5, n - 0.5) for n in shape.mask.shape))))
    return (world_points(shape, corners) - grid[:, -1]) @ np.linalg.pinv(grid[:, :-1]).T


def _on_grid(shape: Shape, grid: Floats) -> tuple[Mask, Integers]:
    """The mask in its own box of the grid, and where that box begins."""
    corners = _corners(shape, grid)
    low = np.ceil(corners.min(axis=0)).astype(int)
    size = (np.floor(corners.max(axis=0)).astype(int) - low + 1).clip(1).tolist()
    if math.prod(size) > MAX_GRID_VOXELS:
        raise WESDError(
            f"The prediction would span {math.prod(size):,} voxels of the truth's grid. "
            "Check both files' spacings."
        )
    matrix = _between(grid, to_world(shape))
    matrix[:, -1] += matrix[:, :-1] @ low
    if tuple(size) == shape.mask.shape and abs(matrix - np.eye(*matrix.shape)).max() < _SAME_GRID:
        return shape.mask, low
    return _sampled(shape.mask, matrix, tuple(size)), low


def _sampled(mask: Mask, matrix: Floats, size: tuple[int, ...]) -> Mask:
    """The nearest voxel of the mask at each index of an array of this size."""
    values = mask.view(np.uint8)
    return ndimage.affine_transform(values, matrix, 0, size, order=0, mode="grid-constant") > 0


def _shared_voxels(first: Mask, second: Mask, offset: Integers) -> int:
    low = np.maximum(offset, 0)
    high = np.maximum(np.minimum(first.shape, offset + second.shape), low)
    if (high == low).any():
        return 0
    own, other = (tuple(map(slice, low - start, high - start)) for start in (0, offset))
    return int(np.count_nonzero(first[own] & second[other]))


def _nearest(points: Floats, targets: Floats) -> Floats:
    # A search among surface points costs what the surfaces cost, however large their box is.
    return KDTree(targets, 32, balanced_tree=False).query(points)[0]


def _percentile(distances: Floats, areas: Floats, share: float) -> float:
    """The least distance within which this share of the area lies."""
    order = np.argsort(distances)
    reached = np.cumsum(areas[order])
    return float(distances[order[np.searchsorted(reached, share * reached[-1])]])
