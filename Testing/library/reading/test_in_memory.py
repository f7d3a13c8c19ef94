import nibabel
import numpy as np
import pytest
import SimpleITK as sitk
from PIL import Image

import wesd
from support.files import SPACING, TURN, assert_usual, counts, itk_file, labels, notes, places


def assert_same(found, expected):
    assert [(s.name, s.frame, s.margins) for s in found] == [
        (s.name, s.frame, s.margins) for s in expected
    ]
    for shape, other in zip(found, expected, strict=True):
        np.testing.assert_allclose(places(shape), places(other), atol=1e-4)


@pytest.mark.parametrize("array", [labels(), labels()[5], np.stack([labels(), labels()[::-1]])])
@pytest.mark.parametrize("load", [sitk.ReadImage, nibabel.load])
def test_an_image_is_read_as_its_file_is(tmp_path, array, load):
    image = sitk.ReadImage(str(itk_file(tmp_path / "a.nrrd", array)))
    image.SetOrigin((5, -60, 7, 0)[: array.ndim])
    if array.ndim == 3:
        image.SetDirection((TURN * [1, 1, -1]).ravel().tolist())
    sitk.WriteImage(image, path := str(tmp_path / "a.nii.gz"))
    assert_same(wesd.read(load(path)), wesd.read(path))


def test_an_itk_label_map_is_read_as_its_label_image_is(tmp_path):
    image = sitk.ReadImage(str(itk_file(tmp_path / "a.nrrd", labels())))
    assert_same(wesd.read(sitk.LabelImageToLabelMap(image)), wesd.read(image))


@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image, nibabel.MGHImage])
def test_a_nibabel_image_that_was_never_saved_lies_at_its_affine(kind):
    affine = np.eye(4)
    affine[:3] = np.column_stack([TURN * SPACING[::-1], [4, 5, 6]])
    assert_usual(image := kind(labels().T, affine))
    assert wesd.read(image)[0].affine @ [1, 2, 3, 1] == pytest.approx(affine @ [6, 4, 2, 1], 1e-5)


def test_labels_that_nibabel_scaled_are_whole_again(tmp_path):
    image = nibabel.Nifti1Image(labels().T.astype(float), np.diag([*SPACING[::-1], 1]))
    image.set_data_dtype(np.int16)
    nibabel.save(image, tmp_path / "a.nii")
    assert_usual(nibabel.load(tmp_path / "a.nii")), assert_usual(tmp_path / "a.nii")


def test_a_segmentation_keeps_its_names(tmp_path):
    path = itk_file(tmp_path / "a.seg.nrrd", Segment0_Name="liver", Segment0_LabelValue="7")
    assert counts(sitk.ReadImage(str(path))) == {"liver": 1000}


def test_an_array_needs_a_spacing_and_a_bare_image_takes_one():
    with pytest.raises(wesd.WESDError, match=r"the array.*spacing="):
        wesd.read(labels())
    assert_usual(labels(), spacing=SPACING)
    assert_usual(np.ma.masked_equal(np.where(labels(), labels(), 9), 9), spacing=SPACING)
    assert_usual(image := sitk.GetImageFromArray(labels()), spacing=SPACING)
    image.SetSpacing(SPACING[::-1])
    assert "own spacing" in notes(image, spacing=9)


@pytest.mark.parametrize(
    "thing",
    [None, 3, b"a.nii", {"a.nii": 1}, [[0, 1]], [labels()], np.ones(3), Image.new("L", (2, 2))],
    ids=lambda thing: type(thing).__name__,
)
def test_any_other_object_is_refused(thing):
    with pytest.raises(wesd.WESDError, match="Give a"):
        wesd.read(thing, spacing=1)
    with pytest.raises(wesd.WESDError):
        wesd.read(labels(), like=thing)
