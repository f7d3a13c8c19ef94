"""The main solver: plans a run of moments, and extends or widens it until its checks pass.

Convergence: each value's residual and rounding noise must promise a relative error under
TOLERANCE. Completeness: a random block has weight on every mode, so a mode that is left out
spoils its neighbours' residuals, unless it hides in a cluster of more modes than the block is
wide. Multiplicity: so no cluster may fill the block.
"""

from __future__ import annotations

from contextlib import closing

import numpy as np

from ..base.arrays import Floats
from ..base.progress import Progress
from . import native
from .lattice import Lattice
from .moments import Moments
from .recurrence import Recurrence, recurrence_for
from .ritz import RitzValues, basis_nodes, ritz_values
from .team import Team

TOLERANCE = 2e-7

_WIDTHS = (8, 16, 32, 64)
# SciPy's product has a cost per link that a wider block shares; it pays once that dominates.
_WIDE_SCIPY_VOXELS = 30_000
_MAX_BLOCK_BYTES = 8 * 2**30
# The counts that plan a run are too noisy for fewer modes than this.
_MIN_MODES = 32
# Basis vectors per mode where the modes are densest. Convergence sets in at about 1.15.
_OVERSAMPLING = 1.2
_GROWTH = (1.12, 1.2, 1.3, 1.5, 1.5)
_MAX_DEGREE = 30_000


class Unsuitable(Exception):
    """This spectrum needs another solver."""


class _Crowded(Exception):
    """A cluster fills the block, so it may hold more modes than were seen."""


class _OutOfRange(Exception):
    """The wanted modes reach further than the run was set up for."""


def filtered_eigenvalues(lattice: Lattice, modes: int, threads: int, progress: Progress) -> Floats:
    lattice = lattice.longest_axis_first()
    top = lattice.rough_eigenvalue(max(modes, _MIN_MODES))
    widths = [w for w in _WIDTHS if 8 * w * lattice.size <= _MAX_BLOCK_BYTES]
    if native.load() is None and lattice.size > _WIDE_SCIPY_VOXELS and len(widths) > 1:
        del widths[0]
    with closing(Team(threads)) as team:
        while widths:
            try:
                return _run(recurrence_for(lattice, widths[0], team), modes, top, progress)
            except _OutOfRange:
                top *= 2
            except _Crowded:
                del widths[0]
            progress = progress.remainder()
    raise Unsuitable


def _run(recurrence: Recurrence, modes: int, top: float, progress: Progress) -> Floats:
    planned = max(modes, _MIN_MODES)
    moments = Moments(recurrence, top, progress)
    low_angle, top_angle = _extend_to_plan(moments, planned, progress.part(0, 0.9))
    for attempt, growth in enumerate(_GROWTH):
        nodes = basis_nodes(moments.degree, low_angle, top_angle)
        if len(nodes) * moments.width > 3000 + 6 * planned:
            break
        # A block's worth more than wanted, to see the whole of a cluster at the top.
        ritz = ritz_values(moments.values(), nodes, planned + moments.width)
        if _crowded(ritz.values, modes, moments.width):
            raise _Crowded
        angles = 2 * np.arcsin(np.sqrt(ritz.values[:modes].clip(0, 2) / 2))
        if len(angles) < modes or angles[-1] > min(top_angle, moments.usable_angle):
            top_angle += 0.1 * (top_angle - low_angle)
        elif (_errors(ritz, planned) <= TOLERANCE * ritz.values)[:modes].all():
            return moments.eigenvalue(angles)
        elif (moments.width == _WIDTHS[0] or attempt >= 2) and _bunched(ritz.values, moments.width):
            raise _Crowded
        progress = progress.remainder()
        moments.extend(int(growth * moments.degree), progress.part(0, 0.5))
    raise Unsuitable


def _extend_to_plan(moments: Moments, modes: int, progress: Progress) -> tuple[float, float]:
    """Run until the density of modes is resolved. Return the angles that hold the wanted ones."""
    # The count's standard deviation is sqrt(2 modes / width).
    generous = modes + 2.5 * np.sqrt(2 * modes / moments.width) + 4
    degree, expected = 24 + modes // moments.width, 24 + 10 * modes // moments.width
    while True:
        moments.extend(degree, progress.part(0, degree / expected))
        angles, counts = moments.mode_counts()
        if counts[-1] < generous:
            raise _OutOfRange if moments.stride > 1 else Unsuitable
        levels = np.array([1e-3, generous, *(generous * np.linspace(0, 1.1, 12)[1:])])
        low, top, *marks = np.interp(levels, counts, angles)
        narrowest = min(np.subtract(marks[4:], marks[:-4]))
        density = 0.4 * generous / max(narrowest, 1e-9)
        expected = int(max(_OVERSAMPLING * density / moments.width, 14 / (top - low)) * np.pi)
        if expected > _MAX_DEGREE:
            raise Unsuitable
        if expected <= moments.degree:
            return low, top + 0.04 * (top - low)
        # Blur hides narrow peaks of density, so look again on the way.
        degree = min(expected, 2 * moments.degree)


def _errors(ritz: RitzValues, planned: int) -> Floats:
    """Residual squared over a gap, plus noise. Both factors exceed what dense solves show."""
    gap = 0.1 * np.ptp(ritz.values[:planned])
    return ritz.residuals**2 / max(gap, 1e-30) + 30 * ritz.rounding


def _crowded(values: Floats, modes: int, width: int) -> bool:
    """Whether a block's worth of values lie within a fifth of the mean spacing."""
    spans = (values[width - 1 :] - values[: max(len(values) - width + 1, 0)])[:modes]
    return bool((spans <= 0.2 * (values[-1] - values[0]) / len(values)).any())


def _bunched(values: Floats, width: int) -> bool:
    """Whether a block's worth of values lie far closer together than those around them.

    Nearly round shapes have such bunches. A wider block resolves them sooner than a longer run.
    """
    starts = np.arange(width, len(values) - 2 * width)
    inner = values[starts + width - 1] - values[starts]
    return bool((inner < 0.06 * (values[starts + 2 * width] - values[starts - width])).any())
