import numpy as np
import pytest
from scipy import ndimage

import wesd
from support import exact, shapes
from support.data import DATA
from wesd.base.progress import Progress
from wesd.base.settings import Settings
from wesd.shapes.checks import checked
from wesd.shapes.samples import BRAINS
from wesd.spectra.problem import pose
from wesd.spectra.spectrum import discretise

UNIT = (1, 1, 1)


def subvoxel(*shape, **options):
    return wesd.spectrum(*shape, method="subvoxel", **options)


def error(found, values, volume):
    return wesd.compare(found, wesd.Spectrum(values, volume, found.dim, method="subvoxel")).nwesd


def ball_error(found, radius=20):
    return error(found, exact.ball(radius), 4 / 3 * np.pi * radius**3)


def lattice_of(mask, spacing):
    problem = pose(checked(wesd.Shape(mask, spacing)), Settings(method="subvoxel"))
    return discretise(problem.mask, problem, Progress()).lattice


@pytest.mark.parametrize(
    ("spacing", "limit"), [(UNIT, 0.002), ((2, 2, 2), 0.004), ((1, 1, 5), 0.010)]
)
def test_a_ball_has_its_bessel_spectrum(backend, spacing, limit):
    found = subvoxel(shapes.ellipsoid((20,) * 3, spacing), spacing)
    assert ball_error(found) <= limit and found.solver == f"moments ({backend})"


def test_errors_fall_as_the_grid_is_refined():
    sides = (24, 32, 40)
    errors = [
        error(
            subvoxel(shapes.rotated_box(sides, (h,) * 3), (h,) * 3),
            exact.box(sides),
            np.prod(sides),
        )
        for h in (3, 1.5, 0.5)
    ]
    assert errors == sorted(errors, reverse=True) and errors[-1] < 0.002


def test_a_disc_and_a_shell_have_their_spectra():
    assert error(subvoxel(shapes.ellipsoid((20, 20)), (1, 1)), exact.disc(20), 400 * np.pi) < 0.003
    found = subvoxel(shapes.shell(20, 14), UNIT)
    assert error(found, exact.ball(20, inner=14), 4 / 3 * np.pi * (20**3 - 14**3)) < 0.004
    assert "moments" in found.solver


@pytest.mark.parametrize("axis", range(3))
def test_a_real_structure_is_nearer_to_itself_at_thick_slices_than_by_voxels(axis):
    (shape,) = wesd.select(wesd.read(BRAINS[0]), "left putamen")
    thick = wesd.Shape(
        shape.mask.take(range(0, shape.mask.shape[axis], 2), axis), np.eye(3)[axis] + 1
    )
    (by_voxels,), (found,) = (
        wesd.compare_pair(shape, thick, method=m) for m in ("voxel", "subvoxel")
    )
    assert found["nwesd"] < 0.004 < 0.02 < by_voxels["nwesd"]
    assert "subvoxel" in by_voxels["notes"] and "grids differ" not in found["notes"]


def test_a_real_structure_is_nearer_to_itself_at_twice_the_voxel_size_than_to_its_twin():
    left, right = (
        wesd.select(wesd.read(BRAINS[0]), f"{side} putamen")[0] for side in ("left", "right")
    )
    coarse, twin = wesd.compare_to_reference(
        left, [wesd.Shape(left.mask[::2, ::2, ::2], (2, 2, 2)), right], method="subvoxel"
    )
    assert coarse["nwesd"] < twin["nwesd"]


@pytest.mark.shared
def test_a_thick_sliced_kidney_is_itself_at_half_the_resolution_in_plane():
    for kidney in (
        wesd.select(wesd.read(sorted((DATA / "ct_btcv").glob("*.nii.gz"))[2]), label)[0]
        for label in (2, 3)
    ):
        coarse = wesd.Shape(kidney.mask[:, ::2, ::2], np.multiply(kidney.spacing, (1, 2, 2)))
        assert wesd.compare(subvoxel(kidney), subvoxel(coarse)).nwesd <= 0.005


