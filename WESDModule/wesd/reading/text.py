"""The text of headers and tables, however it was saved."""

from __future__ import annotations

import codecs
import io
from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from ..base.arrays import Floats
from ..base.errors import WESDError
from ..base.note import Note
from .common import Damaged, mm_per

if TYPE_CHECKING:
    from .options import Options

_MAX_LINE_BYTES = 2**24


def decoded(raw: bytes) -> str:
    """Unicode in any form. Other bytes become lone surrogates, for the caller to judge."""
    encoding = "utf-8"
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    errors = "surrogateescape" if encoding == "utf-8" else "replace"
    return raw.decode(encoding, errors).lstrip("\ufeff").rstrip("\x1a")


def header_lines(stream: io.BufferedReader, is_detached: bool) -> Iterator[str]:
    """Line by line, so that the stream is left where the voxels of an attached header begin."""
    if is_detached and b"\0" in stream.peek(4)[:4]:
        yield from decoded(stream.read(_MAX_LINE_BYTES)).splitlines()
    while raw := stream.readline(_MAX_LINE_BYTES):
        try:
            line = raw.decode()
        except UnicodeDecodeError:
            # Older programs on Windows wrote names and the micro sign so.
            line = raw.decode("cp1252", "replace")
        yield from line.lstrip("\ufeff").rstrip("\r\n\x1a").split("\r")


def numbers_in(text: str, field: str, count: int | None = None) -> Floats:
    try:
        values = np.array([float(word) for word in text.replace("\u2212", "-").split()])
    except ValueError as error:
        raise WESDError(
            f"its {field} is {text[:80]!r}. Write numbers with a decimal point, between spaces."
        ) from error
    if count is not None and len(values) != count:
        raise Damaged(f"its {field} has {len(values)} values, not {count}")
    return values


def whole_numbers_in(text: str, field: str, count: int | None = None) -> list[int]:
    values = numbers_in(text, field, count)
    if not (abs(values) < 2**53).all() or (values % 1).any():
        raise Damaged(f"its {field} is {text[:80]!r}")
    return [int(value) for value in values]


def unit_factors(units: list[str], options: Options, notes: list[str]) -> Floats:
    """The mm in each unit of a header; NaN where it counts pixels, and so gives no size."""
    factors = []
    for unit in units:
        factor = 1.0 if unit.strip("? ") == "" else mm_per(unit)
        if factor is None and options.spacing is None and not unit.startswith(("pix", "vox", "px")):
            raise WESDError(f"its unit of length, {unit[:40]!r}, is unknown. Give --spacing in mm.")
        note = (
            f"The header is in {unit}; results are in mm. Slicer passes over the unit, so its "
            "sizes differ by that factor."
        )
        if factor not in (None, 1) and note not in notes:
            notes.append(Note(note, "unit_converted"))
        factors.append(factor or np.nan)
    return np.array(factors)
