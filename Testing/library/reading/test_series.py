import sys

import numpy as np
import pytest
from PIL import Image

import wesd
from support.dicom import items, saved, seg
from support.files import SPACING, assert_usual, ball, counts, itk_file, labels, notes, refusal
from wesd.reading import dicom_image_series, unfetched

BEAT = [ball((3 + k / 2, 6, 7)).astype(np.uint8) for k in range(11)]
CURVE = {("1", k): mask.sum() for k, mask in enumerate(BEAT)}


def slices(folder, ending, volume, convert=lambda picture: picture):
    for k, plane in enumerate(volume, 7):
        if ending == "npy":
            np.save(folder / f"scan2_{k}.npy", plane)
        else:
            convert(Image.fromarray(plane)).save(folder / f"scan2_{k}.{ending}")
    return folder


@pytest.mark.parametrize("ending", ["png", "tif", "npy"])
def test_a_folder_of_slices_is_one_volume(tmp_path, ending):
    assert_usual(slices(tmp_path, ending, labels()), spacing=SPACING)
    assert "--spacing" in refusal(tmp_path) and "--stack" in notes(tmp_path, spacing=1)
    assert counts(tmp_path, stack="time", spacing=1)["7", 7] == 250
    (tmp_path / "README").write_text("about")
    assert "README" in notes(tmp_path, spacing=1)
    (tmp_path / f"scan2_10.{ending}").unlink()
    assert "slices are missing" in refusal(tmp_path, spacing=1)


@pytest.mark.parametrize(
    ("ending", "convert"),
    [
        ("jpg", lambda picture: picture),
        ("png", lambda picture: picture.point(lambda value: 255 - value)),
        ("png", lambda picture: picture.convert("RGB").quantize()),
        ("png", lambda picture: picture.convert("1") if picture.getbbox() else picture),
    ],
)
def test_slices_that_were_each_saved_in_their_own_way(tmp_path, ending, convert):
    volume = ball((9, 11, 11)) * np.uint8(255)
    found = counts(slices(tmp_path, ending, volume, convert), spacing=1)
    assert list(found.values()) == [(volume > 0).sum()]


def test_one_file_for_each_frame(tmp_path, rows):
    paths = [itk_file(tmp_path / f"f{k}.nii.gz", mask) for k, mask in enumerate(BEAT)]
    assert counts(paths) == counts(sorted(paths)) == counts(tmp_path) == CURVE
    assert counts(paths[::-1])["1", 0] == CURVE["1", 10]
    whole = itk_file(tmp_path / "all.nrrd", np.stack(BEAT[:3]))
    apart, together = (rows("sequence", *files, "--modes", 5) for files in (paths[:3], [whole]))
    assert [row["nwesd"] for row in apart] == [row["nwesd"] for row in together]
    assert "several formats" in refusal(tmp_path)


def test_a_bad_or_empty_frame_keeps_its_place(tmp_path):
    paths = [itk_file(tmp_path / f"f{k}.nii", BEAT[k] * (k != 1)) for k in range(4)]
    paths[2].write_bytes(b"")
    found = wesd.read(paths)
    assert [(s.frame, s.mask.any(), "f2.nii" in s.error) for s in found] == [
        (k, k in (0, 3), k == 2) for k in range(4)
    ]


def test_segments_are_followed_by_name(tmp_path):
    for k, value in enumerate("27"):
        itk_file(tmp_path / f"{k}.seg.nrrd", Segment0_Name="lv", Segment0_LabelValue=value)
    assert counts(tmp_path) == {("lv", 0): 231, ("lv", 1): 1000}


def test_one_file_for_each_class(tmp_path):
    for name, label in [("liver", 7), ("spleen", 2), ("uterus", 5)]:
        itk_file(tmp_path / f"{name}.nii.gz", (labels() == label).astype(np.uint8))
    assert counts(tmp_path, stack="classes") == {"liver": 1000, "spleen": 231, "uterus": 0}
    assert "not one 2D slice" in refusal(tmp_path, stack="slices")


def test_the_images_beside_a_segmentation_are_left_out(tmp_path):
    for k in range(3):
        image = items(
            SOPClassUID="1.2.840.10008.5.1.4.1.1.2", Modality="CT", SeriesInstanceUID="1.2"
        )
        assert dicom_image_series(saved(tmp_path / f"IM{k}", image[0])) == ("CT", "1.2")
    assert "modality CT" in refusal(tmp_path)
    assert dicom_image_series(saved(tmp_path / "a.dcm", seg(range(8), labels() == 7, 1))) is None
    assert counts(tmp_path) == {"organ": 1000} and "3 DICOM files" in notes(tmp_path)


@pytest.mark.parametrize("is_link", [False, True])
def test_content_that_was_not_fetched_is_called_that(tmp_path, is_link):
    def drop(path):
        target = f"annex/objects/Xk/SHA256E-s81234--{'ab' * 32}{path.suffix}"
        path.unlink()
        if is_link:
            path.symlink_to(f"../.git/{target}")
        else:
            path.write_text(f"/{target}\n")
        return path

    if is_link and sys.platform == "win32":
        pytest.skip("links need privileges on Windows")
    paths = [itk_file(tmp_path / f"f{k}.nii", BEAT[k]) for k in range(3)]
    assert "git annex get" in refusal(drop(paths[1])) and not unfetched(paths[0])
    assert ["git-annex" in shape.error for shape in wesd.read(tmp_path)] == [False, True, False]
    for header, voxels in [("a.mhd", "a.raw"), ("b.hdr", "b.img")]:
        itk_file(tmp_path / header, compress=False), drop(tmp_path / voxels)
        assert "git annex get" in refusal(tmp_path / header)
