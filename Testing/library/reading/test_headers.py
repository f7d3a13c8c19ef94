"""NRRD, MetaImage and the other image formats, against the libraries that write them."""

import gzip
import tempfile
import zlib
from pathlib import Path

import nibabel
import nrrd
import numpy as np
import pytest
import SimpleITK as sitk
from scipy.io import netcdf_file

import wesd
from support.files import (
    SPACING,
    TURN,
    assert_usual,
    counts,
    itk_file,
    labels,
    notes,
    places,
    refusal,
    summary,
)
from wesd.reading import format_of, is_companion
from wesd.reading.image_writer import nifti_bytes, write_image

XYZ = list(SPACING[::-1])
NRRD = "NRRD0004\ntype: uchar\ndimension: 3\nsizes: 30 20 8\nspacings: 0.5 1.5 3\n"
META = "NDims = 3\nDimSize = 30 20 8\nElementSpacing = 0.5 1.5 3\nElementType = MET_UCHAR\n"


@pytest.fixture
def pynrrd(tmp_path):
    def written(header, array=None):
        nrrd.write(str(tmp_path / "a.nrrd"), (labels() if array is None else array).T, header)
        return tmp_path / "a.nrrd"

    return written


@pytest.mark.parametrize("encoding", ["raw", "gzip", "bzip2", "ascii"])
@pytest.mark.parametrize("kind", ["u1", ">i2", "<u4", ">f4", "i8"])
def test_nrrd_encodings_and_types(pynrrd, encoding, kind):
    assert_usual(path := pynrrd({"encoding": encoding, "spacings": XYZ}, labels().astype(kind)))
    path.write_bytes(path.read_bytes()[:-9])
    assert "truncated" in refusal(path)


@pytest.mark.parametrize(
    ("unit", "mm"),
    [
        ("millimeter", 1),
        ("Millimetres", 1),
        ("um", 1e-3),
        ("microns", 1e-3),
        ("cm", 10),
        ("m", 1e3),
    ],
)
def test_nrrd_units_in_either_field(pynrrd, unit, mm):
    steps = np.divide(XYZ, mm)
    assert_usual(pynrrd({"spacings": steps, "units": [unit] * 3}))
    path = pynrrd({"space": "LPS", "space directions": np.diag(steps), "space units": [unit] * 3})
    assert_usual(path)
    assert ("Slicer" in notes(path)) == (mm != 1)


def test_a_voxel_size_that_is_missing_in_whole_or_in_part(pynrrd):
    path = pynrrd({})
    assert "1 mm is assumed" in notes(path)
    assert_usual(path, spacing=SPACING)
    path = pynrrd({"spacings": [0.5, 1.5, np.nan]})
    assert "0.5 x 1.5 x ?" in refusal(path)
    assert_usual(path, spacing=SPACING)
    assert summary(path, stack="time")[1] == (2, 77, (1.5, 0.5))
    assert "'furlong'" in refusal(pynrrd({"spacings": XYZ, "units": ["furlong"] * 3}))
    assert_usual(pynrrd({"axis mins": [0, 0, 0], "axis maxs": [15, 30, 24]}))
    assert_usual(path := pynrrd({"spacings": XYZ}), spacing=9)
    assert "own spacing" in notes(path, spacing=9)


@pytest.mark.parametrize("place", range(4))
@pytest.mark.parametrize("field", ["spacings", "space directions"])
def test_a_time_axis_anywhere(pynrrd, place, field):
    frames = np.moveaxis(np.stack([labels(), labels() * (labels() > 2)]), 0, 3 - place)
    steps = XYZ if field == "spacings" else np.diag(XYZ)
    header = {"kinds": np.insert(["domain"] * 3, place, "time").tolist()}
    header |= {field: np.insert(steps, place, np.nan, axis=0), "space dimension": 3}
    assert summary(pynrrd(header, frames)) == [
        (label, voxels, SPACING) for label, voxels in [(2, 231), (2, 0), (7, 1000), (7, 1000)]
    ]


