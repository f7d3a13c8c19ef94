import functools
import os
from unittest import mock

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import wesd
from support import data, exact, shapes
from support.awkward import body_with_hair
from wesd.base.progress import Progress
from wesd.solver import direct, filtered, lowest_eigenvalues, native, recurrence, schedule
from wesd.solver.costs import Budget
from wesd.solver.lattice import Lattice
from wesd.solver.thread_pool import ThreadPool

UNIT = (1, 1, 1)


def assert_spectrum(found, expected):
    assert len(found.eigenvalues) == len(expected)
    np.testing.assert_allclose(found.eigenvalues, expected, rtol=1e-6, atol=0)


@pytest.mark.parametrize(
    ("shape", "spacing", "modes"),
    [
        ((20, 20, 20), UNIT, 200),
        ((45, 45, 45), UNIT, 200),
        ((900, 3, 3), UNIT, 200),
        ((90, 80, 2), UNIT, 200),
        ((7, 7, 6), UNIT, 200),
        ((1, 1, 1), (1, 2, 3), 200),
        ((2, 1, 1), (1, 2, 3), 200),
        ((21, 17, 30), (0.6, 1.7, 3.1), 200),
        ((24, 24, 20), (1, 1, 50), 200),
        ((12, 14, 15), (0.02, 1, 1), 200),
        ((7000, 1, 1), UNIT, 20),
        ((150, 150), (1, 1), 200),
        ((200, 90), (0.3, 0.8), 200),
        ((30, 31, 32), UNIT, 1),
        ((30, 31, 32), UNIT, 7),
        ((24, 25, 26), UNIT, 1000),
    ],
)
def test_boxes_match_their_closed_form(backend, shape, spacing, modes):
    found = wesd.spectrum(np.ones(shape, bool), spacing, modes)
    assert_spectrum(found, exact.discrete_box(shape, spacing, modes))
    assert found.volume == pytest.approx(np.prod(shape) * np.prod(spacing))


@pytest.mark.parametrize(("shape", "spacing"), [((1500, 3, 3), UNIT), ((20, 21, 22), (1, 40, 40))])
def test_a_narrow_range_of_modes_is_solved_from_a_floor_under_it(backend, shape, spacing):
    lattice, expected = (
        Lattice(np.ones(shape, bool), spacing),
        exact.discrete_box(shape, spacing, 40),
    )
    with mock.patch.object(filtered, "Moments", wraps=filtered.Moments) as runs:
        found = filtered.filtered_eigenvalues(lattice, 40, 1, Progress(), Budget())
    np.testing.assert_allclose(found, expected, rtol=1e-6)
    assert 0.9 * expected[0] < runs.call_args.args[1] < expected[0]


def specks_beside_a_body():
    mask = np.zeros((30, 14, 14), bool)
    mask[:6, :6, :5] = mask[8::2, ::2, ::2] = True
    return mask


AWKWARD = {
    "ball": (shapes.ellipsoid((8.5,) * 3, offset=0), UNIT),
    "shell": (shapes.shell(10, 7.5, offset=0), UNIT),
    "disc": (shapes.ellipsoid((28, 28), offset=0), (1, 1)),
    "specks": (specks_beside_a_body(), UNIT),
    "hair": (body_with_hair(), (3, 1, 1)),
    "12 beads": (shapes.beads(12), UNIT),
    "70 beads": (shapes.beads(70, 3, 8), UNIT),
    **{f"blob {k}": (shapes.blob(k, (14, 15, 16), 0.4 + k), (1, 1 + k / 2, 0.7)) for k in range(4)},
}


@functools.cache
def dense(name):
    return exact.dense_spectrum(*AWKWARD[name])


@pytest.mark.parametrize("name", AWKWARD)
def test_awkward_shapes_match_a_dense_solve(backend, name):
    assert_spectrum(wesd.spectrum(*AWKWARD[name]), dense(name))


@pytest.mark.parametrize("name", ["ball", "12 beads", "specks"])
def test_forced_eigsh_loses_no_repeated_eigenvalue(name):
    found = wesd.spectrum(*AWKWARD[name], solver="eigsh")
    assert_spectrum(found, dense(name))
    assert found.solver == ("dense" if name == "specks" else "eigsh")


def test_twelve_identical_islands_repeat_each_eigenvalue_twelve_times(backend):
    mask = np.concatenate([np.pad(np.ones((12, 13, 14), bool), 1)] * 12)
    found = wesd.spectrum(mask, UNIT)
    assert_spectrum(found, np.repeat(exact.discrete_box((12, 13, 14), UNIT), 12)[:200])
    assert found.islands == 12 and "12 separate islands" in found.notes[0]
    largest = wesd.spectrum(mask, UNIT, largest_island=True)
    assert_spectrum(largest, exact.discrete_box((12, 13, 14), UNIT))
    assert largest.volume == 12 * 13 * 14 and "largest of 12" in largest.notes[0]


def test_the_moment_solver_itself_widens_its_block_for_multiplicity(backend):
    mask = np.concatenate([np.pad(np.ones((7, 8, 9), bool), 1)] * 12)
    found = filtered.filtered_eigenvalues(Lattice(mask, UNIT), 100, 1, Progress(), Budget())
    expected = np.repeat(exact.discrete_box((7, 8, 9), UNIT), 12)[:100]
    np.testing.assert_allclose(found, expected, rtol=1e-6)


def test_a_run_that_is_too_short_is_caught_and_extended(monkeypatch):
    monkeypatch.setattr(filtered, "_OVERSAMPLING", 0.7)
    found = wesd.spectrum(np.ones((20, 23, 27), bool), UNIT)
    assert_spectrum(found, exact.discrete_box((20, 23, 27), UNIT))
    assert "moments" in found.solver


