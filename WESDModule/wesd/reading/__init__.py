"""Files to shapes.

Each format's module offers ``load(path, options)``. It gives shapes if the format stores
segments, or else a ``Raster``, whose values and axes are interpreted alike for all formats.
"""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

from numpy.typing import ArrayLike

from ..base.atomic import PathLike
from ..base.errors import WESDError
from ..shapes.shape import Shape
from .formats import explained, format_of, is_companion, read_file
from .names import load_names
from .options import Options
from .series import read_files, read_folder

__all__ = ["format_of", "is_companion", "read"]


def read(
    path: PathLike | Sequence[PathLike],
    *,
    spacing: ArrayLike | None = None,
    threshold: float | None = None,
    names: PathLike | Mapping[int, str] | None = None,
    background: float | str | None = None,
    stack: str | None = None,
) -> list[Shape]:
    """Read the segments of a label map, a segmentation, a picture or a closed surface.

    Whatever had to be assumed is in each shape's ``notes``, with the option that settles it.

    Parameters
    ----------
    path : a file; or a folder or a list of files that are one image's slices, frames or classes
    spacing : mm per voxel, one number or one for each array axis (k, j, i). It serves files that
        store none, replaces a picture's, and sets the grid for surfaces and contours.
    threshold : makes one shape of the voxels at or above this value, for fractional maps,
        interpolated masks and intensity images
    names : ``{label: name}``, or a file that lists them: a FreeSurfer, ITK-SNAP or Slicer colour
        table, a BIDS dseg.tsv or an nnU-Net dataset.json
    background : the value that is no segment, or a picture's colour as "#rrggbb". Every other
        value, 0 too, is then a label.
    stack : "slices", "time" or "classes": what the image's last axis holds (an array's first),
        or the several files

    Returns
    -------
    Cropped shapes, in order of segment and then of frame. A segment that is absent from a frame
    is there as an empty shape, unless such gaps would outnumber both the shapes and 1,000;
    ``select`` always gives every frame. A frame that cannot be read has an ``error``.

    Raises
    ------
    WESDError
        If the file is missing, damaged, empty, not a label map, or too ambiguous to read.

    Examples
    --------
    After ``wesd samples .``:

    >>> shapes = wesd.read("heart.nii.gz", names={1: "cavity"})
    >>> cavity = wesd.select(shapes, "cavity")
    """
    paths = [Path(path)] if isinstance(path, str | os.PathLike) else [Path(p) for p in path]
    if not paths:
        raise WESDError("There is no file to read. Give at least one.")
    source = str(paths[0]) if len(paths) == 1 else f"{paths[0]} to {paths[-1].name}"
    options = Options(
        spacing, threshold, None if names is None else load_names(names), background, stack
    )
    with explained(source):
        options.check()
    if len(paths) > 1:
        shapes = read_files(paths, options)
    elif os.path.isdir(paths[0]):
        shapes = read_folder(paths[0], options)
    else:
        shapes = read_file(paths[0], options)
    if not shapes:
        raise WESDError(f"{source} is empty: no voxel is labelled. Choose a file with segments.")
    return [replace(shape, source=source) for shape in shapes]
