from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import ndimage

import wesd
from support import defects, exact, shapes
from support.shapes import UNIT
from wesd.shapes.samples import BRAINS
from wesd.spectra.robust import tiles
from wesd.spectra.robust.blur import blurred
from wesd.spectra.robust.occupancy import Sampler

# The low modes carry the distance, and fewer are quicker.
MODES = 32


def robust(*shape, modes=MODES):
    return wesd.spectrum(*shape, modes=modes, method="robust", threads=1)


def nwesd(a, b):
    return wesd.compare(a, b).nwesd


def truth(values, volume, dim=3):
    return wesd.Spectrum(values, volume, dim, method="robust")


@pytest.fixture(scope="module")
def hippocampus():
    (shape,) = wesd.select(wesd.read(BRAINS[0]), "left hippocampus")
    return shape, robust(shape)


@pytest.mark.parametrize(
    ("spacing", "limit"), [(UNIT, 0.002), ((2, 2, 2), 0.004), ((1, 1, 5), 0.010)]
)
def test_a_ball_has_its_bessel_spectrum(spacing, limit):
    found = robust(shapes.ellipsoid((20,) * 3, spacing), spacing, modes=200)
    ball = truth(exact.ball(20), 4 / 3 * np.pi * 20**3)
    assert nwesd(found, ball) <= limit and found.added_volume < 0.01 and not found.notes
    assert found.eigenvalues[0] == pytest.approx(ball.eigenvalues[0], rel=0.02)


def test_a_disc_has_its_bessel_spectrum():
    found = robust(shapes.ellipsoid((20, 20)), (1, 1), modes=200)
    assert nwesd(found, truth(exact.disc(20), 400 * np.pi, 2)) < 0.002


@pytest.mark.parametrize("inner", [8, 14, 17])
def test_a_core_or_a_cavity_stays(inner):
    found = robust(shapes.shell(20, inner), UNIT)
    shell = truth(exact.ball(20, inner=inner), 4 / 3 * np.pi * (20**3 - inner**3))
    ball = truth(exact.ball(20), 4 / 3 * np.pi * 20**3)
    assert nwesd(found, shell) < 0.1 * nwesd(ball, shell)
    assert found.added_volume < 0.02 and found.holes == 1


def test_a_ring_stays_and_its_pinhole_goes():
    ring = shapes.shell(16, 11, (1, 1))
    pierced = ring.copy()
    pierced[18, 4] = False
    assert ring[17:20, 3:6].all()
    found, finely = robust(ring, (1, 1)), wesd.spectrum(ring, (1, 1), MODES, "subvoxel")
    assert nwesd(found, replace(finely, method="robust")) < 0.004
    assert nwesd(found, robust(pierced, (1, 1))) < 0.001


@pytest.mark.parametrize(
    ("change", "limit"),
    [
        (lambda shape, random: defects.holed(shape, 3, random), 0.002),
        (lambda shape, random: defects.tunnelled(shape, 2, random), 0.002),
        (defects.pinholed, 0.002),
        (defects.one_voxel_changed, 0.002),
        (defects.slice_skipped, 0.006),
    ],
)
@settings(max_examples=3)
@given(seed=st.integers(0, 2**32))
def test_defects_that_nobody_sees_do_not_count(hippocampus, change, limit, seed):
    shape, before = hippocampus
    assert nwesd(before, robust(change(shape, np.random.default_rng(seed)))) <= limit


def test_size_grid_and_pose_do_not_count(hippocampus):
    shape, before = hippocampus
    assert nwesd(before, robust(shape.mask, (7.3,) * 3)) < 1e-5
    assert nwesd(before, robust(shape.mask[::-1].T, UNIT)) < 1e-5
    assert nwesd(before, robust(defects.doubled(shape))) <= 0.003
    assert nwesd(before, robust(defects.rotated(shape, 0))) <= 0.004
    assert nwesd(before, robust(defects.strided(shape, (2, 1, 1)))) <= 0.004


@pytest.mark.parametrize(
    ("body", "sizes", "step"),
    [
        (shapes.ellipsoid((12, 10, 9)), range(66, 211, 12), 0.002),
        (shapes.ellipsoid((20, 20)), range(4, 31, 3), 0.025),
    ],
)
def test_a_growing_hole_fades_in(body, sizes, step):
    """Between no effect and the whole of it, no voxel makes the difference."""
    centre = np.array(ndimage.center_of_mass(body))
    nearest = np.argsort(((np.argwhere(np.ones_like(body)) - centre) ** 2).sum(axis=1))
    spectra = []
    for voxels in (0, *sizes):
        mask = body.copy()
        mask.flat[nearest[:voxels]] = False
        spectra.append(robust(mask, UNIT[: body.ndim]))
    assert nwesd(spectra[0], spectra[1]) < 0.001 and nwesd(spectra[0], spectra[-1]) > 0.05
    assert max(map(nwesd, spectra[1:], spectra[2:])) / sizes.step < step


