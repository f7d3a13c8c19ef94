from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import wesd
from support import shapes
from support.shapes import UNIT
from wesd.base.settings import Settings
from wesd.distances.distance import SIZE_NOTE, cohort_size_notes, size_caveat
from wesd.distances.grids import size_effect
from wesd.spectra.notes import closed_holes, with_holes
from wesd.spectra.problem import pose


def pierced_box():
    mask = np.ones((9, 9, 9), bool)
    mask[2, 2, 2] = mask[5:7, 5:7, 5:7] = mask[0, 4, 4] = False
    return wesd.Shape(mask, UNIT)


@pytest.mark.parametrize("method", ["voxel", "subvoxel"])
def test_closed_holes_are_counted_and_noted_with_their_remedy(method):
    (row,) = wesd.compare_pair(shapes.box_shape(9, 9, 9), pierced_box(), method=method, modes=5)
    assert (row["holes"], row["ref_holes"], row["added_volume"]) == (2, 0, 0)
    assert "2 closed holes, of 9 voxels" in row["notes"] and "robust" in row["notes"]


@given(st.integers(0, 10**6), st.sampled_from([(7, 8), (5, 6, 7)]), st.floats(0.4, 0.95))
def test_holes_are_what_scipy_fills(seed, size, filled):
    mask = np.random.default_rng(seed).random(size) < filled
    holes = ndimage.binary_fill_holes(mask) & ~mask
    count, notes = closed_holes(mask, "voxel")
    assert count == ndimage.label(holes)[1] and len(notes) == holes.any()
    assert all(f"of {holes.sum()} voxel" in note for note in notes)


def test_a_spectrum_from_before_holes_were_counted_gets_the_same_notes():
    new = wesd.spectrum(pierced_box(), modes=5)
    old = replace(new, holes=None, notes=tuple(n for n in new.notes if "hole" not in n))
    problem = pose(pierced_box(), Settings(5))
    for completed in (with_holes(old, problem), with_holes(new, problem)):
        assert (completed.holes, completed.notes) == (2, new.notes)


@pytest.mark.parametrize("normalize", ["volume", "first"])
@pytest.mark.parametrize("radii", [(10, 8, 6), (14, 5, 4), (12, 7)])
def test_the_size_effect_is_about_what_size_alone_does(radii, normalize):
    small, large = (
        wesd.spectrum(shapes.ellipsoid(np.multiply(radii, k)), UNIT[: len(radii)], 100)
        for k in (1, 1.6)
    )
    found = wesd.compare(small, large, normalize=normalize)
    assert 0.6 < size_effect(small, large, found.p, normalize) / found.wesd < 1.6


def test_size_is_noted_where_it_explains_the_distance_and_only_there():
    small, large, rod, twin = (
        wesd.spectrum(shapes.ellipsoid(radii), UNIT, 40)
        for radii in [(8, 6, 5), (16, 12, 10), (30, 4, 3), (8, 6.1, 5)]
    )
    assert SIZE_NOTE in wesd.compare(small, large).notes
    assert SIZE_NOTE not in wesd.compare(small, large, normalize="none").notes
    assert SIZE_NOTE not in wesd.compare(small, rod).notes + wesd.compare(small, twin).notes
    assert cohort_size_notes([small, large, twin], None, "volume")
    assert not cohort_size_notes([small, rod, twin], None, "volume")
    assert "ignored" not in size_caveat([small], "volume")
    assert size_caveat([replace(small, method="robust")], "volume") == "Size is ignored."
