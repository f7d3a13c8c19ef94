"""Which solver runs, and how much is spent on those that give up. Work is counted, not timed."""

import numpy as np
import pytest

import wesd
from support import exact, shapes
from support.awkward import comb
from wesd import solver
from wesd.solver import costs
from wesd.solver.lattice import Lattice


@pytest.fixture
def budgets(monkeypatch):
    made = []

    def recorded(*limit):
        made.append(costs.Budget(*limit))
        return made[-1]

    monkeypatch.setattr(solver, "Budget", recorded)
    return made


@pytest.mark.parametrize("mask", [comb(17), shapes.beads(40, 3, 8)], ids=["comb", "beads"])
def test_clusters_waste_less_than_two_dense_solves(backend, budgets, mask):
    spacing = (1,) * mask.ndim
    expected = exact.dense_spectrum(mask, spacing)
    for modes in (5, 33, 100, 200):
        budgets.clear()
        found = wesd.spectrum(mask, spacing, modes)
        np.testing.assert_allclose(found.eigenvalues, expected[:modes], rtol=1e-6)
        assert sum(budget.spent for budget in budgets) < 2 * costs.dense(Lattice(mask, spacing))


@pytest.mark.parametrize(
    ("mask", "modes", "name"),
    [
        (np.ones((20, 21)), 50, "dense"),
        (np.ones((20, 21, 22)), 50, "moments"),
        (shapes.beads(12), 5, "eigsh"),
    ],
)
def test_a_clear_case_goes_to_its_solver(backend, mask, modes, name):
    found = wesd.spectrum(mask, (1,) * mask.ndim, modes)
    assert found.solver.split()[0] == name


def test_a_solver_that_was_underrated_hands_back(monkeypatch, budgets):
    monkeypatch.setattr(costs, "shift_invert", lambda *_: 1.0)
    found = wesd.spectrum(np.ones((14, 15, 16)), (1, 1, 1))
    expected = exact.discrete_box((14, 15, 16), (1, 1, 1))
    np.testing.assert_allclose(found.eigenvalues, expected, rtol=1e-6)
    assert found.solver.startswith("moments") and len(budgets) > 1
