"""FreeSurfer's .mgh and its compressed form .mgz. Slicer does not ship nibabel to read them."""

from __future__ import annotations

import struct
from pathlib import Path

import numpy as np

from ..common import Damaged
from ..options import Options
from ..raster import UNSIZED, Raster
from ..size_limits import check_size
from ..streams import opened, volumes_in

# Version, sizes, frames, type, whether the geometry is valid, voxel size, directions and centre.
_HEADER = struct.Struct(">i 3i i i 4x h 3f 9f 3f 194x")
_TYPES = {0: "u1", 1: "i4", 3: "f4", 4: "i2", 10: "u2"}
# The directions of FreeSurfer's conformed volumes, in columns: left, inferior and anterior.
CONFORMED_AXES = np.array([[-1.0, 0, 0], [0, 0, 1], [0, -1, 0]])


def load(path: Path, options: Options) -> Raster:
    with opened(path) as stream:
        raw = stream.read(_HEADER.size)
    version, *fields = _HEADER.unpack(raw.ljust(_HEADER.size, b"\0"))
    sizes, (count, kind, is_placed), numbers = fields[:3], fields[3:6], np.array(fields[6:])
    if version != 1 or kind not in _TYPES:
        raise Damaged("no MGH header")
    shape, dtype = tuple(sizes[::-1]), np.dtype(">" + _TYPES[kind])
    check_size(shape, count, dtype.itemsize)
    to_ras, sized = np.eye(4), UNSIZED
    to_ras[:3, :3] = CONFORMED_AXES
    with np.errstate(invalid="ignore"):
        if is_placed > 0:
            sized = tuple((numbers[:3] != 0).tolist())
            to_ras[:3, :3] = numbers[3:12].reshape(3, 3).T * np.where(sized, numbers[:3], 1)
            to_ras[:3, 3] = numbers[12:]
        to_ras[:3, 3] -= to_ras[:3, :3] @ sizes / 2
    volumes = volumes_in(path, _HEADER.size, shape, count, dtype)
    return Raster(volumes, shape, count, to_ras, sized, assumes_mm=True)
