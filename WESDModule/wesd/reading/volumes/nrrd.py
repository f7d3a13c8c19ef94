"""NRRD, after its definition at teem.sourceforge.net/nrrd/format.html.

ITK's reader has no bzip2, cannot open a path that is not ASCII on Windows, passes over units and
never reaches a checksum; and Slicer does not ship pynrrd.
"""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ...base.errors import WESDError
from ..common import Damaged
from ..options import Options
from ..raster import Raster
from ..size_limits import check_size
from ..streams import Payload, data_files
from ..text import header_lines, whole_numbers_in
from .nrrd_space import Axes

_TYPES = {"float": "f4", "double": "f8"} | {
    name: f"{kind}{size}"
    for size, word in {1: "char", 2: "short", 4: "int", 8: "longlong"}.items()
    for kind, short, long in (("i", "", "signed"), ("u", "u", "unsigned"))
    for stem in (word, f"{word}int", f"int{8 * size}", f"int{8 * size}_t")
    for name in (short + stem, long + stem)
}
_ENCODINGS = {"raw": "raw", "hex": "hex", "gz": "deflate", "gzip": "deflate"}
_ENCODINGS |= {"bz2": "bzip2", "bzip2": "bzip2", "txt": "text", "text": "text", "ascii": "text"}


@dataclass
class _Header:
    """The format's fields, named in lower case without spaces; and the writer's own keys."""

    fields: dict[str, str]
    keys: dict[str, str]
    listed: list[str]
    end: int = 0


def load(path: Path, options: Options) -> Raster:
    header = _header(path)
    fields, keys = header.fields, header.keys
    (rank,) = whole_numbers_in(fields["dimension"], "dimension", 1)
    sizes = whole_numbers_in(fields["sizes"], "sizes", rank)
    axes = Axes(fields, rank)
    spatial = axes.spatial()
    others = [axis for axis in range(rank) if axis not in spatial]
    stacked = [axis for axis in others if sizes[axis] != 1]
    if len(spatial) < 2 or len(stacked) > 1:
        raise WESDError(
            f"its axes are {sizes}, of which {len(spatial)} lie in space. "
            "Give a 2D or 3D label map with at most one more axis, or one file for each frame."
        )
    payload = _payload(fields)
    shape = tuple(sizes[axis] for axis in reversed(spatial))
    count = math.prod(sizes[axis] for axis in others)
    check_size(shape, count, payload.dtype.itemsize)
    notes: list[str] = []
    to_ras, sized = axes.placement(sizes, options, notes)

    if "datafile" in fields:
        array = payload.read(data_files(path, fields["datafile"], header.listed), 0, sizes[::-1])
    else:
        array = payload.read([path], header.end, sizes[::-1])
    volumes = array.T.transpose([*others, *reversed(spatial)]).reshape(count, *shape)
    is_sequence = path.name.lower().endswith((".seq.nrrd", ".seq.nhdr")) or any(
        re.fullmatch(r"axis \d index (type|values)", key) for key in keys
    )
    stack = "time" if is_sequence else axes.meaning(stacked)
    return Raster(volumes, shape, count, to_ras, sized, True, stack, keys=keys, notes=notes)


def _header(path: Path) -> _Header:
    header, is_detached = _Header({}, {}, []), path.suffix.lower() == ".nhdr"
    with path.open("rb") as stream:
        lines = header_lines(stream, is_detached)
        if not next(filter(str.strip, lines), "").strip().startswith("NRRD"):
            raise Damaged("no NRRD header")
        for line in lines:
            if not line.strip():
                # In a detached header that was typed by hand, a blank line ends nothing.
                if "datafile" in header.fields or (is_detached and b":" in stream.peek()):
                    continue
                break
            name, colon, value = line.partition(":")
            if line.lstrip().startswith("#") or not colon:
                continue
            name = name.replace(" ", "").strip().lower()
            if value.startswith("=") or (":=" in value and name not in ("content", "datafile")):
                key, _, value = line.partition(":=")
                header.keys[key] = re.sub(r"\\([n\\])", lambda m: m[1].replace("n", "\n"), value)
                continue
            header.fields[name] = value.strip()
            if name == "datafile" and value.upper().split()[:1] == ["LIST"]:
                header.listed = list(lines)
        header.end = stream.tell()
    for name in ("type", "dimension", "sizes", "encoding"):
        if name not in header.fields:
            raise Damaged(f"its header has no {name}")
    return header


def _payload(fields: dict[str, str]) -> Payload:
    kind = _TYPES.get(fields["type"].lower().replace(" ", ""))
    encoding = _ENCODINGS.get(fields["encoding"].lower())
    if kind is None or encoding is None:
        raise WESDError(
            f"its voxels are of type {fields['type'][:40]!r} in the encoding "
            f"{fields['encoding'][:40]!r}. Save them as numbers, raw or with gzip."
        )
    order = {"little": "<", "big": ">"}.get(fields.get("endian", "").lower())
    if order is None and kind[1] != "1" and encoding != "text":
        raise WESDError("its header gives no byte order. Add a line such as 'endian: little'.")
    (lines,) = whole_numbers_in(fields.get("lineskip", "0"), "line skip", 1)
    (skip,) = whole_numbers_in(fields.get("byteskip", "0"), "byte skip", 1)
    return Payload(np.dtype((order or "=") + kind), encoding, skip_lines=lines, skip_bytes=skip)
