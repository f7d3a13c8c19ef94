import sys

import numpy as np
import pytest
import SimpleITK as sitk
import tifffile
from PIL import Image

import wesd
from support.files import (
    SPACING,
    assert_usual,
    ball,
    counts,
    itk_file,
    labels,
    notes,
    refusal,
    summary,
)

BEAT = np.stack([ball((5 + k, 6, 7)) for k in range(3)]).astype(np.uint8)
VOXELS = BEAT.sum(axis=(1, 2, 3)).tolist()


@pytest.fixture
def tiff(tmp_path):
    def written(array, name="a.tif", **options):
        tifffile.imwrite(tmp_path / name, array, **options)
        return tmp_path / name

    return written


@pytest.mark.parametrize("kind", ["i1", "u2", ">i2", "u4", "i4", "i8", "u8", "f2", "f4", "f8"])
def test_every_sample_type(tiff, kind):
    assert_usual(tiff(labels().astype(kind)), spacing=SPACING)
    assert counts(tiff(labels().max(axis=0).astype(kind))) == {"2": 77, "7": 250}


@pytest.mark.parametrize(
    "options",
    [
        {"photometric": "miniswhite"},
        {"compression": "zlib", "tile": (16, 16)},
        {"bigtiff": True, "metadata": None},
        {"imagej": True},
        {"imagej": True, "truncate": True, "metadata": {"axes": "ZYX"}},
        {"ome": True},
        {"photometric": "palette", "colormap": np.zeros((3, 256), np.uint16)},
    ],
)
def test_a_stack_keeps_its_stored_values_and_is_never_read_in_part(tiff, options, capfd):
    assert_usual(path := tiff(labels(), **options), spacing=SPACING)
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    assert "truncated" in refusal(path, spacing=SPACING)
    assert capfd.readouterr() == ("", "")


def test_inverted_stacks(tiff):
    assert counts(tiff(BEAT[0] > 0), spacing=1) == {"1": VOXELS[0]}
    assert counts(path := tiff(255 - 255 * BEAT[0]), spacing=1) == {"1": VOXELS[0]}
    assert "--background" in notes(path, spacing=1)


@pytest.mark.parametrize(
    ("compression", "mode"), [("tiff_lzw", "L"), ("tiff_lzw", "I;16"), ("group4", "1")]
)
def test_compressions_that_tifffile_lacks(tmp_path, compression, mode):
    first, *rest = (Image.fromarray(plane > 0).convert("L").convert(mode) for plane in BEAT[0])
    first.save(tmp_path / "a.tif", save_all=True, append_images=rest, compression=compression)
    assert list(counts(tmp_path / "a.tif", spacing=1).values()) == VOXELS[:1]


def test_pages_appended_one_by_one(tiff):
    for plane in labels():
        path = tiff(plane, append=True)
    assert_usual(path, spacing=SPACING)
    assert "separate images" in refusal(tiff(BEAT[0], append=True), spacing=1)


@pytest.mark.parametrize("flavour", ["imagej", "ome"])
def test_hyperstacks_follow_their_axes(tiff, flavour):
    def read(array, axes, **options):
        return counts(tiff(array, metadata={"axes": axes}, **{flavour: True}), spacing=1, **options)

    frames = {("1", k): voxels for k, voxels in enumerate(VOXELS)}
    classes = {str(k + 1): voxels for k, voxels in enumerate(VOXELS)}
    assert read(BEAT, "TZYX") == read(BEAT.swapaxes(0, 1), "ZCYX", stack="time") == frames
    assert read(BEAT.swapaxes(0, 1), "ZCYX") == read(BEAT, "TZYX", stack="classes") == classes
    assert read(np.stack([BEAT, BEAT[::-1]], axis=2), "TZCYX") == frames | {
        ("2", k): voxels for k, voxels in enumerate(VOXELS[::-1])
    }
    assert read(BEAT[:, 10], "TYX") == {("1", k): BEAT[k, 10].sum() for k in range(3)}
    assert read(BEAT[:, 10], "TYX", stack="slices") == {"1": BEAT[:, 10].sum()}


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
def test_three_slices_that_were_saved_as_colours(tiff):
    path = tiff(BEAT[:, 10], photometric="rgb", planarconfig="separate")
    assert counts(path, spacing=1) == {"1": BEAT[:, 10].sum()} and "--stack" in notes(
        path, spacing=1
    )


def test_a_volume_three_voxels_wide_is_no_colour_picture(tiff):
    assert counts(tiff(labels()[..., 3:6], photometric="rgb"), spacing=1) == {"2": 63, "7": 40}


def test_calibrations(tiff, tmp_path):
    for unit, mm in [("mm", 1), ("\\u00B5m", 1e-3), ("micron", 1e-3), ("cm", 10)]:
        metadata = {"axes": "ZYX", "unit": unit, "spacing": 3 / mm}
        assert_usual(tiff(labels(), imagej=True, resolution=(2 * mm, mm / 1.5), metadata=metadata))
    sizes = {"PhysicalSizeX": 500, "PhysicalSizeY": 1500, "axes": "ZYX"}
    assert "0.5 x 1.5 x ?" in refusal(tiff(labels(), ome=True, metadata=sizes))
    sizes |= {"PhysicalSizeZ": 3, "PhysicalSizeZUnit": "mm"}
    assert_usual(path := tiff(labels(), ome=True, metadata=sizes))
    assert summary(path, spacing=2)[0][2] == (2, 2, 2) and "not the file's" in notes(
        path, spacing=2
    )
    path = itk_file(tmp_path / "itk.tif", labels().max(axis=0))
    assert summary(path)[0][2] == pytest.approx(sitk.ReadImage(str(path)).GetSpacing()[::-1])
    path = tiff(labels().max(axis=0), resolution=(72, 72), resolutionunit="inch")
    assert summary(path)[0][2] == (1, 1) and "print size" in notes(path)
    assert "--spacing" in refusal(tiff(labels()))


def test_without_tifffile_only_plain_files_are_read(tiff, monkeypatch):
    plain, hyper = tiff(labels(), metadata=None), tiff(BEAT, "b.tif", imagej=True)
    monkeypatch.setitem(sys.modules, "tifffile", None)
    assert_usual(plain, spacing=SPACING)
    assert "pip install tifffile" in refusal(hyper, spacing=1)


def test_a_writers_own_fields_are_no_calibration(tiff):
    own = {"unit": "m", "spacing": 3}
    assert "--spacing" in refusal(tiff(labels(), resolution=(2, 2), metadata=own))
    path = tiff(labels()[5], resolution=(2, 2), metadata=own)
    assert wesd.read(path)[0].spacing == (1, 1) and "own fields" in notes(path)
