"""Chebyshev moments of a lattice's low spectrum, as seen from a random block of vectors.

An eigenvalue ``D (1 - cos(phi))`` turns by ``phi`` per half step. The wanted ones turn slowly,
so after a short low-pass filter it is enough to record every ``stride``-th half step. Moment
``k`` is then the sum over modes of ``weight * cos(k * angle)``, with ``angle = 2 stride phi``.
That maps every shape, whatever its size, to about the same small dense problem.

A thin shape's eigenvalues lie close together, far above zero. Given a floor under them, the
recurrence is stretched so that the floor does not turn at all, which spreads their angles apart.

Two moments from each product, and the count of modes from a tapered trace, are those of the kernel
polynomial method: Weisse, Wellein, Alvermann and Fehske, Rev. Mod. Phys. 78, 275 (2006).
"""

from __future__ import annotations

import numpy as np
from scipy.fft import dct, next_fast_len

from ..base.arrays import Floats
from ..base.progress import Progress
from . import costs
from .costs import Budget
from .lattice import Lattice
from .recurrence import CompiledRecurrence, Recurrence
from .schedule import LEVELS

# Where the highest wanted mode is aimed, and the furthest it may turn out to lie.
_AIMED_ANGLE = 1.4
_USABLE_ANGLE = 2.0
# Angles beyond the stop would fold back onto the usable ones, so they are damped by exp(-22).
_STOP_ANGLE = 4.0
_DAMPING = 22.0
# A Gaussian taper that is cut off this far out leaves no ripple that could pass for a mode.
_TAPER_DEVIATIONS = 5


class Moments:
    def __init__(
        self, recurrence: Recurrence, floor: float, top: float, progress: Progress, budget: Budget
    ) -> None:
        """Start a run for eigenvalues up to about ``top``. None may lie below ``floor``."""
        self._recurrence, self.width, self.floor = recurrence, recurrence.width, floor
        self._diagonal = recurrence.lattice.diagonal - floor
        self._stretch = recurrence.lattice.diagonal / self._diagonal
        turn = np.arccos(max(1 - (top - floor) / self._diagonal, 0))
        self.stride = max(1, int(_AIMED_ANGLE / (2 * turn)))
        self.usable_angle = _USABLE_ANGLE if self.stride > 1 else np.pi
        compiled = isinstance(recurrence, CompiledRecurrence)
        self._step_cost = costs.half_step(recurrence.lattice, self.width, self.stride, compiled)
        self._budget = budget

        recurrence.red = _start_block(recurrence.lattice, self.width)
        self._gain, self._filter_length = 1.0, 0
        if self.stride > 1:
            self._low_pass(progress)
        recurrence.restart(self._stretch)
        self._grams = [recurrence.red_gram()[None]]

    def _low_pass(self, progress: Progress) -> None:
        growth = np.arccosh(1 / np.cos(_STOP_ANGLE / (2 * self.stride)))
        sweeps = int(np.ceil(_DAMPING / growth / LEVELS))
        self._filter_length = sweeps * LEVELS
        self._budget.spend(self._filter_length * self._step_cost)
        self._gain = float(np.cosh(_DAMPING / self._filter_length))
        self._recurrence.restart(self._gain * self._stretch)
        for _ in range(sweeps):
            progress.report(0)
            self._recurrence.advance()

    @property
    def degree(self) -> int:
        """The highest degree of polynomial whose square the moments can integrate."""
        return self._recurrence.half_steps // self.stride // 2

    def cost_to(self, degree: int) -> float:
        return 2 * self.stride * max(degree - self.degree, 0) * self._step_cost

    def extend(self, degree: int, progress: Progress) -> None:
        self._budget.spend(self.cost_to(degree))
        while self.degree < degree:
            progress.report(self.degree / degree)
            self._grams.append(self._recurrence.advance(self.stride))

    def _recorded(self) -> Floats:
        self._grams = [np.concatenate(self._grams)]
        return self._grams[0][: 2 * self.degree + 1]

    def values(self) -> Floats:
        """Moments 0 to ``2 * degree``, shaped (count, width, width)."""
        grams = self._recorded()
        return grams + grams.transpose(0, 2, 1) - (grams[0] + grams[0].T) / 2

    def eigenvalue(self, angle: Floats) -> Floats:
        return self.floor + 2 * self._diagonal * np.sin(angle / (4 * self.stride)) ** 2

    def mode_counts(self) -> tuple[Floats, Floats]:
        """Angles, and a blurred estimate of the number of modes below each."""
        squares = np.einsum("kii->k", self._recorded()) / self.width
        traces = 2 * squares - squares[0]
        taper = np.exp(-0.5 * (_TAPER_DEVIATIONS * np.arange(len(traces)) / len(traces)) ** 2)
        points = next_fast_len(2 * len(traces), real=True)
        angles = (np.arange(points) + 0.5) * np.pi / points
        weights = dct(traces * taper, 3, n=points) / points
        usable = angles <= self.usable_angle
        angles, weights = angles[usable], weights[usable]
        if self._filter_length:
            scaled = np.maximum(self._gain * np.cos(angles / (2 * self.stride)), 1)
            weights /= np.cosh(self._filter_length * np.arccosh(scaled)) ** 2
        return angles, np.maximum.accumulate(weights.cumsum())


def _start_block(lattice: Lattice, width: int) -> Floats:
    """Unit variance and a continuous distribution, at a quarter of the cost of a Gaussian."""
    start = np.random.default_rng(0).random((np.count_nonzero(lattice.colours[0]), width))
    start -= 0.5
    start *= np.sqrt(12)
    return start
