"""Keeps only the tiles of a grid that lie near a shape, so that empty space costs nothing."""

from __future__ import annotations

import math
from typing import Protocol

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from ...base.arrays import Integers, Mask
from .blur import blurred, gaussian, weights_between

_SIDE = 8
# A smaller grid is filtered faster whole.
_LEAST_CELLS = 400_000
# So many tiles and their neighbours stay in the processor's cache.
_CHUNK = 64


class Layout(Protocol):
    """How the values on a grid are held. ``values`` are the ones that it was made from."""

    values: np.ndarray

    def blurred(self, values: np.ndarray, widths: ArrayLike) -> np.ndarray: ...

    def on_grid(self, values: np.ndarray, elsewhere: float) -> np.ndarray: ...


def layout_for(values: np.ndarray, reach: float) -> Layout:
    """It holds at least the cells within ``reach`` cells of a value that is not zero."""
    return (
        Tiles(values, reach) if values.ndim == 3 and values.size > _LEAST_CELLS else Whole(values)
    )


class Whole:
    def __init__(self, values: np.ndarray) -> None:
        self.values = values

    def blurred(self, values: np.ndarray, widths: ArrayLike) -> np.ndarray:
        return blurred(values, widths)

    def on_grid(self, values: np.ndarray, elsewhere: float) -> np.ndarray:
        return values


class Tiles:
    """Values are an array of cubic tiles. Filters take all other cells as zero."""

    def __init__(self, values: np.ndarray, reach: float) -> None:
        self._shape = values.shape
        self._kept = _tiles_near(values > 0, math.ceil(reach))
        padded = np.zeros(np.multiply(self._kept.shape, _SIDE), np.float32)
        padded[tuple(map(slice, self._shape))] = values
        self.values = _as_tiles(padded)[self._kept]
        self._plans: dict[tuple[int, ...], list[Integers]] = {}

    def blurred(self, values: np.ndarray, widths: ArrayLike) -> np.ndarray:
        kernels = [gaussian(width) for width in np.broadcast_to(widths, 3)]
        spans = tuple(max(1, math.ceil((len(kernel) - 1) / _SIDE)) for kernel in kernels)
        if spans not in self._plans:
            self._plans[spans] = self._plan(spans)
        # The last tile stands for all that are empty.
        values = np.concatenate([values, np.zeros_like(values[:1])])
        for kernel, span, sources in zip(kernels, spans, self._plans[spans], strict=True):
            old = np.arange(-span * _SIDE, (span + 1) * _SIDE)
            weights = weights_between(old, np.arange(_SIDE), kernel)
            result = np.empty((len(sources) + 1, _SIDE**2, _SIDE), np.float32)
            result[-1] = 0
            for start in range(0, len(sources), _CHUNK):
                lines = values.take(sources[start : start + _CHUNK], axis=0)
                # As on a whole grid, the axis that was filtered ends up last.
                lines = lines.reshape(-1, len(old), _SIDE**2).transpose(0, 2, 1)
                np.matmul(lines, weights, out=result[start : start + len(lines)])
            values = result
        return values[:-1].reshape(-1, _SIDE, _SIDE, _SIDE)

    def _plan(self, spans: tuple[int, ...]) -> list[Integers]:
        """For the pass along each axis, the input tiles that each of its output tiles reads."""

        def widened(tiles: Mask, axes: range) -> Mask:
            sizes = [2 * span + 1 if axis in axes else 1 for axis, span in enumerate(spans)]
            return ndimage.maximum_filter(tiles, sizes)

        plan, inputs = [], self._kept
        for axis, span in enumerate(spans):
            # Those that this pass can reach, and that the later passes read.
            outputs = widened(self._kept, range(axis + 1)) & widened(self._kept, range(axis + 1, 3))
            numbers = np.full(inputs.shape, -1)
            numbers[inputs] = np.arange(np.count_nonzero(inputs))
            padding = [(span, span) if other == axis else (0, 0) for other in range(3)]
            numbers = np.pad(numbers, padding, constant_values=-1)
            windows = np.lib.stride_tricks.sliding_window_view(numbers, 2 * span + 1, axis)
            plan.append(windows[outputs])
            inputs = outputs
        return plan

    def on_grid(self, values: np.ndarray, elsewhere: float) -> np.ndarray:
        padded = np.full(np.multiply(self._kept.shape, _SIDE), elsewhere, np.float32)
        _as_tiles(padded)[self._kept] = values
        return padded[tuple(map(slice, self._shape))]


def _as_tiles(grid: np.ndarray) -> np.ndarray:
    """A view with three axes for the tile, and three for the cell in it."""
    split = [count for length in grid.shape for count in (length // _SIDE, _SIDE)]
    return grid.reshape(split).transpose(0, 2, 4, 1, 3, 5)


def _tiles_near(cells: Mask, reach: int) -> Mask:
    for _ in range(cells.ndim):
        starts = range(0, len(cells), _SIDE)
        slabs = [cells[max(at - reach, 0) : at + _SIDE + reach].any(axis=0) for at in starts]
        cells = np.stack(slabs, axis=-1)
    return cells
