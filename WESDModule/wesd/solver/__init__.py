"""The lowest eigenvalues of a lattice: island by island, each with the solver that suits it."""

from __future__ import annotations

import numpy as np
from scipy import ndimage

from ..base.arrays import Floats
from ..base.progress import Progress
from . import native
from .direct import dense_eigenvalues, shift_invert_eigenvalues
from .filtered import Unsuitable, filtered_eigenvalues
from .lattice import Lattice, box_eigenvalues

# Sizes in voxels: dense is the fastest up to the first, and still beats eigsh up to the second.
_DENSE_FASTEST = 1_500
_DENSE_BEARABLE = 6_000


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
            # An island has no more modes under the cut than its bounding box has.
            wanted = int((box_eigenvalues(mask.shape, lattice.spacing, wanted) < values[-1]).sum())
            if not wanted:
                continue
        mass = None if lattice.mass is None else lattice.mass[box]
        # Copies are solved once. The first copy wanted the most modes, as the cut only falls.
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
    dense_up_to = 4 * modes + 50
    if solver == "auto":
        if island.size > max(_DENSE_FASTEST, dense_up_to):
            try:
                values = filtered_eigenvalues(island, modes, threads, progress)
                return values, f"moments ({native.backend()})"
            except Unsuitable:
                progress = progress.remainder()
        dense_up_to = max(_DENSE_BEARABLE, 8 * modes)
    if island.size <= dense_up_to:
        return dense_eigenvalues(island, modes), "dense"
    return shift_invert_eigenvalues(island, modes, progress), "eigsh"
