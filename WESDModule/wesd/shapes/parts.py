"""Filled outlines or closed surfaces that may overlap or nest, as one mask."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Integers, Mask

# A hole that is drawn against a thin wall may stray this far over it, and is still a hole.
_INSIDE_SHARE = 0.97


@dataclass(frozen=True, eq=False)
class Part:
    """All that one outline encloses, from ``corner`` on; ``facing`` is 1, -1, or 0 if unknown."""

    corner: Integers
    mask: Mask
    facing: int = 0

    @property
    def box(self) -> tuple[slice, ...]:
        return tuple(map(slice, self.corner, self.corner + self.mask.shape))

    def box_shared_with(self, other: Part) -> tuple[slice, ...]:
        """In this part's own indices."""
        low = other.corner - self.corner
        return tuple(map(slice, low.clip(0), (low + other.mask.shape).clip(0)))


def unite(parts: Sequence[Part], mask: Mask, is_cavity: Callable[[Part, Part], bool]) -> bool:
    """Draws the solids, each less its own cavities, into ``mask``. Says whether any overlap.

    A part that lies in a larger solid is a cavity of it if ``is_cavity(inner, outer)``.
    """
    sized = [(np.count_nonzero(part.mask), part) for part in parts]
    sized = sorted((pair for pair in sized if pair[0]), key=lambda pair: -pair[0])
    lows = np.array([part.corner for _, part in sized])
    highs = lows + np.array([part.mask.shape for _, part in sized])
    solids: dict[int, Mask] = {}
    distinct = np.ones(len(sized), bool)
    for n, (size, part) in enumerate(sized):
        middle = (lows[n] + highs[n]) // 2
        around = distinct[:n] & ((lows[:n] <= middle) & (highs[:n] > middle)).all(axis=1)
        # The smallest part that holds this one comes last.
        for k in np.flatnonzero(around)[::-1]:
            outer_size, outer = sized[k]
            own, shared = part.mask[part.box_shared_with(outer)], outer.box_shared_with(part)
            if (inside := np.count_nonzero(own & outer.mask[shared])) < _INSIDE_SHARE * size:
                continue
            # One outline that was drawn twice, a little differently, is not a hole in itself.
            is_redrawn = inside < size and inside >= _INSIDE_SHARE * outer_size
            if inside == size == outer_size:
                distinct[n] = False
            elif k in solids and not is_redrawn and is_cavity(part, outer):
                solids[k][shared] &= ~own
            else:
                solids[n] = part.mask.copy()
            break
        else:
            solids[n] = part.mask.copy()
    overlap = False
    for n, solid in solids.items():
        drawn = mask[sized[n][1].box]
        overlap = overlap or bool((drawn & solid).any())
        drawn |= solid
    return overlap
