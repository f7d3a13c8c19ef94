"""The main solver: plans a run of moments, and extends or widens it until its checks pass.

Convergence: each value's residual and rounding noise must promise a relative error under
TOLERANCE. Completeness: a random block has weight on every mode, so a mode that is left out
spoils its neighbours' residuals, unless it hides in a cluster of more modes than the block is
wide. Multiplicity: so no cluster may fill the block.

moments.py and ritz.py cite the published methods that this follows.
"""

from __future__ import annotations

from contextlib import closing

import numpy as np

from ..base.arrays import Floats
from ..base.progress import Progress
from . import costs, native
from .costs import Budget, OverBudget
from .lattice import Lattice
from .moments import Moments
from .recurrence import NARROW
from .ritz import RitzValues, basis_nodes, ritz_values
from .thread_pool import ThreadPool

TOLERANCE = 2e-7

_WIDTHS = (NARROW, 2 * NARROW, 4 * NARROW, 8 * NARROW)
# SciPy's product has a cost per link that a wider block shares; it pays once that dominates.
_WIDE_SCIPY_VOXELS = 30_000
_MAX_BLOCK_BYTES = 8 * 2**30
# The moments and the dense problem must fit in memory: its basis is at most a + b * modes.
_MAX_DEGREE, _MAX_BASIS, _MAX_BASIS_PER_MODE = 30_000, 3_000, 6

# Planning. The counts of modes are too noisy for fewer modes than this.
_MIN_MODES = 32
# A plan allows for so many standard deviations of the count, and so many modes more.
_COUNT_DEVIATIONS, _SPARE_MODES = 2.5, 4
# The degree, beyond one for each block of modes, at which the counts first mean something.
_FIRST_DEGREE = 24
# The window opens where the blurred count reaches this, which is below the first mode.
_FIRST_COUNT = 1e-3
# The density is the highest over any 4 tenths of the modes, up to a tenth past the last.
_TENTHS, _STRETCH = 11, 4
# Basis vectors per mode where the modes are densest. Nine organs in ten then converge at once.
_OVERSAMPLING = 1.14
# Fewer nodes in the window cannot shut out the modes beyond it.
_MIN_NODES = 14
# A run is extended by at least this factor at a time, since counting the modes takes time too.
_LEAST_GROWTH = 1.03
# The window's margin at the top, and its growth if the last mode is outside, as shares of it.
_MARGIN, _WIDENING = 0.04, 0.1
# The factors by which a run that has not converged is lengthened, in turn.
_GROWTH = (1.12, 1.2, 1.3, 1.5, 1.5)

# Checks. The gap to the modes outside the basis as a share of the wanted range, and a factor on
# the rounding noise. Both give larger errors than dense solves show.
_GAP, _NOISE_FACTOR = 0.1, 30
# A block's worth of values is a cluster within this share of the mean spacing, and a bunch within
# this share of the span of three blocks.
_CLUSTER, _BUNCH = 0.2, 0.06
# A block that was already widened is given this many longer runs before it is widened for a bunch.
_PATIENCE = 2


class _Crowded(Exception):
    """A cluster fills the block, so it may hold more modes than were seen."""


class _OutOfRange(Exception):
    """The wanted modes reach further than the run was set up for."""


class _Narrow(Exception):
    """The wanted modes lie in a narrow range, so a new run from its floor will cost less."""

    def __init__(self, floor: float, top: float) -> None:
        self.floor, self.top = floor, top


def least_cost(lattice: Lattice, modes: int) -> float:
    """What a run costs if the modes are evenly spread, which is the best case."""
    planned = max(modes, _MIN_MODES)
    nodes = max(_MIN_NODES, int(2 * _generous(planned, NARROW) / NARROW))
    half_steps = 2 * nodes
    step = costs.half_step(lattice, NARROW, 1, native.load() is not None)
    return half_steps * step + costs.ritz(nodes, nodes, NARROW, planned)


def filtered_eigenvalues(
    lattice: Lattice, modes: int, threads: int, progress: Progress, budget: Budget
) -> Floats:
    """Raises OverBudget if the budget, or the longest run with the widest block, is not enough."""
    floor, top = 0.0, lattice.rough_eigenvalue(max(modes, _MIN_MODES))
    lattice = lattice.in_sweep_order()
    widths = [w for w in _WIDTHS if np.float64().nbytes * w * lattice.size <= _MAX_BLOCK_BYTES]
    if native.load() is None and lattice.size > _WIDE_SCIPY_VOXELS and len(widths) > 1:
        del widths[0]
    with closing(ThreadPool(threads)) as pool:
        for width in widths:
            recurrence = native.recurrence_for(lattice, width, pool)
            while True:
                try:
                    return _run(
                        Moments(recurrence, floor, top, progress, budget), modes, progress, budget
                    )
                except _OutOfRange:
                    top += top - floor
                except _Narrow as found:
                    floor, top = found.floor, found.top
                except _Crowded:
                    break
                finally:
                    progress = progress.remainder()
            # Its vectors go before the wider ones are made.
            del recurrence
    raise OverBudget


