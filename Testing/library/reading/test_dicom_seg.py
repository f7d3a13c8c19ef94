import zlib

import numpy as np
import pydicom
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import ndimage

import wesd
from support.dicom import items, saved, seg
from support.files import SPACING, TURN, ball, counts, labels, notes, places, refusal
from wesd.reading.dicom.planes import layers_of

DISC = ball((9, 7))


@pytest.fixture
def stack(tmp_path):
    def written(positions, *tags, **more):
        return saved(tmp_path / "a.dcm", seg(positions, [DISC] * len(positions), *tags, **more))

    return written


@pytest.mark.parametrize(
    ("heights", "thickness", "between", "step", "slices", "islands"),
    [
        ((np.arange(20) * 0.625).round(2), 0.625, 0.625, 0.625, 20, 1),
        ((np.arange(20) * 0.625).round(1), 0.625, None, 0.625, 20, 1),
        ((np.arange(100) * 5 / 6).round(3), 0.833, 0.833, 5 / 6, 100, 1),
        ([0, 0.62, 60], 0.625, None, 0.625, 3, 2),
        ([0, 10, 25], 2.5, None, 2.5, 3, 3),
        ([25, 0], 2.5, "", 2.5, 2, 2),
        ([0, 20], 8, -10, 10, 2, 2),
        ([0, 10], 8, 8, 10, 2, 1),
        ([0, 10, 20, 30, 50], 5, None, 10, 5, 2),
        ([0, 3, 6], 3, 1, 3, 3, 1),
        ([0, 3, 6, 9], 1, 1, 3, 4, 1),
        ([0, 1, 2, 4], 2, 1, 1, 4, 2),
        ([0, 2, 4], None, None, 2, 3, 1),
        ([0, 2, 4], 2, 5, 2, 3, 1),
        ([7], 5, None, 5, 1, 1),
        ([0, 1, 2, 3, 5, 7, 9], 1, None, 1, 10, 1),
    ],
)
def test_slices_come_from_positions_and_thickness(
    stack, heights, thickness, between, step, slices, islands
):
    (shape,) = wesd.read(stack(heights, thickness, between))
    assert shape.spacing == pytest.approx((step, 1, 1), rel=1e-4)
    assert (shape.mask.sum(), ndimage.label(shape.mask)[1]) == (slices * DISC.sum(), islands)


@given(st.floats(0.5, 8), st.sets(st.integers(3, 60), max_size=2), st.floats(0, 0.5), st.randoms())
def test_every_pixel_is_where_its_frame_says(tmp_path_factory, step, far, tilt, random):
    slices = [0, 1, 2, *far]
    random.shuffle(slices)
    corners = np.outer(slices, step * (TURN[:, 2] + tilt * TURN[:, 1])) + np.array([5, -90, 7])
    dataset = seg(corners, [DISC] * len(slices), round(step, 6), orientation=TURN.T[:2])
    (shape,) = wesd.read(saved(tmp_path_factory.getbasetemp() / "a.dcm", dataset))
    expected = (np.argwhere(DISC) @ TURN.T[1::-1] + corners[:, None]).reshape(-1, 3) * [-1, -1, 1]
    assert shape.mask.sum() == len(expected)
    for moment in (np.mean, np.std, np.max):
        assert moment(places(shape), axis=0) == pytest.approx(moment(expected, axis=0), abs=0.1)


@given(
    st.lists(st.sampled_from([0.5, 1, 1.25, 2, 3, 7.3]), max_size=8), st.sampled_from([0.5, 1, 5])
)
def test_no_plane_is_lost_or_covered_however_uneven(gaps, thickness):
    first, last = layers_of(np.cumsum([0.0, *gaps]), [thickness] * (len(gaps) + 1)).spans.T
    assert first[0] == 0 and (last > first).all() and (first[1:] >= last[:-1]).all()


def test_frames_cropped_each_in_its_own_way(tmp_path):
    shifts = [(0, 0), (2, -1), (-1, 3), (0, 1)]
    planes = [np.roll(DISC, (-y, -x), (0, 1)) for x, y in shifts]
    dataset = seg([(*shift, z) for z, shift in enumerate(shifts)], planes, 1)
    (shape,) = wesd.read(saved(tmp_path / "a.dcm", dataset))
    assert shape.mask.shape == (4, 19, 15) and (shape.mask == shape.mask[0]).all()


def test_a_cine_is_in_order_of_time(tmp_path):
    discs = [ball((r, 7)) for r in (5, 3, 4)]
    dataset = seg([0, 0, 0, 8, 8, 8], discs * 2, 8)
    path = saved(tmp_path / "a.dcm", dataset)
    assert list(counts(path).values()) == [2 * disc.sum() for disc in discs] and "cine" in notes(
        path
    )
    for frame, time in zip(dataset.PerFrameFunctionalGroupsSequence, [3, 1, 2] * 2, strict=True):
        frame.FrameContentSequence = items(TemporalPositionIndex=time)
    assert list(counts(saved(path, dataset)).values()) == sorted(2 * disc.sum() for disc in discs)
    assert "does not say when" in refusal(saved(path, seg([0, 0, 8], discs, 8)))


