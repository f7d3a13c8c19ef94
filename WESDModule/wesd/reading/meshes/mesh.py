"""A closed surface as a file's one shape, and the checks that VTK's readers lack."""

from __future__ import annotations

import math
import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from ...base.arrays import Floats, Integers
from ...shapes.shape import Shape
from ...shapes.surfaces import voxelise
from ..options import Options
from ..size_limits import check_memory

_BYTES_PER_ELEMENT = 100
_PLY_BYTES = {"char": 1, "short": 2, "int": 4, "float": 4, "double": 8}


def shape_inside(points: Floats, triangles: Integers, options: Options) -> list[Shape]:
    """``points`` are in RAS mm."""
    shape = voxelise(points, triangles, None if options.spacing is None else options.spacing_for(3))
    unused = options.unused("threshold", "names", "background", "stack", "like")
    return [replace(shape, name="1", label=1, notes=(*shape.notes, *unused))]


def check_stl_length(path: Path) -> None:
    """VTK allocates for as many triangles as a binary header claims."""
    with path.open("rb") as stream:
        start = stream.read(84)
    claimed = int(np.frombuffer(start, "<u4", 1, 80)[0])
    if not start.lstrip().lower().startswith(b"solid") and 84 + 50 * claimed > path.stat().st_size:
        raise EOFError("the triangles end early")


def check_claimed_sizes(path: Path) -> None:
    """VTK allocates what its own formats claim, and its XML files may be compressed."""
    with path.open("rb") as stream:
        start = stream.read(2**16)
    counts = [0]
    if found := re.search(rb'WholeExtent\s*=\s*"((?:\s*-?\d{1,18}){6})', start):
        ends = [int(end) for end in found[1].split()]
        counts.append(
            math.prod(high - low + 1 for low, high in zip(ends[::2], ends[1::2], strict=False))
        )
    if found := re.search(rb"\nDIMENSIONS((?:\s+\d{1,18}){3})", start):
        counts.append(math.prod(map(int, found[1].split())))
    item_bytes = (
        int(found[1]) // 8
        if (found := re.search(rb'type="[A-Za-z]+(8|16|32|64)"\s+Name', start))
        else 1
    )
    elements = re.findall(
        rb'(?:NumberOf(?:Points|Polys|Strips)\s*=\s*"\s*|\nPOINTS +)(\d{1,18})', start
    )
    check_memory(
        max(counts) * item_bytes + _BYTES_PER_ELEMENT * sum(map(int, elements)), path.stat().st_size
    )


def check_ply_length(content: bytes) -> None:
    """VTK crashes the whole process on a PLY file that ends early."""
    header, body = re.split(rb"end_header[ \t]*\r?\n", content, maxsplit=1)
    elements = [part.split("\n") for part in header.decode("latin-1").split("\nelement ")[1:]]
    is_text, is_big = b"format ascii" in header, b"big_endian" in header
    words, position = body.split() if is_text else [], 0
    for title, *lines in elements:
        # The type of each property, or of a list's count and of its items.
        kinds = [line.split()[1:-1] for line in lines if line.startswith("property")]
        sizes = [[1 if is_text else _ply_bytes(k) for k in kind if k != "list"] for kind in kinds]
        count = int(title.split()[1])
        if not 0 <= count <= len(body):
            raise EOFError("the faces end early")
        if all(len(size) == 1 for size in sizes):
            sizes, count = [[count * sum(size for (size,) in sizes)]], 1
        for _ in range(count):
            for own, *item in sizes:
                if item and is_text:
                    position += abs(int(words[position]))
                elif item:
                    raw = body[position : position + own]
                    position += item[0] * int.from_bytes(raw, "big" if is_big else "little")
                position += own
            if position > len(words if is_text else body):
                raise EOFError("the faces end early")


def _ply_bytes(kind: str) -> int:
    bits = re.search(r"\d+", kind)
    return int(bits[0]) // 8 if bits else _PLY_BYTES[kind.removeprefix("u")]
