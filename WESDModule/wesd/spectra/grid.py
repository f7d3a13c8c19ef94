"""What each method makes of a mask: a lattice to solve, and how it maps back onto the mask."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Floats, Integers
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
    # Where empty planes were left out: for each axis, the true indices of the lattice's own.
    planes: tuple[Integers, ...] = ()

    def corrected(self, values: Floats) -> Floats:
        return self.correction(values, self.lattice) if self.correction else values

    def spread(self, image: np.ndarray) -> np.ndarray:
        """An image on the lattice, with the empty planes put back so that ``to_mask`` holds."""
        if not self.planes:
            return image
        whole = np.zeros([kept[-1] + 1 for kept in self.planes], image.dtype)
        whole[np.ix_(*self.planes)] = image
        return whole
