"""Several files as one image: its slices, its frames or its classes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np

from ..base.errors import WESDError
from ..base.note import Note
from ..base.wording import counted, listed
from ..shapes.shape import Shape
from .common import noted, stack_assumed
from .formats import (
    dicom_image_series,
    explained,
    format_of,
    is_companion,
    load,
    read_file,
    stem_of,
)
from .options import Options
from .raster import Raster, shapes_in
from .size_limits import check_size
from .stacks import Found, as_frames


def in_reading_order(given: Sequence[Path]) -> list[Path]:
    """These files, or the label maps of this one folder, in the order in which they are stacked."""
    if len(given) == 1 and given[0].is_dir():
        return _contents(given[0])[2]
    # A shell's * puts 10 before 2.
    return sorted(given, key=_natural) if list(given) == sorted(given) else list(given)


def _contents(folder: Path) -> tuple[list[Path], dict[Path, str], list[Path]]:
    """All its files, the modality of those that are DICOM images, and its label maps in order."""
    # A link that leads nowhere is kept, so that it fails by name and is not lost.
    files = [p for p in folder.iterdir() if not (p.is_dir() or p.name.startswith("."))]
    scans = {path: found[0] for path in files if (found := dicom_image_series(path))}
    return files, scans, sorted((p for p in files if format_of(p) and p not in scans), key=_natural)


def read_folder(folder: Path, options: Options) -> list[Shape]:
    with explained(folder):
        files, scans, paths = _contents(folder)
        if scans and not paths:
            raise WESDError(
                f"its DICOM files are of modality {listed(scans.values())}, and none is a "
                "segmentation (SEG) or a structure set (RTSTRUCT). Segment the images first."
            )
        if not paths:
            raise WESDError("it is a folder without label maps. Give the path of one.")
        if len(kinds := {format_of(path): path.name for path in paths}) > 1:
            raise WESDError(
                f"it is a folder of files in several formats ({', '.join(kinds.values())}). "
                "Give one file, or a folder of one image's slices or frames."
            )
    notes: list[str] = []
    if left := sorted(p.name for p in {*files} - {*paths, *scans} if not is_companion(p)):
        notes.append(Note(f"Left out, as of unknown format: {listed(left, 3)}.", "files_left_out"))
    if scans:
        text = (
            f"Left out: {counted(len(scans), 'DICOM file')} of modality {listed(scans.values())}."
        )
        notes.append(Note(text, "images_left_out", "info"))
        if len(paths) == 1:
            return noted(read_file(paths[0], options), notes)
    stack = options.stack or _guessed_stack(paths[0], options, notes)
    if stack != "classes" and (skip := _first_skip(paths)):
        if stack == "slices":
            raise WESDError(
                f"Cannot read {folder}: {skip}, so slices are missing. Add them, empty if need be, "
                "or number the files without gaps."
            )
        notes.append(Note(f"Frames are counted in order of name, although {skip}.", "frames_skip"))
    return noted(_read(paths, options, stack), notes)


def read_files(paths: Sequence[Path], options: Options) -> list[Shape]:
    notes: list[str] = []
    if (in_order := in_reading_order(paths)) != list(paths) and paths[1:]:
        paths = in_order
        notes.append(
            Note(
                "The files are taken in order of the numbers in their names.",
                "files_sorted",
                "info",
            )
        )
    return noted(
        _read(paths, options, options.stack or _guessed_stack(paths[0], options, notes)), notes
    )


def _guessed_stack(first: Path, options: Options, notes: list[str]) -> str:
    with explained(first):
        found = load(first, options)
    is_flat = isinstance(found, Raster) and len(found.shape) == 2
    taken = "slices of one volume" if is_flat else "frames of one sequence"
    notes.append(stack_assumed(f"The files are taken as the {taken}. Settle it with --stack."))
    return "slices" if is_flat else "time"


def _read(paths: Sequence[Path], options: Options, stack: str) -> list[Shape]:
    options = replace(options, stack=None)
    if stack == "slices":
        raster = _volume(paths, options)
        with explained(f"the slices {paths[0]} to {paths[-1].name}"):
            return shapes_in(raster, options)
    if stack == "time":
        return _frames(paths, options)
    return [
        shape for number, path in enumerate(paths, 1) for shape in _class(path, number, options)
    ]


def _volume(paths: Sequence[Path], options: Options) -> Raster:
    from .images.picture import stacked

    rasters, planes = [], []
    for path in paths:
        with explained(path):
            raster = load(path, options)
            if (
                not isinstance(raster, Raster)
                or raster.count > 1
                or raster.shape[:-2] not in ((), (1,))
            ):
                raise WESDError("it is not one 2D slice. Give --stack time or --stack classes.")
            check_size((len(paths), *raster.shape), 1, 1)
            (plane,) = raster.volumes
            rasters.append(raster)
            planes.append(plane.reshape(plane.shape[-2:]))
            first = rasters[0]
            if planes[-1].shape != planes[0].shape or not np.allclose(
                raster.to_ras[:3, :2], first.to_ras[:3, :2], 1e-3
            ):
                raise WESDError(
                    f"its size or pixel size is not that of {paths[0].name}, so they are not "
                    "slices of one volume. If they are frames, give --stack time."
                )
    palettes = [raster.palette for raster in rasters if raster.palette is not None]
    if len(palettes) == len(planes):
        volume, palette = stacked(list(zip(planes, palettes, strict=True)))
    else:
        volume, palette = np.stack(planes), None
    to_ras = first.to_ras.copy()
    steps = np.diff([raster.to_ras[:3, 3] for raster in rasters], axis=0)
    is_placed = bool(steps.any()) and np.allclose(steps, steps[0], 0, 0.02 * abs(steps[0]).max())
    if is_placed:
        to_ras[:3, 2] = steps.mean(axis=0)
    sized = (*first.sized[:2], is_placed)
    return replace(
        first,
        volumes=volume[None],
        shape=volume.shape,
        to_ras=to_ras,
        sized=sized,
        assumes_mm=False,
        palette=palette,
    )


def _frames(paths: Sequence[Path], options: Options) -> list[Shape]:
    frames: list[list[Shape] | WESDError] = []
    for path in paths:
        try:
            shapes = read_file(path, options)
            if any(shape.frame is not None for shape in shapes):
                raise WESDError(f"{path} has frames of its own. Give it alone.")
            frames.append(shapes)
        except WESDError as error:
            frames.append(error)
    lists = [frame for frame in frames if isinstance(frame, list)]
    # A named segment may change its label value from file to file.
    by_name = all(len({shape.name for shape in frame}) == len(frame) for frame in lists)
    keyed = {(s.name if by_name else (s.name, s.label)): s.label for f in lists[::-1] for s in f}

    def found(shapes: list[Shape]) -> Found:
        keys = [shape.name if by_name else (shape.name, shape.label) for shape in shapes]
        return {key: replace(s, label=keyed[key]) for key, s in zip(keys, shapes, strict=True)}

    return as_frames([found(frame) if isinstance(frame, list) else frame for frame in frames])


def _class(path: Path, number: int, options: Options) -> list[Shape]:
    """Named after its file. One that is empty or cannot be read is still there, to say so."""
    stem = stem_of(path.name)
    try:
        shapes, error = read_file(path, options), ""
    except WESDError as refusal:
        shapes, error = [], str(refusal)
    if len({shape.name for shape in shapes}) > 1:
        return [replace(shape, name=f"{stem}: {shape.name}") for shape in shapes]
    shapes = shapes or [Shape(np.zeros((0, 0, 0), bool), (1, 1, 1), error=error)]
    return [replace(shape, name=stem, label=number) for shape in shapes]


def _natural(path: Path) -> list[str | int]:
    parts = re.split(r"(\d+)", str(path).casefold())
    return [int(part) if position % 2 else part for position, part in enumerate(parts)]


def _first_skip(paths: Sequence[Path]) -> str:
    """Where the one number that changes from name to name takes a longer step than elsewhere."""
    rows = [[int(number) for number in re.findall(r"\d+", path.name)] for path in paths]
    changing = [column for column in zip(*rows, strict=False) if len(set(column)) > 1]
    steps = [b - a for a, b in pairwise(changing[0])] if len(changing) == 1 else []
    for position, step in enumerate(steps):
        if step > min(steps) > 0:
            return f"the names skip from {paths[position].name} to {paths[position + 1].name}"
    return ""
