"""From the outlines of one RTSTRUCT structure to a mask."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ...base.arrays import Floats, bounding_box
from ...base.errors import WESDError
from ...base.limits import AUTOMATIC_BOX_VOXELS, MAX_BOX_VOXELS, NO_EDGE
from ...base.note import Note
from ...shapes.checks import checked_spacing
from ...shapes.parts import Part, unite
from ...shapes.shape import Shape, shifted
from ..common import LPS_TO_RAS, sizes_text
from ..size_limits import ShapeBudget
from .contours import Structure
from .planes import Layers

# Pixels are 1 mm, or as much smaller as lets the widest contour span this many.
_PIXELS_ACROSS = 48
# Pixel centres are set off by odd amounts so that they miss round coordinates.
_CENTRE = 0.5 + np.array([1.234567e-5, 2.718281e-5])
# A small structure's pixels are sampled this many times along each side.
_SAMPLES = 4
# What it takes to find one place where an outline crosses a row of pixels.
_CROSSING_BYTES = 50


def rasterised(
    structure: Structure, layers: Layers, spacing: Sequence[float] | None, budget: ShapeBudget
) -> Shape:
    outlines = [outline for plane in structure.outlines for outline in plane]
    points, slices = np.concatenate(outlines), int(layers.spans.max())
    widest = max(np.ptp(outline, axis=0).max() for outline in outlines)
    # Pixels change smoothly with the structure's size, and grow if its parts lie far apart.
    affordable = np.sqrt(np.ptp(points, axis=0).prod() * slices / AUTOMATIC_BOX_VOXELS)
    side = min(max(widest / _PIXELS_ACROSS, affordable), 1)
    pixel = np.array(spacing[1:] if spacing else [side, side])
    steps = checked_spacing([layers.step, *pixel.tolist()], 3)
    low = np.floor(points.min(axis=0) / pixel)
    size = np.array([slices, *(np.ceil(points.max(axis=0) / pixel) - low + 1)])
    if max(size.prod(), size[1:].prod()) > MAX_BOX_VOXELS:
        raise WESDError(
            f"its box has {sizes_text(size)} voxels; the limit is {MAX_BOX_VOXELS:,}. "
            "Give a larger --spacing."
        )
    is_small = spacing is None and widest < _PIXELS_ACROSS
    budget.spend(voxels=_drawing_cost(structure, layers, pixel, _SAMPLES if is_small else 1))

    # Only the memory that is drawn on is taken from the system.
    mask, overlaps = np.zeros(size.astype(int), bool), False
    fill = _filled_by_area if is_small else _filled
    for plane, (first, last) in zip(structure.outlines, layers.spans, strict=True):
        if first == last:
            continue
        parts = [fill(outline / pixel - low - _CENTRE) for outline in plane]
        if structure.is_xor:
            for part in parts:
                mask[first][part.box] ^= part.mask
        else:
            overlaps |= unite(parts, mask[first], lambda inner, outer: True)
        for part in parts:
            mask[(slice(first + 1, last), *part.box)] = mask[first][part.box]
    to_lps = np.eye(4)
    to_lps[:3, :3] = structure.axes.T * steps
    to_lps[:3, 3] = [layers.start, *((low + 0.5) * pixel)] @ structure.axes
    made = Note(f"Rasterised from contours at {sizes_text(steps)} mm.", "rasterised", "info")
    notes = (made, *layers.notes, *structure.notes)
    if overlaps:
        text = "Contours that cross on a slice are united; one inside another is a hole."
        notes += (Note(text, "contours_cross"),)
    box = bounding_box(mask)
    affine = shifted(LPS_TO_RAS @ to_lps, box)
    return Shape(mask[box], steps, affine=affine, notes=notes, margins=(NO_EDGE,) * 3)


def _drawing_cost(structure: Structure, layers: Layers, pixel: Floats, samples: int) -> float:
    """Roughly the bytes that filling every outline takes."""
    cost = 0.0
    for plane, depth in zip(structure.outlines, np.diff(layers.spans)[:, 0], strict=True):
        for outline in plane:
            crossings = abs(np.diff(outline[:, 0])).sum() / pixel[0] * samples
            pixels = (np.ptp(outline, axis=0) / pixel + 1).prod()
            cost += pixels * max(depth, samples**2) + _CROSSING_BYTES * crossings
    return cost


def _filled(outline: Floats) -> Part:
    """The pixels with an odd number of edges to their left, which also opens keyholes."""
    corner = np.ceil(outline.min(axis=0)).astype(int).clip(0)
    size = (np.floor(outline.max(axis=0)).astype(int) + 1 - corner).clip(0)
    (y, x), (next_y, next_x) = (outline - corner).T, (np.roll(outline, -1, axis=0) - corner).T
    first, last = (
        np.ceil(pick(y, next_y)).astype(int).clip(0, size[0]) for pick in (np.minimum, np.maximum)
    )
    rows = last - first
    edge = np.repeat(np.arange(len(y)), rows)
    row = first[edge] + np.arange(len(edge)) - np.repeat(rows.cumsum() - rows, rows)
    crossing = x[edge] + (row - y[edge]) / (next_y - y)[edge] * (next_x - x)[edge]
    flips = np.zeros((size[0], size[1] + 1), bool)
    np.logical_xor.at(flips, (row, np.ceil(crossing).astype(int).clip(0, size[1])), True)
    return Part(corner, np.logical_xor.accumulate(flips, axis=1)[:, :-1])


def _filled_by_area(outline: Floats) -> Part:
    """The best covered pixels, as many as make up the outline's area, however large they are."""
    fine = _filled((outline + 0.5) * _SAMPLES - 0.5)
    corner, before = np.divmod(fine.corner, _SAMPLES)
    padded = np.pad(fine.mask, np.column_stack([before, -(before + fine.mask.shape) % _SAMPLES]))
    rows, columns = np.array(padded.shape) // _SAMPLES
    cover = padded.reshape(rows, _SAMPLES, columns, _SAMPLES).sum(axis=(1, 3))
    y, x = (outline - outline[0]).T
    area, sampled = abs(y @ np.roll(x, 1) - x @ np.roll(y, 1)) / 2, cover.sum() / _SAMPLES**2
    # The formula is exact unless the outline crosses itself.
    count = round(area if abs(area - sampled) < 0.1 * sampled else sampled)
    mask = np.zeros(cover.shape, bool)
    mask.flat[np.argsort(-cover, axis=None, kind="stable")[:count]] = True
    return Part(corner, mask)
