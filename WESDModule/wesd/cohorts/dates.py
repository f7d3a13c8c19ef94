"""Dates within names and cells. Text such as 01/02/2020 has several readings, and all are kept."""

from __future__ import annotations

import re
from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime, timedelta
from functools import lru_cache

EXCEL_EPOCH = datetime(1899, 12, 30)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_PARTS = {
    "Y": r"(?P<year>(?:19|20)\d\d)",
    "y": r"(?P<year>\d\d)",
    "M": r"(?P<month>\d\d)",
    "m": r"(?P<month>\d\d?)",
    "b": rf"(?P<month>{'|'.join(_MONTHS)})[a-z]*",
    "D": r"(?P<day>\d\d)",
    "d": r"(?P<day>\d\d?)",
    " ": r"[-/._ ]",
    "~": r"[-/._, ]{0,2}",
}
_TIME = (
    r"(?:[ T_]?(?P<hour>[01]\d|2[0-3]|(?<!\d)\d(?=:)):?(?P<minute>[0-5]\d)"
    r"(?::?(?P<second>[0-5]\d))?(?: ?(?P<half>[ap])\.?m(?![a-z]))?)?"
)
# A spreadsheet drops the leading zero of 04152012, so a first field may have one digit. A layout
# is tried only if none on the lines above it fits, since 20-01-05 is also a part of 2020-01-05.
_LAYOUTS = (
    ("Y m d", "d m Y", "m d Y", "d~b~Y", "b~d Y", "b~d,~Y", "YMD", "dMY", "mDY"),
    ("y m d", "d m y", "m d y", "d~b~y", "b~d y", "yMD", "DMy", "MDy", "YM", "MY"),
    ("b~Y", "Y~b", "Y m", "m Y"),
)


def date_layouts(texts: Iterable[str]) -> tuple[str, ...]:
    """The layouts under which every one of the texts holds a date."""
    return _layouts_of(frozenset(texts))


@lru_cache(maxsize=1024)
def _layouts_of(texts: frozenset[str]) -> tuple[str, ...]:
    for layouts in _LAYOUTS:
        if fitting := [one for one in layouts if all(date_in(text, one) for text in texts)]:
            return tuple(fitting)
    return ()


def from_serial(text: str) -> str:
    """In a column of dates, a spreadsheet may leave its own count of days, such as 44280."""
    if not re.fullmatch(r"[2-6]\d{4}(\.\d+)?", text):
        return text
    return (EXCEL_EPOCH + timedelta(float(text))).isoformat(" ", "seconds")


def date_in(text: str, layout: str) -> datetime | None:
    if not (found := _pattern(layout).search(text)):
        return None
    parts = {name: value.casefold() for name, value in found.groupdict().items() if value}
    if parts["month"] in _MONTHS:
        parts["month"] = str(_MONTHS.index(parts["month"]) + 1)
    half = parts.pop("half", "")
    numbers = {"day": 1} | {name: int(value) for name, value in parts.items()}
    if half:
        numbers["hour"] = numbers["hour"] % 12 + (12 if half == "p" else 0)
    if len(parts["year"]) == 2:
        # The century as POSIX takes it.
        numbers["year"] += 1900 if numbers["year"] > 68 else 2000
    with suppress(ValueError):
        return datetime(**numbers, tzinfo=None)
    return None


@lru_cache
def _pattern(layout: str) -> re.Pattern[str]:
    return re.compile(rf"(?<!\d){''.join(_PARTS.get(c, c) for c in layout)}{_TIME}(?!\d)", re.I)
