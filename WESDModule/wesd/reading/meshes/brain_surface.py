"""FreeSurfer's and GIFTI's surfaces, through nibabel."""

from __future__ import annotations

import warnings
from pathlib import Path

import numpy as np

from ...base.arrays import Floats, Integers
from ...base.errors import WESDError
from ...base.extras import require
from ...shapes.shape import Shape
from ..options import Options
from ..streams import opened
from .mesh import shape_inside


def load(path: Path, options: Options) -> list[Shape]:
    is_gifti = path.name.lower().endswith((".gii", ".gii.gz"))
    points, triangles = _gifti(path) if is_gifti else _freesurfer(path)
    return shape_inside(np.array(points, float), np.array(triangles, np.int64), options)


def _freesurfer(path: Path) -> tuple[Floats, Integers]:
    with warnings.catch_warnings():
        # It warns of a file that names no volume.
        warnings.simplefilter("ignore")
        points, triangles, volume = require("nibabel").freesurfer.read_geometry(path, True)
    # The points are measured from the centre of the volume that they were made from.
    return points + volume.get("cras", 0), triangles


def _gifti(path: Path) -> tuple[Floats, Integers]:
    with opened(path) as stream:
        image = require("nibabel").GiftiImage.from_bytes(stream.read())
    points, triangles = (image.get_arrays_from_intent(kind) for kind in ("pointset", "triangle"))
    if len(points) != 1 or len(triangles) != 1:
        raise WESDError(
            "it holds values or labels of a surface, not one surface. Give its .surf.gii."
        )
    return points[0].data, triangles[0].data
