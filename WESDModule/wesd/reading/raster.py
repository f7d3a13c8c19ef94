"""An image as its file stores it, and the way from there to shapes."""

from __future__ import annotations

import math
from collections.abc import Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ..base.arrays import Floats
from ..base.errors import WESDError
from ..base.note import Note
from ..shapes.shape import Shape
from . import stacks
from .common import LPS_TO_RAS, Geometry, noted, sizes_text, spacing_assumed
from .image_grid import ImageGrid
from .images.palette import Palette, interpret
from .labels import split_each
from .options import Options
from .size_limits import check_size
from .volumes import seg_nrrd

UNSIZED = (False, False, False)
# Whose square is still a number.
_FAR_MM = 1e100


@dataclass(frozen=True)
class Raster:
    """What a file holds and says, before any guess.

    Attributes
    ----------
    volumes : ``count`` arrays of ``shape``, each indexed (k, j, i) or (j, i)
    to_ras : from (i, j, k) to RAS mm
    sized : whether the file gives the voxel size along i, j and k; if not, ``to_ras`` has 1 mm
    assumes_mm : whether the format's custom is 1 mm when it gives no size at all
    stack : what the file says that the volumes are: "time", "classes", or one of the vaguer
        answers in ``stacks``
    channels : how many classes each frame has, if the volumes run through both
    names, class_names : of labels, and of classes in their order
    palette : how a picture's values appear
    keys : the header's free fields, in which Slicer lists a segmentation's segments
    """

    volumes: Iterable[np.ndarray]
    shape: tuple[int, ...]
    count: int = 1
    to_ras: Floats = field(default_factory=LPS_TO_RAS.copy)
    sized: tuple[bool, ...] = (True, True, True)
    assumes_mm: bool = False
    stack: str = stacks.UNSAID
    channels: int = 1
    names: Mapping[int, str] = field(default_factory=dict)
    class_names: Sequence[str] = ()
    palette: Palette | None = None
    keys: Mapping[str, str] = field(default_factory=dict)
    notes: Sequence[str] = ()


def shapes_in(raster: Raster, options: Options) -> list[Shape]:
    try:
        is_segmentation = seg_nrrd.is_segmentation(raster.keys)
        image = raster if is_segmentation else _restacked(raster, options.stack)
        if isinstance(options.like, ImageGrid):
            image = _placed_like(image, options.like)
        geometry = geometry_of(image, options)
        if is_segmentation:
            margins = seg_nrrd.reference_margins(image.keys, image.to_ras, image.shape)
            geometry = replace(geometry, margins=margins)
            shapes = seg_nrrd.segments_of(list(image.volumes), image.keys, geometry, options)
        else:
            shapes = _labels_in(image, geometry, options)
        return shapes if geometry.margins else _without_cropped_edges(shapes)
    finally:
        # Windows locks a file for as long as a traceback keeps its generator alive.
        if isinstance(raster.volumes, Generator):
            raster.volumes.close()


def _placed_like(raster: Raster, other: ImageGrid) -> Raster:
    """With the other image's geometry, unless it has one of its own."""
    own = ImageGrid.from_ijk(raster.shape, raster.to_ras)
    if all(raster.sized[: len(raster.shape)]) and not own.is_bare:
        if own.matches(other):
            return raster
        text = "It has a geometry of its own, so --like is not used."
        return replace(raster, notes=[*raster.notes, Note(text, "unused_option", "info")])
    text = f"Its voxel size and position are taken from {other.name}"
    if raster.shape != other.size:
        if raster.shape != other.size[::-1]:
            raise WESDError(
                f"it has {sizes_text(raster.shape)} voxels and {other.name} has "
                f"{sizes_text(other.size)}, so it cannot take that geometry. Give --like the image "
                "that it was made from."
            )
        raster = replace(raster, volumes=(volume.T for volume in raster.volumes), shape=other.size)
        text += ", and its axes are reversed to fit"
    notes = [*raster.notes, Note(f"{text}.", "geometry_copied", "info")]
    return replace(raster, to_ras=other.ijk_to_ras, sized=(True, True, True), notes=notes)


def _without_cropped_edges(shapes: list[Shape]) -> list[Shape]:
    """An array that its shapes touch on every side was probably cropped around them.

    Its sides then say nothing of where the scan ended, which a shape without margins expresses.
    """
    margins = [shape.margins for shape in shapes if shape.margins and shape.mask.size]
    if len(margins) < 2 or np.min(margins, axis=0).any():
        return shapes
    return [s if all(map(all, s.margins or ())) else replace(s, margins=None) for s in shapes]


def _labels_in(raster: Raster, geometry: Geometry, options: Options) -> list[Shape]:
    volumes, names = raster.volumes, raster.names
    aliases: Mapping[int, tuple[str, ...]] = {}
    if raster.palette is not None:
        image = interpret(np.asarray(volumes), raster.palette, options)
        volumes, names, aliases = image.values, image.names, image.aliases
        options = replace(options, background=image.background)
        geometry = replace(geometry, notes=(*geometry.notes, *image.notes))
    found = split_each(volumes, geometry, options, raster.count)
    if raster.channels > 1:
        channels = [found[first :: raster.channels] for first in range(raster.channels)]
        shapes = stacks.as_classes(channels, geometry, raster.class_names)
    elif raster.count == 1:
        shapes = stacks.as_frames(found, geometry)
    else:
        shapes = stacks.arranged(found, geometry, raster.stack, raster.shape, raster.class_names)
    return [_named(shape, names, aliases, options.names) for shape in shapes]


