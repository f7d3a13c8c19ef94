import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.path import Path
from scipy import ndimage

import wesd
from support.dicom import items, rtstruct, saved
from support.files import TURN, notes, places, refusal
from wesd.base.note import has_code


def ring(radius, z, x=0, y=0, points=60):
    angles = np.linspace(0, 2 * np.pi, points, endpoint=False)
    return np.column_stack(
        [x + radius * np.cos(angles), y + radius * np.sin(angles), 0 * angles + z]
    )


def square(side, z, x=0):
    return np.array([[x, 0, z], [x + side, 0, z], [x + side, side, z], [x, side, z]], float)


def volume(shape):
    return shape.mask.sum() * abs(np.linalg.det(shape.affine))


@pytest.fixture
def read(tmp_path):
    def shapes(spacing=None, **structures):
        return wesd.read(saved(tmp_path / "a.dcm", rtstruct(**structures)), spacing=spacing)

    return shapes


@given(st.integers(0, 999), st.sampled_from([None, (2.5, 0.7, 1.3)]))
def test_every_voxel_agrees_with_matplotlib(tmp_path_factory, seed, spacing):
    """Ragged outlines, each with a hole and an island in that, and another outline beside them."""
    random = np.random.default_rng(seed)
    contours = [
        ring(radius * random.uniform(0.6, 1, 24), z, x, points=24)[:: random.choice([1, -1])].round(
            4
        )
        for z in np.arange(4) * 2.5 - 30
        for radius, x in [(30, 0), (14, 0), (6, 0), (10, 45)]
    ]
    random.shuffle(contours)
    path = saved(tmp_path_factory.getbasetemp() / "a.dcm", rtstruct(organ=contours))
    (shape,) = wesd.read(path, spacing=spacing)
    padded = np.pad(shape.mask, 2)
    index = np.indices(padded.shape).reshape(3, -1).T - 2
    centres = (index @ shape.affine[:3, :3].T + shape.affine[:3, 3]) * [-1, -1, 1]
    expected = np.zeros(len(centres), bool)
    for contour in contours:
        level = abs(centres[:, 2] - contour[0, 2]) < 1.25
        expected[level] ^= Path(contour[:, :2]).contains_points(centres[level, :2])
    # Our pixel centres are a hundred-thousandth off, which an edge may fall between.
    assert (expected != padded.ravel()).sum() <= 1


def test_squares_keyholes_crossings_and_copies(read):
    def area(*contours, kind="CLOSED_PLANAR"):
        layers = [np.add(contour, [0, 0, z]) for z in (0, 1) for contour in contours]
        return volume(read(kind=kind, a=layers)[0]) / 2

    outer, inner = square(10, 0), square(4, 0) + np.array([3, 3, 0])
    keyhole = np.concatenate([outer, outer[:1], inner[:1], inner[::-1]])
    assert [area(outer), area(outer, outer), area(outer, inner), area(keyhole)] == pytest.approx(
        [100, 100, 84, 84], rel=1e-3
    )
    assert area(outer, square(10, 0, 6)) == pytest.approx(160, rel=0.01)
    assert area(outer, square(10, 0, 6), kind="CLOSEDPLANAR_XOR") == pytest.approx(120, rel=0.02)
    # A hole whose outline strays a little over the outer one.
    assert area(square(60, 0), square(40, 0) + np.array([-1, 9, 0])) == 3600 - 39 * 40


@pytest.mark.parametrize(
    "heights",
    [
        np.arange(-19, 20, 2),
        [*range(-19, 0), *range(0, 20, 3)],
        [*range(-18, 0, 3), *range(0, 20, 2)],
    ],
)
@pytest.mark.parametrize("turn", [np.eye(3), TURN, np.eye(3)[[2, 0, 1]]])
def test_a_ball_on_any_planes(read, heights, turn):
    (shape,) = read(ball=[ring(np.sqrt(400 - z * z), z) @ turn.T + [5, 6, 7] for z in heights])
    # Where the spacing changes, a plane may be half a slice off: 1.9% of this ball.
    assert volume(shape) == pytest.approx(4 / 3 * np.pi * 20**3, rel=0.025)
    assert places(shape).mean(axis=0) == pytest.approx([-5, -6, 7], abs=0.6)
    assert ndimage.label(shape.mask)[1] == 1
    assert any("unevenly" in note for note in shape.notes) == (len(set(np.diff(heights))) > 1)


def pieces(shape):
    return ndimage.label(shape.mask)[1]


