"""What a study's columns mean, whether a manifest, a pattern or a scene supplies them."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

from ..base.names import is_missing

Cells = Mapping[str, str]

# Holds the name of the column of visits, where the user has named one.
VISIT_COLUMN = "visit_column"
ORDER_COLUMN = "visit_order"
# In each of these lists, the first column that a study has is the one that counts.
VISIT_COLUMNS = ("visit", "visitid", "session", "sessionid", "ses", "timepoint", "timepointid")
PHASE_COLUMNS = ("phase", "frame")
RATER_COLUMNS = ("reader", "rater", "observer", "annotator")
STRUCTURE_COLUMNS = ("structure", "organ", "roi")
DATE_COLUMNS = (
    *(f"{kind}date" for kind in ("scan", "study", "acquisition", "exam", "visit", "")),
    "acqtime",
)
SIDE_COLUMNS = ("side", "hemisphere", "laterality")
_VARIANT_COLUMNS = (VISIT_COLUMNS, PHASE_COLUMNS, *zip((*RATER_COLUMNS, "modality", "run")))
_ABOUT_THE_STRUCTURE = (*STRUCTURE_COLUMNS, *SIDE_COLUMNS, "name")
_TIME_WORD = re.compile(r"visit|session|time|date|day|week|month|year|wave|followup|^age|^tp$")


class Scan(NamedTuple):
    """One subject at one visit. ``variant`` tells that visit's raters, phases or runs apart."""

    subject: str
    visit: str = ""
    variant: str = ""


@lru_cache(maxsize=1024)
def plain(column: str) -> str:
    """A column's name without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", column).casefold()


def cell(cells: Cells, *columns: str) -> str:
    """The value in the first of these columns that exists, or "" if it is missing."""
    found = _first(tuple(cells), columns)
    value = cells[found] if found else ""
    return "" if is_missing(value) else value


def visit_column(cells: Cells) -> str:
    """The plain name of the column that holds the visit, or "" if there is none."""
    named = cells.get(VISIT_COLUMN) or _first(tuple(cells), (*VISIT_COLUMNS, *PHASE_COLUMNS))
    return plain(named)


def stated_scan(subject: str, cells: Cells) -> Scan:
    """The scan as far as the columns name it."""
    visit, names = visit_column(cells), tuple(cells)
    others = (_first(names, kind) for kind in _VARIANT_COLUMNS)
    variant = joined(cell(cells, name) for name in others if name and plain(name) != visit)
    return Scan(subject, cell(cells, visit) if visit else "", variant)


def differing_columns(rows: Iterable[Cells]) -> list[str]:
    """The columns that vary among these rows, other than those that describe a structure."""
    rows = list(rows)
    return [
        column
        for column in dict.fromkeys(key for row in rows for key in row)
        if plain(column) not in (*_ABOUT_THE_STRUCTURE, "subject")
        and len({row.get(column) for row in rows}) > 1
    ]


def is_about_time(column: str) -> bool:
    """Whether a change in this column within one subject means another visit."""
    return bool(_TIME_WORD.search(plain(column)))


def joined(values: Iterable[str | None]) -> str:
    return ", ".join(filter(None, values))


@lru_cache(maxsize=1024)
def _first(names: tuple[str, ...], columns: tuple[str, ...]) -> str:
    """The study's own name for the first of these columns that it has."""
    typed = {plain(name): name for name in names}
    return next((typed[column] for column in map(plain, columns) if column in typed), "")
