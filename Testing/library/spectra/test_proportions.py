import numpy as np
import pytest

import wesd
from support import exact, shapes
from wesd.base.settings import METHODS

BLOCK = np.ones((24, 24, 24), bool)
DOTS = np.zeros((9001, 2, 2), bool)
DOTS[::2] = True


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("mask", "spacing"),
    [
        (BLOCK, (0.0005, 0.0005, 5)),
        (BLOCK, (0.0005, 5, 5)),
        (BLOCK, (1, 300, 300)),
        (BLOCK, (1e-9, 1, 1e9)),
        (np.ones((100, 100), bool), (1, 1e4)),
        (DOTS, (1, 1, 1)),
    ],
    ids=["needle", "foil", "plate", "whole range", "2D", "dotted line"],
)
def test_needles_and_foils_are_refused_with_their_spacing(method, mask, spacing):
    shape = wesd.Shape(mask, spacing)
    with pytest.raises(wesd.WESDError, match=r"spacing of .* The limit is"):
        wesd.spectrum(shape, method=method)
    with pytest.raises(wesd.WESDError, match=r"spacing of .* The limit is"):
        wesd.eigenfunctions(shape, [1], method)


def test_a_small_mask_is_solved_on_its_voxels_whatever_the_spacing():
    size, spacing = (10, 10, 10), (0.0005, 0.0005, 5)
    found = wesd.spectrum(np.ones(size), spacing, 20).eigenvalues
    np.testing.assert_allclose(found, exact.discrete_box(size, spacing, 20), rtol=1e-6)


def test_very_unequal_voxels_are_no_reason_to_refuse_an_ordinary_shape():
    spacing = (0.004, 1)
    disc = shapes.ellipsoid((10, 10), spacing)
    found = wesd.spectrum(disc, spacing, 5, "robust").eigenvalues
    np.testing.assert_allclose(found, exact.disc(10, 5), rtol=0.03)
