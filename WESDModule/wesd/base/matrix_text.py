"""A distance matrix as CSV or TSV. Python takes a microsecond to print a number, which is minutes
for a large matrix, so the digits are worked out for many rows at once.
"""

from __future__ import annotations

import io
from collections.abc import Sequence
from typing import TextIO

import numpy as np

from .arrays import Floats
from .table import row_writer

# Up to this size every number is printed so that it reads back exactly.
_MOST_EXACT = 2_000
_CELLS_AT_ONCE = 50_000
_EXPONENTS = range(-99, 100)


def write_matrix(
    stream: TextIO, names: Sequence[str], matrix: Floats, delimiter: str = ","
) -> None:
    """With a header, and each row's name before it. NaN is an empty cell."""
    write = row_writer(stream, delimiter)
    write(["shape", *names])
    step = max(1, _CELLS_AT_ONCE // max(len(names), 1))
    for start in range(0, len(names), step):
        block = matrix[start : start + step]
        lines = _lines(block, delimiter) if len(names) > _MOST_EXACT else None
        for k, (name, row) in enumerate(zip(names[start : start + step], block, strict=True)):
            if lines is None:
                write([name, *np.where(np.isfinite(row), row, np.array(None)).tolist()])
            else:
                quoted = io.StringIO()
                row_writer(quoted, delimiter)([name, 0])
                stream.write(f"{quoted.getvalue()[:-3]}{lines[k]}\n")


def _lines(block: Floats, delimiter: str) -> list[str] | None:
    """Each number after a delimiter, in 13 digits, as 1.234567890123e-02. None if one cannot be."""
    known = np.isfinite(block)
    values = np.where(known, block, 0)
    exponents = np.floor(np.log10(np.where(values > 0, values, 1))).astype(np.int64)
    if values.min() < 0 or abs(exponents).max() >= _EXPONENTS[-1]:
        return None
    digits = np.rint(values * _SCALES[exponents - _EXPONENTS[0]]).astype(np.int64)
    # Rounding may carry 9.99... over to 10.
    carried = digits >= 10**13
    digits[carried] //= 10
    exponents += carried
    cells = np.empty(block.shape, "S1, u1, S1, (3,)S4, S4")
    cells["f0"], cells["f2"], cells["f4"] = delimiter, ".", _POWERS[exponents - _EXPONENTS[0]]
    for place in (2, 1, 0):
        higher = digits // 10_000
        cells["f3"][..., place] = _FOUR_DIGITS[digits - higher * 10_000]
        digits = higher
    cells["f1"] = digits + ord("0")
    text = cells.view(np.uint8).reshape(*block.shape, -1)
    if known.all():
        return [row.tobytes().decode() for row in text]
    text[~known, 1:] = 0
    return [row.tobytes().replace(b"\0", b"").decode() for row in text]


_FOUR_DIGITS = np.array([f"{number:04}" for number in range(10_000)], "S4")
_POWERS = np.array([f"e{exponent:+03}" for exponent in _EXPONENTS], "S4")
_SCALES = np.array([10.0 ** (12 - exponent) for exponent in _EXPONENTS])
