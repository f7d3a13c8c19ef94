"""Chooses the inner loop: the compiled one if it is there and proves right, or else SciPy's."""

from __future__ import annotations

import os
import warnings
from functools import cache
from itertools import product

import numpy as np

from ..compiled import Compiled
from ..lattice import Lattice
from ..recurrence import NARROW, CompiledRecurrence, Recurrence, ScipyRecurrence
from ..thread_pool import ThreadPool
from . import builds

# The two loops add in different orders, which moves a result by about 1e-15 of the largest.
_AGREEMENT = 1e-11


def backend() -> str:
    """Name the inner loop that a solve would use now.

    The eigenvalues are the same with each, within the solver's tolerance. The first call loads the
    compiled loop and checks it against SciPy's on a small shape; if it will not load or disagrees,
    a warning says so. Setting the environment variable ``WESD_NO_NATIVE=1`` switches it off.

    Returns
    -------
    str
        ``"cython"`` for the compiled loop that pip builds, ``"c"`` for the same loop as the Slicer
        extension carries it, and ``"scipy"`` for the slower one that needs no compiler.

    Examples
    --------
    >>> backend() in ("cython", "c", "scipy")
    True
    """
    compiled = load()
    return "scipy" if compiled is None else compiled.name


def fallback_reason() -> str:
    """Why SciPy's loop runs, in a sentence or two for the user. Empty if the compiled one does."""
    if _switched_off():
        return "The compiled loop is switched off by WESD_NO_NATIVE, so solving is slower."
    return _first_use()[1]


def load() -> Compiled | None:
    return None if _switched_off() else _first_use()[0]


def recurrence_for(lattice: Lattice, width: int, pool: ThreadPool) -> Recurrence:
    compiled = load()
    if compiled is None:
        return ScipyRecurrence(lattice, width, pool)
    return CompiledRecurrence(lattice, width, pool, compiled)


def _switched_off() -> bool:
    return os.environ.get("WESD_NO_NATIVE", "") not in ("", "0")


@cache
def _first_use() -> tuple[Compiled | None, str]:
    try:
        compiled = builds.find()
        _check(compiled)
    except builds.Unusable as fault:
        reason = (
            f"The compiled loop {fault}, so solving is slower; the results are the same. "
            "Install WESD from its archive in Slicer, or elsewhere with pip and a C compiler."
        )
        if not isinstance(fault, builds.Missing):
            warnings.warn(reason, stacklevel=1)
        return None, reason
    return compiled, ""


def _check(compiled: Compiled) -> None:
    """One sweep of a ragged shape through each of the loops that sweep.inc makes."""
    random, pool = np.random.default_rng(0), ThreadPool(1)
    for shape, width, has_mass in product([(7, 9), (4, 5, 7)], [NARROW, 2 * NARROW], [False, True]):
        mass = 1 + random.random(shape) if has_mass else None
        lattice = Lattice(random.random(shape) < 0.8, (1.0, 1.3, 0.8)[: len(shape)], mass)
        start = random.normal(size=(np.count_nonzero(lattice.colours[0]), width))
        grams = []
        for loop in (
            CompiledRecurrence(lattice, width, pool, compiled),
            ScipyRecurrence(lattice, width, pool),
        ):
            loop.red = start
            loop.restart(1.0)
            # An odd stride records both colours, and leaves half steps of both unrecorded.
            grams.append(loop.advance(stride=3))
        if not abs(grams[0] - grams[1]).max() <= _AGREEMENT * abs(grams[1]).max():
            raise builds.Unusable("disagreed with SciPy's on a test shape")
