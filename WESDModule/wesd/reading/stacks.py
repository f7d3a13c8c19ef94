"""The volumes of one image, as frames of a sequence or as classes."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.errors import WESDError
from ..base.note import Note
from ..shapes.shape import Shape, absent, merged
from .common import Geometry, noted, stack_assumed

# What a file may say of its last axis, short of "time" or "classes".
UNSAID = "unsaid"
SEVERAL_VALUES = "several values"
# NIfTI has a unit of time, which some programs fill in whatever the axis holds.
LIKELY_TIME = "likely time"

# Each volume's shapes by label or name, or why it has none.
Found = Mapping[Any, Shape] | WESDError

_MAX_FREE_GAPS = 1_000


def as_frames(found: Sequence[Found], geometry: Geometry | None = None) -> list[Shape]:
    """Each segment in each frame. A frame that failed fails alone, unless most did."""
    tracks: dict[Hashable, dict[int, Shape]] = {}
    for frame, content in enumerate(found):
        for key, shape in () if isinstance(content, WESDError) else content.items():
            tracks.setdefault(key, {})[frame] = shape
    errors = {n: content for n, content in enumerate(found) if isinstance(content, WESDError)}
    if errors and (not tracks or 2 * len(errors) > len(found)):
        raise next(iter(errors.values()))
    present = sum(map(len, tracks.values()))
    fills_gaps = len(tracks) * len(found) - present <= max(present, _MAX_FREE_GAPS)
    # Even without the gaps, every frame is there once.
    bare = [frame for frame, content in enumerate(found) if frame in errors or not content]
    shapes = []
    for track in sorted(tracks.values(), key=lambda own: next(iter(own.values())).label or 0):
        like = next(iter(track.values()))
        like = like if geometry is None else replace(like, notes=geometry.notes)
        for frame in range(len(found)) if fills_gaps else sorted([*track, *bare]):
            error = f"This frame cannot be used: {errors[frame]}" if frame in errors else ""
            shape = track.get(frame) or absent(like, frame, error)
            shapes.append(replace(shape, frame=frame if len(found) > 1 else None))
        bare = []
    return shapes


def as_classes(
    channels: Sequence[Sequence[Found]], geometry: Geometry, names: Sequence[str], first: int = 1
) -> list[Shape]:
    """A segment of each channel's frames; or several, if the channel has several labels."""
    shapes = []
    for index, frames in enumerate(channels):
        own, number = as_frames(frames, geometry), index + first
        name = names[index] if index < len(names) else ""
        if len({shape.label for shape in own}) == 1:
            shapes += [replace(shape, name=name or str(number), label=number) for shape in own]
        else:
            shapes += [replace(s, name=f"{name or f'class {number}'}: {s.name}") for s in own]
    return shapes


def arranged(
    found: Sequence[Found],
    geometry: Geometry,
    stack: str,
    grid: Sequence[int],
    names: Sequence[str],
) -> list[Shape]:
    """As the file or the user says; failing that, as frames unless they are plainly one-hot."""
    if stack == "time":
        return as_frames(found, geometry)
    masks = _lone_masks(found)
    voxels = sum(np.count_nonzero(shape.mask) for shape in masks.values())
    apart = (
        len(masks) > 1
        and voxels <= math.prod(grid)
        and np.count_nonzero(merged(list(masks.values())).mask) == voxels
    )
    if apart and voxels == math.prod(grid):
        background = max(masks, key=lambda index: masks[index].mask.size)
        kept: list[list[Found]] = [[{} if n == background else f] for n, f in enumerate(found)]
        note = (
            f"Each voxel is in just one volume of the last axis, so these are read as classes, and "
            f"volume {background} as the background."
        )
        return noted(
            as_classes(kept, geometry, names, first=int(background != 0)),
            [
                Note(note, "one_hot", "info")
                if stack == "classes"
                else stack_assumed(f"{note} If they are frames, give --stack time.")
            ],
        )
    if stack == "classes":
        return as_classes([[content] for content in found], geometry, names)
    notes = []
    if apart:
        notes.append(
            "The frames never overlap, so the last axis may hold classes rather than time. "
            "Settle it with --stack classes or --stack time."
        )
    elif len(grid) == 3 and grid[-1] == 1:
        notes.append(
            "The frames are one voxel wide. If the image is one volume behind an axis of channels, "
            "give --stack slices; if it is a sequence, --stack time."
        )
    elif masks and stack == UNSAID:
        notes.append(
            "The file does not say what its last axis holds; it is taken for time. "
            "Settle it with --stack time or --stack classes."
        )
    return noted(as_frames(found, geometry), [*map(stack_assumed, notes)])


def _lone_masks(found: Sequence[Found]) -> dict[int, Shape]:
    """The one shape of each volume that has one; nothing if any volume is more than a mask."""
    masks = {}
    for index, content in enumerate(found):
        if isinstance(content, WESDError) or len(content) > 1:
            return {}
        if content:
            (masks[index],) = content.values()
    return masks
