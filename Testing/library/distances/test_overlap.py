"""Dice and surface distances, against closed forms, other packages and invariances."""

from dataclasses import replace

import numpy as np
import pytest
import SimpleITK as sitk
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import wesd
from support import shapes
from support.peers import surface_distance_scores
from wesd.distances.overlap import overlap_scores
from wesd.distances.place import placed


def at(mask, spacing, corner=(0, 0, 0), turn=(0, 0, 0)):
    """With the outer corner of its first voxel at ``corner``, and turned about that point."""
    affine = np.eye(4)
    affine[:3, :3] = Rotation.from_rotvec(turn, degrees=True).as_matrix() * spacing
    affine[:3, 3] = corner + affine[:3, :3].sum(axis=1) / 2
    return placed(wesd.Shape(mask, spacing, affine=affine))


def box(sides, spacing, corner=(0, 0, 0)):
    return at(np.ones(np.divide(sides, spacing).round().astype(int), bool), spacing, corner)


@given(st.integers(0, 999), st.sampled_from([(1, 1, 1), (2.5, 0.7, 0.6), (0.5, 1.5)]))
def test_scores_are_those_of_the_surface_distance_package(seed, spacing):
    pytest.importorskip("surface_distance")
    size = (9, 12, 11)[-len(spacing) :]
    # Rough noise has every arrangement of eight voxels.
    masks = shapes.blob(seed, size, 0.6), shapes.blob(seed + 1, size, 1.5, 0.2)
    found = overlap_scores(*(placed(wesd.Shape(mask, spacing)) for mask in masks), 1.1)
    for name, value in surface_distance_scores(*masks, spacing, 1.1).items():
        assert found[name] == pytest.approx(value, abs=1e-9), name


def test_dice_and_hausdorff_are_those_of_simpleitk():
    masks = [np.roll(np.pad(shapes.ellipsoid((r, 9, 6)), 4), r, 1) for r in (2, 4)]
    images = [sitk.GetImageFromArray(mask.astype(np.uint8)) for mask in masks]
    overlap, hausdorff = sitk.LabelOverlapMeasuresImageFilter(), sitk.HausdorffDistanceImageFilter()
    overlap.Execute(*images)
    hausdorff.Execute(*images)
    found = overlap_scores(*(wesd.read(image)[0] for image in images), 1)
    assert found["dice"] == pytest.approx(overlap.GetDiceCoefficient())
    assert found["hausdorff"] == pytest.approx(hausdorff.GetHausdorffDistance())


@pytest.mark.parametrize("spacing", [(1, 1, 1), (0.5, 0.5, 0.5), (4, 1, 2), (1.5, 1.2, 0.75)])
@pytest.mark.parametrize("swap", [False, True])
def test_a_shifted_box_has_its_closed_form_on_any_grid(spacing, swap):
    pair = [box((12, 12, 12), (1, 1, 1)), box((12, 12, 12), spacing, (3, 0, 0))]
    found = overlap_scores(*(pair[::-1] if swap else pair), 3)
    assert found["dice"] == pytest.approx(0.75, abs=1e-9)
    assert found["hausdorff"] == found["centre_distance"] == pytest.approx(3)
    assert found["surface_dice"] == pytest.approx(1)


def test_half_a_voxel_is_not_rounded_away():
    found = overlap_scores(box((10,) * 3, (1,) * 3), box((10,) * 3, (1,) * 3, (0.5, 0, 0)), 1)
    assert (found["dice"], found["hausdorff"]) == pytest.approx((0.95, 0.5))


def test_the_order_and_direction_of_an_arrays_axes_play_no_part():
    truth, other = (at(shapes.blob(k), (2, 1, 0.5), (5, -3, 2), (20, 5, -30)) for k in (1, 2))
    affine = other.affine[:, [2, 0, 1, 3]].copy()
    affine[:, 3] += affine[:, 0] * (other.mask.shape[2] - 1)
    affine[:, 0] *= -1
    mask = other.mask.transpose(2, 0, 1)[::-1]
    turned = placed(wesd.Shape(mask, (0.5, 2, 1), affine=affine))
    assert overlap_scores(truth, turned, 1) == pytest.approx(overlap_scores(truth, other, 1))


def test_one_ball_on_an_oblique_grid_is_nearly_itself():
    def ball(spacing, turn):
        shape = at(shapes.ellipsoid((12,) * 3, spacing), spacing, turn=turn)
        affine = shape.affine.copy()
        affine[:3, 3] = -affine[:3, :3] @ np.argwhere(shape.mask).mean(axis=0)
        return replace(shape, affine=affine)

    found = overlap_scores(ball((1, 1, 1), (0, 0, 0)), ball((1.5, 0.8, 0.8), (20, 30, 10)), 1)
    assert found["dice"] > 0.95 and found["surface_dice"] > 0.99 and found["hausdorff"] < 1.6


def test_an_image_of_one_slice_is_scored_by_its_outline():
    discs = [shapes.ellipsoid((r, 9)) for r in (5, 8)]
    flat = overlap_scores(*(placed(wesd.Shape(disc, (1, 1))) for disc in discs), 1)
    slices = [at(disc[None], (8, 1, 1)) for disc in discs]
    assert overlap_scores(*slices, 1) == pytest.approx(flat)
    assert overlap_scores(slices[0], at(discs[0][None], (8, 1, 1), (8, 0, 0)), 1)["dice"] == 0


def test_shapes_a_kilometre_apart_need_no_box_around_both():
    found = overlap_scores(box((4,) * 3, (1,) * 3), box((4,) * 3, (1,) * 3, (0, 6e5, 8e5)), 1)
    assert found["dice"] == 0 and found["hausdorff"] == pytest.approx(1e6)


@pytest.mark.parametrize("step", [1e-3, 1e3])
def test_a_spacing_in_the_wrong_unit_is_refused(step):
    with pytest.raises(wesd.WESDError, match="spacings"):
        overlap_scores(box((9,) * 3, (1,) * 3), box((9 * step,) * 3, (step,) * 3, (0.21,) * 3), 1)
