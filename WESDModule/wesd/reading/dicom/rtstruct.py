"""DICOM RTSTRUCT, from its contours alone. Each stands for a slab as thick as its slice."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from ...base.arrays import Floats, bounding_box
from ...base.errors import WESDError
from ...base.limits import AUTOMATIC_BOX_VOXELS, MAX_BOX_VOXELS, NO_EDGE
from ...base.note import Note
from ...shapes.checks import checked_spacing, volume_of
from ...shapes.parts import Part, unite
from ...shapes.resampling import FRAME_OF_REFERENCE
from ...shapes.shape import Shape, shifted, unavailable
from ..common import LPS_TO_RAS, Damaged, noted, sizes_text
from ..options import Options
from ..size_limits import ShapeBudget, TooLarge, memory_limit
from .contour_slices import borrowed_layers, own_layers, thickness_doubts
from .contours import Structure, image_numbers, structure_of
from .dataset import Dataset, length_of, numbers_of
from .planes import Layers

_MAX_STRUCTURES = 1_000
# Pixels are 1 mm, or as much smaller as lets the widest contour span this many.
_PIXELS_ACROSS = 48
# Pixel centres are set off by odd amounts so that they miss round coordinates.
_CENTRE = 0.5 + np.array([1.234567e-5, 2.718281e-5])
# A small structure's pixels are sampled this many times along each side.
_SAMPLES = 4
# What it takes to find one place where an outline crosses a row of pixels.
_CROSSING_BYTES = 50
# Planning systems differ by less than this factor in how they end a structure.
_VOLUME_FACTOR = 1.5


def read(dataset: Dataset, options: Options) -> list[Shape]:
    if "ROIContourSequence" not in dataset:
        raise Damaged("it has no ROIContourSequence")
    described: dict[int, Dataset] = {}
    drawn: dict[int, list[Dataset]] = defaultdict(list)
    errors: dict[int, str] = {}
    for roi in dataset.get("StructureSetROISequence") or ():
        if described.setdefault(number := _number(roi, "ROINumber"), roi) is not roi:
            errors[number] = (
                f"its number {number} is also that of {roi.get('ROIName')}. Export it again."
            )
    for roi in dataset.ROIContourSequence:
        drawn[_number(roi, "ReferencedROINumber")].append(roi)
    rois = {number: described.get(number, {}) for number in sorted({*described, *drawn})}
    if len(rois) > _MAX_STRUCTURES:
        raise TooLarge(
            f"it has {len(rois):,} structures; the limit is {_MAX_STRUCTURES:,}. Split it."
        )
    frames = {n: str(roi.get("ReferencedFrameOfReferenceUID") or "") for n, roi in rois.items()}
    spacing = None if options.spacing is None else options.spacing_for(3)
    step = spacing[0] if spacing else None

    structures: dict[int, Structure] = {}
    for number in rois.keys() - errors.keys():
        with _failing_alone(number, errors):
            structures[number] = structure_of(drawn[number])
    images = image_numbers(dataset, [*structures.values()])
    known: dict[int, Layers] = {}
    for number, structure in structures.items():
        with _failing_alone(number, errors):
            if layers := own_layers(structure, images, None):
                known[number] = layers

    shapes: dict[int, Shape] = {}
    budget = ShapeBudget(memory_limit(os.path.getsize(dataset.filename)))
    for number in sorted(structures.keys() - errors.keys()):
        own, others = structures[number], [n for n in known if frames[n] == frames[number]]
        with _failing_alone(number, errors):
            layers = own_layers(own, images, step) if step else known.get(number)
            layers = layers or borrowed_layers(
                own, [(structures[n], known[n]) for n in others], step
            )
            shape = _rasterised(own, layers, spacing, budget)
            notes = (
                thickness_doubts(own, known[number], [structures[n] for n in others])
                if number in known
                else []
            )
            notes += _volume_doubts(shape, rois[number]) + _frame_notes(frames[number], frames)
            (shapes[number],) = noted([shape], notes)
    shapes |= {n: unavailable(f"This structure cannot be used: {e}") for n, e in errors.items()}
    return noted(
        (replace(shapes[n], name=str(roi.get("ROIName") or n), label=n) for n, roi in rois.items()),
        options.unused("threshold", "names", "background", "stack", "like"),
    )


@contextmanager
def _failing_alone(number: int, errors: dict[int, str]) -> Iterator[None]:
    try:
        yield
    except TooLarge:
        raise
    except WESDError as error:
        errors[number] = str(error)


def _number(item: Dataset, name: str) -> int:
    if (found := numbers_of(item, name, 1)) is None:
        raise Damaged(f"a structure has no {name}")
    return int(found[0])


def _frame_notes(uid: str, frames: Mapping[int, str]) -> list[str]:
    uids = list(dict.fromkeys(filter(None, frames.values())))
    if len(uids) < 2 or not uid:
        return []
    text = (
        f"It lies in frame of reference {uids.index(uid) + 1} of the file's {len(uids)}. Its "
        "position cannot be compared with that of structures in the others, but its shape can."
    )
    return [Note(text, FRAME_OF_REFERENCE, uid=uid)]


def _volume_doubts(shape: Shape, roi: Dataset) -> list[str]:
    stated, found = length_of(roi, "ROIVolume"), volume_of(shape) / 1000
    if not (found > _VOLUME_FACTOR * stated or stated > _VOLUME_FACTOR * found):
        return []
    text = (
        f"Its contours enclose {found:.3g} mL, but the file states {stated:.3g} mL. "
        "Check its slice thickness and its holes."
    )
    return [Note(text, "volume_differs")]


def _rasterised(
    structure: Structure, layers: Layers, spacing: Sequence[float] | None, budget: ShapeBudget
) -> Shape:
    outlines = [outline for plane in structure.outlines for outline in plane]
    points, slices = np.concatenate(outlines), int(layers.spans.max())
    widest = max(np.ptp(outline, axis=0).max() for outline in outlines)
    # Pixels change smoothly with the structure's size, and grow if its parts lie far apart.
    affordable = np.sqrt(np.ptp(points, axis=0).prod() * slices / AUTOMATIC_BOX_VOXELS)
    pixel = np.array(
        spacing[1:] if spacing else [min(max(widest / _PIXELS_ACROSS, affordable), 1)] * 2
    )
    steps = checked_spacing([layers.step, *pixel.tolist()], 3)
    low = np.floor(points.min(axis=0) / pixel)
    size = np.array([slices, *(np.ceil(points.max(axis=0) / pixel) - low + 1)])
    if max(size.prod(), size[1:].prod()) > MAX_BOX_VOXELS:
        raise WESDError(
            f"its box has {sizes_text(size)} voxels; the limit is {MAX_BOX_VOXELS:,}. "
            "Give a larger --spacing."
        )
    is_small = spacing is None and widest < _PIXELS_ACROSS
    for plane, depth in zip(structure.outlines, np.diff(layers.spans)[:, 0], strict=True):
        for outline in plane:
            crossings = abs(np.diff(outline[:, 0])).sum() / pixel[0]
            area = (np.ptp(outline, axis=0) / pixel + 1).prod()
            samples = _SAMPLES if is_small else 1
            budget.spend(
                voxels=area * max(depth, samples**2) + _CROSSING_BYTES * crossings * samples
            )

    # Only the memory that is drawn on is taken from the system.
    mask, overlaps = np.zeros(size.astype(int), bool), False
    fill = _filled_by_area if is_small else _filled
    for plane, (first, last) in zip(structure.outlines, layers.spans, strict=True):
        parts = [fill(outline / pixel - low - _CENTRE) for outline in plane]
        for image in mask[first:last][:1]:
            if structure.is_xor:
                for part in parts:
                    image[part.box] ^= part.mask
            else:
                overlaps |= unite(parts, image, lambda inner, outer: True)
            for part in parts:
                mask[(slice(first + 1, last), *part.box)] = image[part.box]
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
