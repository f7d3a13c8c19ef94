"""Boxes, whose distances have closed forms, for the tests of the Slicer module."""

import numpy as np
import pytest

from . import exact

UNIT = (1, 1, 1)
SIZE = {"normalize": "none", "modes": 30}


def box(*size):
    return np.ones(size, bool)


def box_wesd(a, b, spacings=(UNIT, UNIT)):
    first, second = (
        exact.discrete_box(size, h, 30) for size, h in zip((a, b), spacings, strict=True)
    )
    return pytest.approx(np.linalg.norm(1 / first - 1 / second), abs=1e-9)


def column(node, name):
    array = node.GetTable().GetColumnByName(name)
    return [array.GetValue(row) for row in range(array.GetNumberOfValues())]
