"""DICOM RTSTRUCT, from its contours alone. Each stands for a slab as thick as its slice."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace

from ...base.errors import WESDError
from ...base.note import Note
from ...shapes.checks import volume_of
from ...shapes.resampling import FRAME_OF_REFERENCE
from ...shapes.shape import Shape, unavailable
from ..common import Damaged, noted
from ..options import Options
from ..size_limits import ShapeBudget, TooLarge, memory_limit
from .contour_slices import borrowed_layers, own_layers, thickness_doubts
from .contours import Structure, image_numbers, structure_of
from .dataset import Dataset, length_of, whole_number_of
from .planes import Layers
from .rasterising import rasterised

_MAX_STRUCTURES = 1_000
# Planning systems differ by less than this factor in how they end a structure.
_VOLUME_FACTOR = 1.5


def read(dataset: Dataset, options: Options) -> list[Shape]:
    if "ROIContourSequence" not in dataset:
        raise Damaged("it has no ROIContourSequence")
    described: dict[int, Dataset] = {}
    drawn: dict[int, list[Dataset]] = defaultdict(list)
    errors: dict[int, str] = {}
    for roi in dataset.get("StructureSetROISequence") or ():
        if described.setdefault(number := whole_number_of(roi, "ROINumber"), roi) is not roi:
            errors[number] = (
                f"its number {number} is also that of {roi.get('ROIName')}. Export it again."
            )
    for roi in dataset.ROIContourSequence:
        drawn[whole_number_of(roi, "ReferencedROINumber")].append(roi)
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
        own = structures[number]
        others = [(structures[n], known[n]) for n in known if frames[n] == frames[number]]
        with _failing_alone(number, errors):
            layers = own_layers(own, images, step) if step else known.get(number)
            shape = rasterised(own, layers or borrowed_layers(own, others, step), spacing, budget)
            notes = thickness_doubts(own, known[number], others) if number in known else []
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
        f"Its contours enclose {found:,.2f} mL, but the file states {stated:,.2f} mL. "
        "Check its slice thickness and its holes."
    )
    return [Note(text, "volume_differs")]
