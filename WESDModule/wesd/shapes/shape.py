"""A shape as it comes from a file or a scene, and choosing among shapes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from ..base.arrays import Floats, Mask, bounding_box
from ..base.errors import WESDError
from ..base.names import name_key
from ..base.note import Note
from .resampling import on_one_grid

MaybeAffine = TypeVar("MaybeAffine", Floats, Floats | None)
ABSENT = "absent"
Margins = tuple[tuple[int, int], ...]


@dataclass(frozen=True, eq=False)
class Shape:
    """One segment at one moment. Nothing is checked until its spectrum is asked for.

    Attributes
    ----------
    mask : 2D or 3D boolean array. From a file it is cropped, and indexed (k, j, i) or (j, i).
    spacing : mm per voxel, in the mask's axis order
    name : the segment's name; for a label that has none, its value as text
    label : its value in a label map, or its number in a segmentation; None for merged segments
    frame : its frame in a sequence, counted from 0; None outside one
    source : the file or node that it came from
    affine : optional (4, 4) array from the mask's indices to RAS millimetres. It places the
        shape and tells whether its axes are sheared; lengths always come from ``spacing``.
    notes : warnings in words, carried into every result
    error : why the shape could not be had. It then gives an error row.
    aliases : what else ``select`` knows it by, such as "255" for a white silhouette
    margins : for each axis, how many voxels of the image lie before and after ``mask``. By default
        the mask is taken to be the whole image. It tells whether the image's edge cuts the shape.

    Examples
    --------
    >>> box = wesd.Shape(numpy.ones((10, 20, 30), bool), (2.0, 1.0, 1.0), name="box")
    >>> wesd.spectrum(box, modes=5).volume
    12000.0
    """

    mask: Mask = field(repr=False)
    spacing: tuple[float, ...]
    name: str = ""
    label: int | None = None
    frame: int | None = None
    source: str = ""
    affine: Floats | None = field(default=None, repr=False)
    notes: tuple[str, ...] = ()
    error: str = ""
    aliases: tuple[str, ...] = field(default=(), repr=False)
    margins: Margins | None = field(default=None, repr=False)


class Absent(WESDError):
    """A file was read well, and has no voxel of what was asked for."""

    def reason(self) -> Note:
        """As a shape's ``error``, it tells a structure that is gone from one that failed."""
        return Note(str(self), ABSENT, "error")


def unavailable(error: str, name: str = "", frame: int | None = None, source: str = "") -> Shape:
    return Shape(np.zeros((0, 0, 0), bool), (1, 1, 1), name, None, frame, source, error=error)


def absent(like: Shape, frame: int | None, error: str = "") -> Shape:
    """The segment in a frame where it has no voxels."""
    return replace(like, mask=np.zeros((0,) * like.mask.ndim, bool), frame=frame, error=error)


def cropped(shape: Shape) -> Shape:
    """The same shape in its own, smallest array."""
    box = bounding_box(shape.mask)
    return replace(
        shape,
        mask=shape.mask[box].copy(),
        affine=shifted(shape.affine, box),
        margins=margins_around(box, shape.mask.shape, shape.margins),
    )


def margins_around(
    box: Sequence[slice], size: Sequence[int], margins: Margins | None = None
) -> Margins:
    """The margins of a box that is cut out of an array of this size, which has these margins."""
    return tuple(
        (int(before + part.start), int(after + length - part.stop))
        for part, length, (before, after) in zip(
            box, size, margins or [(0, 0)] * len(size), strict=True
        )
    )


def shifted(affine: MaybeAffine, box: Sequence[slice]) -> MaybeAffine:
    """The affine of a box cut out of an array."""
    if affine is None:
        return None
    moved = affine.copy()
    moved[:3, 3] += affine[:3, : len(box)] @ [part.start for part in box]
    return moved


