"""What each solver's steps cost, so that a shape goes to the cheapest and a slow run is given up.

Costs are counted, never timed, so a result repeats exactly. The unit is about a nanosecond. The
coefficients were fitted to rods, sheets, combs, shells and organs; only their ratios matter, to
within a factor of about 1.5. The benchmark's part ``awkward`` shows how well they choose.
"""

from __future__ import annotations

import math

from .lattice import Lattice


class OverBudget(Exception):
    """The solver gave up. It now expects a whole run to cost ``expected``, which may be inf."""

    def __init__(self, expected: float = math.inf) -> None:
        self.expected = expected


class Budget:
    def __init__(self, limit: float = math.inf) -> None:
        self.limit, self.spent = limit, 0.0

    def spend(self, cost: float, ahead: float = 0.0) -> None:
        """Pay for the next step, unless it and the work that must follow it cost too much.

        Work that is in sight counts half, so that a run is not dropped just short of its end.
        """
        left = cost + ahead
        if max(self.spent + left / 2, left) > self.limit:
            raise OverBudget(self.spent + left)
        self.spent += cost


def dense(lattice: Lattice) -> float:
    """The matrix has a row for each voxel of one colour."""
    rows = lattice.size / 2
    return 0.08 * rows**3 + 10 * rows**2


def shift_invert(lattice: Lattice, modes: int) -> float:
    """A whole run in which ARPACK converges readily.

    The factors' entries per voxel grow with the shape's thickness and the logarithm of its width.
    """
    thickness, width, _ = sorted([1.0, *lattice.chords])[-3:]
    fill = (2.5 * thickness + 2) * (1 + math.log2(width))
    products = 100 + 3.5 * modes
    return factorisation(lattice, fill) + products * inverse_product(lattice, fill, modes)


def factorisation(lattice: Lattice, fill: float) -> float:
    return lattice.size * (400 + 20 * fill + 0.3 * fill**2)


def inverse_product(lattice: Lattice, fill: float, modes: int) -> float:
    """A call from ARPACK, two triangular solves, and orthogonalising against the basis."""
    return 60_000 + lattice.size * (45 + 1.7 * fill + 2 * modes)


def half_step(lattice: Lattice, width: int, stride: int, compiled: bool) -> float:
    """The call, the stencil on one colour, and a Gram matrix at every ``stride``-th."""
    call, stencil = (5_000, 0.6) if compiled else (20_000, 3.0)
    return call + lattice.size / 2 * width * (stencil + 0.05 * width / stride)


def ritz(nodes: int, degree: int, width: int, modes: int) -> float:
    """The integrals, the pivoted Cholesky factorisation, and the eigenproblem of its rank."""
    basis = nodes * width
    rank = min(basis, 1.3 * modes + 14 * width)
    return nodes * degree * (100 + 0.3 * width**2) + basis**2 * (3 + 0.02 * rank) + 0.35 * rank**3
