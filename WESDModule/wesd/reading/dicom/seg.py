"""DICOM SEG: binary, fractional and label map."""

from __future__ import annotations

import os
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from ...base.arrays import Integers, Mask, bounding_box
from ...base.errors import WESDError
from ...base.limits import MAX_BOX_VOXELS, MAX_FILE_BYTES, MAX_PICTURE_PIXELS, NO_EDGE
from ...base.note import Note
from ...shapes.shape import Shape, absent, shifted
from ..common import Damaged, thresholded
from ..labels import empty
from ..options import Options
from ..size_limits import ShapeBudget, TooLarge, check_size, memory_limit
from .dataset import Dataset, whole_number_of
from .seg_frames import Frames, Placement
from .seg_pixels import frames_of

_BACKGROUND_CODE = "125040"
_MAX_FRAMES = 100_000
# What it takes to keep one segment's part of one frame, beside its pixels.
_PATCH_BYTES = 2_000

# The first voxel's (k, j, i), the number of slices, and what is drawn on each of them.
Patch = tuple[Integers, int, Mask]


def read(dataset: Dataset, options: Options) -> list[Shape]:
    for name in ("SegmentSequence", "Rows", "Columns", "PixelData"):
        if not dataset.get(name):
            raise Damaged(f"it has no {name}")
    _check_sizes(dataset)
    frames, kind = Frames(dataset), dataset.get("SegmentationType")
    described = {whole_number_of(item, "SegmentNumber"): item for item in dataset.SegmentSequence}
    owners = [0] * frames.count if kind == "LABELMAP" else frames.segments(list(described))
    placement = frames.placement(owners, options)
    notes = options.unused("names", "like", *([] if kind == "FRACTIONAL" else ["threshold"]))
    if kind == "FRACTIONAL" and options.threshold is not None:
        notes.append(thresholded(options.threshold))
    background = _background(dataset, described, options)
    if kind != "LABELMAP" and background and options.background is None:
        text = f"Segment {min(background)}, the background, is left out; --background 0 keeps it."
        notes.append(Note(text, "background_segment", "info"))
    geometry = replace(placement.geometry, notes=(*placement.geometry.notes, *notes))

    times = int(placement.times.max()) + 1
    check_size((dataset.Rows, dataset.Columns), times)
    budget = ShapeBudget(memory_limit(os.path.getsize(dataset.filename)))
    budget.spend(len(described) * times)
    patches: dict[tuple[int, int], list[Patch]] = defaultdict(list)
    for n, pixels in enumerate(frames_of(dataset, frames.count)):
        first, last = placement.spans[n]
        for number, box, mask in _drawn(pixels, owners[n], dataset, options):
            if number not in background and last > first:
                budget.spend(voxels=int(last - first) * mask.size + _PATCH_BYTES)
                corner = np.append(first, placement.corners[n] + [part.start for part in box])
                patches[number, placement.times[n]].append((corner, last - first, mask))

    shapes, numbers = [], {*described, *(number for number, _ in patches)}
    budget.spend((len(numbers) - len(described)) * times)
    image = _image_box(dataset, placement)
    for number in sorted(numbers - background):
        name = str(described.get(number, {}).get("SegmentLabel") or number)
        like = replace(empty(geometry, number), name=name)
        for time in range(times):
            shape = absent(like, time if times > 1 else None)
            own = patches.pop((number, time), None)
            shapes.append(_assembled(own, shape, image, budget) if own else shape)
    return shapes


def _check_sizes(dataset: Dataset) -> None:
    """A SEG has a frame for each slice of each segment, and so more than a sequence has."""
    count = whole_number_of(dataset, "NumberOfFrames", 1)
    pixels = whole_number_of(dataset, "Rows") * whole_number_of(dataset, "Columns")
    if count < 1:
        raise Damaged("it has no frames")
    if count > _MAX_FRAMES or pixels > MAX_PICTURE_PIXELS or count * pixels > MAX_FILE_BYTES:
        raise TooLarge(
            f"it has {count:,} frames of {pixels:,} pixels; the limits are {_MAX_FRAMES:,} frames, "
            f"{MAX_PICTURE_PIXELS:,} pixels in each and {MAX_FILE_BYTES >> 30} GiB in all. "
            "Split it."
        )


