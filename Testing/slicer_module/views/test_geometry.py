"""Surfaces, fits and distances against closed forms."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from wesd.shapes.shape import Shape, cropped

# A lopsided cluster of balls (centre, radius), which no turn takes to its mirror image.
HAND = [((0, 0, 0), 8), ((10, 0, 0), 6), ((16, 0, 0), 4), ((0, 9, 0), 5), ((2, 10, 7), 4)]


def done(steps):
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def balls(parts, spacing=(1, 1, 1), reach=40, flat=False):
    """``spacing`` is in (k, j, i) order, along S, A and R."""
    ranges = [np.arange(-reach, reach, step) for step in spacing]
    if flat:
        ranges[0] = np.zeros(1)
    z, y, x = np.meshgrid(*ranges, indexing="ij", sparse=True)
    mask = sum((x - a) ** 2 + (y - b) ** 2 + (z - c) ** 2 < r**2 for (a, b, c), r in parts) > 0
    affine = np.eye(4)
    affine[:3, :3], affine[:3, 3] = np.diag(spacing)[::-1], [r[0] for r in ranges[::-1]]
    return cropped(Shape(mask, spacing, affine=affine))


def placed(reference, other, fit=True, one_subject=False, scale=False):
    from WESDModuleLib.views.shapes.placement import Placement, SurfaceCache

    cache = SurfaceCache()
    pair = done(cache.pair(reference, other, Placement(fit, one_subject, scale)))
    return pair, done(cache.distances(pair.moved, pair.reference))


@pytest.mark.parametrize(
    ("spacing", "flat"), [((1, 1, 1), False), ((2, 0.4, 0.4), False), ((5, 0.8, 0.8), True)]
)
def test_distances_between_balls_or_discs_are_their_closed_form(spacing, flat):
    """The second grid is fine enough to be drawn from blocks."""
    centre = np.array([6, -3, 0])
    reference, other = (balls([b], spacing, flat=flat) for b in [((0, 0, 0), 20), (centre, 17)])
    pair, distances = placed(reference, other, fit=False)
    # Half a voxel is lost in drawing the ball, and smoothing adds a little.
    within = 0.6 * max(spacing[flat:])
    assert np.linalg.norm(pair.moved.ras - centre, axis=1) == pytest.approx(17, abs=within)
    assert distances == pytest.approx(np.linalg.norm(pair.moved.ras, axis=1) - 20, abs=within)
    assert distances.min() < -9 and distances.max() > 3


@pytest.mark.parametrize("flat", [False, True])
def test_scaling_takes_out_size_and_only_when_asked(flat):
    small, large = balls([((0, 0, 0), 12)], flat=flat), balls([((9, 4, 0), 18)], flat=flat)
    assert placed(small, large)[1] == pytest.approx(6, abs=0.6)
    pair, distances = placed(small, large, scale=True)
    assert pair.scale == pytest.approx(12 / 18, rel=0.02) and not pair.fit.mirrored
    assert distances == pytest.approx(0, abs=0.5)


@settings(max_examples=6)
@given(seed=st.integers(0, 1000), mirrored=st.booleans(), flat=st.booleans())
def test_the_fit_undoes_any_motion_and_knows_a_mirror_image(seed, mirrored, flat):
    turn = Rotation.from_euler("z", seed) if flat else Rotation.random(random_state=seed)
    linear, shift = turn.as_matrix() * [-1 if mirrored else 1, 1, 1], np.array([7, -5, 0])
    parts = [((x, y, 0 if flat else z), radius) for (x, y, z), radius in HAND]
    spacing = (1, 0.3, 0.3) if flat else (1, 1, 1)
    moved = balls([(linear @ centre + shift, r) for centre, r in parts], spacing, flat=flat)
    pair, distances = placed(balls(parts, spacing, flat=flat), moved)
    assert pair.fit.mirrored == mirrored and abs(distances).max() < 1.5
    assert pair.moved.ras == pytest.approx((pair.own.ras - shift) @ linear, abs=1.5)
    back = pair.onto_shape(pair.reference).ras
    assert back == pytest.approx(pair.reference.ras @ linear.T + shift, abs=1.5)
    assert pair.fit.degrees == pytest.approx(np.degrees(turn.magnitude()), abs=5)


def test_a_tumour_is_not_turned_over_for_a_slightly_better_fit():
    """It has shrunk at one end, so that its upside-down image is a little more like the first."""
    rod = [((0, 0, z), 6) for z in range(-12, 13, 2)]
    before, after = balls([*rod, ((0, 0, 12), 8)]), balls([*rod, ((0, 0, -12), 7), ((5, 0, 0), 5)])
    assert placed(before, after)[0].fit.degrees > 150
    assert placed(before, after, one_subject=True)[0].fit.degrees < 30


def test_the_slice_has_the_voxels_own_outline_even_of_thick_slices():
    from WESDModuleLib.views.shapes.surfaces import surface_of

    mask = np.zeros((3, 30, 30), bool)
    mask[0], mask[1, 5:25, 5:25], mask[2, 13:17, 13:17] = True, True, True
    affine = np.eye(4)[:, [2, 1, 0, 3]] * [10, 1, 1, 1]
    points = done(surface_of(Shape(mask, (10, 1, 1), affine=affine), 3, smooth=False)).ras
    for height, side in ((0, 30), (10, 20), (20, 4)):
        cut = points[points[:, 2] == height]
        assert np.ptp(cut[:, :2], axis=0) == pytest.approx(side, abs=0.01)


def test_dice_of_two_balls_is_its_closed_form():
    from WESDModuleLib.views.shapes.placement import overlap

    # Equal balls whose centres are one radius apart share 5/16 of their volume.
    first, second = balls([((0, 0, 0), 20)]), balls([((20, 0, 0), 20)], (2, 0.7, 0.7), 45)
    assert overlap(first, second) == pytest.approx((5 / 16, 5 / 16), abs=0.02)
    assert overlap(first, balls([((0, 0, 0), 10)])) == pytest.approx((1, 2 / 9), abs=0.02)


def test_a_patient_is_never_mirrored():
    left = balls([((-x, y, z), radius) for (x, y, z), radius in HAND])
    pair, distances = placed(balls(HAND), left, one_subject=True)
    assert not pair.fit.mirrored and abs(distances).max() > 2


def test_a_left_handed_grid_still_has_its_inside_inside():
    outer = balls([((0, 0, 0), 15)])
    flipped = Shape(outer.mask, outer.spacing, affine=np.diag([-1, 1, 1, 1]) @ outer.affine)
    assert placed(flipped, balls([((0, 0, 0), 10)]), fit=False)[1] == pytest.approx(-5, abs=0.5)


def test_a_sheet_thinner_than_the_blocks_is_still_drawn():
    from WESDModuleLib.views.shapes.surfaces import surface_of

    sheet = Shape(np.ones((2, 400, 400), bool), (0.5,) * 3, affine=np.diag([0.5, 0.5, 0.5, 1]))
    assert np.ptp(done(surface_of(sheet, 3)).ras, axis=0)[1:] == pytest.approx(200, rel=0.03)
