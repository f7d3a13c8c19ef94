"""FreeSurfer's .mgz and .mgh, through nibabel."""

from __future__ import annotations

from pathlib import Path

from ...base.extras import require
from ..common import Damaged, check_size
from ..options import Options
from ..raster import Raster
from ..streams import opened, volumes_in


def load(path: Path, options: Options) -> Raster:
    nibabel = require("nibabel")
    with opened(path) as stream:
        version, *sizes = (int.from_bytes(stream.read(4), "big", signed=True) for _ in range(5))
        if version != 1:
            raise Damaged("no MGH header")
        check_size(sizes[:3], sizes[3], 4)
        stream.seek(0)
        header = nibabel.freesurfer.mghformat.MGHHeader.from_fileobj(stream)
    shape, count = tuple(sizes[2::-1]), sizes[3]
    volumes = volumes_in(path, header.get_data_offset(), shape, count, header.get_data_dtype())
    return Raster(volumes, shape, count, header.get_affine().astype(float))
