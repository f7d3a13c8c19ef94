"""What a manifest's columns and cells mean, as people type them."""

from __future__ import annotations

import os
import re
import unicodedata
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from ...base.errors import WESDError
from ...base.names import is_missing
from ...base.note import Note
from ...base.wording import listed
from ...reading.options import STACKS, Options
from ..columns import cell, plain
from .files import InputFile, Skipped
from .spreadsheets import read_sheet

ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")

_ALIASES = {
    "file": ("file", "path", "filename", "filepath"),
    "subject": ("subject", "subjectid"),
    "segment": ("segment", "segments", "label"),
    "threshold": ("threshold",),
    "spacing": ("spacing", "spacingmm"),
    "names_table": ("namestable",),
    "background_value": ("backgroundvalue",),
}
# The column of each reading option.
READING_COLUMNS = {
    "spacing": "spacing",
    "threshold": "threshold",
    "names": "names_table",
    "background": "background_value",
    "stack": "stack",
}
# As in pyradiomics' sheets. They count only where no column is called file or path.
_MASK_COLUMNS = [
    f"{word}{end}" for word in ("mask", "segmentation", "seg") for end in ("", "path", "file")
]
_QUOTED = re.compile("[\"'\u201c\u201e\u2018](.+)[\"'\u201c\u201d\u2019]")
_MM_PER_UNIT = {"mm": 1.0, "cm": 10.0, "um": 1e-3, "\u03bcm": 1e-3}
_UNIT = re.compile("|".join(_MM_PER_UNIT))


class Manifest(NamedTuple):
    files: list[InputFile]
    skipped: list[Skipped]
    notes: list[Note]


def read_manifest(path: Path, encoding: str | None = None) -> Manifest:
    files: list[InputFile] = []
    try:
        sheet = read_sheet(path.read_bytes(), encoding, (_ALIASES["file"], _MASK_COLUMNS))
        skipped = [
            Skipped(f"{path}, sheet {title}", "not the first sheet that lists files")
            for title in sheet.unread_sheets
        ]
        (_, titles), *rows = sheet.rows
        header = _header(titles)
        for line, cells in rows:
            if cells == titles or (header[0] == "file" and _is_comment(cells[0], path.parent)):
                skipped.append(Skipped(f"{path}, line {line}", "a comment or a repeated header"))
                continue
            try:
                files.append(_file(_row(header, cells), line, path.parent, sheet.decimal_comma))
            except WESDError as error:
                raise WESDError(f"line {line} {error}") from error
    except OSError as error:
        raise WESDError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    except WESDError as error:
        raise WESDError(f"Cannot read {path}: {error}") from error
    if not files:
        raise WESDError(f"{path} lists no files. Add a row for each under its header.")
    notes = []
    unnamed = [file for file in files if file.extra.get("subject") == ""]
    if 0 < len(unnamed) < len(files):
        text = (
            f"{path.name} names no subject on line {listed(str(file.line) for file in unnamed)}. "
            "The file's name stands in for it. Fill it in if that subject has other files."
        )
        notes.append(Note(text, "subject_missing", "doubt"))
    return Manifest(files, skipped, notes)


def manifest_cells(path: Path) -> list[list[str]]:
    """What a manifest says, apart from how it was saved."""
    sheet = read_sheet(path.read_bytes(), None, (_ALIASES["file"], _MASK_COLUMNS))
    return [cells for _, cells in sheet.rows]


def _canonical(name: str) -> str:
    return next((known for known, aliases in _ALIASES.items() if plain(name) in aliases), name)


def _header(cells: list[str]) -> list[str]:
    names = [_canonical(title) for title in cells]
    masks = [k for k, title in enumerate(cells) if plain(title) in _MASK_COLUMNS]
    if masks and "file" not in names:
        names[masks[0]] = "file"
    folded = Counter(name.casefold() for name in names)
    for title, name in zip(cells, map(str.casefold, names), strict=True):
        if name and folded[name] > 1:
            raise WESDError(f"two columns mean {name!r}, one of them {title!r}. Rename one.")
    if "file" not in names:
        raise WESDError("its header is quoted oddly. Save it as plain CSV.")
    return names