@pytest.mark.parametrize("factor", [0.05, 20])
def test_a_bad_guess_of_the_window_costs_only_time(monkeypatch, factor):
    guess = Lattice.rough_eigenvalue
    monkeypatch.setattr(Lattice, "rough_eigenvalue", lambda *given: factor * guess(*given))
    assert_spectrum(
        wesd.spectrum(np.ones((120, 131), bool), (1, 1)), exact.discrete_box((120, 131), (1, 1))
    )


@pytest.mark.slow
def test_a_million_voxels_give_no_noise_eigenvalues():
    found = wesd.spectrum(np.ones((1000, 1013), bool), (1, 1), 20)
    assert_spectrum(found, exact.discrete_box((1000, 1013), (1, 1), 20))


@given(
    st.integers(0, 10**6),
    st.sampled_from([(11, 12, 13), (40, 43)]),
    st.floats(0.55, 0.95),
    st.integers(1, 120),
)
def test_random_masks_with_masses_match_a_dense_solve(seed, shape, filled, modes):
    random = np.random.default_rng(seed)
    mask = shapes.blob(seed, shape, random.uniform(0.3, 3), filled)
    spacing, mass = (
        tuple(random.uniform(0.5, 3, len(shape))),
        1 + random.exponential(size=shape) * (seed % 2),
    )
    # The same problem, from the plain matrix: (D m - N) u = lambda m u.
    matrix, root = exact.laplacian(mask, spacing).toarray(), np.sqrt(mass[mask])
    diagonal = matrix[0, 0]
    matrix /= np.outer(root, root)
    np.fill_diagonal(matrix, diagonal)
    found, _ = lowest_eigenvalues(Lattice(mask, spacing, mass), modes, "auto", 1, Progress())
    np.testing.assert_allclose(found, np.linalg.eigvalsh(matrix)[:modes], rtol=1e-6)


@given(st.integers(0, 10**6), st.sampled_from([(170, 9, 6), (90, 30, 1), (171, 12), (3, 4, 50)]))
def test_tiles_slabs_and_runs_give_the_plain_chebyshev_recurrence(seed, shape):
    random = np.random.default_rng(seed)
    mask = random.random(shape) < random.uniform(0.3, 1.1)
    mass = 1 + random.random(shape) if seed % 2 else None
    lattice = Lattice(mask, tuple(random.uniform(0.5, 2, len(shape))), mass)
    with mock.patch.multiple(schedule, _CACHE_BYTES=1, _MIN_SLAB_VOXELS=1):
        loop = native.recurrence_for(lattice, int(random.choice([8, 16])), ThreadPool(1))
    coupling = lattice.coupling()
    red = random.normal(size=(coupling.shape[0], loop.width))
    loop.red = red
    loop.restart(1.0)
    before, now = red, coupling.T @ red
    for level, gram in enumerate([*loop.advance(1), *loop.advance(1)]):
        np.testing.assert_allclose(gram, now.T @ now, atol=1e-9)
        before, now = now, 2 * (coupling.T if level % 2 else coupling) @ now - before
    assert level == 2 * schedule.LEVELS - 1


def test_results_repeat_exactly_whatever_the_number_of_threads(backend):
    mask = shapes.ellipsoid((60, 14, 12))
    first, *others = (wesd.spectrum(mask, UNIT, 40, threads=count) for count in (1, 1, 2, 3))
    assert first.solver == f"moments ({backend})"
    assert all(np.array_equal(first.eigenvalues, other.eigenvalues) for other in others)


def test_it_works_without_scipys_private_product(monkeypatch):
    monkeypatch.setenv("WESD_NO_NATIVE", "1")
    monkeypatch.setattr(recurrence, "csr_matvecs", None)
    assert_spectrum(
        wesd.spectrum(np.ones((14, 15, 16)), UNIT), exact.discrete_box((14, 15, 16), UNIT)
    )


def test_a_factorisation_that_is_too_large_is_refused(monkeypatch):
    monkeypatch.setattr(direct, "MAX_FACTORISED_VOXELS", 1000)
    with pytest.raises(wesd.WESDError, match="limited to 1,000"):
        wesd.spectrum(np.ones((12, 12, 12)), UNIT, solver="eigsh")


@pytest.mark.parametrize("solver", ["auto", "eigsh"])
def test_progress_rises_to_one_and_cancel_stops_the_solve(solver):
    mask, seen = shapes.ellipsoid((9, 10, 11)), []
    wesd.spectrum(mask, UNIT, 60, solver=solver, progress=seen.append)
    assert seen == sorted(seen) and seen[-1] == 1 and len(set(seen)) > 5
    seen.clear()
    with pytest.raises(wesd.Cancelled):
        wesd.spectrum(
            mask, UNIT, 60, solver=solver, progress=seen.append, cancel=lambda: len(seen) == 5
        )
    assert len(seen) == 5


@pytest.mark.shared
@pytest.mark.parametrize(
    "name", ["hippocampus", "ventricle", "horse", "tumour", "kidney", "liver", "large_liver"]
)
def test_real_shapes_match_the_reference(backend, name):
    if name == "large_liver" and backend == "scipy" and not os.environ.get("WESD_SLOW"):
        pytest.skip("takes minutes; set WESD_SLOW=1")
    case = data.reference()["spectra"][name]
    found = wesd.spectrum(data.reference_shape(case))
    assert_spectrum(found, case["eigenvalues"])
    assert (found.voxels, found.volume) == (case["voxels"], pytest.approx(case["volume"], rel=1e-6))
