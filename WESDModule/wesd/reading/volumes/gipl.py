"""Guy's Image Processing Lab format. ITK's reader does not notice a truncated file."""

from __future__ import annotations

import struct
from pathlib import Path

import numpy as np

from ...base.errors import WESDError
from ..common import Damaged
from ..options import Options
from ..raster import Raster, placed
from ..size_limits import check_size
from ..streams import opened, volumes_in

# Sizes, type, voxel size, origin and magic number.
_HEADER = struct.Struct(">4H H 4f 178x 4d 16x I")
_MAGIC = (0xEFFFE9B0, 0x2AE389B8)
_TYPES = {1: "u1", 7: "i1", 8: "u1", 15: "i2", 16: "u2", 31: "u4", 32: "i4", 64: "f4", 65: "f8"}


def load(path: Path, options: Options) -> Raster:
    with opened(path) as stream:
        raw = stream.read(_HEADER.size)
    if len(raw) < _HEADER.size:
        raise Damaged("the header ends early")
    fields = _HEADER.unpack(raw)
    sizes, kind, spacing, origin = fields[:4], fields[4], fields[5:8], fields[9:12]
    shape, count = (max(sizes[2], 1), sizes[1], sizes[0]), max(sizes[3], 1)
    check_size(shape, count, 1)
    if kind not in _TYPES:
        if fields[-1] not in _MAGIC:
            raise Damaged("no GIPL header")
        raise WESDError("its voxels are complex numbers or surfaces. Give a label map.")
    if shape[0] == 1 and count == 1:
        shape = shape[1:]  # type: ignore[assignment]
    to_ras, sized = placed(np.diag(spacing), origin)
    volumes = volumes_in(path, _HEADER.size, shape, count, np.dtype(">" + _TYPES[kind]))
    return Raster(volumes, shape, count, to_ras, sized)
