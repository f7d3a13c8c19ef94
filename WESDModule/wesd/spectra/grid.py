"""What each method makes of a mask: a lattice to solve, and the way back."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from ..base.arrays import Floats
from ..solver.lattice import Lattice


@dataclass(frozen=True, eq=False)
class Grid:
    """``to_mask`` is the homogeneous map from the lattice's indices to the problem's."""

    lattice: Lattice
    to_mask: Floats
    notes: tuple[str, ...] = ()
    # From the lattice's eigenvalues to the shape's, where the method knows their bias.
    correction: Callable[[Floats, Lattice], Floats] | None = None
    added_volume: float = 0.0

    def corrected(self, values: Floats) -> Floats:
        return self.correction(values, self.lattice) if self.correction else values
