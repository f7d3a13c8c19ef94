"""Filled outlines or closed surfaces that may overlap or nest, as one mask."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from ..base.arrays import Integers, Mask


@dataclass(frozen=True, eq=False)
class Part:
    """All that one outline encloses, from ``corner`` on; ``facing`` is 1, -1, or 0 if unknown."""

    corner: Integers
    mask: Mask
    facing: int = 0

    @property
    def box(self) -> tuple[slice, ...]:
        return self.box_from(0 * self.corner)

    def box_from(self, origin: Integers) -> tuple[slice, ...]:
        return tuple(map(slice, self.corner - origin, self.corner - origin + self.mask.shape))


def united(
    parts: Sequence[Part], size: Sequence[int], is_cavity: Callable[[Part, Part], bool]
) -> tuple[Mask, bool]:
    """The union of the solids, each less its own cavities; and whether any solids overlap.

    A part that lies wholly in a larger solid is a cavity of it if ``is_cavity(inner, outer)``.
    """
    parts = sorted((p for p in parts if p.mask.any()), key=lambda p: -np.count_nonzero(p.mask))
    lows = np.array([part.corner for part in parts])
    highs = lows + [part.mask.shape for part in parts] if parts else lows
    solids: dict[int, Mask] = {}
    copies: set[int] = set()
    for n, part in enumerate(parts):
        around = np.flatnonzero(((lows[:n] <= lows[n]) & (highs[:n] >= highs[n])).all(axis=1))
        # The smallest that holds it comes last.
        outer = next((k for k in around[::-1] if k not in copies and _holds(parts[k], part)), None)
        if outer is not None and np.count_nonzero(parts[outer].mask) == np.count_nonzero(part.mask):
            copies.add(n)
        elif outer is not None and outer in solids and is_cavity(part, parts[outer]):
            solids[outer][part.box_from(parts[outer].corner)] &= ~part.mask
        else:
            solids[n] = part.mask.copy()
    mask = np.zeros(size, bool)
    for n, solid in solids.items():
        mask[parts[n].box] |= solid
    return mask, bool(sum(map(np.count_nonzero, solids.values())) > np.count_nonzero(mask))


def _holds(outer: Part, inner: Part) -> bool:
    return bool(outer.mask[inner.box_from(outer.corner)][inner.mask].all())
