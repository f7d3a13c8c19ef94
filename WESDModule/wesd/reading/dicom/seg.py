"""DICOM SEG: binary, fractional and label map."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy import ndimage

from ...base.arrays import Integers, Mask, bounding_box
from ...base.errors import WESDError
from ...base.limits import NO_EDGE
from ...shapes.shape import Shape, absent, shifted
from ..common import Damaged
from ..labels import empty
from ..options import Options
from ..size_limits import check_size
from .dataset import Dataset
from .seg_frames import Frames, Placement

_BACKGROUND_CODE = "125040"

# The first voxel's (k, j, i), the number of slices, and what is drawn on each of them.
Patch = tuple[Integers, int, Mask]


def read(dataset: Dataset, options: Options) -> list[Shape]:
    for name in ("SegmentSequence", "Rows", "Columns", "PixelData"):
        if not dataset.get(name):
            raise Damaged(f"it has no {name}")
    check_size((dataset.Rows, dataset.Columns), int(dataset.get("NumberOfFrames") or 1), 1)
    frames, kind = Frames(dataset), dataset.get("SegmentationType")
    described = {int(item.SegmentNumber): item for item in dataset.SegmentSequence}
    owners = [0] * frames.count if kind == "LABELMAP" else frames.segments(list(described))
    placement = frames.placement(owners, options)
    notes = options.unused("names", "like", *([] if kind == "FRACTIONAL" else ["threshold"]))
    if kind == "FRACTIONAL" and options.threshold is not None:
        notes.append(f"Thresholded at {options.threshold:g}.")
    background = _background(dataset, described, options)
    if kind != "LABELMAP" and background and options.background is None:
        notes.append(
            f"Segment {min(background)}, the background, is left out; --background 0 keeps it."
        )
    geometry = replace(placement.geometry, notes=(*placement.geometry.notes, *notes))

    patches: dict[tuple[int, int], list[Patch]] = defaultdict(list)
    for n, pixels in enumerate(_pixels(dataset, frames.count)):
        first, last = placement.spans[n]
        for number, box, mask in _drawn(pixels, owners[n], dataset, options):
            if number not in background and last > first:
                corner = np.append(first, placement.corners[n] + [part.start for part in box])
                patches[number, placement.times[n]].append((corner, last - first, mask))

    shapes, times = [], int(placement.times.max()) + 1
    image = _image_box(dataset, placement)
    for number in sorted({*described, *(number for number, _ in patches)} - background):
        name = str(described.get(number, {}).get("SegmentLabel") or number)
        like = replace(empty(geometry, number), name=name)
        for time in range(times):
            shape = absent(like, time if times > 1 else None)
            own = patches.pop((number, time), None)
            shapes.append(_assembled(own, shape, image) if own else shape)
    return shapes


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


def _pixels(dataset: Dataset, count: int) -> Iterator[np.ndarray]:
    shape, syntax = (dataset.Rows, dataset.Columns), dataset.file_meta.get("TransferSyntaxUID")
    is_packed = syntax is not None and syntax.is_compressed
    bits = shape[0] * shape[1] * dataset.BitsAllocated
    if not is_packed and 8 * len(dataset.PixelData) < count * bits:
        raise Damaged("the pixels end early")
    if is_packed or dataset.BitsAllocated != 1:
        try:
            array = dataset.pixel_array
        except (RuntimeError, NotImplementedError) as error:
            raise WESDError(
                f"its pixels are compressed as {syntax.name}, which could not be decoded. Install "
                "the codecs with: python -m pip install pylibjpeg[all] pyjpegls"
            ) from error
        yield from array.reshape(count, *shape)
        return
    # Frame by frame, since unpacking them all takes eight times the file's size.
    raw = np.frombuffer(dataset.PixelData, np.uint8)
    for first in range(0, count * bits, bits):
        unpacked = np.unpackbits(raw[first // 8 : (first + bits + 7) // 8], bitorder="little")
        yield unpacked[first % 8 :][:bits].reshape(shape)


def _drawn(
    pixels: np.ndarray, owner: int, dataset: Dataset, options: Options
) -> Iterator[tuple[int, tuple[slice, ...], Mask]]:
    """Each segment that is on a frame, with its box and its pixels there."""
    kind = dataset.get("SegmentationType")
    if kind == "LABELMAP":
        for value, box in enumerate(ndimage.find_objects(pixels.astype(np.int32) + 1)):
            if box:
                yield value, box, pixels[box] == value
        return
    mask = pixels != 0
    if kind == "FRACTIONAL":
        full = int(dataset.get("MaximumFractionalValue") or 255)
        if options.threshold is not None:
            mask = pixels / full >= options.threshold
        elif (pixels[mask] != full).any():
            raise WESDError(
                "it holds fractions, not labels. Choose a threshold from 0 to 1 with --threshold "
                "(threshold= in Python)."
            )
    box = bounding_box(mask)
    if mask[box].size:
        yield owner, box, mask[box].copy()


def _assembled(patches: Sequence[Patch], like: Shape, image: Integers) -> Shape:
    corners = np.array([corner for corner, _, _ in patches])
    ends = corners + [(depth, *mask.shape) for _, depth, mask in patches]
    low = corners.min(axis=0)
    try:
        check_size(ends.max(axis=0) - low, 1, 1)
    except WESDError as error:
        return replace(like, error=f"This segment cannot be used: {error}")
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
