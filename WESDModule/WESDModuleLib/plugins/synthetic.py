"""Made-up shapes for the tasks that three brains cannot show."""

from __future__ import annotations

import numpy as np

from wesd.base.arrays import Mask
from wesd.reading.common import Geometry
from wesd.shapes.shape import Shape, cropped

_SPACING = (1.0, 1.0, 1.0)
_Z, _Y, _X = np.ogrid[-30:30, -30:30, -30:30]
# For each visit: the lesion's scale, and its lobe's radius in mm.
_GROWTH = ((1.0, 0), (1.1, 0), (1.12, 5), (1.15, 8))
# How much the radii of one subject differ from the next one's.
_VARIATION = 0.03


def lesion(visit: int) -> Shape:
    """It grows evenly until the second visit, and then puts out a lobe."""
    scale, lobe = _GROWTH[visit]
    body = _ellipsoid((0, 0, 0), scale * np.array([9, 11, 13]))
    if lobe:
        body |= _ellipsoid((5, 2, 9 + 0.8 * lobe), np.full(3, lobe))
    return _shape(body, "lesion", 1)


def subject(number: int, patient: bool) -> list[Shape]:
    """A patient's nucleus is dented. The gland is alike in both groups."""
    radii = np.random.default_rng(number).normal(1, _VARIATION, (2, 3)) * [(5, 12, 7), (6, 8, 7)]
    nucleus = _ellipsoid((0, 0, -12), radii[0])
    if patient:
        nucleus &= ~_ellipsoid((0, 0, -4), np.full(3, 6.5))
    return [_shape(nucleus, "nucleus", 1), _shape(_ellipsoid((0, 0, 12), radii[1]), "gland", 2)]


def _ellipsoid(centre: tuple[float, ...], radii: np.ndarray) -> Mask:
    terms = (((x - c) / r) ** 2 for x, c, r in zip((_Z, _Y, _X), centre, radii, strict=True))
    return np.asarray(sum(terms) < 1)


def _shape(mask: Mask, name: str, label: int) -> Shape:
    return cropped(
        Shape(mask, _SPACING, name, label, affine=Geometry.from_spacing(_SPACING).affine)
    )