def test_a_sheared_ball_is_a_ball():
    affine = np.eye(4)
    affine[:3, :3] = [[1, 0.3, 0.9], [0, 1, -0.4], [0, 0, 1.5]]
    mask = (
        np.linalg.norm(np.tensordot(affine[:3, :3], shapes.coordinates(45, UNIT), 1), axis=0) < 20
    )
    shape = wesd.Shape(mask, tuple(np.linalg.norm(affine[:3, :3], axis=0)), affine=affine)
    assert ball_error(subvoxel(shape)) < 0.002
    by_voxels = wesd.spectrum(shape, modes=1)
    assert by_voxels.volume == pytest.approx(mask.sum() * 1.5) and "sheared" in by_voxels.notes[0]
    assert by_voxels.eigenvalues[0] == pytest.approx((np.pi / 20) ** 2, rel=0.05)


def vessel_between_bodies():
    mask = np.zeros((90, 24, 24), bool)
    mask[:20, 2:22, 2:22] = mask[70:, 4:20, 4:20] = mask[:, 11:13, 11:13] = True
    return mask


def thick_sliced_wall():
    x, y, z = shapes.coordinates(40, (1.5, 1.5, 10))
    radius = np.hypot(x - z / 8, y) + z / 6
    return (abs(radius - 24) < 3.5) & (abs(z) < 36)


@pytest.mark.parametrize(
    ("mask", "spacing"),
    [
        (vessel_between_bodies(), UNIT),
        (np.ones((60, 2, 2), bool), UNIT),
        (thick_sliced_wall(), (1.5, 1.5, 10)),
        (vessel_between_bodies()[:, 11], (1, 1)),
    ],
)
def test_thin_parts_stay_joined_and_keep_their_volume(mask, spacing):
    lattice = lattice_of(mask, spacing)
    assert ndimage.label(lattice.mask)[1] == 1
    assert lattice.size * np.prod(lattice.spacing) == pytest.approx(
        mask.sum() * np.prod(spacing), rel=0.03
    )


@pytest.mark.parametrize("size", [(31, 40, 44), (101, 120, 140), (401, 500)])
def test_a_gap_of_one_voxel_is_not_closed(size):
    mask, spacing = np.ones(size, bool), UNIT[: len(size)]
    mask[size[0] // 2] = False
    half = exact.box((size[0] // 2, *size[1:]), 1)[0]
    assert subvoxel(mask, spacing, modes=2).eigenvalues == pytest.approx([half, half], rel=0.07)


def test_a_pinhole_is_filled_but_a_cavity_is_not():
    solid = shapes.ellipsoid((12, 12, 12))
    pinhole, cavity = solid.copy(), solid.copy()
    pinhole[14, 14, 14] = cavity[13:16, 13:16, 13:16] = False
    first = [subvoxel(mask, UNIT, modes=1).eigenvalues[0] for mask in (solid, pinhole, cavity)]
    assert first[1] == pytest.approx(first[0], rel=0.002) and first[2] > 1.2 * first[0]


@pytest.mark.parametrize("size", [(1, 1, 1), (12, 12, 2), (2, 9)])
def test_what_the_data_cannot_support_is_noted(size):
    found = subvoxel(np.ones(size), UNIT[: len(size)])
    assert len(found.eigenvalues) == 200 and "largely inferred" in " ".join(found.notes)


def test_scale_changes_nothing_and_flips_next_to_nothing():
    mask, spacing = shapes.blob(3, (20, 22, 24), 3), np.array([1, 1.2, 2])
    first = subvoxel(mask, spacing)
    assert wesd.compare(first, subvoxel(mask, 7.3 * spacing)).nwesd < 1e-5
    assert wesd.compare(first, subvoxel(mask[::-1].T, spacing[::-1])).nwesd < 5e-4