def test_two_axes_and_time(pynrrd):
    path = pynrrd(
        {"kinds": ["domain", "domain", "time"], "spacings": XYZ, "units": ["mm", "mm", "ms"]}
    )
    assert counts(path)["7", 5] == 250 and summary(path)[0][2] == (1.5, 0.5)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.nhdr", NRRD + "encoding: raw\ndata file: s%02d.raw 0 7 1\n"),
        (
            "a.nhdr",
            NRRD + "encoding: raw\ndatafile: LIST\n" + "".join(f"s0{k}.raw\n" for k in range(8)),
        ),
        ("a.nhdr", NRRD + "encoding: raw\nbyte skip: -1\ndata file: behind.raw"),
        ("a.nhdr", NRRD + "encoding: raw\nline skip: 1\nbyte skip: 2\ndata file: behind.raw\n"),
        ("a.nhdr", NRRD + "encoding: gz\nbyte skip: 7\ndata file: behind.raw.gz\n"),
        ("a.nhdr", NRRD + "encoding: hex\ndata file: a.hex\n"),
        ("a.mhd", META + "\n\nHeaderSize = 7\nElementDataFile = behind.raw\n"),
        ("a.mhd", META + "HeaderSize = -1\nElementDataFile = behind.raw"),
        ("a.mhd", META + "ElementDataFile = s%02d.raw 0 7 1\n"),
        ("a.mhd", META + "ElementDataFile = LIST\n" + "".join(f"s0{k}.raw\n" for k in range(8))),
        ("a.mhd", META + "\nCompressedData = True\nElementDataFile = a.zraw\n"),
    ],
    ids=lambda value: value[-20:].strip(),
)
def test_detached_voxels_in_every_layout(tmp_path, name, text):
    behind = b"junk\n.." + labels().tobytes()
    files = {f"s0{k}.raw": plane.tobytes() for k, plane in enumerate(labels())}
    files |= {"behind.raw": behind, "behind.raw.gz": gzip.compress(behind)}
    files |= {"a.hex": behind[7:].hex("\n", 40).encode(), "a.zraw": zlib.compress(behind[7:])}
    (path := tmp_path / name).write_text(text)
    assert "missing" in refusal(path) and "damaged" not in refusal(path)
    for file, content in files.items():
        (tmp_path / file).write_bytes(content)
    for encoding, ending in [("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")]:
        path.write_bytes(text.replace("\n", ending).encode(encoding))
        assert_usual(path)


@pytest.mark.parametrize("kind", [nibabel.Nifti1Pair, nibabel.Nifti2Pair, nibabel.AnalyzeImage])
@pytest.mark.parametrize("ending", [".img", ".img.gz"])
def test_pairs_by_either_file(tmp_path, kind, ending):
    nibabel.save(kind(labels().T, np.diag([*XYZ, 1])), voxels := tmp_path / f"a{ending}")
    header = tmp_path / voxels.name.replace("img", "hdr")
    assert_usual(header), assert_usual(voxels)
    assert is_companion(voxels) and not format_of(voxels) and not is_companion(header)
    voxels.unlink()
    assert "missing" in refusal(header)


def test_minc_2_lies_where_its_twin_in_minc_1_does():
    folder = Path(nibabel.__file__).parent / "tests" / "data"
    first, second = (wesd.read(folder / f"minc{k}_4d.mnc", threshold=0.6)[0] for k in (1, 2))
    np.testing.assert_allclose(places(second), places(first))


@pytest.mark.parametrize("names", [list("RAS"), ["x", "y", "t"], ["min", "sec", "time"]])
@pytest.mark.parametrize("field", ["spacings", "space directions"])
def test_the_labels_of_nrrd_axes_are_free_text(pynrrd, names, field):
    steps = XYZ if field == "spacings" else np.diag(XYZ)
    assert_usual(pynrrd({field: steps, "space": "RAS", "labels": names, "time": "1 2 3"}))


def test_a_nrrd_axis_that_points_along_time(pynrrd):
    path = pynrrd({"space": "RAST", "space directions": np.diag([0.5, 1.5, 1, 40])[[0, 1, 3]]})
    assert counts(path)["7", 5] == 250


@pytest.mark.parametrize(
    "fields",
    [
        "Offset = 1 2 3\noffset = 9 9 9\nposition = supine\norientation = axial\norigin = Leeds",
        "Origin = 1 2 3\nOffset = 4 5 6\nPosition = 7 8 9",
        "TransformMatrix = 0 1 0 1 0 0 0 0 1\nOrientation = 1 0 0 0 1 0 0 0 1",
    ],
    ids=["a user's fields", "three origins", "two matrices"],
)
def test_metaimage_fields_count_as_they_do_for_itk(tmp_path, fields):
    header = f"{META}{fields}\nElementDataFile = LOCAL\n"
    (path := tmp_path / "a.mha").write_bytes(header.encode() + labels().tobytes())
    np.testing.assert_allclose(
        *(places(wesd.read(s)[0]) for s in (path, sitk.ReadImage(str(path))))
    )