@pytest.fixture
def edited(tmp_path):
    """Reads a structure set after ``edit(dataset, the first structure's contours)``."""

    def shapes(edit, **structures):
        dataset = rtstruct(**structures)
        edit(dataset, dataset.ROIContourSequence[0].ContourSequence)
        return wesd.read(saved(tmp_path / "a.dcm", dataset))

    return shapes


STRUCTURES = st.builds(
    lambda radius, step, k, n: [ring(radius, step * z, points=12) for z in range(k, k + n)],
    st.floats(2, 40), st.sampled_from([0.625, 1.25, 2.5, 3]), st.integers(-3, 3), st.integers(2, 6),
)  # fmt: skip


@settings(max_examples=10)
@given(STRUCTURES, STRUCTURES, STRUCTURES)
def test_a_structure_is_the_same_beside_any_others(tmp_path_factory, own, before, after):
    path = tmp_path_factory.getbasetemp() / "a.dcm"
    (alone,) = wesd.read(saved(path, rtstruct(own=own)))
    beside = wesd.read(saved(path, rtstruct(before=before, own=own, after=after)))[1]
    assert np.array_equal(alone.mask, beside.mask) and np.array_equal(alone.affine, beside.affine)
    radius, step = own[0][0, 0], own[1][0, 2] - own[0][0, 2]
    assert volume(alone) == pytest.approx(3 * radius**2 * step * len(own), rel=0.015)


def test_pixels_do_not_jump_with_size(read):
    found = read(**{f"r{r}": [ring(r, 0), ring(r, 2)] for r in np.geomspace(4, 30, 40)})
    pixels = np.array([shape.spacing[1] for shape in found])
    assert pixels[-1] == 1 and (pixels[1:] / pixels[:-1]).max() < 1.06


def test_small_lesions_far_apart_keep_their_volume_in_a_bounded_box(read):
    corners = [(0, 0, 0), (300, 200, 400), (-100, 150, 200)]
    (shape,) = read(gtv=[square(5, z) + corner for corner in corners for z in (0, 2, 4)])
    assert shape.mask.size < 35e6 and not has_code(shape.notes, "missing_slices")
    assert np.count_nonzero(shape.mask) * np.prod(shape.spacing) == pytest.approx(450, rel=0.02)


def test_only_a_structure_without_neighbouring_planes_borrows_a_thickness(read):
    heights = (np.arange(12) * 0.625).round(2)
    body, apart, stacked, spot, nothing, point = read(
        body=[square(60, z) for z in heights],
        apart=[square(50, heights[1], 70), square(50, heights[9], 170)],
        stacked=[square(50, z, 70) for z in heights[[1, 9]]],
        spot=[square(5, heights[3])],
        nothing=[],
        point=[np.zeros((1, 3))],
    )
    assert [volume(s) for s in (body, apart, spot)] == pytest.approx([27000, 3125, 15.625], 3e-3)
    assert has_code(spot.notes, "thickness_guessed") and len(body.notes) == 1
    assert has_code(stacked.notes, "maybe_separate_spots")
    scattered = [square(5, z, 70 + 30 * k) for k, z in enumerate(heights[::3])]
    assert has_code(
        read(a=scattered, b=[square(60, z) for z in heights])[0].notes, "maybe_separate_spots"
    )
    assert "no contours" in nothing.error and "only points" in point.error
    for alone in ([square(5, 0)], [square(5, 0), square(5, 30)]):
        assert "--spacing" in read(a=alone)[0].error
        assert volume(*read(spacing=(3, 1, 1), a=alone)) == pytest.approx(75 * len(alone))


def test_a_small_structure_among_the_wide_slices_is_whole(read):
    heights = [*range(-20, 0), *range(0, 19, 3)]
    _, node = read(body=[square(60, z) for z in heights], node=[square(5, z) for z in (6, 9)])
    assert volume(node) == pytest.approx(150) and pieces(node) == 1


