"""Where a shape lay in its image, and images that have lost their header."""

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk

import wesd
from support.dicom import items, saved, seg
from support.files import SPACING, TURN, assert_usual, itk_file, labels, notes, places, refusal
from wesd.reading import lost_header

MARGINS = [((1, 4), (2, 11), (3, 16)), ((4, 0), (10, 0), (5, 0))]


def margins(path, **options):
    return [shape.margins for shape in wesd.read(path, **options)]


@pytest.mark.parametrize("ending", [".nii.gz", ".nrrd", ".mha", ".gipl", ".mnc"])
def test_margins_say_how_much_of_the_image_lies_around_a_shape(tmp_path, ending):
    assert margins(itk_file(tmp_path / f"a{ending}")) == MARGINS


def test_the_sides_of_an_array_that_was_cropped_around_its_labels_are_no_edges():
    array = labels()[1:, 2:, 3:]
    array[3, 3, 3] = 9
    assert margins(array, spacing=1) == [None, None, ((3, 3), (3, 14), (3, 23))]


def test_a_cropped_segmentation_knows_its_scan(tmp_path):
    # The scan has 40 x 25 x 9 voxels, and the file begins at its voxel (10, 2, 1).
    scan = "-0.5;0;0;5;0;-1.5;0;3;0;0;3;-3;0;0;0;1;0;39;0;24;0;8;"
    path = itk_file(
        tmp_path / "a.seg.nrrd",
        Segment0_Name="liver",
        Segment0_LabelValue="7",
        Segmentation_ConversionParameters=f"Smoothing|0.5|&Reference image geometry|{scan}|&",
    )
    assert margins(path) == [((5, 0), (12, 3), (15, 0))]
    (whole,) = wesd.read(np.pad(labels() == 7, [(1, 0), (2, 3), (10, 0)]), like=path)
    np.testing.assert_allclose(places(whole), places(*wesd.read(path)))


def test_a_seg_that_leaves_out_empty_frames_does_not_end_where_its_scan_does(tmp_path):
    dataset = seg(range(8), labels() == 7, 1)
    assert margins(saved(tmp_path / "a.dcm", dataset)) == MARGINS[1:]
    dataset.ReferencedSeriesSequence = items(ReferencedInstanceSequence=items() * 20)
    ((slices, *plane),) = margins(saved(tmp_path / "a.dcm", dataset))
    assert min(slices) > 0 and tuple(plane) == MARGINS[1][1:]


@pytest.fixture
def truth(tmp_path):
    image = sitk.ReadImage(str(itk_file(tmp_path / "a.nrrd")))
    image.SetOrigin((5, -60, 7)), image.SetDirection(TURN.ravel().tolist())
    (tmp_path / "truth").mkdir()
    sitk.WriteImage(image, str(path := tmp_path / "truth" / "case.nii.gz"))
    return path


@pytest.mark.parametrize("writer", ["SimpleITK", "nibabel", "nibabel, axes reversed"])
def test_a_lost_header_is_noticed_and_can_be_replaced(tmp_path, truth, writer):
    path = tmp_path / "case.nii"
    if writer == "SimpleITK":
        sitk.WriteImage(sitk.GetImageFromArray(labels()), str(path))
    else:
        array = labels().T if writer == "nibabel" else labels()
        nibabel.save(nibabel.Nifti1Image(array, np.eye(4)), path)
    whole, bare = wesd.read(truth)[0], wesd.read(path)[1]
    note = lost_header(whole, bare)
    assert note == lost_header(bare, whole) and note.figures["source"] == str(path)
    assert "spacing" in note and "3 x 1.5 x 0.5" in note and "--like" in note
    for like in (truth, truth.parent, sitk.ReadImage(str(truth)), nibabel.load(truth)):
        mended = wesd.read(path, like=like)[0]
        np.testing.assert_allclose(places(mended), places(whole), atol=1e-4)
        assert lost_header(whole, mended) is None


def test_no_header_is_lost_where_sizes_differ_or_both_are_bare(truth):
    bare, smaller = (wesd.read(array, spacing=1)[0] for array in (labels(), labels()[1:]))
    assert lost_header(bare, bare) is None and lost_header(wesd.read(truth)[0], smaller) is None
    moved = sitk.GetImageFromArray(labels())
    moved.SetOrigin((5, 6, 7))
    assert "position" in lost_header(bare, wesd.read(moved)[0])


def test_like_serves_arrays_and_leaves_a_real_geometry_alone(tmp_path, truth, rows):
    assert_usual(labels(), like=truth), assert_usual(labels().T, like=nibabel.load(truth))
    assert not notes(truth, like=truth) and "not used" in notes(tmp_path / "a.nrrd", like=truth)
    np.save(path := tmp_path / "b.npy", labels())
    volumes = [row["volume"] for row in rows("list", path, "--like", truth)]
    assert volumes == pytest.approx([231 * np.prod(SPACING), 1000 * np.prod(SPACING)])
    assert "no images named like" in refusal(path, like=truth.parent)
    np.save(path, labels()[1:])
    assert "7 x 20 x 30" in refusal(path, like=truth)
