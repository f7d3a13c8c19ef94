"""A label split into its lesions, and what matching needs to know of each."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from ...base.arrays import Floats, Integers
from ...base.errors import WESDError
from ...comparisons.by_name import is_absent
from ...distances.overlap import centre_index
from ...distances.place import indices_of, placed, world_points
from ...shapes.checks import volume_of
from ...shapes.shape import Shape, margins_around, shifted

# Outlining leaves specks beside a lesion. A part of fewer voxels than this belongs to a neighbour
# that is this many times larger and lies within this many voxels.
_SPECK_VOXELS, _SPECK_RATIO, _SPECK_REACH = 10, 100, 3
MOST_LESIONS = 2_000
_SAMPLES = 500


def split_lesions(shape: Shape, min_volume: float = 0) -> tuple[list[Shape], int]:
    """The parts that meet at no face, edge or corner; and how many are below ``min_volume``."""
    if is_absent(shape):
        return [], 0
    shape = placed(shape)
    numbers, _ = ndimage.label(shape.mask, np.ones((3,) * shape.mask.ndim))
    sizes = np.bincount(numbers[shape.mask])
    large = sizes * (volume_of(shape) / sizes.sum()) >= min_volume
    large[0] = False
    if large.sum() > MOST_LESIONS:
        raise too_many(int(large.sum()))
    left_out = int(len(sizes) - 1 - large.sum()) - _join_specks(numbers, sizes, large)
    boxes = enumerate(ndimage.find_objects(numbers), 1)
    return [
        replace(
            shape,
            mask=numbers[box] == number,
            affine=shifted(shape.affine, box),
            margins=margins_around(box, numbers.shape, shape.margins),
        )
        for number, box in boxes
        if box and large[number]
    ], left_out


def too_many(count: int) -> WESDError:
    return WESDError(
        f"It has {count:,} separate parts, and at most {MOST_LESIONS:,} can be followed. "
        "Raise the least volume (--min-volume in a shell), or choose only the lesions' segment."
    )


def _join_specks(numbers: Integers, sizes: Integers, large: np.ndarray) -> int:
    """Gives each speck its neighbour's number. Returns how many of them were not ``large``."""
    saved = 0
    for number, box in enumerate(ndimage.find_objects(numbers), 1):
        if sizes[number] < _SPECK_VOXELS and sizes[number] * _SPECK_RATIO <= sizes.max():
            around = numbers[
                tuple(slice(max(s.start - _SPECK_REACH, 0), s.stop + _SPECK_REACH) for s in box)
            ]
            neighbour = around.flat[sizes[around].argmax()]
            if large[neighbour] and sizes[neighbour] >= sizes[number] * _SPECK_RATIO:
                around[around == number] = neighbour
                saved += not large[number]
    return saved


@dataclass(frozen=True, eq=False)
class Footprint:
    """Where a lesion lies, in RAS millimetres.

    ``radius`` is that of a ball of its size, and ``reach`` that of one which holds it.
    ``samples`` are points spread evenly through it.
    """

    shape: Shape
    size: float
    centre: Floats
    radius: float
    reach: float
    samples: Floats

    @classmethod
    def of(cls, shape: Shape) -> Footprint:
        voxels = np.flatnonzero(shape.mask)
        size = volume_of(shape)
        radius = (size / math.pi) ** 0.5 if shape.mask.ndim == 2 else (size / 4.18879) ** (1 / 3)
        random = np.random.default_rng(0)
        chosen = np.unravel_index(random.choice(voxels, _SAMPLES), shape.mask.shape)
        within = random.uniform(-0.5, 0.5, (_SAMPLES, shape.mask.ndim))
        samples = world_points(shape, np.transpose(chosen) + within)
        centre = world_points(shape, centre_index(shape.mask))
        reach = float(np.linalg.norm(samples - centre, axis=1).max())
        return cls(shape, size, centre, radius, reach, samples)

    def moved(self, matrix: Floats) -> Footprint:
        rotation, shift = matrix[:3, :3], matrix[:3, 3]
        return replace(
            self,
            shape=replace(self.shape, affine=matrix @ np.asarray(self.shape.affine)),
            centre=rotation @ self.centre + shift,
            samples=self.samples @ rotation.T + shift,
        )

    def shared_with(self, other: Footprint) -> float:
        """About how much of the smaller of the two lies within the larger."""
        small, large = sorted((self, other), key=lambda footprint: footprint.size)
        indices = np.rint(indices_of(large.shape, small.samples)).astype(int)
        indices = indices[((indices >= 0) & (indices < large.shape.mask.shape)).all(axis=1)]
        return int(large.shape.mask[tuple(indices.T)].sum()) / _SAMPLES
