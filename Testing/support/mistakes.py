"""Mistakes of segmentation that take a quarter of a shape away, or add a quarter to it."""

from dataclasses import replace

import numpy as np
from scipy import ndimage

from wesd.shapes.shape import cropped, shifted


class _Drawing:
    """A shape with room around it. ``take`` and ``add`` change the voxels of the lowest cost."""

    def __init__(self, shape, random):
        self.shape, self.random = shape, random
        self.quarter = np.count_nonzero(shape.mask) // 4
        self.radius = (self.quarter * np.prod(shape.spacing) * 3 / (4 * np.pi)) ** (1 / 3)
        self.margin = np.ceil(2.5 * self.radius / np.array(shape.spacing)).astype(int) + 1
        self.mask = np.pad(shape.mask, np.c_[self.margin, self.margin])
        self.points = np.moveaxis(np.indices(self.mask.shape), 0, -1) * shape.spacing

    def height(self):
        direction = self.random.normal(size=3)
        return (self.points - self.points[self.mask].mean(axis=0)) @ direction

    def distance_from_one_of(self, places):
        return np.linalg.norm(self.points - self.random.choice(self.points[places]), axis=-1)

    def surface(self):
        return self.mask & ~ndimage.binary_erosion(self.mask)

    def depth(self, mask):
        return ndimage.distance_transform_edt(mask, self.shape.spacing)

    def take(self, cost):
        return self._flipped(self.mask, cost)

    def add(self, cost):
        return self._flipped(~self.mask, cost)

    def _flipped(self, allowed, cost):
        # Ties go by height, so that a part of a layer is one patch and not a speckle.
        order = np.lexsort([self.height()[allowed], cost[allowed]])
        mask = self.mask.copy()
        mask.ravel()[np.flatnonzero(allowed)[order[: self.quarter]]] ^= True
        affine = shifted(self.shape.affine, [slice(-own, None) for own in self.margin])
        return cropped(replace(self.shape, mask=mask, affine=affine))


def _slices_skipped(d):
    slices = np.indices(d.mask.shape)[np.argmax(d.shape.spacing)]
    return d.take(abs(slices - np.quantile(slices[d.mask], d.random.uniform(0.3, 0.7))))


def _last_slices_lost(d):
    return d.take(np.indices(d.mask.shape)[np.argmax(d.shape.spacing)] * d.random.choice([-1, 1]))


def _island(d):
    away = d.depth(~d.mask)
    return d.add(d.distance_from_one_of((away > 1.2 * d.radius) & (away < 1.6 * d.radius)))


MISTAKES = {
    "slab": lambda d: d.take(d.height()),
    "bite": lambda d: d.take(d.distance_from_one_of(d.surface())),
    "leak": lambda d: d.add(d.distance_from_one_of(d.surface())),
    "last slices lost": _last_slices_lost,
    "slices skipped": _slices_skipped,
    "hollow": lambda d: d.take(-d.depth(d.mask)),
    "island": _island,
    "one side too wide": lambda d: d.add(d.depth(~d.mask) + 1e6 * (d.height() < 0)),
    "too narrow all round": lambda d: d.take(d.depth(d.mask)),
}


def mistaken(shape, kind, random):
    return MISTAKES[kind](_Drawing(shape, random))
