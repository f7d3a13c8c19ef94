"""Two shapes where they lie, or one fitted to the other. Recent surfaces and fits are cached."""

from __future__ import annotations

import hashlib
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wesd.base.arrays import Floats, Mask
from wesd.distances.place import indices_of, world_points
from wesd.shapes.checks import volume_of
from wesd.shapes.shape import Shape
from wesd.spectra.problem import natural_dim

from .rigid_fit import Fit, best_fit
from .surface_distances import signed_distances
from .surfaces import Steps, Surface, Value, surface_of, with_axes

# Enough for the surfaces, fits and distances of a long sequence; each is a megabyte at most.
_CACHED = 150
_MOST_POINTS = 20_000


@dataclass(frozen=True)
class Placement:
    """What is done to a shape to show it on the reference. Only a fit scales."""

    fit: bool
    one_subject: bool
    scale: bool


@dataclass(frozen=True, eq=False)
class Pair:
    """``own`` is the other shape where the scene has it, and ``moved`` where it is shown."""

    reference: Surface
    own: Surface
    moved: Surface
    fit: Fit | None = None
    scale: float = 1.0

    @property
    def shift(self) -> float:
        """How far the shape's middle was moved, in mm."""
        return float(np.linalg.norm(self.moved.ras.mean(axis=0) - self.own.ras.mean(axis=0)))

    def onto_shape(self, surface: Surface) -> Surface:
        """A surface of the reference, carried to the other shape by the inverse of the fit."""
        assert self.fit is not None
        inverse = self.fit.turn.T / self.scale
        moved = surface.mapped(inverse, -inverse @ self.fit.shift)
        return replace(moved, axes=self.own.axes, origin=self.own.origin)

    def points_onto_shape(self, points: Floats) -> Floats:
        """The same for points in RAS."""
        local = (points - self.reference.origin) @ self.reference.axes
        return self.onto_shape(replace(self.reference, points=local)).ras


class SurfaceCache:
    """Knows shapes by their content, so an edited one is never drawn as it was."""

    def __init__(self) -> None:
        self._values: dict[Hashable, Any] = {}

    def surface(self, shape: Shape, dim: int) -> Steps[Surface]:
        return self.get((content_of(shape), dim), surface_of(shape, dim))

    def pair(self, reference: Shape, other: Shape, placement: Placement) -> Steps[Pair]:
        dim = natural_dim([reference, other])
        fixed = yield from self.surface(reference, dim)
        own = yield from self.surface(other, dim)
        if not placement.fit:
            return Pair(fixed, own, own)
        scale = (_size(reference, dim) / _size(other, dim)) ** (1 / dim) if placement.scale else 1.0
        steps = _fitted(fixed, own, scale, placement.one_subject)
        return (yield from self.get((fixed, own, placement), steps))

    def distances(self, surface: Surface, other: Surface) -> Steps[Floats]:
        return self.get((surface, other), signed_distances(surface, other))

    def get(self, key: Hashable, steps: Steps[Value]) -> Steps[Value]:
        """The steps are taken only if the key is new."""
        value = self._values.pop(key) if key in self._values else (yield from steps)
        self._values[key] = value
        for old in list(self._values)[:-_CACHED]:
            del self._values[old]
        return value


def content_of(shape: Shape) -> Hashable:
    assert shape.affine is not None
    content = hashlib.sha256(np.packbits(shape.mask).tobytes() + shape.affine.tobytes())
    return content.digest(), shape.mask.shape


def voxel_centres(shape: Shape) -> Floats:
    """In RAS. Of a large shape, a random few thousand."""
    voxels = np.flatnonzero(shape.mask)
    if len(voxels) > _MOST_POINTS:
        voxels = np.random.default_rng(0).choice(voxels, _MOST_POINTS)
    return world_points(shape, np.transpose(np.unravel_index(voxels, shape.mask.shape)))


def contains(shape: Shape, points: Floats) -> Mask:
    """For each RAS point, whether it lies in a voxel of the shape."""
    indices = np.rint(indices_of(shape, points)).astype(int)
    inside: Mask = np.all((indices >= 0) & (indices < shape.mask.shape), axis=1)
    inside[inside] = shape.mask[tuple(indices[inside].T)]
    return inside


def overlap(first: Shape, second: Shape) -> tuple[float, float]:
    """Estimates of the share of the smaller that lies within the larger, and of their Dice."""
    small, large = sorted((first, second), key=volume_of)
    share = float(contains(large, voxel_centres(small)).mean())
    return share, 2 * share / (1 + volume_of(large) / volume_of(small))


def _fitted(fixed: Surface, own: Surface, scale: float, one_subject: bool) -> Steps[Pair]:
    moving = replace(fixed, points=own.points * scale, cells=own.cells)
    fit = yield from best_fit(moving, fixed, one_subject=one_subject)
    return Pair(fixed, own, moving.mapped(fit.turn, fit.shift), fit, scale)


def _size(shape: Shape, dim: int) -> float:
    """Volume or area, from the voxels."""
    steps = with_axes(shape.mask, shape.affine, dim)[1][:3, :dim]
    return float(np.count_nonzero(shape.mask) * np.sqrt(np.linalg.det(steps.T @ steps)))
