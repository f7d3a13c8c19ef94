"""NIfTI-1 and NIfTI-2.

SimpleITK is not used: without a word it fills a truncated file with zeros, turns NaN into 0,
makes a zero voxel size 1 and ignores a sheared sform, and it cannot open NIfTI-2. Catching
those takes the header and the voxels, which is all there is to the format.
"""

from __future__ import annotations

import gzip
import math
import struct
from collections.abc import Iterator
from io import BufferedIOBase
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from ..base.arrays import Floats
from ..base.errors import WESDError
from ..shapes.shape import Shape
from .common import Geometry, check_size
from .labels import shapes_of
from .options import Options

# Field: (offset, struct code) in NIfTI-1, and in NIfTI-2.
_FIELDS = {
    "dim": ((40, "8h"), (16, "8q")),
    "datatype": ((70, "h"), (12, "h")),
    "pixdim": ((76, "8f"), (104, "8d")),
    "offset": ((108, "f"), (168, "q")),
    "scale": ((112, "2f"), (176, "2d")),
    "units": ((123, "B"), (500, "i")),
    "codes": ((252, "2h"), (344, "2i")),
    "qform": ((256, "6f"), (352, "6d")),
    "sform": ((280, "12f"), (400, "12d")),
}
_HEADER_BYTES = (348, 540)
_TYPES = {
    2: "u1",
    4: "i2",
    8: "i4",
    16: "f4",
    64: "f8",
    256: "i1",
    512: "u2",
    768: "u4",
    1024: "i8",
    1280: "u8",
}
_MM_PER_UNIT = {1: 1000.0, 3: 0.001}
_CHUNK_BYTES = 2**24

Header = dict[str, Any]


def read(path: Path, options: Options) -> list[Shape]:
    with path.open("rb") as stream:
        compressed = stream.read(2) == b"\x1f\x8b"
    with gzip.open(path) if compressed else path.open("rb") as source:
        header = _header(source.read(max(_HEADER_BYTES)))
        rank, *sizes = header["dim"]
        if not 2 <= rank <= 7 or math.prod(sizes[4:rank]) != 1:
            raise WESDError(
                f"its axes are {sizes[: max(rank, 1)]}. Give a 2D, 3D or 4D label map with one "
                "value per voxel."
            )
        shape, frames = sizes[: min(rank, 3)][::-1], sizes[3] if rank > 3 else 1
        check_size(shape, frames, header["dtype"].itemsize)
        geometry = _geometry(header, len(shape))
        source.seek(int(header["offset"]))
        return shapes_of(_frames(source, header, shape, frames), geometry, options.threshold)


def _header(raw: bytes) -> Header:
    for version, size in enumerate(_HEADER_BYTES):
        for order in "<>":
            if raw[:4] != struct.pack(f"{order}i", size):
                continue
            header: Header = {}
            for name, places in _FIELDS.items():
                offset, code = places[version]
                values = struct.unpack_from(order + code, raw, offset)
                header[name] = values if len(values) > 1 else values[0]
            if header["datatype"] not in _TYPES:
                raise WESDError("its voxels are colours or complex numbers. Give a label map.")
            header["dtype"] = np.dtype(order + _TYPES[header["datatype"]])
            header["offset"] = max(header["offset"], size + 4)
            return header
    raise ValueError("no NIfTI header")


def _frames(
    source: BufferedIOBase, header: Header, shape: list[int], count: int
) -> Iterator[np.ndarray]:
    slope, intercept = header["scale"]
    scaled = math.isfinite(slope) and slope != 0 and (slope, intercept) != (1, 0)
    for _ in range(count):
        frame = np.empty(shape, header["dtype"])
        raw = frame.reshape(-1).view(np.uint8).data
        for start in range(0, len(raw), _CHUNK_BYTES):
            chunk = raw[start : start + _CHUNK_BYTES]
            if source.readinto(chunk) != len(chunk):
                raise EOFError("the voxels end early")
        yield frame * slope + intercept if scaled else frame
    # gzip checks its CRC only at the end of the stream.
    while source.read(_CHUNK_BYTES):
        pass


def _geometry(header: Header, rank: int) -> Geometry:
    pixdim, notes = np.abs([*header["pixdim"][1 : rank + 1], 1.0][:3]), []
    valid = bool(np.isfinite(pixdim).all() and pixdim.all())
    to_ras = np.eye(4)
    sform = np.reshape(header["sform"], (3, 4))
    if header["codes"][1] > 0 and np.isfinite(sform).all() and sform[:, :rank].any(axis=0).all():
        to_ras[:3] = sform
        lengths = np.linalg.norm(sform[:, :rank], axis=0)
        # For a tilted gantry, pixdim may be the distance between the slices' planes.
        heights = abs(np.diag(np.linalg.qr(sform[:, :rank], mode="r")))
        if not valid:
            notes.append(f"The header has no valid pixdim; its affine's {_text(lengths)} is used.")
        elif not any(np.allclose(sizes, pixdim[:rank], 1e-3, 0) for sizes in (lengths, heights)):
            notes.append(
                f"The header's affine says {_text(lengths)} and its pixdim {_text(pixdim[:rank])}; "
                "pixdim is used, as Slicer does."
            )
            to_ras[:3, :rank] *= pixdim[:rank] / lengths
    elif not valid:
        raise WESDError(
            f"its voxel size is {_text(pixdim[:rank])}. Set the real one in its header."
        )
    elif header["codes"][0] > 0:
        vector, flip = np.array(header["qform"][:3]), -1 if header["pixdim"][0] < 0 else 1
        rotation = Rotation.from_quat([*vector, math.sqrt(max(1 - vector @ vector, 0))])
        to_ras[:3, :3] = rotation.as_matrix() * pixdim * [1, 1, flip]
        to_ras[:3, 3] = header["qform"][3:]
    else:
        to_ras[:3, :3] = np.diag(pixdim * [-1, -1, 1])
    if (factor := _MM_PER_UNIT.get(header["units"] & 7)) is not None:
        to_ras[:3] *= factor
        notes.append(
            f"The header is in {'metres' if factor > 1 else 'microns'}; results are in mm."
        )
    return Geometry.from_ijk(to_ras, rank, notes)


def _text(sizes: Floats) -> str:
    return " x ".join(f"{size:.4g}" for size in sizes)
