"""Shapes that are far from the rest of their group."""

from __future__ import annotations

import numpy as np

from ..base.arrays import Floats

LEAST_GROUP = 6
# Iglewicz and Hoaglin's customary limit for the modified z-score.
LIMIT = 3.5


def outlier_scores(matrix: Floats) -> tuple[Floats, Floats]:
    """Each shape's median distance to the others, and the robust z-score of its logarithm.

    The median keeps several alike faults from hiding each other; the logarithm allows for the
    long upper tail that distances have even among good shapes.
    """
    typical = np.array([np.median(np.delete(row, own)) for own, row in enumerate(matrix)])
    logs = np.log(typical + 1e-6 * typical.max() + 1e-300)
    centred = logs - np.median(logs)
    # The floor keeps a group of near copies from making outliers of rounding.
    return typical, centred / max(1.4826 * float(np.median(abs(centred))), 0.1)
