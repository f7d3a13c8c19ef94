"""DICOM RTSTRUCT, from its contours alone. Each stands for a slab as thick as its slice."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ...base.arrays import Floats, Integers
from ...base.errors import WESDError
from ...shapes.checks import NO_EDGE
from ...shapes.parts import Part, united
from ...shapes.shape import Shape, cropped, unavailable
from ..common import LPS_TO_RAS, Damaged, check_size, sizes_text
from ..options import Options
from .dataset import Dataset, length_of
from .planes import Layers, distinct, layers_of

# Contours closer than this, in mm, are on one plane; coordinates often have two decimals.
_SAME_PLANE = 0.05
# Pixels are 1 mm, halved until the widest contour spans this many.
_MIN_PIXELS_ACROSS = 48
# Pixel centres are set off by odd amounts so that they miss round coordinates.
_CENTRE = 0.5 + np.array([1.234567e-5, 2.718281e-5])
_CONTOUR_DATA = 0x30060050


@dataclass(frozen=True)
class _Structure:
    """``axes`` are the rows: normal, y and x. ``contours`` are in those coordinates."""

    axes: Floats
    contours: list[Floats]
    heights: Floats
    planes: Integers
    thickness: float
    is_xor: bool
    notes: list[str]


def read(dataset: Dataset, options: Options) -> list[Shape]:
    if "ROIContourSequence" not in dataset:
        raise Damaged("it has no ROIContourSequence")
    names = {
        int(roi.ROINumber): str(roi.get("ROIName") or roi.ROINumber)
        for roi in dataset.get("StructureSetROISequence") or ()
    }
    items: dict[int, list[Dataset]] = {number: [] for number in names}
    for roi in dataset.ROIContourSequence:
        items.setdefault(int(roi.ReferencedROINumber), []).extend(roi.get("ContourSequence") or ())
    spacing = None if options.spacing is None else options.spacing_for(3)
    structures: dict[int, _Structure] = {}
    errors = {}
    for number, contours in items.items():
        try:
            structures[number] = _structure(contours, next(iter(structures.values()), None))
        except WESDError as error:
            errors[number] = str(error)
    step = spacing[0] if spacing else None
    shapes, unused = [], options.unused("threshold", "names", "background", "stack")
    for number in sorted(items):
        try:
            if number in errors:
                raise WESDError(errors[number])
            layers = _layers(structures[number], [*structures.values()], step)
            shape = _rasterised(structures[number], layers, spacing)
        except WESDError as error:
            shape = unavailable(f"This structure cannot be used: {error}")
        name = names.get(number, str(number))
        shapes.append(replace(shape, name=name, label=number, notes=(*shape.notes, *unused)))
    return shapes


def _structure(items: Sequence[Dataset], earlier: _Structure | None) -> _Structure:
    kinds = [str(item.get("ContourGeometricType") or "CLOSED_PLANAR") for item in items]
    closed = [item for item, kind in zip(items, kinds, strict=True) if kind.startswith("CLOSED")]
    contours = [points for points in map(_points, closed) if len(points) >= 3]
    areas = np.array([np.cross(c - c[0], np.roll(c, -1, 0) - c[0]).sum(0) for c in contours])
    if not areas.any():
        what = "only points or lines" if items else "no contours"
        raise WESDError(f"it has {what}, and so no volume. Choose another.")
    normal = (areas * np.sign(areas @ areas[np.linalg.norm(areas, axis=1).argmax()])[:, None]).sum(
        0
    )
    normal *= np.sign(normal[abs(normal).argmax()]) / np.linalg.norm(normal)
    # Structures of one scan share their axes, so that they can be merged.
    axes = _axes(normal)
    if earlier is not None and all(np.ptp(c @ earlier.axes[0]) < _SAME_PLANE for c in contours):
        axes = earlier.axes
    contours = [contour @ axes.T for contour in contours]
    if max(np.ptp(contour[:, 0]) for contour in contours) > 5 * _SAME_PLANE:
        raise WESDError("its contours do not lie on parallel planes. Convert it in Slicer.")
    heights, planes = distinct(np.array([c[:, 0].mean() for c in contours]), _SAME_PLANE)
    left = len(items) - len(contours)
    notes = [f"{left} of its contours are points or open lines, and are left out."] if left else []
    thickness = length_of(closed[0], "ContourSlabThickness")
    return _Structure(
        axes, contours, heights, planes, thickness, "CLOSEDPLANAR_XOR" in kinds, notes
    )


def _points(item: Dataset) -> Floats:
    element = item.get_item(_CONTOUR_DATA)
    values = [] if element is None else element.value or []
    try:
        # From the bytes: pydicom makes an object of each number, and long lists lose their type.
        words = values.strip(b" \0").split(b"\\") if isinstance(values, bytes) else values
        points = np.array(words, float).reshape(-1, 3)
    except ValueError:
        points = np.full((1, 3), np.nan)
    if not (abs(points) < 1e6).all():
        raise WESDError("a contour's coordinates are not points. Export it again.")
    return points


def _axes(normal: Floats) -> Floats:
    """As near to the patient's axes as the planes allow."""
    x = np.eye(3)[int(abs(normal).argmax() == 0)]
    x = x - normal * (x @ normal)
    x /= np.linalg.norm(x)
    return np.array([normal, np.cross(normal, x), x])


