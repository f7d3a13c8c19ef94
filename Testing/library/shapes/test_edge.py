import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import wesd
from support import shapes
from support.shapes import UNIT
from wesd.shapes.edge import edge_notes
from wesd.shapes.shape import cropped

ORGAN = shapes.ellipsoid((16, 9, 8))


def is_cut(mask, spacing=UNIT):
    return bool(edge_notes(wesd.Shape(mask, spacing[: mask.ndim])))


def tight(mask):
    return cropped(wesd.Shape(mask, UNIT[: mask.ndim])).mask


@settings(max_examples=40, deadline=None, derandomize=True)
@given(
    st.lists(st.floats(8, 16), min_size=2, max_size=3),
    st.sampled_from([1, 2, 3]),
    st.floats(0, 1),
    st.floats(-0.5, 0.5),
    st.data(),
)
def test_a_cut_is_noted_on_any_side_and_a_tight_crop_never(radii, thickness, offset, at, data):
    spacing = (thickness, 1, 1)[: len(radii)]
    whole = shapes.ellipsoid(radii, spacing, offset)
    axis = data.draw(st.integers(0, whole.ndim - 1))
    turned = np.moveaxis(whole, axis, 0)[:: data.draw(st.sampled_from([1, -1]))]
    part = np.moveaxis(turned[len(turned) // 2 + int(at * radii[axis] / spacing[axis]) :], 0, axis)
    assert is_cut(part, spacing)
    assert not is_cut(whole, spacing) and not is_cut(tight(whole), spacing)
    assert not is_cut(np.pad(part, 1), spacing)


def test_a_cut_is_still_seen_after_cropping_tightly():
    assert is_cut(tight(ORGAN[:24])) and is_cut(tight(ORGAN[:24]).T)


def test_a_structure_that_its_protocol_ends_at_a_coronal_plane_may_be_cropped_tightly():
    assert not is_cut(tight(ORGAN[:24]).swapaxes(0, 1))


@pytest.mark.parametrize(
    "mask",
    [
        np.ones((30, 20, 40), bool),
        np.ones((30, 20), bool),
        np.stack([tight(shapes.ellipsoid((15, 15)))] * 40),
        shapes.ellipsoid((9, 7))[None],
        np.ones((1, 1, 1), bool),
        np.zeros((3, 3, 3), bool),
    ],
    ids=["box", "rectangle", "cylinder", "one slice", "one voxel", "empty"],
)
def test_a_shape_that_fills_its_array_or_its_one_slice_is_whole(mask):
    assert not is_cut(mask)


def test_a_vessel_through_the_whole_image_is_cut():
    assert is_cut(np.stack([shapes.ellipsoid((5, 5))] * 40))


def test_a_ventricle_may_end_flat_at_its_base_but_not_at_its_apex_too():
    spacing = (10, 1.5, 1.5)
    ventricle = shapes.ellipsoid((80, 25, 25), spacing)[10:]
    assert not is_cut(ventricle, spacing) and is_cut(ventricle[:4], spacing)
    assert not is_cut(tight(ventricle), spacing)


def test_a_last_voxel_of_an_organ_in_the_first_slice_is_cut():
    mask = np.zeros((30, 9, 9), bool)
    mask[0, 4, 4] = True
    assert is_cut(mask)


def test_equal_masks_share_a_spectrum_but_not_the_edge():
    part = ORGAN[:24]
    cut, drawn_so = (wesd.Shape(mask, UNIT) for mask in (part, np.pad(part, 1)))
    (row,) = wesd.compare_pair(cut, drawn_so, modes=5)
    assert row["nwesd"] == 0 and row["notes"].count("edge") == 1 and "Each" not in row["notes"]
    assert [wesd.spectrum(shape, modes=5).cut_off for shape in (cut, drawn_so)] == [True, False]
    assert "edge" in " ".join(wesd.eigenfunctions(cut, [1])[0].notes)
