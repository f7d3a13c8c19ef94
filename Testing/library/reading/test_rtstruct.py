import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.path import Path
from scipy import ndimage

import wesd
from support.dicom import rtstruct, saved
from support.files import TURN, notes, places, refusal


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
        [100, 100, 84, 84]
    )
    assert area(outer, square(10, 0, 6)) == pytest.approx(160)
    assert area(outer, square(10, 0, 6), kind="CLOSEDPLANAR_XOR") == pytest.approx(120)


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


def test_structures_tell_each_other_the_slices_and_fail_alone(read):
    heights = (np.arange(12) * 0.625).round(2)
    body, nodes, spot, nothing, point = found = read(
        spacing=None,
        body=[square(60, z) for z in heights],
        nodes=[square(50, z, 70) for z in heights[[1, 9]]],
        spot=[square(5, heights[3])],
        nothing=[],
        point=[np.zeros((1, 3))],
    )
    assert [volume(s) for s in (body, nodes, spot)] == pytest.approx(
        [27000, 3125, 15.625], rel=3e-3
    )
    assert ndimage.label(nodes.mask)[1] == 2
    assert "no contours" in nothing.error and "only points" in point.error
    assert volume(*wesd.select(found, "body+nodes")) == pytest.approx(30125, rel=3e-3)
    assert "--spacing" in read(a=[square(5, 0)])[0].error
    assert volume(*read(spacing=(3, 1, 1), a=[square(5, 0)])) == pytest.approx(75)


def test_a_small_structure_among_the_wide_slices_is_whole(read):
    heights = [*range(-20, 0), *range(0, 19, 3)]
    _, node = read(body=[square(60, z) for z in heights], node=[square(5, z) for z in (6, 9)])
    assert volume(node) == pytest.approx(150) and ndimage.label(node.mask)[1] == 1


def test_no_preamble_and_an_early_end(tmp_path):
    path = saved(tmp_path / "a.dcm", rtstruct(a=[ring(9, z) for z in range(9)]), preamble=False)
    assert "Rasterised" in notes(path)
    whole = path.read_bytes()
    for kept in (20, len(whole) // 2, len(whole) - 30):
        path.write_bytes(whole[:kept])
        assert "truncated" in refusal(path)
