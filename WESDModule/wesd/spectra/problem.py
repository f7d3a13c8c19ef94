"""Turns a shape into an eigenproblem, with a key under which its spectrum can be stored."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..base.arrays import Floats, Mask
from ..base.errors import WESDError
from ..base.settings import Settings
from ..shapes.shape import Shape

# Part of every key. Raise it when a change alters eigenvalues, so that stored ones are redone.
ALGORITHM = 1
# Headers round directions to a few digits; the smallest gantry tilt is nine times this.
_SHEAR_COSINE = 1e-3


@dataclass(frozen=True, eq=False)
class Problem:
    """``axes`` is upper triangular: column ``a`` is one voxel's step along axis ``a``, in mm."""

    mask: Mask
    axes: Floats
    settings: Settings

    @property
    def sheared(self) -> bool:
        return bool(np.triu(self.axes, 1).any())

    @property
    def spacing(self) -> Floats:
        return np.linalg.norm(self.axes, axis=0)

    @property
    def voxel_volume(self) -> float:
        return float(np.diag(self.axes).prod())

    @cached_property
    def mask_hash(self) -> str:
        content = repr(self.mask.shape).encode() + np.packbits(self.mask).tobytes()
        return hashlib.sha256(content).hexdigest()

    @cached_property
    def key(self) -> str:
        """Equal for problems with equal spectra; p and the normalisation play no part."""
        s = self.settings
        choices = ALGORITHM, int(s.modes), s.method, bool(s.largest_island), s.solver
        steps = [f"{step:.11e}" for step in self.axes.ravel() + 0.0]
        return hashlib.sha256(repr((self.mask_hash, steps, choices)).encode()).hexdigest()


def natural_dim(shapes: Iterable[Shape]) -> int:
    """2 if every checked shape is one slice thick, else 3.

    A shape that is only a line or a single voxel fits either, so it does not decide.
    """
    spans = [(sum(n > 1 for n in shape.mask.shape), shape.mask.ndim) for shape in shapes]
    planar = any(2 in span for span in spans)
    return 2 if planar and all(extended <= 2 for extended, _ in spans) else 3


def pose(shape: Shape, settings: Settings) -> Problem:
    """The eigenproblem of a shape that has passed ``checked``."""
    order = kept_axes(shape, settings.dim or natural_dim([shape]))
    dropped = [axis for axis in range(shape.mask.ndim) if axis not in order]
    mask = shape.mask.transpose(order + dropped).reshape([shape.mask.shape[a] for a in order])
    cosines = _cosines(shape, order)
    if abs(cosines - np.eye(len(order))).max() <= _SHEAR_COSINE:
        cosines = np.eye(len(order))
    axes = np.linalg.cholesky(cosines).T * [shape.spacing[axis] for axis in order]
    return Problem(np.ascontiguousarray(mask), axes, settings)


def kept_axes(shape: Shape, dim: int) -> list[int]:
    """The mask's axes that the problem has, finest first, so that shear shifts whole slices."""
    order = sorted(range(shape.mask.ndim), key=lambda axis: shape.spacing[axis])
    if dim > shape.mask.ndim:
        raise WESDError(
            "A 2D image has no thickness, so it cannot be treated as 3D. "
            "Compare it with 2D images or one-slice segments only."
        )
    if dim < shape.mask.ndim:
        flat = [axis for axis in order if shape.mask.shape[axis] == 1]
        if not flat:
            raise WESDError(
                f"The shape spans {' x '.join(map(str, shape.mask.shape))} voxels, so it cannot "
                "be treated as 2D. Use 3D, or draw it on one slice."
            )
        order.remove(flat[-1])
    return order


def _cosines(shape: Shape, order: list[int]) -> Floats:
    if shape.affine is None:
        return np.eye(len(order))
    affine = np.asarray(shape.affine, float)
    if affine.shape == (4, 4) and np.isfinite(affine).all():
        steps = affine[:3, order]
        lengths = np.linalg.norm(steps, axis=0)
        if lengths.all():
            cosines = steps.T @ steps / np.outer(lengths, lengths)
            if np.linalg.det(cosines) > 1e-4:
                return cosines
    raise WESDError("The shape's axes are degenerate. Correct its 4 x 4 affine or its transform.")
