"""FreeSurfer's and GIFTI's surfaces, through nibabel."""

from __future__ import annotations

import math
import re
import warnings
from pathlib import Path

import numpy as np

from ...base.arrays import Floats, Integers
from ...base.errors import WESDError
from ...base.extras import require
from ...shapes.shape import Shape
from ..options import Options
from ..size_limits import check_memory
from ..streams import unpacked
from ..volumes.mgh import CONFORMED_AXES
from .mesh import shape_inside

_SCANNER = 1
# With the tables of edges that are made from the triangles.
_BYTES_PER_NUMBER = 50


def load(path: Path, options: Options) -> list[Shape]:
    is_gifti = path.name.lower().endswith((".gii", ".gii.gz"))
    points, triangles = _gifti(path) if is_gifti else _freesurfer(path)
    return shape_inside(np.array(points, float), np.array(triangles, np.int64), options)


def _freesurfer(path: Path) -> tuple[Floats, Integers]:
    with warnings.catch_warnings():
        # It warns of a file that names no volume.
        warnings.simplefilter("ignore")
        points, triangles, volume = require("nibabel").freesurfer.read_geometry(path, True)
    # The points are measured from the centre of the volume that they were made from, and as if
    # that had FreeSurfer's usual axes.
    axes = np.column_stack([volume.get(f"{axis}ras", (0, 0, 0)) for axis in "xyz"])
    if np.allclose(axes.T @ axes, np.eye(3), 0, 1e-3):
        points = points @ (axes @ CONFORMED_AXES.T).T
    return points + volume.get("cras", 0), triangles


def _gifti(path: Path) -> tuple[Floats, Integers]:
    content = unpacked(path)
    # Each array is compressed again inside the file.
    for tag in re.findall(rb"<DataArray\b[^<>]*", content):
        sizes = re.findall(rb"\bDim\d\s*=\s*.(\d{1,18})", tag)
        check_memory(_BYTES_PER_NUMBER * math.prod(map(int, sizes)), path.stat().st_size)
    image = require("nibabel").GiftiImage.from_bytes(content)
    points, triangles = (image.get_arrays_from_intent(kind) for kind in ("pointset", "triangle"))
    if len(points) != 1 or len(triangles) != 1:
        raise WESDError(
            "it holds values or labels of a surface, not one surface. Give its .surf.gii."
        )
    place, space = points[0].data, points[0].coordsys
    # A transform into an atlas would change the size, so only one into the scanner is followed.
    if space is not None and space.xformspace == _SCANNER != space.dataspace:
        place = place @ space.xform[:3, :3].T + space.xform[:3, 3]
    return place, triangles[0].data
