"""A CSV manifest, as Excel or a person in any country writes it."""

from __future__ import annotations

import codecs
import csv
import io
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

from ..base.errors import WESDError

_ALIASES = {
    "file": ("file", "path", "filename", "filepath"),
    "subject": ("subject", "subjectid"),
    "segment": ("segment", "segments", "label"),
    "threshold": ("threshold",),
    "spacing": ("spacing",),
}
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)
_DELIMITERS = ",;\t|"


@dataclass(frozen=True)
class Item:
    """One file to run. ``extra`` holds its subject and the columns that are carried through."""

    path: Path
    segments: tuple[str, ...] = ()
    threshold: float | None = None
    spacing: tuple[float, ...] | None = None
    extra: dict[str, str] = field(default_factory=dict)


def read_manifest(path: Path, encoding: str | None = None) -> list[Item]:
    try:
        rows = _rows(_decoded(path.read_bytes(), encoding))
        header = _header(next(rows)[1])
        items = [_item(line, header, cells, path.parent) for line, cells in rows]
    except OSError as error:
        raise WESDError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    except WESDError as error:
        raise WESDError(f"Cannot read {path}: {error}") from error
    if not items:
        raise WESDError(f"{path} lists no files. Add a row for each under its header.")
    return items


def _decoded(raw: bytes, encoding: str | None) -> str:
    if raw.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise WESDError("it is an Excel workbook. Save it as CSV UTF-8.")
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


def _rows(text: str) -> Iterator[tuple[int, list[str]]]:
    """Numbered rows that are not blank, from the header on."""
    lines = io.StringIO(text, newline="").readlines()
    for number, line in enumerate(lines, 1):
        if "\0" in line:
            raise WESDError(f"line {number} holds a NUL character. Save it again as CSV UTF-8.")
    for start, line in enumerate(lines[:100]):
        for delimiter in sorted(_DELIMITERS, key=line.count, reverse=True):
            names = (cell.strip().strip("\"'") for cell in line.split(delimiter))
            if "file" in map(_canonical, names):
                # A lone column has no delimiter, and its paths may hold commas.
                delimiter_in_use = delimiter if delimiter in line else "\x1f"
                return _parsed(lines, start, delimiter_in_use)
    raise WESDError("it has no header with a column named 'file' or 'path'. Add one.")


def _parsed(lines: list[str], start: int, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(lines[start:], delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for row in reader:
            cells = [cell.strip() for cell in row]
            if any(cells):
                yield start + reader.line_num, cells
    except csv.Error as error:
        raise WESDError(
            f"line {start + reader.line_num} is not valid CSV ({error}). Check its quotes."
        ) from error


def _canonical(name: str) -> str:
    plain = re.sub(r"[\s_\-\u200b]", "", name).casefold()
    return next((known for known, aliases in _ALIASES.items() if plain in aliases), name)


def _header(cells: list[str]) -> list[str]:
    names = [_canonical(cell) for cell in cells]
    folded = [name.casefold() for name in names]
    for cell, name in zip(cells, folded, strict=True):
        if name and folded.count(name) > 1:
            raise WESDError(f"two columns mean {name!r}, one of them {cell!r}. Rename one.")
    if "file" not in names:
        raise WESDError("its header is quoted oddly. Save it as plain CSV.")
    return names


def _item(line: int, header: list[str], cells: list[str], folder: Path) -> Item:
    if any(cells[len(header) :]):
        raise WESDError(
            f"line {line} has {len(cells)} cells under a header of {len(header)}. "
            "Put quotes around cells that hold the separator."
        )
    row = {
        name: cell for name, cell in zip(header, cells + [""] * len(header), strict=False) if name
    }
    file = row.pop("file")
    if not file:
        raise WESDError(f"line {line} names no file. Fill it in, or delete the line.")
    path = folder / file
    if "\\" in file and not os.path.exists(path):
        path = folder / file.replace("\\", "/")
    # A spreadsheet may have turned label 17 into 17.0.
    segment = re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", row.pop("segment", ""))
    threshold, spacing = row.pop("threshold", ""), row.pop("spacing", "")
    return Item(
        path,
        (segment,) if segment else (),
        _number(line, threshold) if threshold else None,
        tuple(_number(line, part) for part in re.split(r"[x\s]+", spacing)) if spacing else None,
        row,
    )


def _number(line: int, text: str) -> float:
    if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text):
        raise WESDError(
            f"line {line}: {text!r} could be a decimal or thousands. "
            "Write it with a point, or without a separator."
        )
    try:
        return float(text.replace(",", ".").replace("\u2212", "-"))
    except ValueError as error:
        raise WESDError(
            f"line {line}: {text!r} is not a number. Write it like 0.5 or 0,5."
        ) from error
