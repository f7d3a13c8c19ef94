"""A synthetic lesion, which grows evenly until the second visit and then puts out a lobe."""

from __future__ import annotations

import numpy as np

from wesd.reading.common import Geometry
from wesd.shapes.shape import Shape, cropped

_SPACING = (1.0, 1.0, 1.0)
_RADII = (9, 11, 13)
# For each visit: the body's scale, and the lobe's radius in mm.
_GROWTH = ((1.0, 0), (1.1, 0), (1.12, 5), (1.15, 8))


def lesion(visit: int) -> Shape:
    scale, lobe = _GROWTH[visit]
    z, y, x = np.ogrid[-30:30, -30:30, -30:30]
    body = (z / _RADII[0]) ** 2 + (y / _RADII[1]) ** 2 + (x / _RADII[2]) ** 2 < scale**2
    bulge = (z - 5) ** 2 + (y - 2) ** 2 + (x - 9 - lobe * 0.8) ** 2 < lobe**2
    affine = Geometry.from_spacing(_SPACING).affine
    return cropped(Shape(body | bulge, _SPACING, "lesion", 1, affine=affine))