def _run(moments: Moments, modes: int, progress: Progress, budget: Budget) -> Floats:
    planned, width = max(modes, _MIN_MODES), moments.width
    low_angle, top_angle = _extend_to_plan(moments, planned, progress.part(0, 0.9), budget)
    for attempt, growth in enumerate(_GROWTH):
        nodes = basis_nodes(moments.degree, low_angle, top_angle)
        if len(nodes) * width > _MAX_BASIS + _MAX_BASIS_PER_MODE * planned:
            break
        budget.spend(costs.ritz(len(nodes), moments.degree, width, planned))
        # A block's worth more than wanted, to see the whole of a cluster at the top.
        ritz = ritz_values(moments.values(), nodes, planned + width)
        if _crowded(ritz.values, modes, width):
            raise _Crowded
        angles = 2 * np.arcsin(np.sqrt(ritz.values[:modes].clip(0, 2) / 2))
        if len(angles) < modes or angles[-1] > min(top_angle, moments.usable_angle):
            top_angle += _WIDENING * (top_angle - low_angle)
        elif (_errors(ritz, planned) <= TOLERANCE * ritz.values)[:modes].all():
            return moments.eigenvalue(angles)
        elif (width == NARROW or attempt >= _PATIENCE) and _bunched(ritz.values, width):
            raise _Crowded
        progress = progress.remainder()
        moments.extend(int(growth * moments.degree), progress.part(0, 0.5))
    raise OverBudget


def _generous(modes: int, width: int) -> float:
    """A count that is sure to hold the modes. Its standard deviation is sqrt(2 modes / width)."""
    return modes + _COUNT_DEVIATIONS * (2 * modes / width) ** 0.5 + _SPARE_MODES


def _extend_to_plan(
    moments: Moments, modes: int, progress: Progress, budget: Budget
) -> tuple[float, float]:
    """Run until the density of modes is resolved. Return the angles that hold the wanted ones."""
    generous, width = _generous(modes, moments.width), moments.width
    levels = np.array([_FIRST_COUNT, generous, *(generous * np.arange(1, _TENTHS + 1) / 10)])
    degree = _FIRST_DEGREE + modes // width
    # Only for the progress report: a solid's usual degree.
    expected = _FIRST_DEGREE + 10 * modes // width
    while True:
        moments.extend(degree, progress.part(0, degree / expected))
        angles, counts = moments.mode_counts()
        if counts[-1] < generous:
            raise _OutOfRange if moments.stride > 1 else OverBudget
        low, top, *marks = np.interp(levels, counts, angles)
        narrowest = min(np.subtract(marks[_STRETCH:], marks[:-_STRETCH]))
        density = generous * _STRETCH / 10 / max(narrowest, np.finfo(float).eps)
        expected = int(max(_OVERSAMPLING * density / width, _MIN_NODES / (top - low)) * np.pi)
        # The degree needed goes with the top's angle, which is less when measured from a floor.
        if expected * (1 - np.sqrt(1 - (low / top) ** 2)) > moments.degree:
            raise _Narrow(*moments.eigenvalue(np.array([low, top + _WIDENING * (top - low)])))
        if expected > _MAX_DEGREE:
            raise OverBudget
        if expected <= moments.degree:
            return low, top + _MARGIN * (top - low)
        budget.spend(0, ahead=moments.cost_to(expected))
        # Blur hides narrow peaks of density, so look again on the way.
        degree = min(max(expected, int(_LEAST_GROWTH * moments.degree)), 2 * moments.degree)


def _errors(ritz: RitzValues, planned: int) -> Floats:
    """Residual squared over a gap, plus noise."""
    gap = max(_GAP * np.ptp(ritz.values[:planned]), np.finfo(float).eps ** 2)
    return ritz.residuals**2 / gap + _NOISE_FACTOR * ritz.rounding


def _crowded(values: Floats, modes: int, width: int) -> bool:
    """Whether a block's worth of values form a cluster."""
    spans = (values[width - 1 :] - values[: max(len(values) - width + 1, 0)])[:modes]
    return bool((spans <= _CLUSTER * (values[-1] - values[0]) / len(values)).any())


def _bunched(values: Floats, width: int) -> bool:
    """Whether a block's worth of values lie far closer together than those around them.

    Nearly round shapes have such bunches. A wider block resolves them sooner than a longer run.
    """
    starts = np.arange(width, len(values) - 2 * width)
    inner = values[starts + width - 1] - values[starts]
    return bool((inner < _BUNCH * (values[starts + 2 * width] - values[starts - width])).any())
