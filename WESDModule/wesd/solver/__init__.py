"""The lowest eigenvalues of a lattice: island by island, each with the solver that suits it."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from math import inf

import numpy as np
from scipy import ndimage

from ..base.arrays import Floats
from ..base.limits import MAX_FACTORISED_VOXELS
from ..base.progress import Progress
from . import costs, native
from .costs import Budget, OverBudget
from .direct import dense_eigenvalues, shift_invert_eigenvalues
from .filtered import filtered_eigenvalues, least_cost
from .lattice import Lattice, box_eigenvalues

# The dense solver then needs 1 GB.
_MAX_DENSE_VOXELS = 16_000
# The iterative solvers need room for their bases: so many voxels for each mode, and some to spare.
_VOXELS_PER_MODE, _SPARE_VOXELS = 4, 50
# A solver that gave up is next tried only once the others have proved this much costlier.
_SETBACK = 2


def lowest_eigenvalues(
    lattice: Lattice, modes: int, solver: str, threads: int, progress: Progress
) -> tuple[Floats, str]:
    """Up to ``modes`` eigenvalues, ascending, and the names of the solvers that found them."""
    labels, _ = ndimage.label(lattice.mask)
    sizes, boxes = np.bincount(labels[lattice.mask])[1:], ndimage.find_objects(labels)
    values, done = np.zeros(0), 0
    names: dict[str, None] = {}
    solved: dict[tuple[object, ...], Floats] = {}
    for number in np.argsort(-sizes, kind="stable"):
        box, wanted = boxes[number], min(modes, int(sizes[number]))
        part = progress.part(done / lattice.size, (done + sizes[number]) / lattice.size)
        part.report(0)
        done += sizes[number]
        mask = labels[box] == number + 1
        if len(values) == modes:
            # Below the highest value so far, an island has no more modes than its box has.
            wanted = int((box_eigenvalues(mask.shape, lattice.spacing, wanted) < values[-1]).sum())
            if not wanted:
                continue
        mass = None if lattice.mass is None else lattice.mass[box]
        # Copies are solved once. The first copy wanted the most modes, as that value only falls.
        key = (mask.shape, np.packbits(mask).tobytes(), mass is None or int(number))
        if key not in solved:
            island = Lattice(mask, lattice.spacing, mass)
            solved[key], name = _solve_island(island, wanted, solver, threads, part)
            names[name] = None
        values = np.sort(np.append(values, solved[key]))[:modes]
    progress.report(1)
    return values, " + ".join(names)


def _solve_island(
    island: Lattice, modes: int, solver: str, threads: int, progress: Progress
) -> tuple[Floats, str]:
    if island.size <= _VOXELS_PER_MODE * modes + _SPARE_VOXELS:
        return dense_eigenvalues(island, modes), "dense"
    if solver == "eigsh":
        return shift_invert_eigenvalues(island, modes, progress, Budget()), "eigsh"

    # No rule foresees a cluster that slows a solver down. So the one that looks cheapest runs until
    # it has cost what the next would, and then they are ranked again.
    moments = f"moments ({native.backend()})"
    solvers: dict[str, Callable[[Progress, Budget], Floats]] = {
        "eigsh": partial(shift_invert_eigenvalues, island, modes),
        "dense": lambda *_: dense_eigenvalues(island, modes),
        moments: partial(filtered_eigenvalues, island, modes, threads),
    }
    # If none is left, the first is tried, and says why it cannot run.
    expected = {
        "eigsh": costs.shift_invert(island, modes) if island.size <= MAX_FACTORISED_VOXELS else inf,
        "dense": costs.dense(island) if island.size <= _MAX_DENSE_VOXELS else inf,
        moments: least_cost(island, modes),
    }
    while True:
        name, rival, _ = sorted(expected, key=expected.__getitem__)
        budget = Budget(expected[rival])
        try:
            return solvers[name](progress, budget), name
        except OverBudget as given_up:
            expected[name] = max(given_up.expected, _SETBACK * budget.limit)
            # Dense cannot fail. Favouring it more as wasted work mounts up bounds the total cost.
            expected["dense"] -= budget.spent / 2
            progress = progress.remainder()
