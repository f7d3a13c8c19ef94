"""Calls native/loop.c, whether pip built it as a Python extension or it came as a plain library."""

from __future__ import annotations

import ctypes
from collections.abc import Sequence
from dataclasses import dataclass
from types import ModuleType

import numpy as np

from ..base.arrays import Floats, Integers, Mask

# Raised together with INTERFACE in loop.c whenever a signature or a meaning changes.
INTERFACE = 3


class _Sweep(ctypes.Structure):
    _fields_ = (
        *((name, ctypes.c_void_p * 2) for name in ("vectors", "runs", "masses")),
        *((name, ctypes.c_void_p) for name in ("weights", "ranges", "recorded", "grams")),
        *(
            (name, ctypes.c_int64)
            for name in ("range_count", "levels", "dim", "width", "instruction_set")
        ),
    )


@dataclass
class Compiled:
    """A loaded build. ``instruction_set`` counts from 0, and starts at the best that can run."""

    name: str
    functions: ModuleType | ctypes.CDLL
    instruction_set: int


class Task:
    """A list of (level, begin, end) ranges of runs, ready to be swept any number of times.

    Each sequence has the red array, then the black. A row of ``masses`` is a slot's mass and its
    inverse. ``weights`` (level, axis) and ``recorded`` (level) are read anew at each sweep.
    """

    def __init__(
        self,
        compiled: Compiled,
        vectors: Sequence[Floats],
        runs: Sequence[Integers],
        masses: Sequence[Floats],
        weights: Floats,
        recorded: Mask,
        ranges: Integers,
    ) -> None:
        width = vectors[0].shape[1]
        self._grams = np.zeros((len(weights), width, width))
        # C holds only their addresses.
        self._kept = vectors, runs, masses, weights, recorded, ranges
        self._job = _Sweep(
            tuple(_address(block, np.float64) for block in vectors),
            tuple(_address(table, np.int32) for table in runs),
            tuple(_address(mass, np.float64) for mass in masses),
            _address(weights, np.float64),
            _address(ranges, np.int64),
            _address(recorded, np.bool_),
            _address(self._grams, np.float64),
            len(ranges),
            *weights.shape,
            width,
            compiled.instruction_set,
        )
        self._sweep = compiled.functions.wesd_sweep

    def run(self) -> Floats:
        """Do the ranges in order. Return their share of each recorded level's Gram matrix."""
        self._grams.fill(0)
        self._sweep(ctypes.addressof(self._job))
        return self._grams


def _address(array: np.ndarray, dtype: type) -> int:
    if array.dtype != dtype or not array.flags.c_contiguous:
        raise TypeError(f"The compiled loop needs a C-contiguous array of {dtype.__name__}.")
    return array.ctypes.data
