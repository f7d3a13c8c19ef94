"""Finding the compiled loop, checking it, and doing without it."""

import ctypes
import sys
import types

import numpy as np
import pytest

import wesd
from support import exact
from wesd.solver import compiled, native
from wesd.solver.native import builds

only_compiled = pytest.mark.parametrize("backend", ["compiled"], indirect=True)


@pytest.fixture
def nothing_built(tmp_path, monkeypatch):
    """Request it after ``backend``."""
    real = native.load()
    monkeypatch.setenv("WESD_NO_NATIVE", "0")
    monkeypatch.setattr(builds, "FOLDER", tmp_path)
    monkeypatch.setitem(sys.modules, "_wesd_native", None)
    native._first_use.cache_clear()
    yield real
    native._first_use.cache_clear()


def assert_falls_back(reason):
    found = wesd.spectrum(np.ones((14, 15, 16)), (1, 1, 1), 20)
    expected = exact.discrete_box((14, 15, 16), (1, 1, 1), 20)
    np.testing.assert_allclose(found.eigenvalues, expected, rtol=1e-6)
    assert (found.solver, wesd.backend()) == ("moments (scipy)", "scipy")
    assert reason in native.fallback_reason()


@pytest.mark.filterwarnings("error")
def test_a_missing_loop_has_a_reason_but_is_no_cause_for_a_warning(nothing_built):
    assert_falls_back("is not in this copy")


def test_a_library_that_will_not_load(nothing_built, tmp_path):
    for suffix in ("so", "dll", "dylib"):
        (tmp_path / f"wesd_loop.{suffix}").write_text("not a library")
    with pytest.warns(UserWarning, match="would not load"):
        assert_falls_back("would not load")


def test_the_loop_of_an_earlier_release(nothing_built):
    sys.modules["_wesd_native"] = types.SimpleNamespace(INTERFACE=2)
    with pytest.warns(UserWarning, match="another version"):
        assert_falls_back("another version")


@only_compiled
@pytest.mark.parametrize(
    ("faulty", "error"),
    [
        (lambda job: True, np.nan),
        (lambda job: job.width > 8, 1e-7),
        (lambda job: job.dim == 2 and job.masses[0], 1e-7),
    ],
)
def test_a_loop_that_is_wrong_in_any_one_case(backend, nothing_built, faulty, error):
    def sweep(address):
        nothing_built.functions.wesd_sweep(address)
        if faulty(job := compiled._Sweep.from_address(address)):
            ctypes.c_double.from_address(job.grams + 8 * 2 * job.width**2).value += error

    sys.modules["_wesd_native"] = types.SimpleNamespace(
        wesd_interface=lambda: compiled.INTERFACE, wesd_instruction_sets=lambda: 1, wesd_sweep=sweep
    )
    with pytest.warns(UserWarning, match="disagreed"):
        assert_falls_back("disagreed")


@only_compiled
@pytest.mark.parametrize("instruction_set", [0, 1, 2])
def test_every_instruction_set_gives_the_closed_form(backend, monkeypatch, instruction_set):
    loop = native.load()
    if instruction_set > loop.instruction_set:
        pytest.skip("this processor lacks it")
    monkeypatch.setattr(loop, "instruction_set", instruction_set)
    native._check(loop)
    for shape in ((90, 20, 19), (130, 140)):
        spacing = (1, 1.5, 2)[: len(shape)]
        found = wesd.spectrum(np.ones(shape), spacing, 50)
        assert found.solver == f"moments ({backend})" and not native.fallback_reason()
        expected = exact.discrete_box(shape, spacing, 50)
        np.testing.assert_allclose(found.eigenvalues, expected, rtol=1e-6)
