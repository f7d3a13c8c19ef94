import json
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

import wesd
from support.shapes import UNIT, blob, box_shape, ellipsoid, shell
from support.solids import exact, sampled
from wesd.base.settings import Settings
from wesd.measures import surface
from wesd.measures.registry import MEASURES, measure, measures_of, with_measures
from wesd.shapes.checks import checked
from wesd.spectra.problem import pose

TURN = Rotation.from_euler("xyz", [20, 35, 50], degrees=True).as_matrix()
TILTED = [[1, 0, 0], [0, 1, 1.2], [0, 0, 3]]
CLASSIC = [own for own in MEASURES if not own.of_spectrum]


def close(found, wanted, tolerance):
    return {name: found[name] for name in wanted} == pytest.approx(wanted, rel=tolerance)


@pytest.mark.parametrize("steps", [UNIT, (1, 1, 4), TILTED], ids=["1 mm", "4 mm", "sheared"])
@pytest.mark.parametrize("radii", [(20, 20, 20), (20, 15, 10), (30, 20, 12)], ids=str)
def test_ellipsoids_have_their_exact_measures_on_every_grid(radii, steps):
    for turn in (np.eye(3), np.roll(np.eye(3), 2, axis=0), TURN):
        assert close(measure(sampled(radii, steps, turn)), exact(radii, turn), 0.04)


def test_an_oblique_grid_changes_only_which_slices_are_axial():
    wanted = exact((20, 15, 10))
    del wanted["axial_diameter"]
    assert close(measure(sampled((20, 15, 10), TURN * [1, 0.7, 3])), wanted, 0.03)


@pytest.mark.parametrize("steps", [(1, 1), (0.5, 2), [[1, 0.4], [0, 1]]], ids=str)
@pytest.mark.parametrize("radii", [(20, 20), (30, 15)], ids=str)
def test_ellipses_have_their_exact_measures(radii, steps):
    found = measure(sampled(radii, steps, np.array([[0.8, -0.6], [0.6, 0.8]])))
    assert close(found, exact(radii), 0.025)
    assert found["flatness"] is found["axial_diameter"] is None


def test_a_hollow_ball_has_both_surfaces_and_fills_part_of_its_hull():
    wanted = {"surface_area": 4 * np.pi * (20**2 + 17**2), "solidity": 1 - (17 / 20) ** 3}
    assert close(measure(wesd.Shape(shell(20, 17), UNIT)), wanted, 0.03)


def test_a_box_has_its_exact_axes_and_loses_little_at_its_edges():
    found = measure(box_shape(5, 30, 40, spacing=(4, 1, 1)))
    assert close(found, {"elongation": 0.75, "flatness": 0.5, "solidity": 1}, 1e-9)
    assert close(found, {"diameter": np.sqrt(2900), "axial_diameter": 50}, 0.06)
    assert close(found, {"surface_area": 5200}, 0.12)


@pytest.mark.parametrize("axis", range(3))
def test_the_affine_says_which_slices_are_axial(axis):
    mask, affine = ellipsoid((20, 14, 8)), np.eye(4)
    affine[:3, :3] = np.roll(np.eye(3), 2 - axis, axis=0)
    found = measure(wesd.Shape(mask, UNIT, affine=affine))
    assert found["axial_diameter"] == pytest.approx(40 if axis else 28, rel=0.03)


@pytest.mark.parametrize("size", [(14, 15, 16), (40, 45)], ids=["3D", "2D"])
@pytest.mark.parametrize("seed", range(4))
def test_every_measure_scales_as_its_unit_says_and_ignores_mirroring(seed, size):
    mask, spacing = blob(seed, size), np.array([2.0, 0.9, 0.7])[-len(size) :]
    first = measure(wesd.Shape(mask, spacing))
    second = measure(wesd.Shape(np.pad(mask, 2)[:, ::-1], 3 * spacing))
    assert json.loads(json.dumps(first, allow_nan=False)) == first
    for own in CLASSIC:
        if first[own.name] is not None:
            scaled = first[own.name] * 3 ** own.power[3 - len(size)]
            assert second[own.name] == pytest.approx(scaled, rel=0.02), own.name


@pytest.mark.parametrize("dim", [None, 3])
@pytest.mark.parametrize(
    "mask", [np.ones((1, 1, 1)), np.ones((1, 1, 9)), np.ones((1, 6, 6)), np.eye(7)[None]]
)
def test_dots_lines_and_single_slices_have_sane_measures(mask, dim):
    for turned in (mask, np.repeat(mask, 2, axis=0)):
        found = measure(wesd.Shape(turned, (2, 1, 1)), dim)
        assert all(found[own.name] is None or 0 < found[own.name] < 200 for own in CLASSIC)
        assert found["solidity"] == 1 >= max(found["sphericity"], found["elongation"])


def test_far_islands_are_measured_in_pieces_with_the_same_result(monkeypatch):
    ball, both = ellipsoid((6, 6, 6)), np.zeros((120, 120, 120), bool)
    both[:17, :17, :17] = both[-17:, -17:, -17:] = ball
    alone = measure(wesd.Shape(ball, UNIT))["surface_area"]
    wanted = {"surface_area": 2 * alone, "diameter": 103 * np.sqrt(3) + 12}
    assert close(measure(wesd.Shape(both, UNIT)), wanted, 0.005)
    monkeypatch.setattr(surface, "_MOST_CELLS", 300)
    assert measure(wesd.Shape(ball, UNIT))["surface_area"] == pytest.approx(alone, rel=0.001)


def test_a_spectrum_carries_the_measures_of_what_was_solved():
    mask = np.pad(ellipsoid((9, 9, 9)), 2)
    mask[0, 0, 0] = True
    shape = checked(wesd.Shape(mask, UNIT))
    problem = pose(shape, Settings(largest_island=True))
    bare = replace(
        wesd.spectrum(shape, modes=2, method="subvoxel", largest_island=True), measures={}
    )
    assert measures_of(bare)["sphericity"] is None
    stored = with_measures(bare, problem)
    assert with_measures(stored, problem) is stored
    spectral = {"first_eigenvalue": (np.pi / 9) ** 2, "spectral_roundness": 1}
    wanted = exact((9, 9, 9)) | spectral | {"eigenvalue_ratio": (4.4934 / np.pi) ** 2}
    assert close(measures_of(with_measures(stored, problem, shape)), wanted, 0.03)


def test_a_mask_from_a_one_bit_picture_measures_like_any_other():
    mask = ellipsoid((30, 20))
    stored_as_255 = (mask * np.uint8(255)).view(bool)
    assert measure(wesd.Shape(stored_as_255, (1, 1))) == measure(wesd.Shape(mask, (1, 1)))
