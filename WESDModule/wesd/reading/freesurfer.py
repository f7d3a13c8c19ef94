"""FreeSurfer's .mgz and .mgh, through nibabel."""

from __future__ import annotations

import gzip
import math
from pathlib import Path

from ..base.extras import require
from ..shapes.shape import Shape
from .common import Geometry, check_size
from .labels import shapes_of
from .options import Options


def read(path: Path, options: Options) -> list[Shape]:
    nibabel = require("nibabel")
    with gzip.open(path) if path.suffix.lower() == ".mgz" else path.open("rb") as stream:
        sizes = [int.from_bytes(stream.read(4), "big", signed=True) for _ in range(5)][1:]
        check_size(sizes[:3], math.prod(sizes[3:]), 4)
        stream.seek(0)
        image = nibabel.MGHImage.from_stream(stream)
        frames = image.dataobj.get_unscaled().reshape(sizes).T
        return shapes_of(frames, Geometry.from_ijk(image.affine), options.threshold)