def test_a_radiograph_is_flat(tmp_path):
    dataset = seg([0], [DISC], None)
    del dataset.PerFrameFunctionalGroupsSequence, dataset.SharedFunctionalGroupsSequence
    path = saved(tmp_path / "a.dcm", dataset)
    assert wesd.read(path, spacing=0.2)[0].spacing == (0.2, 0.2) and "1 mm is assumed" in notes(
        path
    )


@pytest.mark.parametrize(
    ("kind", "syntax"),
    [
        ("BINARY", "ExplicitVRLittleEndian"),
        ("FRACTIONAL", "RLELossless"),
        ("LABELMAP", "RLELossless"),
    ],
)
def test_what_highdicom_writes(tmp_path, kind, syntax):
    highdicom = pytest.importorskip("highdicom")
    code = highdicom.sr.CodedConcept("85756007", "SCT", "Tissue")
    source = pydicom.dcmread(pydicom.data.get_testdata_file("CT_small.dcm", download=False))
    affine = np.eye(4)
    affine[:3] = np.column_stack([TURN * SPACING, [4, 5, 6]])
    volume = highdicom.Volume(
        np.minimum(labels() // 2, 2), affine, "PATIENT", source.FrameOfReferenceUID
    )
    described = [highdicom.seg.SegmentDescription(n, f"s{n}", code, code, "MANUAL") for n in (1, 2)]
    highdicom.seg.Segmentation(
        [source], volume, kind, described, highdicom.UID(), 1, highdicom.UID(), 1, *"abcd",
        transfer_syntax_uid=getattr(pydicom.uid, syntax),
    ).save_as(path := tmp_path / "a.dcm")  # fmt: skip
    assert counts(path) == {"s1": 231, "s2": 1000} and not notes(path)
    expected = wesd.Shape(labels() == 7, SPACING, affine=np.diag([-1, -1, 1, 1]) @ affine)
    np.testing.assert_allclose(places(wesd.read(path)[1]), places(expected), atol=1e-3)
    path.write_bytes(path.read_bytes()[:-50])
    assert "truncated" in refusal(path)


def test_other_dicom_is_named_and_not_called_damaged(tmp_path):
    dataset = items(SOPClassUID="1.2.840.10008.5.1.4.1.1.2", Modality="CT")[0]
    assert "modality CT" in refusal(saved(tmp_path / "IM0001", dataset))


def run_length(raw):
    """pydicom's own encoder, on one row of bytes."""
    return pydicom.pixels.get_encoder(pydicom.uid.RLELossless).encode(
        raw.tobytes(), rows=1, columns=raw.size, samples_per_pixel=1, number_of_frames=1,
        bits_allocated=8, bits_stored=8, pixel_representation=0,
        photometric_interpretation="MONOCHROME2",
    )  # fmt: skip


@pytest.mark.parametrize(
    ("syntax", "encoded"),
    [
        ("1.2.5", lambda plane: run_length(plane.view(np.uint8))),
        ("1.2.5", lambda plane: run_length(np.packbits(plane, bitorder="little"))),
        ("1.2.8.1", lambda plane: zlib.compress(np.packbits(plane, bitorder="little"))[2:-4]),
    ],
    ids=["RLE of bytes", "RLE of bits", "deflated frames"],
)
def test_single_bits_that_are_compressed(tmp_path, syntax, encoded):
    planes, path = ball((3, 6, 9))[10:15], tmp_path / "a.dcm"
    dataset = seg(range(5), planes, 1)

    def save(fragments):
        dataset.PixelData = pydicom.encaps.encapsulate(fragments)
        dataset["PixelData"].VR, dataset["PixelData"].is_undefined_length = "OB", True
        dataset.SOPInstanceUID, dataset.file_meta = "1.2", pydicom.dataset.FileMetaDataset()
        dataset.file_meta.TransferSyntaxUID = pydicom.uid.UID(f"1.2.840.10008.{syntax}")
        dataset.file_meta.TransferSyntaxUID.set_private_encoding(False, True)
        dataset.preamble = bytes(128)
        pydicom.dcmwrite(path, dataset, implicit_vr=False, little_endian=True, force_encoding=True)
        return path

    fragments = [encoded(plane) for plane in planes]
    assert np.array_equal(wesd.read(save(fragments))[0].mask, planes[:, 6:19, 3:22])
    assert "truncated" in refusal(save([fragment[:-8] for fragment in fragments]))


@pytest.mark.parametrize("name", ["SegmentNumber", "NumberOfFrames", "Rows"])
def test_a_count_with_several_values_is_named(tmp_path, name):
    dataset = seg([0], [DISC], 1)
    (dataset if name in dataset else dataset.SegmentSequence[0]).update({name: [1, 1]})
    assert f"its {name} is" in refusal(saved(tmp_path / "a.dcm", dataset))
