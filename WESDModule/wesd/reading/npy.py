"""NumPy's .npy: 2D, 3D, or 4D with time first."""

from __future__ import annotations

from pathlib import Path

import numpy as np

from ..base.errors import WESDError
from ..shapes.shape import Shape
from .common import Geometry, check_size
from .labels import shapes_of
from .options import Options


def read(path: Path, options: Options) -> list[Shape]:
    array = np.load(path, mmap_mode="r", allow_pickle=False)
    if not 2 <= array.ndim <= 4:
        raise WESDError(f"it has {array.ndim} axes. Give a 2D, 3D or 4D (time first) label map.")
    frames = np.asarray(array if array.ndim == 4 else array[None])
    check_size(frames.shape[1:], len(frames), array.itemsize)
    notes = ["The array's first axis is taken for time."] if array.ndim == 4 else []
    geometry = Geometry.from_spacing(options.spacing_for(frames.ndim - 1), notes)
    return shapes_of(frames, geometry, options.threshold)
