"""MINC 2 through SimpleITK, and MINC 1, which that cannot open, through nibabel."""

from __future__ import annotations

import io
from pathlib import Path

import numpy as np

from ...base.errors import WESDError
from ...base.extras import require
from ..common import Damaged
from ..labels import unscaled
from ..options import Options
from ..raster import Raster, placed
from ..size_limits import check_size
from ..streams import opened

_HDF5 = b"\x89HDF"
# MINC spreads the values over the whole range of the stored type, which may be a byte.
_COARSEST_STEPS = 255


def load(path: Path, options: Options) -> Raster:
    with opened(path) as stream:
        start = stream.read(4)
        if start.startswith(b"CDF"):
            stream.seek(0)
            kind = require("nibabel").Minc1Image
            image = kind.from_file_map(kind.make_file_map({"image": io.BytesIO(stream.read())}))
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
    image = reader.Execute()
    array, rank = sitk.GetArrayFromImage(image), image.GetDimension()
    steps = np.reshape(image.GetDirection(), (rank, rank)) * image.GetSpacing()
    to_ras, _ = placed(steps.T[:3], image.GetOrigin())
    # ITK gives MINC's time axis as the components of each voxel.
    return np.moveaxis(array, -1, 0) if array.ndim > rank else array, to_ras
