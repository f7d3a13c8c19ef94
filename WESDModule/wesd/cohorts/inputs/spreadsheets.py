"""The rows of a manifest, from a workbook or from text as Excel writes it in any country."""

from __future__ import annotations

import codecs
import csv
import io
import re
from collections.abc import Container, Iterable, Sequence
from dataclasses import dataclass
from itertools import product

from ...base.errors import WESDError
from ..columns import plain
from .workbooks import MAX_CELLS, Worksheet, worksheets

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
_MAX_TEXT = 100_000_000
_NO_HEADER = "it has no header with a column named 'file', 'path' or 'mask'. Add one."
_OTHER_WORKBOOK = "it is damaged, or not an .xlsx Excel workbook. Save it as CSV UTF-8 or .xlsx."


@dataclass(frozen=True)
class Sheet:
    """Numbered rows that are not blank, from the header on."""

    rows: Rows
    # Whether the layout shows that a comma in a number is a decimal comma.
    decimal_comma: bool = False
    unread_sheets: tuple[str, ...] = ()


def read_sheet(raw: bytes, encoding: str | None, headers: Sequence[Container[str]]) -> Sheet:
    """The header is the first row with one of the first ``headers``, or else of the next ones."""
    if raw.startswith(b"\xd0\xcf\x11\xe0"):
        raise WESDError(
            "it is an old or password-protected Excel workbook. Save it as CSV UTF-8 or .xlsx."
        )
    if raw.startswith(b"PK\x03\x04"):
        return _workbook(raw, headers)
    lines = io.StringIO(_decoded(raw, encoding), newline="").readlines()
    for number, line in enumerate(lines, 1):
        if "\0" in line:
            raise WESDError(f"line {number} holds a NUL character. Save it again as CSV UTF-8.")
    for names, (start, line) in product(headers, enumerate(lines[:_HEADER_WITHIN])):
        for delimiter in sorted(_DELIMITERS, key=line.count, reverse=True):
            if _is_header(line.split(delimiter), names):
                # A lone column has no delimiter, and its paths may hold commas.
                in_use = delimiter if delimiter in line else "\x1f"
                rows = _parsed("".join(lines[start:]), start, in_use)
                _check_size(len(rows), len(rows[0][1]))
                return Sheet(rows, in_use == ";")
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
    cell = cell.strip().strip("\u200b\u200e\u200f\u202a\u202c\ufeff").strip()
    # The apostrophe with which our own tables keep a spreadsheet from running text as a formula.
    return cell[1:] if cell[:2] in ("'=", "'+", "'-", "'@") and cell[-1] != "'" else cell


def _workbook(raw: bytes, headers: Sequence[Container[str]]) -> Sheet:
    try:
        sheets = list(worksheets(raw))
    except WESDError:
        raise
    except Exception as error:
        # Zip, XML and the numbers in a cell each fail in their own ways.
        raise WESDError(_OTHER_WORKBOOK) from error
    for names in headers:
        found = [(sheet, row) for sheet in sheets if (row := _header_row(sheet, names))]
        if found:
            break
    else:
        raise WESDError(_NO_HEADER)
    (sheet, start), *others = found
    if uncomputed := [name for row, name in sheet.uncomputed if row >= start]:
        raise WESDError(
            f"the formula in {uncomputed[0]} has no saved value. "
            "Open the workbook in Excel and save it."
        )
    columns, numbers = sorted(sheet.rows[start]), sorted(n for n in sheet.rows if n >= start)
    _check_size(len(numbers), len(columns))
    if sum(len(text) for n in numbers for text in sheet.rows[n].values()) > _MAX_TEXT:
        raise WESDError(f"its cells hold over {_MAX_TEXT:,} characters. Delete its long columns.")
    rows = [(n, [_trimmed(sheet.rows[n].get(column, "")) for column in columns]) for n in numbers]
    return Sheet([row for row in rows if any(row[1])], False, tuple(s.title for s, _ in others))


def _header_row(sheet: Worksheet, names: Container[str]) -> int | None:
    rows = (number for number in range(1, _HEADER_WITHIN + 1) if number in sheet.rows)
    return next((n for n in rows if _is_header(sheet.rows[n].values(), names)), None)


def _is_header(cells: Iterable[str], names: Container[str]) -> bool:
    return any(len(cell) < 100 and plain(cell) in names for cell in cells)


def _check_size(rows: int, columns: int) -> None:
    if rows * columns > MAX_CELLS:
        raise WESDError(
            f"it has {rows:,} rows of {columns:,} columns, and the limit is {MAX_CELLS:,} cells. "
            "Delete the columns that the study does not need."
        )
