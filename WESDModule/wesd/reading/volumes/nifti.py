"""NIfTI-1 and NIfTI-2, whole or as a .hdr and .img pair, and their forerunner Analyze.

SimpleITK is not used: without a word it fills a truncated file with zeros, turns NaN into 0,
makes a zero voxel size 1 and ignores a sheared sform, and it cannot open NIfTI-2. Catching
those takes the header and the voxels, which is all there is to the format.
"""

from __future__ import annotations

import io
import math
import os
import struct
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ...base.errors import WESDError
from ...base.note import Note
from ..common import Damaged
from ..labels import unscaled
from ..options import Options
from ..pointers import check_voxel_file
from ..raster import Raster
from ..size_limits import check_size
from ..stacks import LIKELY_TIME, SEVERAL_VALUES, UNSAID
from ..streams import opened, volumes_in
from .nifti_space import space_of

# Field: (offset, struct code) in NIfTI-1, and in NIfTI-2.
FIELDS = {
    "magic": ((344, "3s"), (4, "3s")),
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
TYPES = {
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
# Bits, complex numbers, colours and long floats.
_OTHER_TYPES = (1, 32, 128, 1536, 1792, 2048, 2304)
_TIME_UNITS = (8, 16, 24)
_MAX_EXTENSION_BYTES = 2**24

Header = dict[str, Any]


def load(path: Path, options: Options) -> Raster:
    is_pair = ".hdr" in path.name.lower()[-7:]
    with opened(path) as stream:
        header = _header(stream.read(max(_HEADER_BYTES)))
        # Four bytes after the header say whether extensions follow.
        start = header["size"] + 4
        offset = int(header["offset"] if is_pair else max(header["offset"], start))
        stream.seek(start)
        room = _MAX_EXTENSION_BYTES if is_pair else min(offset - start, _MAX_EXTENSION_BYTES)
        names, notes = _label_names(io.BytesIO(stream.read(room)), header["order"])
    raster = _described(header, names, notes)
    voxel_file = _voxels_of(path) if is_pair else path
    scaled = partial(_scaled, scale=header["scale"], as_labels=options.threshold is None)
    volumes = volumes_in(voxel_file, offset, raster.shape, raster.count, header["dtype"], scaled)
    return replace(raster, volumes=volumes)


def from_nibabel(image: Any) -> Raster:
    """The header of a nibabel image, read as that of its file would be."""
    # The constructor brings a copy of the header into line with the image's affine.
    stated = type(image)(image.dataobj, image.affine, image.header).header
    header, extensions = _header(stated.binaryblock), io.BytesIO()
    stated.extensions.write_to(extensions, False)
    extensions.seek(0)
    return _described(header, *_label_names(extensions, "="))


def _described(header: Header, names: dict[int, str], notes: list[str]) -> Raster:
    """All but the voxels."""
    rank, *sizes = header["dim"]
    if not 1 <= rank <= 7:
        raise Damaged(f"its header gives it {rank} axes")
    extra = [size for size in sizes[3:rank] if size != 1]
    if rank < 2 or len(extra) > 1:
        raise WESDError(f"its axes are {sizes[:rank]}. Give a 2D, 3D or 4D label map.")
    shape, count = tuple(sizes[: min(rank, 3)][::-1]), math.prod(extra)
    check_size(shape, count, header["dtype"].itemsize)
    to_ras, sized = space_of(header, len(shape), notes)
    stack = LIKELY_TIME if header["units"] & 0o70 in _TIME_UNITS else UNSAID
    if extra and sizes[3] == 1:
        stack = SEVERAL_VALUES
    return Raster((), shape, count, to_ras, sized, stack=stack, names=names, notes=notes)


def _header(raw: bytes) -> Header:
    for version, size in enumerate(_HEADER_BYTES):
        for order in "<>":
            if raw[:4] != struct.pack(f"{order}i", size) or len(raw) < size:
                continue
            header: Header = {"size": size, "order": order}
            for name, places in FIELDS.items():
                offset, code = places[version]
                values = struct.unpack_from(order + code, raw, offset)
                header[name] = values if len(values) > 1 else values[0]
            if header["datatype"] in _OTHER_TYPES:
                raise WESDError(
                    "its voxels are colours, bits or complex numbers. Give a label map."
                )
            if header["datatype"] not in TYPES or not 0 <= header["offset"] < 2**40:
                raise Damaged("its header gives no valid type or place for the voxels")
            header["dtype"] = np.dtype(order + TYPES[header["datatype"]])
            if header["magic"] not in (b"n+1", b"ni1", b"n+2", b"ni2"):
                # Analyze keeps other things in these places.
                header |= {"codes": (0, 0), "units": 0}
            return header
    raise Damaged("no NIfTI header")


def _voxels_of(header: Path) -> Path:
    stem = header.name[: header.name.lower().rindex(".hdr")]
    names = [header.with_name(stem + end) for end in (".img", ".img.gz", ".IMG", ".IMG.GZ")]
    return check_voxel_file(next(filter(os.path.lexists, names), names[0]))


def _scaled(stored: np.ndarray, scale: tuple[float, float], as_labels: bool) -> np.ndarray:
    slope, intercept = scale[0], scale[1] if math.isfinite(scale[1]) else 0
    if not math.isfinite(slope) or slope == 0 or (slope, intercept) == (1, 0):
        return stored
    # Most stretches of a label map are background throughout.
    is_even = stored.min() == stored.max()
    with np.errstate(over="ignore", invalid="ignore"):
        values = (stored[:1] if is_even else stored) * np.float64(slope) + intercept
        if as_labels and stored.dtype.kind != "f":
            values = unscaled(values, abs(slope))
    return np.repeat(values, len(stored)) if is_even else values


def _label_names(extensions: io.BytesIO, order: str) -> tuple[dict[int, str], list[str]]:
    """From a Caret label table, such as TotalSegmentator writes; and notes."""
    while len(lead := extensions.read(8)) == 8:
        size, _ = struct.unpack(f"{order}2i", lead)
        if size < 8:
            break
        content = extensions.read(size - 8)
        if b"<LabelTable" not in content:
            continue
        try:
            table = ElementTree.fromstring(content.strip(b"\0 \n")).iterfind(".//LabelTable/Label")
            names = {int(label.attrib["Key"]): (label.text or "").strip() for label in table}
        except (ElementTree.ParseError, LookupError, ValueError):
            text = "The label names in its header cannot be read. Give them with --names."
            return {}, [Note(text, "names_unreadable")]
        return {label: name for label, name in names.items() if name}, []
    return {}, []
