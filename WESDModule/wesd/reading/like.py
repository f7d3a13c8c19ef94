"""The image that the option ``like`` names, whose geometry a bare array takes."""

from __future__ import annotations

import os
from pathlib import Path

from ..base.errors import WESDError
from ..shapes.shape import shifted
from . import in_memory
from .formats import explained, format_of, load, stem_of
from .image_grid import ImageGrid
from .options import Options
from .raster import Raster, geometry_of
from .volumes.seg_nrrd import reference_margins


def grid_like(like: object, name: str) -> ImageGrid:
    """``name`` is that of the file being read, by which its partner is found in a folder."""
    if kind := in_memory.kind_of(like):
        with explained(f"{kind} given as like="):
            return _grid_of(in_memory.raster_of(like, Options()), kind)
    if not isinstance(like, str | os.PathLike):
        raise WESDError(
            f"like cannot be of type {type(like).__name__}. Give the path of an image, or a "
            "SimpleITK or nibabel image."
        )
    path = Path(like)
    with explained(f"{path}, which --like names"):
        if path.is_dir():
            path = _partner(path, name)
        return _grid_of(load(path, Options()), path.name)


def _partner(folder: Path, name: str) -> Path:
    if (folder / name).is_file():
        return folder / name
    found = [p for p in folder.iterdir() if stem_of(p.name) == stem_of(name) and format_of(p)]
    if len(found) != 1:
        raise WESDError(
            f"it is a folder with {len(found) or 'no'} images named like {name or 'this one'}. "
            "Give the one image that it was made from."
        )
    return found[0]


def _grid_of(found: object, name: str) -> ImageGrid:
    if not isinstance(found, Raster):
        raise WESDError("it is not stored as one whole image. Give the image as NIfTI or NRRD.")
    affine = geometry_of(found, Options()).affine
    # A segmentation that Slicer cropped stands for the scan that it was drawn on.
    margins = reference_margins(found.keys, found.to_ras, found.shape) or [(0, 0)] * len(
        found.shape
    )
    size = tuple(
        n + before + after for n, (before, after) in zip(found.shape, margins, strict=True)
    )
    return ImageGrid(size, shifted(affine, [slice(-before, None) for before, _ in margins]), name)
