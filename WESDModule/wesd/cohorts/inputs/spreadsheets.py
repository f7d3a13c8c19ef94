"""The rows of a manifest, from a workbook or from text as Excel writes it in any country."""

from __future__ import annotations

import codecs
import csv
import datetime
import io
import re
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from ...base.errors import WESDError
from ...base.extras import require

Rows = list[tuple[int, list[str]]]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DELIMITERS = ",;\t|"
# Title lines may stand above the header.
_HEADER_WITHIN = 100
_NO_HEADER = "it has no header with a column named 'file' or 'path'. Add one."
_OTHER_WORKBOOK = "it is damaged, or not an .xlsx Excel workbook. Save it as CSV UTF-8 or .xlsx."


@dataclass(frozen=True)
class Sheet:
    """Numbered rows that are not blank, from the header on."""

    rows: Rows
    # Whether the layout shows that a comma in a number is a decimal comma.
    decimal_comma: bool = False
    unread_sheets: tuple[str, ...] = ()


def read_sheet(raw: bytes, encoding: str | None, names_files: Callable[[str], bool]) -> Sheet:
    """The header is the first row with a cell for which ``names_files`` is true."""
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise WESDError(
            "it is an old or password-protected Excel workbook. Save it as CSV UTF-8 or .xlsx."
        )
    if raw.startswith(b"PK\x03\x04"):
        return _workbook(raw, names_files)
    lines = io.StringIO(_decoded(raw, encoding), newline="").readlines()
    for number, line in enumerate(lines, 1):
        if "\0" in line:
            raise WESDError(f"line {number} holds a NUL character. Save it again as CSV UTF-8.")
    for start, line in enumerate(lines[:_HEADER_WITHIN]):
        for delimiter in sorted(_DELIMITERS, key=line.count, reverse=True):
            if any(map(names_files, line.split(delimiter))):
                # A lone column has no delimiter, and its paths may hold commas.
                in_use = delimiter if delimiter in line else "\x1f"
                return Sheet(_parsed("".join(lines[start:]), start, in_use), in_use == ";")
    raise WESDError(_NO_HEADER)


def _decoded(raw: bytes, encoding: str | None) -> str:
    marked = next((name for mark, name in _MARKS if raw.startswith(mark)), None)
    if not marked and not encoding and 8 * raw.count(0) > len(raw):
        marked = "utf-16-le" if raw[1::2].count(0) > raw[::2].count(0) else "utf-16-be"
    encoding = marked or encoding or "utf-8"
    try:
        return raw.decode(encoding).lstrip("\ufeff").rstrip("\x1a")
    except LookupError as error:
        raise WESDError(f"there is no encoding {encoding!r}. Use one such as cp1252.") from error
    except UnicodeDecodeError as error:
        # Every code page decodes to something, so a guess would corrupt names silently.
        line = len((raw[: error.start] + b".").splitlines())
        raise WESDError(
            f"line {line} is not {encoding} text; it is probably in a Windows code page. Save it "
            "as CSV UTF-8, or name the page: --encoding cp1252 (Western Europe), cp1250, cp1251, "
            "gbk, cp932..."
        ) from error


def _parsed(text: str, start: int, delimiter: str) -> Rows:
    # People align columns with spaces, which strict CSV forbids after a closing quote.
    edge, gap = rf"[^{re.escape(delimiter)}\r\n]", " " if delimiter == "\t" else " \t"
    text = re.sub(rf'(?<!{edge})[{gap}]*("[^"]*(?:""[^"]*)*")[{gap}]*(?!{edge})', r"\1", text)
    lines = io.StringIO(text, newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        rows = [(start + reader.line_num, [_trimmed(cell) for cell in row]) for row in reader]
    except csv.Error as error:
        raise WESDError(
            f"line {start + reader.line_num} is not valid CSV ({error}). Check its quotes."
        ) from error
    return [row for row in rows if any(row[1])]


def _trimmed(cell: str) -> str:
    """Without spaces, nor the unseen marks that come with text copied from Windows or the web."""
    return cell.strip().strip("\u200b\u200e\u200f\u202a\u202c\ufeff").strip()


def _workbook(raw: bytes, names_files: Callable[[str], bool]) -> Sheet:
    openpyxl = require("openpyxl")
    try:
        # It warns of styles and validations that it drops.
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(raw), data_only=computed)
                for computed in (True, False)
            )
    except Exception as error:
        raise WESDError(_OTHER_WORKBOOK) from error
    found = {}
    for sheet in sorted(values.worksheets, key=lambda sheet: sheet.sheet_state != "visible"):
        for row in sheet.iter_rows(max_row=min(_HEADER_WITHIN, sheet.max_row)):
            if any(names_files(_text(cell)) for cell in row):
                found[sheet.title] = row[0].row
                break
    if not found:
        raise WESDError(_NO_HEADER if values.worksheets else _OTHER_WORKBOOK)
    title, *others = found
    return Sheet(list(_cells(values[title], formulas[title], found[title])), False, tuple(others))


def _cells(sheet: Any, formulas: Any, start: int) -> Iterator[tuple[int, list[str]]]:
    # A subject's cell is often merged down over its visits.
    merged = {
        (row, area.min_col): sheet.cell(area.min_row, area.min_col)
        for area in sheet.merged_cells.ranges
        for row in range(area.min_row, area.max_row + 1)
    }
    for row in sheet.iter_rows(min_row=start):
        for cell in row:
            # A formula that Excel has worked out to be blank is marked as text.
            unknown = cell.value is None and cell.data_type == "n"
            if unknown and formulas.cell(cell.row, cell.column).data_type == "f":
                raise WESDError(
                    f"the formula in {cell.coordinate} has no saved value. "
                    "Open the workbook in Excel and save it."
                )
        if any(map(_text, row)):
            yield row[0].row, [_text(merged.get((cell.row, cell.column), cell)) for cell in row]


def _text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, datetime.datetime):
        return value.isoformat(" ").removesuffix(" 00:00:00")
    if isinstance(value, bool):
        return str(value).upper()
    if isinstance(value, int | float) and float(value).is_integer():
        # Subject 007 is the number 7 in the format 000.
        width = len(cell.number_format) if re.fullmatch("0+", cell.number_format) else 1
        return f"{int(value):0{width}d}"
    return "" if value is None else _trimmed(str(value))
