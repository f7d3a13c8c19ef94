"""Two shapes laid on each other, with the gaps between them. Recent ones are remembered."""

from __future__ import annotations

import hashlib
from collections.abc import Hashable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import ndimage

from wesd.base.arrays import Floats
from wesd.base.errors import WESDError
from wesd.shapes.checks import checked
from wesd.shapes.shape import Shape, cropped
from wesd.spectra.problem import natural_dim

from .rigid_fit import best_fit
from .surface_distances import signed_distances
from .surfaces import Steps, Surface, Value, laid_out, surface_of

# Enough for the surfaces, fits and gaps of a long sequence; each is about a megabyte at most.
_REMEMBERED = 150


@dataclass(frozen=True)
class Placement:
    """What may be done to a shape to lay it on the reference."""

    fit: bool
    mirror: bool
    scale: bool


@dataclass(frozen=True, eq=False)
class Pair:
    """``own`` is the other shape where the scene has it, and ``laid`` on the reference."""

    reference: Surface
    own: Surface
    laid: Surface
    mirrored: bool
    scale: float


class Pairs:
    """Knows shapes by their content, so an edited one is never drawn as it was."""

    def __init__(self) -> None:
        self._memory: dict[Hashable, Any] = {}

    def surface(self, shape: Shape, dim: int) -> Steps[Surface]:
        assert shape.affine is not None
        content = hashlib.sha256(np.packbits(shape.mask).tobytes() + shape.affine.tobytes())
        return self._recall((content.digest(), shape.mask.shape, dim), surface_of(shape, dim))

    def pair(self, reference: Shape, other: Shape, placement: Placement) -> Steps[Pair]:
        dim = natural_dim([reference, other])
        fixed = yield from self.surface(reference, dim)
        own = yield from self.surface(other, dim)
        scale = (_size(reference, dim) / _size(other, dim)) ** (1 / dim) if placement.scale else 1.0
        return (
            yield from self._recall((fixed, own, placement), _lay(fixed, own, scale, placement))
        )

    def gaps(self, surface: Surface, other: Surface) -> Steps[Floats]:
        return self._recall((surface, other), signed_distances(surface, other))

    def _recall(self, key: Hashable, steps: Steps[Value]) -> Steps[Value]:
        value = self._memory.pop(key) if key in self._memory else (yield from steps)
        self._memory[key] = value
        for old in list(self._memory)[:-_REMEMBERED]:
            del self._memory[old]
        return value


def drawable(shape: Shape, title: str, largest_island: bool) -> Shape:
    """The shape as it was measured, or a refusal that names it."""
    try:
        shape = checked(shape)
    except WESDError as error:
        raise WESDError(f"{title} cannot be shown. {error}") from None
    if largest_island:
        islands, _ = ndimage.label(shape.mask)
        shape = cropped(replace(shape, mask=islands == np.bincount(islands[shape.mask]).argmax()))
    return shape


def _lay(fixed: Surface, own: Surface, scale: float, placement: Placement) -> Steps[Pair]:
    laid = replace(fixed, points=own.points * scale, cells=own.cells)
    if not placement.fit:
        return Pair(fixed, own, laid, False, scale)
    fit = yield from best_fit(laid, fixed, mirror=placement.mirror)
    return Pair(fixed, own, laid.mapped(fit.turn, fit.shift), fit.mirrored, scale)


def _size(shape: Shape, dim: int) -> float:
    """Volume or area, from the voxels."""
    steps = laid_out(shape.mask, shape.affine, dim)[1][:3, :dim]
    return float(np.count_nonzero(shape.mask) * np.sqrt(np.linalg.det(steps.T @ steps)))