def _layers(own: _Structure, every: Sequence[_Structure], step: float | None) -> Layers:
    """The other structures tell how thick the slices are where one has few contours."""
    alike = [other for other in every if other.axes is own.axes]
    gaps = np.sort(np.concatenate([np.diff(other.heights) for other in alike]))
    thickness = own.thickness
    if math.isnan(thickness):
        if not len(gaps) and step is None:
            raise WESDError("it lies on one plane, of unknown thickness. Give that with --spacing.")
        thickness = float(gaps[(len(gaps) - 1) // 2]) if len(gaps) else step or 0
    heights, _ = distinct(np.concatenate([other.heights for other in alike]), _SAME_PLANE)
    shared = layers_of(heights, [thickness] * len(heights), thickness, step)
    filled = np.diff(shared.spans)[abs(own.heights[:, None] - heights).argmin(axis=1), 0]
    widths = np.where(filled > 1, np.maximum(filled * shared.step, thickness), thickness)
    layers = layers_of(own.heights, widths, thickness, step)
    # Rounding must not put the structures of one scan on slightly different grids.
    slices = (layers.start - shared.start) / shared.step
    if step or (np.isclose(shared.step, layers.step, 0.02) and abs(slices - round(slices)) < 0.1):
        return replace(layers, step=shared.step, start=shared.start + round(slices) * shared.step)
    return layers


def _rasterised(structure: _Structure, layers: Layers, spacing: Sequence[float] | None) -> Shape:
    outlines = [contour[:, 1:] for contour in structure.contours]
    widest = max(np.ptp(outline, axis=0).max() for outline in outlines)
    halvings = max(0, math.ceil(math.log2(_MIN_PIXELS_ACROSS / widest)))
    pixel = np.array(spacing[1:] if spacing else [0.5**halvings] * 2)
    points = np.concatenate(outlines) / pixel
    low = np.floor(points.min(axis=0))
    size = [int(layers.spans.max()), *map(int, np.ceil(points.max(axis=0)) - low + 1)]
    check_size([max(size[0], 1), *size[1:]], 1, 1)
    mask, overlaps = np.zeros(size, bool), False
    for plane, (first, last) in enumerate(layers.spans):
        own = np.flatnonzero(structure.planes == plane)
        parts = [_filled(outlines[n] / pixel - low - _CENTRE) for n in own]
        if structure.is_xor:
            for part in parts:
                mask[(slice(first, last), *part.box)] ^= part.mask
        else:
            mask[first:last], overlap = united(parts, size[1:], lambda inner, outer: True)
            overlaps |= overlap
    steps = np.array([layers.step, *pixel])
    to_lps = np.eye(4)
    to_lps[:3, :3] = structure.axes.T * steps
    to_lps[:3, 3] = [layers.start, *((low + 0.5) * pixel)] @ structure.axes
    notes = [
        f"Rasterised from contours at {sizes_text(steps)} mm.",
        *layers.notes,
        *structure.notes,
    ]
    if overlaps:
        notes.append("Contours that cross on a slice are united; one inside another is a hole.")
    return cropped(
        Shape(
            mask,
            tuple(steps.tolist()),
            affine=LPS_TO_RAS @ to_lps,
            notes=tuple(notes),
            margins=(NO_EDGE,) * 3,
        )
    )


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