@pytest.mark.parametrize(
    ("scan", "slices", "count"),
    [([], 7, 2), (range(9), 7, 2), ([0, 1, 2, 3, 5, 6, 7, 8], 8, 1), ([5, 0, 1, 2, 3, 6, 7], 7, 2)],
    ids=["no list", "not drawn", "not scanned", "list in no order"],
)
def test_a_gap_is_closed_only_where_the_scan_has_no_slice(edited, scan, slices, count):
    planes = [0, 1, 2, 3, 5, 6, 7]

    def refer(dataset, contours):
        def images(numbers):
            return [items(ReferencedSOPInstanceUID=f"1.{k}")[0] for k in numbers]

        series = items(RTReferencedSeriesSequence=items(ContourImageSequence=images(scan)))
        dataset.ReferencedFrameOfReferenceSequence = items(RTReferencedStudySequence=series)
        for contour, k in zip(contours, planes, strict=True):
            contour.ContourImageSequence = images([k])

    (shape,) = edited(refer, lung=[square(50, 3 * k) for k in planes])
    assert volume(shape) == pytest.approx(7500 * slices) and pieces(shape) == count
    assert has_code(shape.notes, "missing_slices" if count > 1 else "uneven_slices")


def test_the_tags_that_state_a_thickness(edited):
    def source_planes(dataset, _):
        planes = items(SpacingBetweenSlices=2)
        dataset.ROIContourSequence[0].SourcePixelPlanesCharacteristicsSequence = planes

    def slabs(_, contours):
        contours[0].ContourSlabThickness, contours[0].ContourOffsetVector = 4, [0, 0, 2]

    (stripes,) = edited(source_planes, a=[square(50, z) for z in range(0, 20, 4)])
    assert (volume(stripes), pieces(stripes), len(stripes.notes)) == (pytest.approx(25000), 5, 1)
    (slab,) = edited(slabs, a=[square(50, 7)])
    assert (volume(slab), places(slab)[:, 2].mean()) == pytest.approx((10000, 9))


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize(
    ("field", "value", "outcome"),
    [
        ("ContourGeometricType", "INTERPOLATED_PLANAR", 3),
        ("ContourGeometricType", "OPEN_PLANAR", 2),
        ("ContourGeometricType", "OPEN_NONPLANAR", 2),
        ("ContourGeometricType", "SPLINE", "SPLINE"),
        ("NumberOfContourPoints", 900, "cut short"),
    ],
)
def test_contour_types_and_counts(edited, field, value, outcome):
    stack = [square(50, z) for z in range(3)]
    shape, other = edited(lambda _, own: own[0].update({field: value}), a=stack, b=stack)
    assert volume(other) == pytest.approx(7500)
    if isinstance(outcome, str):
        assert outcome in shape.error
    else:
        assert volume(shape) == pytest.approx(2500 * outcome)
        assert has_code(shape.notes, "open_contours") == (outcome < 3)


def test_what_the_structure_set_module_says_of_a_structure(edited):
    def describe(dataset, _):
        rois = dataset.StructureSetROISequence
        for roi, uid, millilitres in zip(rois, ["1.1", "1.2", "1.3"], [7.4, 30, 1], strict=True):
            roi.ReferencedFrameOfReferenceUID, roi.ROIVolume = uid, millilitres

    def renumber(dataset, _):
        dataset.StructureSetROISequence[1].ROINumber = 1

    stack = [square(50, z) for z in range(3)]
    ct, mr, spot = found = edited(describe, ct=stack, mr=stack, spot=stack[:1])
    assert has_code(ct.notes, "frame_of_reference") and "thickness is unknown" in spot.error
    assert [has_code(shape.notes, "volume_differs") for shape in (ct, mr)] == [False, True]
    with pytest.raises(wesd.WESDError, match="frames of reference"):
        wesd.select(found, "ct+mr")
    assert "also that of b" in edited(renumber, a=stack, b=stack)[0].error


def test_structures_of_any_size_can_be_merged(read):
    found = read(
        tumour=[ring(15, z) for z in np.arange(0, 20, 2.5)],
        node=[ring(6, z, 40) for z in np.arange(5, 10, 1.25)],
    )
    (both,) = wesd.select(found, "node+tumour")
    assert volume(both) == pytest.approx(sum(map(volume, found)), rel=0.01) and pieces(both) == 2
    centre = sum(places(shape).mean(axis=0) * volume(shape) for shape in found) / volume(both)
    assert places(both).mean(axis=0) == pytest.approx(centre, abs=0.15)


def test_no_preamble_and_an_early_end(tmp_path):
    path = saved(tmp_path / "a.dcm", rtstruct(a=[ring(9, z) for z in range(9)]), preamble=False)
    assert "Rasterised" in notes(path)
    whole = path.read_bytes()
    for kept in (20, len(whole) // 2, len(whole) - 30):
        path.write_bytes(whole[:kept])
        assert "truncated" in refusal(path)