def _named(
    shape: Shape, own: Mapping[int, str], aliases: Mapping[int, tuple[str, ...]], given: object
) -> Shape:
    label = shape.label or 0
    if shape.name == str(label) and (label in own or label in aliases):
        shape = replace(shape, name=own.get(label, shape.name), aliases=aliases.get(label, ()))
    if not isinstance(given, Mapping):
        return shape
    # A silhouette's own value comes before the 1 that it was given.
    values = [int(alias) for alias in shape.aliases if label == 1 and alias in ("255", "65535")]
    if name := next(filter(None, map(given.get, [*values, label])), None):
        return replace(shape, name=name)
    return noted([shape], [Note(f"The table of names has no label {label}.", "unnamed_label")])[0]


def _restacked(raster: Raster, stack: str | None) -> Raster:
    """With the last axis made what the user says that it is."""
    if stack is None or raster.channels > 1:
        if raster.count > 1 and raster.stack == stacks.SEVERAL_VALUES:
            raise WESDError(
                f"it has {raster.count} values per voxel, and does not say whether they are "
                "colours, classes or times. Give --stack classes or --stack time (stack= in "
                "Python), or export a label map."
            )
        return raster
    if raster.count == 1:
        if stack == "slices" or len(raster.shape) == 2:
            return raster
        check_size(raster.shape[1:], raster.shape[0])
        (volume,) = raster.volumes
        return replace(
            raster, volumes=volume, shape=volume.shape[1:], count=len(volume), stack=stack
        )
    if stack != "slices":
        return replace(raster, stack=stack)
    if len(raster.shape) == 3 and 1 not in raster.shape:
        raise WESDError("it has slices and a fourth axis too. Give --stack time or classes.")
    check_size((raster.count, *raster.shape))
    planes = [v.squeeze(v.shape.index(1)) if v.ndim == 3 else v for v in raster.volumes]
    return replace(
        raster, volumes=[np.stack(planes)], shape=(len(planes), *planes[0].shape), count=1
    )


def geometry_of(raster: Raster, options: Options) -> Geometry:
    """The file's voxel size comes first, except a picture's, which is often a mere default."""
    rank, notes = len(raster.shape), list(raster.notes)
    to_ras, sized = raster.to_ras.copy(), raster.sized[:rank]
    if not (abs(to_ras) < _FAR_MM).all():
        raise WESDError("its position or axes are NaN or out of all bounds. Repair its header.")
    own = np.array([math.hypot(*column) for column in to_ras[:3, :rank].T])
    if options.spacing is None:
        is_picture = raster.palette is not None
        if not any(sized) and (rank == 2 if is_picture else raster.assumes_mm):
            if not is_picture:
                notes.append(spacing_assumed("The header gives no voxel size"))
        elif not all(sized):
            stated = " x ".join(f"{h:.4g}" if ok else "?" for h, ok in zip(own, sized, strict=True))
            fault = f"its voxel size (x first) is {stated} mm" if any(sized) else None
            raise WESDError(
                f"{fault or 'it stores no voxel size'}. Give one with --spacing (spacing= in "
                f"Python): one number, or one for each of the axes {', '.join('zyx'[-rank:])}."
            )
    elif all(sized) and raster.palette is None:
        notes += options.unused("spacing")
    else:
        given = np.array(options.spacing_for(rank)[::-1])
        if not np.allclose(given[list(sized)], own[list(sized)], 1e-3, 0):
            stated = sizes_text(own[list(sized)][::-1])
            notes.append(
                Note(f"The spacing given is used, not the file's {stated} mm.", "spacing_replaced")
            )
        to_ras[:3, :rank] *= given / own
    geometry = Geometry.from_ijk(to_ras, rank, notes)
    if np.linalg.matrix_rank(geometry.affine[:3, :rank] / geometry.spacing, 1e-6) < rank:
        raise WESDError("two of its axes point the same way. Repair its header.")
    return geometry


def placed(steps: Floats, origin: Sequence[float] | Floats) -> tuple[Floats, tuple[bool, ...]]:
    """``to_ras`` and ``sized``, from a row of LPS mm for each axis, NaN or 0 where not known."""
    to_lps, sized = np.eye(4), [False] * 3
    for axis, step in enumerate(steps):
        sized[axis] = bool(np.isfinite(step).all() and step.any())
        if sized[axis]:
            to_lps[:3, axis] = np.pad(step[:3], (0, 3 - len(step[:3])))
    if len(steps) == 2 and to_lps[2, :2].any():
        normal = np.cross(*(column / math.hypot(*column) for column in to_lps[:3, :2].T))
        to_lps[:3, 2] = normal / (math.hypot(*normal) or 1)
    to_lps[: len(origin[:3]), 3] = np.nan_to_num(origin[:3], posinf=0, neginf=0)
    return LPS_TO_RAS @ to_lps, tuple(sized)
