"""NumPy's .npy: 2D, 3D, or 4D with time or classes first."""

from __future__ import annotations

import math
from dataclasses import replace
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
from numpy.lib import format as npy

from ...base.errors import WESDError
from ..common import Damaged, stack_assumed
from ..options import Options
from ..raster import UNSIZED, Raster
from ..size_limits import check_size
from ..stacks import LIKELY_TIME
from ..streams import volumes_in


def load(path: Path, options: Options) -> Raster:
    # Read, not mapped: on Windows a mapped file cannot be overwritten.
    with path.open("rb") as stream:
        try:
            is_first = npy.read_magic(stream) == (1, 0)
            header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
            sizes, is_fortran, dtype = header(stream)
        except (ValueError, TypeError, SyntaxError, TokenError) as error:
            raise Damaged("no valid array header") from error
        offset = stream.tell()
    raster = described(sizes, dtype, options)
    if not is_fortran:
        return replace(raster, volumes=volumes_in(path, offset, raster.shape, raster.count, dtype))
    (whole,) = volumes_in(path, offset, sizes[::-1], 1, dtype)
    return replace(raster, volumes=whole.T if len(sizes) == 4 else [whole.T])


def described(sizes: tuple[int, ...], dtype: np.dtype[Any], options: Options) -> Raster:
    """An array of this shape and type, without its voxels."""
    if dtype.kind not in "biuf":
        raise WESDError(f"its values are of type {dtype}. Give a label map of numbers.")
    if not 2 <= len(sizes) <= 4:
        raise WESDError(f"it has {len(sizes)} axes. Give a 2D, 3D or 4D (time first) label map.")
    shape, count = sizes[-3:], math.prod(sizes[:-3])
    check_size(shape, count, dtype.itemsize)
    notes = []
    if count > 1 and options.stack is None:
        notes.append(
            stack_assumed("The array's first axis is taken for time, or for classes. See --stack.")
        )
    return Raster((), shape, count, sized=UNSIZED, stack=LIKELY_TIME, notes=notes)
