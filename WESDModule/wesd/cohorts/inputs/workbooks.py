"""The filled cells of an .xlsx workbook, as Excel shows them.

Slicer ships no library for workbooks, and the usual one makes an object for every cell of a
sheet's used or merged range, filled or not. Here the cost follows the cells that hold something.
"""

from __future__ import annotations

import io
import posixpath
import re
import zipfile
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ...base.errors import WESDError
from ..dates import EXCEL_EPOCH

MAX_CELLS = 5_000_000
# Real workbooks pack about tenfold.
_MAX_XML_BYTES, _ALWAYS_READ_BYTES, _MAX_PACKING = 2**28, 2**23, 100
# The numbers of the date formats that are built into Excel.
_DATE_FORMATS = {*range(14, 18), 22, *range(27, 37), *range(50, 59)}
_REFERENCE = re.compile(r"\$?([A-Z]{1,3})\$?(\d{1,7})")
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
# In a number format: text, colours and locales, and single characters that are shown or pad a cell.
_LITERALS = re.compile(r'"[^"]*"|\[[^\]]*\]|[\\_*].')


@dataclass
class Worksheet:
    """``rows`` holds the text by row, from 1, and by column, from 0."""

    title: str
    rows: dict[int, dict[int, str]] = field(default_factory=dict)
    # The row and the name of each cell whose formula has no saved value.
    uncomputed: list[tuple[int, str]] = field(default_factory=list)


def worksheets(raw: bytes) -> Iterator[Worksheet]:
    """The visible sheets, and then the hidden ones."""
    book = _Workbook(raw)
    for sheet in sorted(book.sheets, key=lambda sheet: sheet.get("state", "visible") != "visible"):
        yield book.read(sheet)


class _Workbook:
    def __init__(self, raw: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(raw))
        self._unread = min(_MAX_XML_BYTES, max(_ALWAYS_READ_BYTES, _MAX_PACKING * len(raw)))
        self._merged = 0
        main = self._links("")["officeDocument"]
        self._parts = self._links(main)
        found = list(self._elements(main, "sheet", "workbookPr"))
        self.sheets = [element for element in found if element.get("name")]
        from_1904 = any(element.get("date1904") in ("1", "true") for element in found)
        self._epoch = datetime(1904, 1, 1) if from_1904 else EXCEL_EPOCH
        self._strings = list(map(_text, self._elements(self._parts.get("sharedStrings"), "si")))
        codes = dict.fromkeys(map(str, _DATE_FORMATS), "d")
        self._formats: list[str] = []
        for element in self._elements(self._parts.get("styles"), "numFmts", "cellXfs"):
            if element.tag.endswith("numFmts"):
                codes |= {one.get("numFmtId", ""): one.get("formatCode", "") for one in element}
            else:
                self._formats = [codes.get(one.get("numFmtId", ""), "") for one in element]

    def read(self, listed: Element) -> Worksheet:
        sheet, row = Worksheet(listed.get("name", "")), 0
        link = next(value for key, value in listed.items() if key.endswith("}id"))
        numbers: list[int] = []
        for element in self._elements(self._parts[link], "row", "mergeCell"):
            if element.tag.endswith("mergeCell"):
                numbers = numbers or sorted(sheet.rows)
                self._merge(sheet, numbers, element.get("ref", ""))
                continue
            row, column = int(element.get("r") or row + 1), -1
            for cell in element.iterfind("{*}c"):
                column = _position(cell.get("r", ""))[1] if cell.get("r") else column + 1
                text = self._value(cell) if len(cell) else ""
                if text is None:
                    sheet.uncomputed.append((row, cell.get("r") or f"row {row}"))
                elif text.strip():
                    sheet.rows.setdefault(row, {})[column] = text
        return sheet

    def _merge(self, sheet: Worksheet, numbers: list[int], area: str) -> None:
        """A subject's cell is often merged down over its visits."""
        (top, column), (bottom, _) = (_position(area.split(":")[k]) for k in (0, -1))
        if text := sheet.rows.get(top, {}).get(column):
            covered = numbers[bisect_left(numbers, top) : bisect_right(numbers, bottom)]
            self._merged += len(covered)
            if self._merged > MAX_CELLS:
                raise WESDError(f"it has over {MAX_CELLS:,} merged cells. Save it as CSV UTF-8.")
            for row in covered:
                sheet.rows[row][column] = text

    def _value(self, cell: Element) -> str | None:
        """None for a formula without a saved value."""
        kind, value = cell.get("t", "n"), cell.findtext("{*}v")
        if kind == "inlineStr":
            return "".join(map(_text, cell.iterfind("{*}is")))
        if not value:
            # A formula that Excel has worked out to be blank is marked as text.
            return None if kind == "n" and cell.find("{*}f") is not None else ""
        if kind == "s":
            return self._strings[int(value)]
        if kind == "b":
            return "TRUE" if value == "1" else "FALSE"
        if kind != "n":
            return value.removesuffix("T00:00:00")
        number, style = float(value), int(cell.get("s") or 0)
        code = self._formats[style] if style < len(self._formats) else ""
        if re.search("[dy]", _LITERALS.sub("", code), re.I) and 0 < number < 2e6:
            moment = self._epoch + timedelta(seconds=round(number * 86400))
            return moment.isoformat(" ").removesuffix(" 00:00:00")
        if number.is_integer():
            # Subject 007 is the number 7 in the format 000.
            return str(int(number)).zfill(len(code) if re.fullmatch("0{1,30}", code) else 0)
        # Excel stores 17 digits, and shows no more than 15.
        return f"{number:.15g}"

    def _links(self, part: str) -> dict[str, str]:
        """The parts that this one refers to, by their identifier and by their kind."""
        folder, name = posixpath.split(part)
        links = {}
        for link in self._elements(posixpath.join(folder, "_rels", f"{name}.rels"), "Relationship"):
            target = posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/")
            links[link.get("Id", "")] = links[link.get("Type", "").rpartition("/")[2]] = target
        return links

    def _elements(self, part: str | None, *tags: str) -> Iterator[Element]:
        """Each element with one of these tags. Its content lasts only until the next is taken."""
        if part is None:
            return
        # zipfile gives no more bytes than the archive declares.
        self._unread -= self._archive.getinfo(part).file_size
        if self._unread < 0:
            raise WESDError(
                "it unpacks to far more than a list of files needs. Delete its unused rows and "
                "sheets, or save the list as CSV UTF-8."
            )
        with self._archive.open(part) as stream:
            if b"<!DOCTYPE" in stream.read(4096).replace(b"\0", b""):
                raise ValueError("a workbook declares no entities")
            stream.seek(0)
            for _, element in ElementTree.iterparse(stream):
                if element.tag.rpartition("}")[2] in tags:
                    yield element
                    del element[:]


def _text(string: Element) -> str:
    """Plain or formatted text, without the pronunciation that Japanese Excel adds."""
    runs = [*string.iterfind("{*}t"), *string.iterfind("{*}r/{*}t")]
    return _ESCAPE.sub(lambda code: chr(int(code[1], 16)), "".join(run.text or "" for run in runs))


def _position(reference: str) -> tuple[int, int]:
    if not (found := _REFERENCE.fullmatch(reference)):
        raise ValueError(f"no cell is called {reference!r}")
    column = 0
    for letter in found[1]:
        column = 26 * column + ord(letter) - ord("A") + 1
    return int(found[2]), column - 1
