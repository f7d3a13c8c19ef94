"""Made-up label maps to try the commands on: a patient's lesions, and predictions to score."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Mask

SPACING = (2.0, 1.0, 1.0)
# Each lesion's centre in mm, and its radius at each visit. The fifth and sixth grow together.
_LESIONS = (
    ((40, 40, 42), (13, 9.5, 6.5)),
    ((78, 84, 48), (10, 10.2, 9.8)),
    ((44, 88, 92), (7.5, 10.5, 14)),
    ((86, 40, 94), (6.5, 0, 0)),
    ((62, 46, 68), (6, 6.5, 9.5)),
    ((62, 63, 68), (5.5, 6, 9)),
    ((88, 86, 90), (0, 6, 8)),
)
# How far the patient lies from where they lay at the first visit, in mm.
_MOVEMENTS = ((0, 0, 0), (14, -9, 6), (-8, 5, 12))


def lesion_visits() -> dict[str, np.ndarray]:
    """One patient's three visits, by file name. All lesions share label 1."""
    return {
        f"visit{visit + 1}.nii.gz": np.any(
            [
                _ellipsoid(np.add(centre, movement), np.multiply(radii[visit], (1.1, 1, 0.9)), 128)
                for centre, radii in _LESIONS
                if radii[visit]
            ],
            axis=0,
        ).astype(np.uint8)
        for visit, movement in enumerate(_MOVEMENTS)
    }


def scoring_cases() -> dict[str, np.ndarray]:
    """Four cases with an organ (1) and a tumour (2), by file name.

    The first prediction is good. In the second the tumour has the right form in the wrong place,
    in the third it leaks out in a spur, and in the fourth it is missed.
    """
    images = {}
    for case in range(1, 5):
        organ, tumour = np.add((16, 12, 10), case), np.add((7, 6, 5), case / 2)
        place = (36, 34, 52)
        predicted = _ellipsoid((36, 39, 52) if case == 2 else place, tumour * 1.03, 72) & (
            case != 4
        )
        if case == 3:
            predicted |= _ellipsoid((36, 44, 52), (4, 14, 3), 72)
        images[f"truth/case{case}.nii.gz"] = _labels(organ, _ellipsoid(place, tumour, 72))
        images[f"predicted/case{case}.nii.gz"] = _labels(organ * (0.98, 1.04, 1), predicted)
    return images


def _labels(organ: ArrayLike, tumour: Mask) -> np.ndarray:
    return np.where(tumour, 2, _ellipsoid((36, 34, 22), organ, 72)).astype(np.uint8)


def _ellipsoid(centre: ArrayLike, radii: ArrayLike, width: int) -> Mask:
    """In a cube that is ``width`` mm across."""
    axes = np.ix_(*(np.arange(0, width, step) for step in SPACING))
    parts = zip(axes, np.ravel(centre), np.ravel(radii), strict=True)
    return np.less(sum(((x - middle - 0.3) / radius) ** 2 for x, middle, radius in parts), 1)
