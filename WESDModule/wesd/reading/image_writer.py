"""The way back: an array and its place in space, to an image file.

Python writes the bytes, since ITK cannot open every path on Windows and misses a full disk.
"""

from __future__ import annotations

import gzip
import struct
import zlib
from collections.abc import Iterable
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from ..base.arrays import Floats
from ..base.atomic import PathLike, replacing
from ..base.errors import WESDError
from .common import LPS_TO_RAS
from .volumes.nifti import FIELDS, TYPES

_IMAGE_ENDINGS = (".nrrd", ".nii", ".nii.gz", ".mha")
# Floats hardly compress, however hard one tries; the zeros around them do at any level.
_LEVEL = 1
_IJK = [2, 1, 0, 3]
_MILLIMETRES, _SECONDS = 2, 8


def write_image(path: PathLike, values: np.ndarray, affine: Floats) -> None:
    """``affine`` maps the indices of the 3D floating-point ``values`` to RAS millimetres."""
    check_image_name(path)
    values = np.ascontiguousarray(values, "<f4" if values.dtype.itemsize <= 4 else "<f8")
    ending = Path(path).suffix
    content = {".nrrd": _nrrd, ".mha": _metaimage}.get(ending, nifti_bytes)(values, affine)
    with replacing(path) as scratch:
        scratch.write_bytes(gzip.compress(content, _LEVEL, mtime=0) if ending == ".gz" else content)


def check_image_name(path: PathLike) -> None:
    if not Path(path).name.endswith(_IMAGE_ENDINGS):
        raise WESDError(f"Cannot write {path}. End its name in {', '.join(_IMAGE_ENDINGS)}.")


def _nrrd(values: np.ndarray, affine: Floats) -> bytes:
    to_ras = affine[:, _IJK]
    *steps, origin = (f"({_text(column, ',')})" for column in (LPS_TO_RAS @ to_ras)[:3].T)
    header = (
        f"NRRD0004\ntype: {'float' if values.itemsize == 4 else 'double'}\ndimension: 3\n"
        f"space: left-posterior-superior\nsizes: {_text(values.shape[::-1])}\n"
        f"space directions: {' '.join(steps)}\nkinds: domain domain domain\n"
        f"endian: little\nencoding: gzip\nspace origin: {origin}\n\n"
    )
    return header.encode() + gzip.compress(values.tobytes(), _LEVEL, mtime=0)


def _metaimage(values: np.ndarray, affine: Floats) -> bytes:
    to_ras = affine[:, _IJK]
    to_lps, voxels = (LPS_TO_RAS @ to_ras)[:3], zlib.compress(values.tobytes(), _LEVEL)
    spacing = np.linalg.norm(to_lps[:, :3], axis=0)
    header = (
        "ObjectType = Image\nNDims = 3\nBinaryData = True\nBinaryDataByteOrderMSB = False\n"
        f"CompressedData = True\nCompressedDataSize = {len(voxels)}\n"
        f"TransformMatrix = {_text((to_lps[:, :3] / spacing).T.flat)}\n"
        f"Offset = {_text(to_lps[:, 3])}\nElementSpacing = {_text(spacing)}\n"
        f"DimSize = {_text(values.shape[::-1])}\n"
        f"ElementType = MET_{'FLOAT' if values.itemsize == 4 else 'DOUBLE'}\n"
        "ElementDataFile = LOCAL\n"
    )
    return header.encode() + voxels


def nifti_bytes(values: np.ndarray, affine: Floats) -> bytes:
    """A .nii of little-endian ``values``: 3D, or frames of that. ``affine`` is one frame's."""
    to_ras, is_sequence = affine[:, _IJK], values.ndim == 4
    if max(values.shape) >= 2**15:
        raise WESDError("The image is too long for NIfTI. Write it as .nrrd.")
    spacing = np.linalg.norm(to_ras[:3, :3], axis=0)
    flip = np.sign(np.linalg.det(to_ras[:3, :3]))
    # The qform can hold only the rotation that is nearest to a sheared grid.
    left, _, right = np.linalg.svd(to_ras[:3, :3] / spacing * [1, 1, flip])
    quaternion = Rotation.from_matrix(left @ right).as_quat(canonical=True)
    header = bytearray(352)
    fields = {
        "magic": [b"n+1"],
        "dim": [values.ndim, *values.shape[::-1], 1, 1, 1, 1][:8],
        "datatype": [code for code, kind in TYPES.items() if kind == values.dtype.str[1:]],
        "pixdim": [flip, *spacing, is_sequence, 0, 0, 0],
        "offset": [len(header)],
        "scale": [1, 0],
        "units": [_MILLIMETRES + _SECONDS * is_sequence],
        "codes": [1, 1],
        "qform": [*quaternion[:3], *to_ras[:3, 3]],
        "sform": list(to_ras[:3].flat),
    }
    for name, ((offset, code), _) in FIELDS.items():
        struct.pack_into("<" + code, header, offset, *fields[name])
    # The header's own size, and the bits per voxel.
    struct.pack_into("<i", header, 0, 348)
    struct.pack_into("<h", header, 72, 8 * values.itemsize)
    return bytes(header) + values.tobytes()


def _text(numbers: Iterable[float], separator: str = " ") -> str:
    return separator.join(f"{number:.17g}" for number in numbers)