def _is_comment(text: str, folder: Path) -> bool:
    return text.startswith("#") and not os.path.exists(folder / text)


def _row(header: list[str], cells: list[str]) -> dict[str, str]:
    if any(cells[len(header) :]):
        raise WESDError(
            f"has {len(cells)} cells under a header of {len(header)}. "
            "Put quotes around cells that hold the separator."
        )
    row = dict(zip(header, cells + [""] * len(header), strict=False))
    row.pop("", None)
    for name, text in row.items():
        is_option = name in _ALIASES or plain(name) == "frame"
        # For an option, "none" says the same as an empty cell.
        if is_option and (is_missing(text) or (text.casefold() == "none" and name != "subject")):
            row[name] = ""
        elif name not in ("file", "names_table", "segment"):
            # Two spellings that look alike must not be two subjects or groups.
            row[name] = unicodedata.normalize("NFC", text).replace("\xa0", " ")
    return row


def _file(row: dict[str, str], line: int, folder: Path, decimal_comma: bool) -> InputFile:
    file, segment, threshold, spacing, names, background = (
        row.pop(name, "") for name in _ALIASES if name != "subject"
    )
    if not file:
        raise WESDError("names no file. Fill it in, or delete the line.")
    # A spreadsheet may have turned label 17 into 17.0.
    segment = re.sub(r"^(\d+)[.,]0{1,2}$", r"\1", segment)
    stack = cell(row, "stack").casefold()
    reading = Options(
        _spacing(spacing, decimal_comma) if spacing else None,
        _number(threshold) if threshold else None,
        _path(names, folder).absolute() if names else None,
        background or None,
        stack if stack in STACKS else None,
    )
    if not segment:
        return InputFile(_path(file, folder), (), reading, row, line=line)
    return InputFile(_path(file, folder), (segment,), reading, row, {"selection": "stated"}, line)


def _path(text: str, folder: Path) -> Path:
    """As written if that exists; else without quotes, from home, or from another system."""
    if os.path.exists(folder / text):
        return folder / text
    # Windows' "Copy as path" adds quotes.
    bare = quoted[1] if (quoted := _QUOTED.fullmatch(text)) else text
    spellings = [bare, os.path.expanduser(bare.replace("\\", "/"))]
    # macOS spells accents with combining marks.
    spellings += [unicodedata.normalize(form, spellings[1]) for form in ("NFC", "NFD")]
    return folder / next((s for s in spellings if os.path.exists(folder / s)), spellings[1])


def _spacing(text: str, decimal_comma: bool) -> tuple[float, ...]:
    plain_text = unicodedata.normalize("NFKC", text).casefold().replace("mm3", "mm")
    units = set(_UNIT.findall(plain_text)) or {"mm"}
    if len(units) > 1:
        raise WESDError(f"mixes units in the spacing {text!r}. Write it all in mm.")
    bracketed = re.fullmatch(r"c?[(\[](.*)[)\]]", bare := _UNIT.sub(" ", plain_text).strip())
    bare = bracketed[1].strip(" ,") if bracketed else bare
    parts = re.split(r"\s*[x\u00d7*;\\]\s*|\s*,\s+|\s+", bare)
    if len(parts) == 1 and "," in bare:
        if bracketed or "." in bare or bare.count(",") > 1:
            parts = bare.split(",")
        elif not decimal_comma and not bare.startswith("0,"):
            raise WESDError(
                f"has the spacing {text!r}, which could be one number or two. "
                f"Write {bare.replace(',', '.')} or {bare.replace(',', ' x ')}."
            )
    scale = _MM_PER_UNIT[units.pop()]
    return tuple(_number(part) * scale for part in parts)


def _number(text: str) -> float:
    if re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", text):
        raise WESDError(
            f"has {text!r}, which could be a decimal or thousands. "
            "Write it with a point, or without a separator."
        )
    try:
        return float(unicodedata.normalize("NFKC", text).replace(",", ".").replace("\u2212", "-"))
    except ValueError as error:
        raise WESDError(
            f"has {text!r}, which is not a number. Write it like 0.5 or 0,5."
        ) from error
