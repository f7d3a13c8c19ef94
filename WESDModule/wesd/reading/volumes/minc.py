"""MINC 2 through SimpleITK, and MINC 1, which that cannot open, through nibabel."""

from __future__ import annotations

import io
import math
import struct
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

from ...base.errors import WESDError
from ...base.extras import require
from ..common import LPS_TO_RAS, Damaged
from ..labels import unscaled
from ..options import Options
from ..raster import Raster, placed
from ..size_limits import check_memory, check_size
from ..streams import opened, unpacked

_HDF5 = b"\x89HDF"
# MINC spreads the values over the whole range of the stored type, which may be a byte.
_COARSEST_STEPS = 255


def load(path: Path, options: Options) -> Raster:
    with opened(path) as stream:
        start = stream.read(4)
        if start.startswith(b"CDF"):
            kind = require("nibabel").Minc1Image
            image = kind.from_file_map(kind.make_file_map({"image": io.BytesIO(unpacked(path))}))
            check_size(image.shape[-3:], math.prod(image.shape[:-3]))
            check_memory(8 * math.prod(image.shape), path.stat().st_size)
            array, to_ras = np.asarray(image.dataobj), image.affine[:, [2, 1, 0, 3]]
        elif start == _HDF5:
            array, to_ras = _minc2(path)
        else:
            raise Damaged("no MINC header")
    if array.dtype.kind == "f" and options.threshold is None and np.isfinite(array).all():
        array = unscaled(array, min(np.ptp(array) / _COARSEST_STEPS, 0.5))
    volumes = array if array.ndim == 4 else array[None]
    return Raster(volumes, volumes.shape[1:], len(volumes), to_ras)


def _minc2(path: Path) -> tuple[np.ndarray, np.ndarray]:
    import SimpleITK as sitk

    if path.suffix.lower() == ".gz":
        raise WESDError("it is MINC 2 inside gzip. Unpack it first.")
    reader = sitk.ImageFileReader()
    reader.SetImageIO("MINCImageIO")
    reader.SetFileName(str(path))
    reader.ReadImageInformation()
    check_size(reader.GetSize(), reader.GetNumberOfComponents(), 4)
    item_bytes = sitk.Image([1, 1], reader.GetPixelID()).GetSizeOfPixelComponent()
    voxels = math.prod(reader.GetSize()) * reader.GetNumberOfComponents()
    check_memory(voxels * item_bytes, path.stat().st_size)
    image = reader.Execute()
    array, rank = sitk.GetArrayFromImage(image), image.GetDimension()
    steps = np.reshape(image.GetDirection(), (rank, rank)) * image.GetSpacing()
    to_ras, _ = placed(steps.T[:3], image.GetOrigin())
    if _itk_keeps_ras():
        to_ras = LPS_TO_RAS @ to_ras
    # ITK gives MINC's time axis as the components of each voxel.
    return np.moveaxis(array, -1, 0) if array.ndim > rank else array, to_ras


@cache
def _itk_keeps_ras() -> bool:
    """MINC is in RAS. Whether ITK turns that into its usual LPS depends on how it was built.

    It converts both ways or neither, so the direction that it writes into a file tells.
    """
    import SimpleITK as sitk

    image = sitk.Image([2, 2, 2], sitk.sitkUInt8)
    image.SetDirection([0.6, -0.8, 0, 0.8, 0.6, 0, 0, 0, 1])
    with tempfile.TemporaryDirectory() as folder:
        sitk.WriteImage(image, str(path := Path(folder, "probe.mnc")))
        return struct.pack("=2d", 0.6, 0.8) in path.read_bytes()
