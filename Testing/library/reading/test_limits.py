"""Small files that claim much. Each is refused by the limit that it passes, before the cost."""

import bz2
import gzip
import struct

import nibabel
import numpy as np
import pydicom
import pytest
import tifffile
from PIL import Image

import wesd
from support.dicom import items, rtstruct, saved, seg
from support.files import itk_file, labels, refusal
from wesd.reading import labels as splitting
from wesd.reading import size_limits, streams
from wesd.shapes.surfaces import voxelise

SQUARE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0]])


def nrrd(folder, sizes, payload=b"", encoding="gzip", fields=""):
    header = f"NRRD0004\ntype: uint8\ndimension: {len(sizes.split())}\nsizes: {sizes}\n"
    (folder / "a.nrrd").write_bytes(f"{header}{fields}encoding: {encoding}\n\n".encode() + payload)
    return folder / "a.nrrd"


def test_frames_are_limited_in_every_format(tmp_path):
    frames = np.ones((10_001, 1, 2, 2), np.uint8)
    np.save(tmp_path / "a.npy", frames)
    tifffile.imwrite(
        tmp_path / "a.tif", frames[:, 0], imagej=True, metadata={"axes": "TYX"}, truncate=True
    )
    (tmp_path / "a.mgh").write_bytes(struct.pack(">5i", 1, 2, 2, 1, len(frames)))
    for ending in (".nii.gz", ".nrrd", ".mha"):
        itk_file(tmp_path / f"a{ending}", frames)
    for path in tmp_path.iterdir():
        assert "10,001 frames" in refusal(path)
    assert "10,001 frames" in refusal(itk_file(tmp_path / "b.nii", frames[:, 0]), stack="time")


def test_the_number_of_shapes_is_limited(tmp_path):
    dataset = seg([0] * 400, np.ones((400, 2, 2)), 1)
    dataset.SegmentSequence = [items(SegmentNumber=n)[0] for n in range(1, 300)]
    del dataset.PerFrameFunctionalGroupsSequence
    dataset.SharedFunctionalGroupsSequence[0].SegmentIdentificationSequence = items(
        ReferencedSegmentNumber=1
    )
    assert "100,000 shapes" in refusal(saved(tmp_path / "a.dcm", dataset))


def test_labels_that_each_span_the_image_are_refused(tmp_path):
    array = np.zeros((100, 100, 100), np.uint16)
    for corner in (array[:20, :20, :20], array[-20:, -20:, -20:]):
        corner[::2, ::2, ::2] = np.arange(1, 1001).reshape(10, 10, 10)
    assert "boxes around its shapes" in refusal(itk_file(tmp_path / "a.nii.gz", array))


def test_only_the_filled_parts_of_an_image_count_against_its_memory(tmp_path, monkeypatch):
    monkeypatch.setattr(size_limits, "FREE_BYTES", 2**20)
    array = np.zeros((64, 256, 256))
    array[3:9, :9, :9] = 1
    assert wesd.read(itk_file(tmp_path / "a.nii.gz", array))[0].mask.sum() == 486
    assert "unpacks to more" in refusal(nrrd(tmp_path, "256 256 64", gzip.compress(b"\1" * 2**22)))
    assert wesd.read(nrrd(tmp_path, "256 256 64", b"\1" * 2**22, "raw"))[0].mask.all()


@pytest.mark.parametrize("kind", ["i2", "f4", "u8"])
@pytest.mark.parametrize("last", [9, 300, 20_000])
def test_reading_in_pieces_changes_nothing(tmp_path, monkeypatch, kind, last):
    array = labels().astype(kind)
    array[-1, -3:, -3:] = last
    whole = wesd.read(array, spacing=1)
    (
        monkeypatch.setattr(streams, "_CHUNK_VOXELS", 70),
        monkeypatch.setattr(splitting, "_SLAB_VOXELS", 90),
    )
    nibabel.save(nibabel.Nifti1Image(array.T, np.eye(4), dtype=kind), tmp_path / "a.nii")
    for found, shape in zip(wesd.read(tmp_path / "a.nii"), whole, strict=True):
        assert (found.label, found.margins) == (shape.label, shape.margins)
        assert (
            np.array_equal(found.mask, shape.mask)
            and found.mask.sum() == (array == found.label).sum()
        )


def test_what_is_unpacked_whole_is_limited_by_its_header(tmp_path):
    assert "bzip2" in refusal(nrrd(tmp_path, "1000 1000 1000 2", bz2.compress(b""), "bzip2"))
    Image.new("1", (9000, 9000)).save(tmp_path / "a.png")
    assert "64,000,000 pixels" in refusal(tmp_path / "a.png")
    (tmp_path / "a.gii").write_text('<GIFTI><DataArray Dim0="900000000" Dim1="3">')
    assert "unpacks to more" in refusal(tmp_path / "a.gii")


def test_a_deflated_dicom_file_is_measured_before_it_is_inflated(tmp_path, monkeypatch):
    dataset = seg([0], np.ones((1, 4000, 4000)), 1)
    dataset.SOPInstanceUID, dataset.file_meta = "1.2", pydicom.dataset.FileMetaDataset()
    dataset.file_meta.TransferSyntaxUID = pydicom.uid.DeflatedExplicitVRLittleEndian
    dataset.save_as(path := tmp_path / "a.dcm", enforce_file_format=True)
    assert wesd.read(path)[0].mask.shape == (1, 4000, 4000)
    monkeypatch.setattr(size_limits, "FREE_BYTES", 2**20)
    assert "unpacks to more" in refusal(path)


def test_contours_and_surfaces_are_limited(tmp_path):
    def stack(side, planes):
        return [SQUARE * side + [0, 0, z] for z in range(planes)]

    path = saved(tmp_path / "a.dcm", rtstruct(vast=stack(9000, 2), usual=stack(50, 2)))
    vast, usual = wesd.read(path)
    assert "3,000 mm" in vast.error and usual.mask.sum() == 5000
    assert "larger --spacing" in wesd.read(path, spacing=0.001)[1].error
    assert "boxes around" in refusal(saved(path, rtstruct(large=stack(2500, 70))))
    with pytest.raises(wesd.WESDError, match="too fine a grid"):
        voxelise(
            np.eye(4)[:, :3], np.array([[0, 1, 2], [0, 1, 3], [0, 2, 3], [1, 2, 3]]), (1e-3,) * 3
        )
