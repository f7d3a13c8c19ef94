"""What is a label map and does not look it, and the reverse."""

import nibabel
import numpy as np
import pytest
from scipy import ndimage

import wesd
from support.files import assert_usual, ball, counts, itk_file, labels, nifti_file, notes, refusal

NESTED = ball((9, 8, 7)).astype(np.uint8) + ball((5, 4, 4))
BOTH = {"1": 1750, "2": 347}


@pytest.fixture
def nifti(tmp_path):
    return lambda array, **header: nifti_file(tmp_path / "a.nii", np.eye(4), array, **header)


@pytest.mark.parametrize(("kind", "top"), [("u1", 2), ("u1", 200), ("i2", 53), ("i2", 14175)])
def test_labels_stored_with_a_scale(tmp_path, kind, top):
    image = nibabel.Nifti1Image(np.where(NESTED == 2, top, NESTED * 1.0), np.eye(4), dtype=kind)
    nibabel.save(image, path := tmp_path / "a.nii")
    assert nibabel.load(path).dataobj.slope != 1
    assert counts(path) == {"1": 1750, str(top): 347}
    nibabel.save(nibabel.Nifti1Image((NESTED > 0) * 14175.0, np.eye(4), dtype=kind), path)
    assert counts(path) == {"14175": 2097}


def test_fractions_stored_with_a_scale_stay_fractions(nifti):
    assert "fractions" in refusal(nifti(NESTED, scl_slope=0.5, scl_inter=0))
    assert counts(nifti(NESTED * 100, scl_slope=1 / 255, scl_inter=0), threshold=0.5) == {"1": 347}


def test_nan_and_negative_values_are_outside(nifti):
    path = nifti(NESTED)
    path.write_bytes(
        path.read_bytes()[:116] + np.float32("nan").tobytes() + path.read_bytes()[120:]
    )
    assert counts(path) == BOTH
    path = nifti(np.where(NESTED, NESTED, np.nan))
    assert (
        counts(path) == BOTH and counts(path, threshold=-1) == {"1": 2097} and "NaN" in notes(path)
    )
    ignoring = NESTED.astype(np.int8)
    ignoring[:2] = -1
    path = nifti(ignoring)
    assert counts(path) == BOTH and "-1" in notes(path)
    assert counts(nifti(NESTED.astype(np.int8) - 1), background=-1) == {"0": 1750, "1": 347}


def test_a_background_that_is_not_0(nifti):
    path = nifti(np.where(NESTED, NESTED, 255).astype(np.uint8))
    assert "--background 255" in notes(path) and counts(path, background=255) == BOTH
    assert "No voxel has" in notes(path, background=9)
    assert "whole number" in refusal(path, background="white")


@pytest.mark.parametrize(
    "blurred",
    [
        lambda mask: ndimage.zoom(mask, 1.7, order=1),
        lambda mask: ndimage.zoom(mask, (4, 1, 1), order=1),
        lambda mask: ndimage.shift(mask, (0, 0.5, 0.5), order=1),
        lambda mask: ndimage.gaussian_filter(mask, 1.5),
    ],
)
def test_interpolated_masks_are_refused(nifti, blurred):
    mask = blurred(ball((9, 8, 7)) * np.uint8(255))
    assert "interpolated" in refusal(path := nifti(mask)) and "--threshold" in refusal(path)
    assert counts(path, threshold=128) == {"1": (mask >= 128).sum()}


@pytest.mark.parametrize("top", [2, 3, 5])
def test_interpolated_labels_get_a_note(nifti, top):
    array = np.concatenate([ball((9, 8, 7)), top * ball((7, 8, 9))]).astype(np.uint8)
    assert "interpolation" in notes(nifti(ndimage.zoom(array, 1.3, order=1)))
    assert not notes(nifti(ndimage.zoom(array, 1.3, order=0))) and not notes(nifti(NESTED))


def test_one_hot_classes_are_not_time(nifti):
    hot = np.stack([k == NESTED for k in range(3)]).astype(np.uint8)
    assert counts(path := nifti(hot)) == BOTH and "--stack time" in notes(path)
    assert counts(nifti(hot[[1, 2, 0]])) == counts(nifti(hot * 0.8), threshold=0.5) == BOTH
    assert len(counts(nifti(hot), stack="time")) == 3
    assert "never overlap" in notes(path := nifti(hot[1:], xyzt_units=10))
    assert counts(path, stack="classes") == BOTH and not notes(path, stack="classes")
    assert "one-hot" in notes(nifti(np.moveaxis(hot, 0, -1)))
    assert "--stack classes" in refusal(path := nifti(hot[1:, None]))
    assert counts(path, stack="classes") == BOTH


def test_masks_that_overlap_are_time_with_a_note_unless_the_file_says_so(nifti):
    regions = np.stack([NESTED > 0, NESTED > 1]).astype(np.uint8)
    assert "does not say" in notes(nifti(regions)) and not notes(nifti(regions, xyzt_units=10))
    assert counts(nifti(regions), stack="classes") == {"1": 2097, "2": 347}
    assert not notes(nifti(np.stack([NESTED, NESTED])))


def test_a_leading_channel_and_a_cine_of_one_slice(nifti, tmp_path):
    assert "--stack slices" in notes(path := nifti(NESTED[..., None]))
    assert counts(path, stack="slices") == BOTH
    found = wesd.read(itk_file(tmp_path / "b.nii"), stack="time")
    assert [(s.frame, s.mask.sum(), s.spacing) for s in wesd.select(found, 7)] == [
        (k, 250 * (k > 3), (1.5, 0.5)) for k in range(8)
    ]
    assert_usual(tmp_path / "b.nii", stack="slices")


def test_short_lived_labels_cost_what_the_file_holds(tmp_path):
    cells = np.zeros((60, 3, 3, 60), np.uint16)
    cells[:59, 1, 1, ::2] = np.arange(1, 59 * 30 + 1).reshape(59, 30)
    np.save(tmp_path / "a.npy", cells)
    found = wesd.read(tmp_path / "a.npy", spacing=1)
    assert len(found) == 59 * 30 + 1
    assert [(s.frame, s.mask.sum()) for s in wesd.select(found, 95)] == [
        (k, k == 3) for k in range(60)
    ]
    assert [s.frame for s in wesd.select(found, "1+95") if s.mask.any()] == [0, 3]


@pytest.mark.parametrize("order", ["C", "F"])
def test_a_npy_is_let_go_even_while_its_refusal_is_kept(tmp_path, order):
    np.save(path := tmp_path / "a.npy", np.array([labels(), labels()], order=order))
    kept = wesd.read(path, spacing=1)
    np.save(path, np.array([labels() / 3] * 2, order=order))
    with pytest.raises(wesd.WESDError, match="fractions") as caught:
        wesd.read(path, spacing=1)
    np.save(path, labels())
    path.unlink()
    assert caught.value and [shape.mask.sum() for shape in kept] == [231, 231, 1000, 1000]