def test_minc_of_both_versions(tmp_path):
    assert_usual(itk_file(tmp_path / "a.mnc"))
    with netcdf_file(tmp_path / "b.mnc", "w") as file:
        for axis, size, step in zip("zyx", labels().shape, SPACING, strict=True):
            file.createDimension(f"{axis}space", size)
            space = file.createVariable(f"{axis}space", "d", ())
            space.spacing, space.step, space.start = "regular__", step, 10.0
        image = file.createVariable("image", "b", ("zspace", "yspace", "xspace"))
        image[:] = np.rint(labels() * (255 / 7)).astype(np.uint8).view(np.int8)
        image.signtype, image.valid_range = "unsigned", [0.0, 255.0]
        for name, value in [("image-min", 0), ("image-max", 7)]:
            file.createVariable(name, "d", ("zspace",))[:] = value
    assert_usual(tmp_path / "b.mnc")
    assert places(wesd.read(tmp_path / "b.mnc")[0])[0] == pytest.approx([11.5, 13, 13])


@pytest.mark.parametrize("ending", [".vtk", ".vti"])
@pytest.mark.parametrize("on_cells", [False, True])
def test_vtk_images(tmp_path, capfd, ending, on_cells):
    vtk = pytest.importorskip("vtk")
    image = vtk.vtkImageData(dimensions=[n + on_cells for n in (30, 20, 8)], spacing=XYZ)
    (image.cell_data if on_cells else image.point_data)["labels"] = labels().ravel()
    writer = vtk.vtkDataSetWriter() if ending == ".vtk" else vtk.vtkXMLImageDataWriter()
    writer.SetFileName(str(path := tmp_path / f"a{ending}")), writer.SetInputData(image)
    writer.Write()
    assert_usual(path)
    for source in (path, itk_file(tmp_path / "itk.vtk")):
        source.write_bytes(source.read_bytes()[:-100])
        assert "truncated" in refusal(source)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("ending", [".gipl", ".vtk", ".mha", ".hdr"])
def test_voxels_are_where_itk_reads_them(tmp_path, ending):
    if ending == ".vtk":
        pytest.importorskip("vtk")
    image = sitk.ReadImage(str(itk_file(tmp_path / "a.nrrd")))
    image.SetOrigin((5, -60, 7))
    if ending not in (".gipl", ".vtk"):
        image.SetDirection(TURN.ravel().tolist())
    sitk.WriteImage(image, str(path := tmp_path / f"b{ending}"))
    expected = sitk.ReadImage(str(path)).TransformIndexToPhysicalPoint((8, 12, 5))
    found = wesd.read(path)[1].affine @ [1, 2, 3, 1]
    assert found[:3] * [-1, -1, 1] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize("ending", [".nrrd", ".mha", ".nii", ".nii.gz", ".gipl.gz", ".mnc"])
def test_any_letters_in_any_folder(tmp_path, monkeypatch, ending):
    (folder := tmp_path / "Jos\u00e9 \u809d").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    assert_usual(itk_file(tmp_path / f"a{ending}").rename(folder / f"\u00e9\u809d{ending}"))


@pytest.mark.parametrize("ending", [".nrrd", ".mha", ".nii", ".nii.gz"])
@pytest.mark.parametrize("flip", [1, -1])
def test_itk_reads_what_is_written_under_any_letters(tmp_path, ending, flip):
    affine = np.eye(4)
    affine[:3] = np.column_stack([TURN * [3, 1.5, 0.5 * flip], [4, 5, 6]])
    write_image(path := tmp_path / f"\u00e9\u809d{ending}", labels() / 7, affine)
    path = path.rename(tmp_path / f"a{ending}")
    image = sitk.ReadImage(str(path))
    np.testing.assert_array_equal(sitk.GetArrayFromImage(image), labels() / 7)
    found = np.multiply(image.TransformIndexToPhysicalPoint((8, 12, 5)), [-1, -1, 1])
    assert found == pytest.approx((affine @ [5, 12, 8, 1])[:3], abs=1e-4)
    if ".nii" in ending:
        header = nibabel.load(path).header
        np.testing.assert_allclose(header.get_qform(), header.get_sform(), atol=1e-5)


def test_nibabel_reads_a_written_sequence():
    frames = np.stack([labels(), 2 * labels()])
    image = nibabel.Nifti1Image.from_bytes(nifti_bytes(frames, np.diag([*SPACING, 1])))
    np.testing.assert_array_equal(np.asarray(image.dataobj).T, frames)
    assert image.header.get_zooms() == (*XYZ, 1) and image.header.get_xyzt_units() == ("mm", "sec")


@pytest.mark.parametrize(
    ("name", "advice"),
    [("a.mrb", "unzip"), ("a.seq.mrb", "wesd sequence"), ("a.seg.vtm", ".vtp"), ("a.nii", "lfs")],
)
def test_files_that_are_sound_but_not_read_say_what_to_do(tmp_path, name, advice):
    (tmp_path / name).write_bytes(b"version https://git-lfs" if advice == "lfs" else b"PK")
    assert advice in refusal(tmp_path / name) and "damaged" not in refusal(tmp_path / name)
