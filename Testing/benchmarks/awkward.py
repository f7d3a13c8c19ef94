"""Shapes that trouble one solver or another: the choice that is made, beside the best one."""

import time
from contextlib import suppress

import numpy as np
from scipy import ndimage

from support import shapes
from support.awkward import body_with_hair, comb
from wesd import Cancelled
from wesd.base.progress import Progress
from wesd.solver import costs, direct, filtered, lowest_eigenvalues
from wesd.solver.lattice import Lattice


def _largest_island(mask):
    labels, _ = ndimage.label(mask)
    mask = labels == np.bincount(labels[mask]).argmax()
    return mask[ndimage.find_objects(mask.astype(int))[0]]


def _lattices():
    random = np.random.default_rng(0)
    masks = {
        "comb, 17 teeth": comb(17),
        "comb, 70 teeth": comb(70),
        "thick comb": np.dstack([comb(12)] * 5),
        "12 beads": shapes.beads(12),
        "70 beads": shapes.beads(70, 3, 8),
        "body with hair": body_with_hair(),
        "thread": np.ones((5000, 1, 1), bool),
        "rod": np.ones((700, 3, 3), bool),
        "strip": np.ones((1000, 8), bool),
        "sheet": np.ones((60, 55, 2), bool),
        "cube": np.ones((16, 16, 16), bool),
        "small square": np.ones((30, 31), bool),
        "ball": shapes.ellipsoid((10.5,) * 3, offset=0),
        "shell": shapes.shell(14, 11.5, offset=0),
        "2D noise": random.random((100, 100)) < 0.68,
        "3D noise": random.random((22, 22, 22)) < 0.45,
    }
    for name, mask in masks.items():
        yield name, Lattice(_largest_island(mask), (1.0,) * mask.ndim)
    yield "very thick slices", Lattice(np.ones((24, 24, 12), bool), (1, 1, 50))
    yield "very thin slices", Lattice(np.ones((12, 14, 15), bool), (0.02, 1, 1))


def _seconds(solve, limit=np.inf):
    """Processor time and the result, or infinity if the solver gives up or passes the limit."""
    start = time.process_time()
    with suppress(Cancelled, costs.OverBudget):
        found = solve(Progress(cancel=lambda: time.process_time() - start > limit))
        return time.process_time() - start, found
    return np.inf, None


def _race(lattice, modes, dense):
    """The time of the solver that is chosen, over that of the best one."""
    ours, _ = _seconds(lambda p: lowest_eigenvalues(lattice, modes, "auto", 1, p))
    rivals = {
        "moments": lambda p: filtered.filtered_eigenvalues(lattice, modes, 1, p, costs.Budget()),
        "eigsh": lambda p: direct.shift_invert_eigenvalues(lattice, modes, p, costs.Budget()),
    }
    # One that is slower than the choice cannot show it to be poor, so it is stopped there.
    times = {name: _seconds(solve, ours)[0] for name, solve in rivals.items()}
    if lattice not in dense and costs.dense(lattice) < 3e9 * ours:
        dense[lattice] = _seconds(lambda _: direct.dense_eigenvalues(lattice, modes))[0]
    return ours / min(ours, dense.get(lattice, np.inf), *times.values())


def awkward():
    dense = {}
    # Imports and the compiled loop's self-check are not the shapes' cost.
    _race(Lattice(np.ones((50, 51), bool), (1, 1)), 5, dense)
    ratios = {
        f"{name}, at {modes} modes": _race(lattice, modes, dense)
        for name, lattice in _lattices()
        for modes in (5, 33, 200)
    }
    worst = max(ratios, key=ratios.get)
    return (
        f"In {len(ratios)} such cases the choice took a median of "
        f"{np.median(list(ratios.values())):.1f} times as long as the best solver alone, and at "
        f"worst {ratios[worst]:.1f} times ({worst})."
    )
