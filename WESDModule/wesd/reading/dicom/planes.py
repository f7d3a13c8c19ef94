"""From the heights of a file's planes to an even stack of slices.

DICOM leaves out empty slices, rounds positions, and has spacing tags that are often stale. So the
positions decide, and the tags only tell a left-out slice from a wide one.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base.arrays import Floats, Integers, Mask
from ...base.errors import WESDError
from ...base.note import Note

THICKNESS_GUESSED = "thickness_guessed"
# A left-out slice doubles a gap, so anything clearly short of that is between neighbours.
NEIGHBOURS = 1.75
# So many equal gaps in a row are a slice spacing: no organ comes in even stripes.
EVEN_RUN = 3
# Of a slice. Positions to one decimal on slices of 0.625 mm are 0.08 off.
_ROUNDING = 0.15
_MAX_SLICES = 100_000
# Two planes that nearly coincide must not make the whole grid that fine.
_MAX_SLICES_PER_PLANE = 16
# How far even slices may, on average, make uneven planes too thick or too thin.
_MISFIT = 0.08


@dataclass(frozen=True)
class Layers:
    """Slice ``k`` lies at ``start + k * step``; plane ``n`` fills those of ``spans[n]``."""

    start: float
    step: float
    spans: Integers
    notes: tuple[str, ...] = ()

    @cached_property
    def widths(self) -> Floats:
        """The mm that each plane fills."""
        return np.diff(self.spans)[:, 0] * self.step


def distinct(heights: Floats, tolerance: float) -> tuple[Floats, Integers]:
    """The rising heights of the planes, and the plane of each given height."""
    order = np.argsort(heights)
    planes = np.empty(len(heights), np.int64)
    planes[order] = np.cumsum(np.diff(heights[order], prepend=heights[order[0]]) > tolerance)
    return np.bincount(planes, heights) / np.bincount(planes), planes


def layers_of(
    heights: Floats,
    thickness: Sequence[float] | Floats,
    between: float | None = None,
    step: float | None = None,
    joined: Mask | None = None,
) -> Layers:
    """``thickness`` is each plane's, NaN if unknown; ``step`` asks for slices of that size.

    ``joined`` says which planes are neighbours of the next, if the caller knows. The thickness is
    then taken as it is.
    """
    thick = np.array(thickness, float)
    stated = [size for size in (between, thick.min()) if size is not None and size > 0]
    gaps = np.diff(heights)
    is_known = joined is not None or not len(gaps)
    own, notes = (stated[-1], []) if is_known else _nominal(gaps, stated, between)
    if joined is None:
        reach = np.full(len(gaps), own)
        if np.ptp(thick) > _ROUNDING * own:
            reach = np.maximum(own, (thick[1:] + thick[:-1]) / 2)
        joined = (gaps < NEIGHBOURS * reach) | (run_lengths(gaps, own) >= EVEN_RUN)
    counts = np.where(joined, 1, np.rint(gaps / own).clip(1))
    index = np.append(0, counts.cumsum())
    fitted = _fitted(heights, index, [*stated, own])
    if fitted is not None and (step is None or np.isclose(step, fitted)):
        return Layers(heights[0], fitted, _spans(index, index + 1), tuple(notes))

    # Each plane reaches halfway to a neighbour, and as far again on a side where it has none.
    halves, room = np.where(joined, gaps / 2, np.nan), gaps / 2
    below, above = np.append(np.nan, halves), np.append(halves, np.nan)
    down = np.fmin(_first_known(below, above, own / 2), np.append(np.nan, room))
    up = np.fmin(_first_known(above, below, own / 2), np.append(room, np.nan))
    widths = down + up
    coarsest = max(float(widths.min()), float(np.median(widths)) / _MAX_SLICES_PER_PLANE)
    for size in [step] if step else [coarsest, coarsest / 2, coarsest / 4]:
        start = heights[0] - down[0] + size / 2
        low, high = (np.ceil((e - start) / size - 1e-6) for e in (heights - down, heights + up))
        if abs((high - low) * size - widths).sum() <= _MISFIT * widths.sum():
            break
    if fitted is None and np.ptp(widths) > _ROUNDING * own:
        text = (
            f"Its slices are unevenly spaced ({gaps.min():.3g} to {gaps.max():.3g} mm); each fills "
            f"the room up to its neighbours, on slices of {size:.3g} mm."
        )
        notes.append(Note(text, "uneven_slices"))
    return Layers(start, size, _spans(low, high), tuple(notes))


def _first_known(first: Floats, second: Floats, third: float) -> Floats:
    return np.where(np.isnan(first), np.nan_to_num(second, nan=third), first)


def _nominal(gaps: Floats, stated: list[float], between: float | None) -> tuple[float, list[str]]:
    """The distance between slices where they are closest, and notes."""
    least = float(gaps.min())
    if not stated:
        text = f"It states no slice thickness; its closest planes' {least:.4g} mm is used."
        return least, [Note(text, THICKNESS_GUESSED)]
    closest = gaps < (1 + 2 * _ROUNDING) * least
    if least < NEIGHBOURS * max(stated) or run_lengths(gaps, least)[closest].max() >= EVEN_RUN:
        least = float(gaps[closest].mean())
        for size in stated:
            # Across a long gap, the rounding of one short gap would add up to a slice.
            if abs(size - least) < _ROUNDING * least:
                is_rounded = abs(size - least) * closest.sum() < _ROUNDING * least / 3
                return size if is_rounded else least, []
        text = (
            f"Its planes are {least:.4g} mm apart, which is used, although it states slices of "
            f"{stated[-1]:.4g} mm."
        )
        return least, [Note(text, "thickness_differs")]
    fitting = [s for s in stated if (abs(gaps / s - np.rint(gaps / s)) < _ROUNDING).all()]
    size = fitting[0] if fitting else least / round(least / max(stated))
    if size == between:
        return size, []
    text = (
        f"No two of its planes are neighbours; slices are taken to be {size:.4g} mm apart, by "
        "their thickness, and those between to be empty."
    )
    return size, [Note(text, THICKNESS_GUESSED)]


def run_lengths(gaps: Floats, unit: float) -> Integers:
    """For each gap, how many equal gaps stand in a row with it, itself included."""
    run = np.cumsum(abs(np.diff(gaps, prepend=gaps[:1])) > 2 * _ROUNDING * unit)
    return np.bincount(run)[run]


def _fitted(heights: Floats, index: Floats, candidates: Sequence[float]) -> float | None:
    """The step that puts each plane on its slice, if one does; a stated one if as good."""
    if len(heights) == 1:
        return float(candidates[-1])

    def error(step: float) -> float:
        return float(np.ptp(heights - index * step)) / 2

    best = float(np.polyfit(index, heights, 1)[0])
    best = next((s for s in candidates if error(s) <= 1.5 * error(best) + 1e-5 * best), best)
    return float(best) if error(best) < _ROUNDING * best else None


def _spans(low: Floats, high: Floats) -> Integers:
    if not high.max() <= _MAX_SLICES:
        raise WESDError(f"its planes span more than {_MAX_SLICES:,} slices. Check their positions.")
    return np.column_stack([low, high]).astype(np.int64)
