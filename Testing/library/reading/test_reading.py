import csv
import gzip
import importlib.resources
import json
import struct
import sys
import tracemalloc

import nibabel
import numpy as np
import pytest
import SimpleITK as sitk

import wesd
from support import data, shapes
from support.files import (
    SPACING,
    TURN,
    assert_usual,
    itk_file,
    labels,
    nifti_file,
    refusal,
    summary,
)

ENDINGS = [".nii", ".nii.gz", ".nrrd", ".mha", ".gipl", ".gipl.gz"]


@pytest.mark.parametrize("ending", ENDINGS)
def test_formats_read_under_any_name_and_case(tmp_path, ending):
    assert_usual(itk_file(tmp_path / f"a{ending}").rename(tmp_path / f"é 肝 1.2{ending.upper()}"))


@pytest.mark.parametrize("ending", [".mhd", ".nhdr"])
def test_detached_headers(tmp_path, ending):
    assert_usual(itk_file(tmp_path / f"a{ending}"))


@pytest.mark.parametrize("ending", ENDINGS)
@pytest.mark.parametrize("compress", [False, True])
def test_truncation_is_always_noticed_and_prints_nothing(tmp_path, capfd, ending, compress):
    path = itk_file(tmp_path / f"a{ending}", compress=compress)
    whole = path.read_bytes()
    for kept in (0, 30, len(whole) // 2, len(whole) - 20):
        path.write_bytes(whole[:kept])
        assert "truncated" in refusal(path)
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("ending", [".nii.gz", ".nrrd", ".mha", ".gipl.gz"])
def test_damage_to_compressed_voxels_is_noticed(tmp_path, ending):
    path = itk_file(tmp_path / f"a{ending}", shapes.blob(1, (30, 30, 30)).astype(np.uint8))
    raw = bytearray(path.read_bytes())
    for place in range(-600, -100, 50):
        path.write_bytes(raw[:place] + bytes([raw[place] ^ 0x10]) + raw[place + 1 :])
        assert "damaged" in refusal(path)


@pytest.mark.parametrize("ending", [".nii", ".nrrd", ".mha"])
def test_oblique_voxels_are_where_itk_puts_them(tmp_path, ending):
    image = sitk.ReadImage(str(itk_file(tmp_path / "a.nrrd")))
    image.SetDirection((TURN * [1, 1, -1]).ravel().tolist())
    image.SetOrigin((5, -60, 7))
    sitk.WriteImage(image, str(tmp_path / f"b{ending}"))
    shape = wesd.read(tmp_path / f"b{ending}")[1]
    expected = np.multiply(image.TransformIndexToPhysicalPoint((8, 12, 5)), [-1, -1, 1])
    np.testing.assert_allclose((shape.affine @ [1, 2, 3, 1])[:3], expected, atol=1e-4)


@pytest.mark.parametrize("kind", [nibabel.Nifti1Image, nibabel.Nifti2Image])
@pytest.mark.parametrize(("order", "form"), [("<", "sform"), (">", "qform")])
def test_nifti_agrees_with_nibabel(tmp_path, kind, order, form):
    affine = np.eye(4)
    affine[:3] = np.column_stack([TURN * [0.5, 1.5, -3], [4, 5, 6]])
    image = kind(labels().T.astype(np.int16), None, kind.header_class(endianness=order))
    image.set_qform(affine, int(form == "qform"))
    image.set_sform(affine, int(form == "sform"))
    nibabel.save(image, tmp_path / "a.nii.gz")
    assert_usual(tmp_path / "a.nii.gz")
    found = wesd.read(tmp_path / "a.nii.gz")[0].affine @ [1, 2, 3, 1]
    np.testing.assert_allclose(found, affine @ [6, 4, 2, 1], atol=1e-4)


def test_nifti_units_scaling_and_disagreements(tmp_path):
    path, steps = tmp_path / "a.nii", np.diag([*SPACING[::-1], 1])
    assert_usual(nifti_file(path, steps * [1e-3, 1e-3, 1e-3, 1], xyzt_units=1))
    assert_usual(nifti_file(path, steps * [1e3, 1e3, 1e3, 1], xyzt_units=3 + 8))
    assert_usual(nifti_file(path, np.eye(4), pixdim=[1, *SPACING[::-1], 1, 1, 1, 1]))
    assert "pixdim is used" in wesd.read(path)[0].notes[0]
    assert_usual(nifti_file(path, steps, pixdim=[1, 0, 0, 0, 1, 1, 1, 1]))
    assert "voxel size" in refusal(nifti_file(path, None, pixdim=[1, 1, 0, 1, 1, 1, 1, 1]))
    assert_usual(nifti_file(path, steps, labels() * 2, scl_slope=0.5, scl_inter=0))


@pytest.mark.parametrize(("lean", "sheared"), [(1e-4, False), (1.0, True)])
def test_shear_is_told_from_rounding(tmp_path, lean, sheared):
    affine = np.diag([0.5, 1.5, 3, 1])
    affine[0, 2] = lean
    found = wesd.spectrum(wesd.read(nifti_file(tmp_path / "a.nii", affine))[0], modes=1)
    assert found.volume == pytest.approx(231 * 2.25)
    assert any("sheared" in note for note in found.notes) == sheared


def test_nrrd_units_and_missing_spacing(tmp_path):
    head = "NRRD0004\ntype: uchar\ndimension: 3\nsizes: 30 20 8\nencoding: raw\n"
    space = "space: RAS\nspace directions: (500,0,0) (0,1500,0) (0,0,3000)\n"
    space += 'space units: "um" "um" "um"\n'
    path = tmp_path / "a.nrrd"
    path.write_bytes(f"{head}{space}\n".encode() + labels().tobytes())
    assert_usual(path)
    path.write_bytes(f"{head}\n".encode() + labels().tobytes())
    assert "1 mm is assumed" in wesd.read(path)[0].notes[0]


@pytest.mark.parametrize("ending", [".nii.gz", ".nrrd", ".mha"])
def test_4d_has_every_label_in_every_frame(tmp_path, ending):
    frames = np.stack([labels(), labels() * (labels() == 7), labels() * 0])
    found = wesd.read(itk_file(tmp_path / f"a{ending}", frames))
    assert [(s.label, s.frame, s.mask.sum()) for s in found] == [
        (2, 0, 231),
        (2, 1, 0),
        (2, 2, 0),
        (7, 0, 1000),
        (7, 1, 1000),
        (7, 2, 0),
    ]
    assert found[0].spacing == SPACING


def test_one_bad_frame_fails_alone(tmp_path):
    frames = np.stack([labels(), labels() * 0.3, labels()]).astype(np.float32)
    table = wesd.compare_frames(
        wesd.select(wesd.read(itk_file(tmp_path / "a.nii", frames)), 2), modes=5
    )
    assert table.column("status") == ["ok", "error", "ok"] and "fractions" in table.rows[1]["notes"]


def test_a_list_axis_is_time_only_when_the_file_says_so(tmp_path):
    stacked = np.stack([labels(), labels()], axis=-1)
    assert "does not say" in refusal(itk_file(tmp_path / "a.nrrd", stacked, vector=True))
    path = itk_file(tmp_path / "b.nrrd", stacked, vector=True, **{"axis 0 index type": "numeric"})
    assert [shape.frame for shape in wesd.read(path)] == [0, 1, 0, 1]
    path = itk_file(
        tmp_path / "old.seg.nrrd", stacked, vector=True, Segment0_Name="é", Segment1_Name="b"
    )
    assert [(s.name, s.frame, s.mask.sum()) for s in wesd.read(path)] == [
        ("é", None, 1231),
        ("b", None, 1231),
    ]


def test_overlapping_layers_keep_their_segments():
    found = wesd.read(
        importlib.resources.files("slicerio") / "data" / "SegmentationOverlapping.seg.nrrd"
    )
    counts = {shape.name: shape.mask.sum() for shape in found}
    assert (len(counts), counts["ribs"], counts["overlapping sphere"]) == (8, 8487, 19139)
    with pytest.raises(wesd.WESDError, match="more than one segment"):
        wesd.select(found, 1)


def test_only_label_maps_are_labels(tmp_path):
    path, random = tmp_path / "a.nii", np.random.default_rng(0)
    assert_usual(itk_file(path, labels().astype(np.float64)))
    assert [label for label, *_ in summary(itk_file(path, labels().astype(np.int64) * 10**9))] == [
        2 * 10**9,
        7 * 10**9,
    ]
    for array, cause in [
        (labels() / 7, "fractions"),
        (labels() * 9 + random.integers(0, 30, (8, 20, 30), np.uint8), "intensity"),
        (labels().astype(np.int16) - 1000, "negative"),
    ]:
        assert cause in refusal(itk_file(path, array)) and "--threshold" in refusal(path)
    assert summary(itk_file(path, labels() / 7), threshold=0.5) == [(1, 1000, SPACING)]
    assert "infinity" in refusal(itk_file(path, np.where(labels() == 2, np.inf, labels())))
    assert "empty" in refusal(itk_file(path, labels() * 0))


def test_labels_merge_in_place(tmp_path):
    (merged,) = wesd.select(found := wesd.read(itk_file(tmp_path / "a.nrrd")), "7+2")
    np.testing.assert_array_equal(merged.mask, labels()[1:, 2:, 3:] > 0)
    np.testing.assert_allclose(merged.affine, found[0].affine)
    with pytest.raises(wesd.WESDError, match=r"no segment '9'.*Choose from: 2, 7"):
        wesd.select(found, "2+9")


def test_npy_needs_a_spacing_and_never_unpickles(tmp_path):
    np.save(path := tmp_path / "a.npy", labels())
    assert "--spacing" in refusal(path)
    assert_usual(path, spacing=SPACING)
    np.save(path, np.array([[{}, {}]]), allow_pickle=True)
    assert "type object" in refusal(path, spacing=1)


@pytest.mark.parametrize("kind", ["u1", "i2", "i4", "f4"])
def test_mgz_agrees_with_nibabel_and_does_not_need_it(tmp_path, monkeypatch, kind):
    affine = np.eye(4)
    affine[:3] = np.column_stack([TURN * [0.5, 1.5, -3], [4, 5, 6]])
    nibabel.save(nibabel.MGHImage(labels().T.astype(kind), affine), path := tmp_path / "a.mgz")
    monkeypatch.setitem(sys.modules, "nibabel", None)
    assert_usual(path)
    assert wesd.read(path)[0].affine @ [1, 2, 3, 1] == pytest.approx(
        affine @ [6, 4, 2, 1], abs=1e-4
    )


def test_the_advice_when_a_package_is_missing(tmp_path, monkeypatch):
    (tmp_path / "a.gii").write_text("<GIFTI/>")
    monkeypatch.setitem(sys.modules, "nibabel", None)
    assert "python -m pip install nibabel" in refusal(tmp_path / "a.gii")


def test_huge_headers_are_refused_before_allocating(tmp_path):
    nifti = bytearray(nifti_file(tmp_path / "a.nii", np.eye(4)).read_bytes())
    nifti[42:48] = struct.pack("<3h", 30000, 30000, 30000)
    headers = {
        "a.nii": bytes(nifti),
        "a.nrrd": b"NRRD0004\ntype: uchar\ndimension: 3\nsizes: 9999 9999 9999\nencoding: raw\n\n0",
        "a.mha": b"NDims = 3\nDimSize = 9999 9999 9999\nElementType = MET_UCHAR\n"
        b"ElementDataFile = LOCAL\n0",
        "a.mgz": gzip.compress(struct.pack(">5i", 1, 9999, 9999, 9999, 1)),
        "a.gipl": struct.pack(">4H", 9999, 9999, 9999, 1).ljust(256, b"\0"),
    }
    for name, content in headers.items():
        (tmp_path / name).write_bytes(content)
        assert "the limits are" in refusal(tmp_path / name)


def test_a_hundred_labels_cost_no_hundred_volumes(tmp_path):
    array = np.kron(
        np.arange(1, 101, dtype=np.uint8).reshape(4, 5, 5), np.ones((20, 20, 20), np.uint8)
    )
    path = itk_file(tmp_path / "a.nii", array)
    tracemalloc.start()
    found = wesd.read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert [shape.mask.shape for shape in found] == [(20, 20, 20)] * 100
    assert peak < 30 * array.nbytes


def manifest_rows():
    if not data.DATA.is_dir():
        return []
    with (data.DATA / "MANIFEST.csv").open() as stream:
        rows = [row for row in csv.DictReader(stream) if row["label_voxels"]]
    return [pytest.param(row, id=row["file"]) for row in rows]


@pytest.mark.shared
@pytest.mark.parametrize("row", manifest_rows())
def test_every_real_file_has_the_manifests_counts(row):
    path, expected = data.DATA / row["file"], json.loads(row["label_voxels"])
    if "fractional" in row["note"].lower():
        assert "fractions" in refusal(path) and wesd.read(path, threshold=0.25)
        return
    found = wesd.read(path)
    spacing = [float(h) for h in row["spacing"].split("x")[:3]] if row["spacing"] else [1, 1]
    assert found[0].spacing[::-1] == pytest.approx(spacing, rel=1e-3)
    if "segments [" in row["note"] or path.suffix == ".png":
        assert sum(shape.mask.sum() for shape in found) == sum(expected.values())
        assert path.suffix == ".png" or all(
            repr(s.name) in row["note"] and s.frame is None for s in found
        )
    else:
        assert {
            str(k): sum(s.mask.sum() for s in found if s.label == k)
            for k in {s.label for s in found}
        } == expected


@pytest.mark.shared
def test_dicom_seg_has_its_true_geometry():
    (from_dicom,), (from_nrrd,) = (
        wesd.read(data.DATA / "formats/dcmqi" / name) for name in ("liver.dcm", "liver_seg.nrrd")
    )
    centres = [s.affine @ [*np.argwhere(s.mask).mean(axis=0), 1] for s in (from_dicom, from_nrrd)]
    np.testing.assert_allclose(*centres, atol=1e-2)
    found = wesd.read(data.DATA / "formats/highdicom/seg_image_ct_binary_overlap.dcm")
    assert [(shape.mask.sum(), len(shape.mask)) for shape in found] == [(64, 165), (16, 165)]
