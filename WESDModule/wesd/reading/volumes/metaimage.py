"""MetaImage: .mha, and .mhd with its voxels beside it.

ITK's reader cannot open a path that is not ASCII on Windows, passes over the unit, and goes on
after a failed checksum.
"""

from __future__ import annotations

import math
import re
from pathlib import Path

import numpy as np

from ...base.errors import WESDError
from ...base.note import Note
from ..common import Damaged
from ..options import Options
from ..raster import Raster, placed
from ..size_limits import check_size
from ..stacks import SEVERAL_VALUES, UNSAID
from ..streams import Payload, data_files
from ..text import header_lines, numbers_in, unit_factors, whole_numbers_in

_TYPES = {"FLOAT": "f4", "DOUBLE": "f8"} | {
    sign + name: f"{kind}{size}"
    for sign, kind in (("", "i"), ("U", "u"))
    for name, size in {"CHAR": 1, "SHORT": 2, "INT": 4, "LONG": 4, "LONG_LONG": 8}.items()
}
# Users add fields of their own, so these ordinary words count only as the format spells them. Of
# two that mean the same, ITK uses the later one here, wherever they stand in the file.
_PLACEMENT = {
    "Position": "offset",
    "Offset": "offset",
    "Origin": "offset",
    "Orientation": "transformmatrix",
    "Rotation": "transformmatrix",
    "TransformMatrix": "transformmatrix",
}


def load(path: Path, options: Options) -> Raster:
    fields, listed, end, notes = _header(path)
    sizes = whole_numbers_in(fields["dimsize"], "DimSize")
    (axes,) = whole_numbers_in(fields.get("ndims", str(len(sizes))), "NDims", 1)
    (channels,) = whole_numbers_in(fields.get("elementnumberofchannels", "1"), "channel count", 1)
    if not 0 < axes <= len(sizes):
        raise Damaged(f"its DimSize has {len(sizes)} values, not {axes}")
    sizes = sizes[:axes]
    if axes < 2 or sum(size != 1 for size in [*sizes[3:], channels]) > 1:
        raise WESDError(
            f"its axes are {sizes}, with {channels} values per voxel. "
            "Give a 2D, 3D or 4D label map."
        )
    payload = _payload(fields)
    shape, count = tuple(sizes[:3][::-1]), math.prod(sizes[3:]) * channels
    check_size(shape, count, payload.dtype.itemsize)

    spacing = fields.get("elementspacing") or fields.get("elementsize") or "nan " * axes
    turn = np.eye(axes)
    if "transformmatrix" in fields:
        turn = numbers_in(fields["transformmatrix"], "TransformMatrix", axes**2).reshape(axes, axes)
        turn = turn if turn.any() else np.eye(axes)
    elif fields.get("anatomicalorientation", "").upper().strip("? ") not in ("", "RAI", "RA"):
        text = (
            "Its AnatomicalOrientation is passed over, as in Slicer, so left and right may be "
            "exchanged. Give its header a TransformMatrix."
        )
        notes.append(Note(text, "orientation_ignored"))
    if turn[:3, 3:].any():
        raise WESDError("its time axis is not the last. Export it with the axes x, y, z, time.")
    (unit,) = unit_factors([fields.get("distanceunits", "")], options, notes)
    lengths = numbers_in(spacing, "ElementSpacing")[:axes]
    if len(lengths) < len(shape):
        raise Damaged(f"its ElementSpacing has {len(lengths)} values, not {axes}")
    with np.errstate(all="ignore"):
        origin = numbers_in(fields.get("offset", ""), "Offset") * unit
        to_ras, sized = placed(turn[:3, :3] * lengths[:3, None] * unit, origin)

    name = fields["elementdatafile"]
    if name.upper() == "LOCAL":
        array = payload.read([path], 0 if payload.skip_stored else end, (count, *shape))
    else:
        array = payload.read(data_files(path, name, listed), 0, (count, *shape))
    if channels > 1:
        array = np.moveaxis(array.reshape(*shape, channels), -1, 0)
    stack = SEVERAL_VALUES if channels > 1 else UNSAID
    return Raster(array, shape, count, to_ras, sized, assumes_mm=True, stack=stack, notes=notes)


def _header(path: Path) -> tuple[dict[str, str], list[str], int, list[str]]:
    """The fields in lower case, the lines after a LIST, the header's length, and notes."""
    fields: dict[str, str] = {}
    spelt: dict[str, str] = {}
    listed: list[str] = []
    notes: list[str] = []
    with path.open("rb") as stream:
        lines = header_lines(stream, path.suffix.lower() == ".mhd")
        for line in lines:
            found = re.fullmatch(r"(\w+)\s*[=:](.*)", line.strip())
            if not found:
                continue
            if "elementdatafile" in fields:
                text = "Fields after ElementDataFile are used; Slicer passes over them."
                notes = [Note(text, "late_fields")]
            key, value = found[1].lower(), found[2].strip()
            spelt[found[1]] = value
            if key != "offset":
                fields[key.replace("elementbyteorder", "binarydatabyteorder")] = value
            if key == "elementdatafile" and value.upper() == "LOCAL":
                break
            if key == "elementdatafile" and value.upper().split()[:1] == ["LIST"]:
                listed = list(lines)
        end = stream.tell()
    fields |= {key: spelt[name] for name, key in _PLACEMENT.items() if name in spelt}
    for name in ("DimSize", "ElementType", "ElementDataFile"):
        if not fields.get(name.lower()):
            raise Damaged(f"its header has no {name}")
    return fields, listed, end, notes


def _payload(fields: dict[str, str]) -> Payload:
    def is_set(name: str, default: str = "false") -> bool:
        return fields.get(name, default).lower().startswith(("t", "1"))

    kind = fields["elementtype"].upper().removeprefix("MET_").removesuffix("_ARRAY")
    if kind not in _TYPES:
        raise WESDError(f"its voxels are of type {kind[:40]!r}. Give a label map of numbers.")
    dtype = np.dtype((">" if is_set("binarydatabyteordermsb") else "<") + _TYPES[kind])
    encoding = "raw" if is_set("binarydata", "true") else "text"
    (skip,) = whole_numbers_in(fields.get("headersize", "0"), "HeaderSize", 1)
    if is_set("compresseddata"):
        return Payload(dtype, "deflate", skip_stored=max(skip, 0))
    return Payload(dtype, encoding, skip_stored=max(skip, 0), skip_bytes=min(skip, 0))
