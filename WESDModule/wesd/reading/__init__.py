"""Files to shapes.

Each format's module offers ``load(path, options)``. It gives shapes if the format stores
segments, or else a ``Raster``, whose values and axes are interpreted alike for all formats.
"""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..base.atomic import PathLike
from ..base.errors import WESDError
from ..shapes.shape import Absent, Shape
from . import in_memory
from .formats import dicom_image_series, explained, format_of, is_companion, read_file
from .image_grid import lost_header
from .like import grid_like
from .names import load_names
from .options import Options, is_path
from .pointers import unfetched
from .raster import shapes_in
from .series import read_files, read_folder

__all__ = ["dicom_image_series", "format_of", "is_companion", "lost_header", "read", "unfetched"]


def read(
    path: Any,
    *,
    spacing: ArrayLike | None = None,
    threshold: float | None = None,
    names: PathLike | Mapping[int, str] | None = None,
    background: float | str | None = None,
    stack: str | None = None,
    like: Any = None,
) -> list[Shape]:
    """Read the segments of a label map, a segmentation, a picture or a closed surface.

    Whatever had to be assumed is in each shape's ``notes``, with the option that settles it.

    Parameters
    ----------
    path : a file; or a folder or a list of files that are one image's slices, frames or classes;
        or a SimpleITK image, a nibabel image, or a NumPy array indexed (k, j, i), which needs
        ``spacing`` or ``like``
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
    like : the image whose voxel size and position are taken, if this one has none or only bare
        1 mm voxels at the origin. It is a file, a SimpleITK or nibabel image, or a folder with a
        file of the same name. With a nibabel image, an array is indexed (i, j, k) as nibabel's are.

    Returns
    -------
    Cropped shapes, in order of segment and then of frame. A segment that is absent from a frame
    is there as an empty shape, unless such gaps would outnumber both the shapes and 1,000;
    ``select`` always gives every frame. A frame that cannot be read has an ``error``.

    Raises
    ------
    WESDError
        If the file is missing, damaged, empty, not a label map, too ambiguous to read or past a
        limit, or if ``path`` is any other kind of object.

    Examples
    --------
    After ``wesd samples .``:

    >>> shapes = wesd.read("heart.nii.gz", names={1: "cavity"})
    >>> cavity = wesd.select(shapes, "cavity")
    >>> (cube,) = wesd.read(numpy.ones((5, 10, 10), bool), spacing=(2, 1, 1))
    """
    kind = in_memory.kind_of(path)
    paths = [] if kind else _paths_in(path)
    source = kind or (str(paths[0]) if len(paths) == 1 else f"{paths[0]} to {paths[-1].name}")
    options = Options(spacing, threshold, names, background, stack, like)
    with explained(source):
        options.check()
    if names is not None:
        options = replace(options, names=load_names(names))
    if like is not None:
        options = replace(options, like=grid_like(like, paths[0].name if paths else ""))
    if kind:
        if isinstance(path, np.ndarray) and in_memory.is_nibabel(like):
            path = path.T
        with explained(source):
            shapes = shapes_in(in_memory.raster_of(path, options), options)
    elif len(paths) > 1:
        shapes = read_files(paths, options)
    elif os.path.isdir(paths[0]):
        shapes = read_folder(paths[0], options)
    else:
        shapes = read_file(paths[0], options)
    if not shapes:
        raise Absent(f"{source} is empty: no voxel is labelled. Choose a file with segments.")
    return shapes if kind else [replace(shape, source=source) for shape in shapes]


def _paths_in(given: Any) -> list[Path]:
    is_several = isinstance(given, Iterable) and not isinstance(given, str | bytes | Mapping)
    paths = []
    for part in given if is_several else [given]:
        if not is_path(part):
            what = f"a {type(given).__name__} of " if is_several else "an object of type "
            raise WESDError(
                f"Cannot read {what}{type(part).__name__}. Give a path, a list of paths, a "
                "SimpleITK or nibabel image, or a NumPy array with spacing=."
            )
        paths.append(Path(part))
    if not paths:
        raise WESDError("There is no file to read. Give at least one.")
    return paths