def _background(dataset: Dataset, described: dict[int, Dataset], options: Options) -> set[int]:
    if (given := options.background_value()) is not None:
        return {given}
    found = {
        number
        for number, item in described.items()
        if str(item.get("SegmentLabel")).strip().casefold() == "background"
        or any(
            code.get("CodeValue") == _BACKGROUND_CODE
            for code in item.get("SegmentedPropertyTypeCodeSequence") or ()
        )
    }
    if dataset.get("SegmentationType") == "LABELMAP":
        found |= {dataset.get("PixelPaddingValue") or 0} | ({0} - {*described})
    return found


def _drawn(
    pixels: np.ndarray, owner: int, dataset: Dataset, options: Options
) -> Iterator[tuple[int, tuple[slice, ...], Mask]]:
    """Each segment that is on a frame, with its box and its pixels there."""
    kind = dataset.get("SegmentationType")
    if kind == "LABELMAP":
        if pixels.dtype.kind != "u" or pixels.itemsize > 2:
            raise Damaged("its labels are not of 8 or 16 bits")
        for value, box in enumerate(ndimage.find_objects(pixels.astype(np.int32) + 1)):
            if box:
                yield value, box, pixels[box] == value
        return
    mask = pixels != 0
    if kind == "FRACTIONAL":
        full = whole_number_of(dataset, "MaximumFractionalValue", 255)
        if options.threshold is not None:
            mask = pixels >= options.threshold * full - 1e-9
        elif (pixels[mask] != full).any():
            raise WESDError(
                "it holds fractions, not labels. Choose a threshold from 0 to 1 with --threshold "
                "(threshold= in Python)."
            )
    box = bounding_box(mask)
    if mask[box].size:
        yield owner, box, mask[box].copy()


def _assembled(
    patches: Sequence[Patch], like: Shape, image: Integers, budget: ShapeBudget
) -> Shape:
    corners = np.array([corner for corner, _, _ in patches])
    ends = corners + [(depth, *mask.shape) for _, depth, mask in patches]
    low = corners.min(axis=0)
    if (box := (ends.max(axis=0) - low).prod(dtype=float)) > MAX_BOX_VOXELS:
        text = f"Its box has {box:,.0f} voxels; the limit is {MAX_BOX_VOXELS:,}. Split it."
        return replace(like, error=text)
    # The empty room between a segment's parts costs time but hardly any memory.
    budget.spend(voxels=box / 10)
    volume = np.zeros(ends.max(axis=0) - low, bool)
    for start, end, (_, _, mask) in zip(corners - low, ends - low, patches, strict=True):
        volume[tuple(map(slice, start, end))] |= mask
    rank = len(like.spacing)
    margins = np.column_stack([low - image[0], image[1] - ends.max(axis=0)])
    return replace(
        like,
        mask=volume.reshape(volume.shape[-rank:]),
        affine=shifted(like.affine, [slice(start, None) for start in low[-rank:]]),
        margins=tuple(map(tuple, margins[-rank:].tolist())),
    )


def _image_box(dataset: Dataset, placement: Placement) -> Integers:
    """The first (k, j, i) of the segmented image, and the end.

    Empty frames may be left out. If the scan has more images than the frames span, its ends are
    unknown.
    """
    low = np.append(placement.spans.min(), placement.corners.min(axis=0))
    high = np.append(
        placement.spans.max(),
        placement.corners.max(axis=0) + np.array([dataset.Rows, dataset.Columns]),
    )
    series = dataset.get("ReferencedSeriesSequence") or ()
    images = sum(len(item.get("ReferencedInstanceSequence") or ()) for item in series)
    if images > high[0] - low[0]:
        low[0], high[0] = low[0] - NO_EDGE[0], high[0] + NO_EDGE[1]
    return np.array([low, high])
