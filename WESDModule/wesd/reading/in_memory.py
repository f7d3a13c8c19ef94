"""Images that a Python program already holds: SimpleITK's, nibabel's and NumPy's."""

from __future__ import annotations

import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ..base.errors import WESDError
from .image_grid import ImageGrid
from .labels import unscaled
from .options import Options
from .raster import UNSIZED, Raster, placed
from .size_limits import check_size
from .stacks import SEVERAL_VALUES, UNSAID
from .volumes import nifti, npy


def kind_of(source: object) -> str | None:
    """What messages call the object, if it is an image."""
    # Text in an array is a list of paths.
    if isinstance(source, np.ndarray) and not (source.ndim == 1 and source.dtype.kind in "OU"):
        return "the array"
    if _is_a(source, "SimpleITK", "Image"):
        return "the SimpleITK image"
    return "the nibabel image" if is_nibabel(source) else None


def is_nibabel(source: object) -> bool:
    return _is_a(source, "nibabel.spatialimages", "SpatialImage")


def raster_of(image: Any, options: Options) -> Raster:
    if isinstance(image, np.ndarray):
        raster = npy.described(image.shape, image.dtype, options)
        array = np.asarray(np.ma.filled(image, 0))
        return replace(raster, volumes=array if array.ndim == 4 else [array])
    raster = _from_nibabel(image, options) if is_nibabel(image) else from_simpleitk(image)
    # An image that was just made from an array states no spacing, although it has one.
    if options.spacing is not None and ImageGrid.from_ijk(raster.shape, raster.to_ras).is_bare:
        return replace(raster, sized=UNSIZED)
    return raster


def from_simpleitk(image: Any) -> Raster:
    rank, components = image.GetDimension(), image.GetNumberOfComponentsPerPixel()
    if rank > 4 or (rank == 4 and components > 1):
        raise WESDError("it has more than four axes. Give a 2D, 3D or 4D label map.")
    sitk, shape = sys.modules["SimpleITK"], image.GetSize()[:3][::-1]
    # ITK's label maps are stored as runs, and have no array to look at.
    if "label" in image.GetPixelIDTypeAsString():
        array = sitk.GetArrayFromImage(sitk.LabelMapToLabel(image))
    else:
        array = sitk.GetArrayViewFromImage(image)
    volumes = (np.moveaxis(array, -1, 0) if components > 1 else array).reshape(-1, *shape)
    check_size(shape, len(volumes), array.itemsize)
    steps = np.reshape(image.GetDirection(), (rank, rank)) * image.GetSpacing()
    to_ras, sized = placed(steps.T[:3], image.GetOrigin())
    keys = {key: image.GetMetaData(key) for key in image.GetMetaDataKeys()}
    stack = SEVERAL_VALUES if components > 1 else UNSAID
    return Raster(volumes, shape, len(volumes), to_ras, sized, stack=stack, keys=keys)


def _from_nibabel(image: Any, options: Options) -> Raster:
    if _is_a(image, "nibabel.nifti1", "Nifti1Pair"):
        raster = nifti.from_nibabel(image)
    elif image.affine is None or not 3 <= len(image.shape) <= 4:
        raise WESDError("it has no affine, or not 3 or 4 axes. Give its array with spacing=.")
    elif _is_a(image, "nibabel.minc1", "Minc1Image"):
        raise WESDError("it is MINC, whose axes nibabel orders differently. Give its file's path.")
    else:
        shape, count = tuple(map(int, image.shape[2::-1])), int(np.prod(image.shape[3:]))
        check_size(shape, count, 1)
        raster = Raster((), shape, count, np.array(image.affine, float))

    def volumes() -> Iterator[np.ndarray]:
        array, slope = np.asarray(image.dataobj), getattr(image.dataobj, "slope", 1)
        if slope != 1 and image.get_data_dtype().kind != "f" and options.threshold is None:
            array = unscaled(array, abs(slope))
        yield from array.T.reshape(raster.count, *raster.shape)

    # The voxels are loaded only if they are used: an image that is given as ``like`` may be large.
    return replace(raster, volumes=volumes())


def _is_a(source: object, module: str, name: str) -> bool:
    """Whoever holds such an object has imported its module, so it need not be imported here."""
    return isinstance(source, getattr(sys.modules.get(module), name, ()))