def select(shapes: Sequence[Shape], segment: str | int) -> list[Shape]:
    """Choose one segment, by name or by label value.

    Parameters
    ----------
    shapes : such as ``read`` gives
    segment : a name or a label value. Text is tried as a name, then as a label value, then as a
        name in any letter case, with spaces, hyphens or underscores between its words. ``"1+2"``
        merges segments into one shape, unless a segment has that very name.

    Returns
    -------
    The segment's shapes, one for each frame; an empty one where it is absent.

    Raises
    ------
    WESDError
        If no segment fits, if several do, or if segments to be merged lie on different grids.

    Examples
    --------
    After ``wesd samples .``:

    >>> shapes = wesd.read("brains/donor9861.seg.nrrd")
    >>> (putamen,) = wesd.select(shapes, "left putamen")
    >>> (striatum,) = wesd.select(shapes, "left putamen+left caudate")
    """
    found = _matching(shapes, segment)
    if not found and isinstance(segment, str) and "+" in segment:
        names = [part.strip() for part in segment.split("+")]
        try:
            parts = [select(shapes, name) for name in names]
        except Absent as error:
            # A union that lacks one of its parts is not gone.
            if any(_matching(shapes, name) for name in names):
                raise WESDError(str(error)) from error
            raise
        return [merged(frame) for frame in zip(*parts, strict=True)]
    if not found:
        where = f" in {shapes[0].source}" if shapes and shapes[0].source else ""
        raise Absent(f"There is no segment {segment!r}{where}. Choose from: {listing(shapes)}.")
    if len({shape.frame for shape in found}) < len(found):
        raise WESDError(
            f"{segment!r} fits more than one segment: {listing(found)}. "
            "Give a name or label value that is unique, or rename the segments."
        )
    return _in_every_frame(found, shapes)


def _in_every_frame(track: list[Shape], shapes: Sequence[Shape]) -> list[Shape]:
    """A file with very many short-lived labels is read without their absences."""
    own = {shape.frame: shape for shape in track}
    frames = {s.frame: s for s in shapes if s.frame is not None and s.source == track[0].source}
    if None in own or frames.keys() <= own.keys():
        return track
    return [
        own.get(frame) or absent(track[0], frame, frames[frame].error)
        for frame in sorted({*frames, *(shape.frame or 0 for shape in track)})
    ]


def listing(shapes: Sequence[Shape]) -> str:
    names = (
        s.name if s.label is None or s.name == str(s.label) else f"{s.name} (label {s.label})"
        for s in shapes
    )
    return ", ".join(dict.fromkeys(names)) or "(none)"


def _matching(shapes: Sequence[Shape], segment: str | int) -> list[Shape]:
    text = name_key(str(segment))
    if not isinstance(segment, str):
        found = [shape for shape in shapes if shape.label == segment]
    else:
        found = (
            [shape for shape in shapes if shape.name == segment]
            or [
                shape for shape in shapes if shape.label is not None and str(shape.label) == segment
            ]
            or [shape for shape in shapes if name_key(shape.name) == text]
        )
    return found or [shape for shape in shapes if text in shape.aliases]


def merged(parts: Sequence[Shape]) -> Shape:
    """The union of shapes of one grid. Contours and surfaces are first brought onto one."""
    name = "+".join(part.name for part in parts)
    filled = on_one_grid([part for part in parts if part.mask.size]) or [parts[0]]
    first = filled[0]
    corners = np.array([offset_between(first, part) for part in filled])
    low = corners.min(axis=0)
    mask = np.zeros((corners + [part.mask.shape for part in filled]).max(axis=0) - low, bool)
    for corner, part in zip(corners - low, filled, strict=True):
        mask[tuple(map(slice, corner, corner + part.mask.shape))] |= part.mask
    box = list(map(slice, low, low + mask.shape))
    return replace(
        first,
        mask=mask,
        name=name,
        label=None,
        aliases=(),
        affine=shifted(first.affine, box),
        margins=first.margins and margins_around(box, first.mask.shape, first.margins),
        notes=tuple(dict.fromkeys(note for part in (*parts, *filled) for note in part.notes)),
        error=next((part.error for part in parts if part.error), ""),
    )


def offset_between(first: Shape, other: Shape) -> list[int]:
    """Where the other mask begins, in the first one's indices."""
    if first.affine is not None and other.affine is not None:
        relative = np.linalg.solve(first.affine, other.affine)
        offset = relative[: first.mask.ndim, 3]
        if np.allclose(relative[:3, :3], np.eye(3)) and np.allclose(
            offset, offset.round(), 0, 1e-3
        ):
            return [round(value) for value in offset]
    elif first.affine is other.affine and first.mask.shape == other.mask.shape:
        return [0] * first.mask.ndim
    raise WESDError(f"{first.name} and {other.name} lie on different grids. Resample one first.")