def test_a_sheared_ball_is_a_ball():
    affine = np.eye(4)
    affine[:3, :3] = [[1, 0.3, 0.9], [0, 1, -0.4], [0, 0, 1.5]]
    points = np.tensordot(affine[:3, :3], shapes.coordinates(30, UNIT), 1)
    spacing = tuple(np.linalg.norm(affine[:3, :3], axis=0))
    found = robust(wesd.Shape(np.linalg.norm(points, axis=0) < 14, spacing, affine=affine))
    assert nwesd(found, truth(exact.ball(14), 4 / 3 * np.pi * 14**3)) < 0.004


def test_far_islands_are_solved_apart_and_their_waves_stay_in_place():
    mask = np.zeros((160, 25, 25), bool)
    mask[:25] = shapes.ellipsoid((10,) * 3)
    mask[-21:, 2:23, 2:23] = shapes.ellipsoid((8,) * 3)
    shape = wesd.Shape(mask, UNIT, affine=np.eye(4))
    waves = wesd.eigenfunctions(shape, [1, 2], "robust", threads=1)
    for wave, radius, centre in zip(waves, (10, 8), (11.7, 148.7), strict=True):
        assert wave.eigenvalue == pytest.approx((np.pi / radius) ** 2, rel=0.02)
        peak = wave.affine @ [*ndimage.center_of_mass(wave.values**2), 1]
        assert peak[:3] == pytest.approx([centre, 11.7, 11.7], abs=0.2)


def test_what_was_added_is_reported_and_the_row_keeps_the_drawn_volume():
    whole = np.ones((21, 21, 21), bool)
    layered = whole.copy()
    layered[3::7] = False
    (row,) = wesd.compare_pair(
        wesd.Shape(whole, UNIT), wesd.Shape(layered, UNIT), method="robust", modes=MODES
    )
    assert row["volume"] == pytest.approx(layered.sum()) and row["ref_added_volume"] < 0.001
    # Three slices, less the grooves that remain along their rims.
    assert 0.8 * 3 / 18 < row["added_volume"] < 3 / 18
    assert f"gaps that equal {row['added_volume']:.0%} of its volume" in row["notes"]


def test_thin_parts_that_are_dropped_are_noted():
    mask = np.zeros((90, 90, 25), bool)
    mask[:25, :25] = shapes.ellipsoid((10,) * 3)
    mask[30::8, :, 12] = True
    assert "so thin that only their volume counts" in " ".join(robust(mask, UNIT).notes)


@pytest.mark.parametrize("size", [(1, 1, 1), (12, 12, 2), (2, 9)])
def test_what_the_data_cannot_support_is_noted(size):
    assert "largely inferred" in " ".join(robust(np.ones(size), UNIT[: len(size)]).notes)


@pytest.mark.parametrize("size", [(9, 14, 11), (700, 6)])
def test_the_blur_is_scipys(size):
    values, widths = np.random.default_rng(0).random(size, np.float32), (1.3, 2.1, 0.8)[: len(size)]
    expected = ndimage.gaussian_filter(values, widths, mode="constant", truncate=6)
    np.testing.assert_allclose(blurred(values, widths), expected, atol=2e-5)


@settings(max_examples=15)
@given(st.integers(0, 1000), st.tuples(*[st.floats(0.5, 5)] * 3), st.integers(0, 9))
def test_blurring_tiles_is_blurring_the_grid_near_the_shape(seed, widths, reach):
    random = np.random.default_rng(seed)
    size = random.integers(20, 60, 3)
    values = np.zeros(size, np.float32)
    values[tuple(random.integers(0, size, (6, 3)).T)] = 1
    layout = tiles.Tiles(values, reach)
    found = layout.on_grid(layout.blurred(layout.values, widths), np.nan)
    held = ~np.isnan(found)
    assert held[ndimage.maximum_filter(values, 2 * reach + 1) > 0].all()
    expected = ndimage.gaussian_filter(values, widths, mode="constant", truncate=6)
    np.testing.assert_allclose(found[held], expected[held], atol=2e-5)


def test_leaving_out_empty_tiles_does_not_move_the_result(monkeypatch):
    mask = np.pad(shapes.shell(11, 6), 12)
    mask[tuple(np.random.default_rng(0).integers(0, len(mask), (3, 12)))] = True
    monkeypatch.setattr(tiles, "_LEAST_CELLS", np.inf)
    whole = robust(mask, (1, 1, 2))
    monkeypatch.setattr(tiles, "_LEAST_CELLS", 0)
    np.testing.assert_allclose(robust(mask, (1, 1, 2)).eigenvalues, whole.eigenvalues, rtol=1e-5)


@given(st.integers(0, 1000), st.floats(0.4, 3), st.tuples(*[st.floats(0.5, 4)] * 3))
def test_resampling_keeps_the_volume_and_the_centroid(seed, size, spacing):
    mask = shapes.blob(seed, (7, 8, 9), 1)
    found = Sampler(mask, np.diag(spacing), 1, np.inf).occupancy(size)
    assert found.shares.sum() * size**3 == pytest.approx(mask.sum() * np.prod(spacing), rel=1e-4)
    centre = found.to_mask @ [*ndimage.center_of_mass(found.shares), 1]
    assert abs((centre[:3] - ndimage.center_of_mass(mask)) * spacing).max() < size / 4
