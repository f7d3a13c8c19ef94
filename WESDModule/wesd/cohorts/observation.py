"""Whose an entry is, and from which visit.

A subject's scans follow from that subject's entries alone, so a batch, which holds one subject at
a time, and a report, which holds all, agree.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import lru_cache
from itertools import takewhile
from typing import NamedTuple

from ..comparisons import rows
from ..comparisons.rows import Entry

Cells = Mapping[str, str]

# Holds the name of the column of visits, where the user has named one.
VISIT_COLUMN = "visit_column"
# Of each kind, the first that a manifest has counts. The first kind that it has is the visit, and
# the others tell that visit's drawings apart.
_VISIT_KINDS = (
    ("visit", "visitid", "session", "sessionid", "ses", "timepoint", "timepointid"),
    ("phase", "frame"),
)
_VARIANT_COLUMNS = ("reader", "rater", "observer", "annotator", "modality", "run")
# Columns that mean another visit where they change within a subject.
_TIME_WORD = re.compile(r"visit|session|time|date|day|week|month|year|wave|followup|^age|^tp$")
STRUCTURE_COLUMNS = ("structure", "organ", "roi")
_ABOUT_THE_STRUCTURE = (*STRUCTURE_COLUMNS, "name", "side", "hemisphere", "laterality")


class Scan(NamedTuple):
    """One subject at one visit. ``variant`` tells readers, or phases, of one visit apart."""

    subject: str
    visit: str = ""
    variant: str = ""


@lru_cache(maxsize=1024)
def plain(column: str) -> str:
    """A column's name without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", column).casefold()


def cell(cells: Cells, *columns: str) -> str | None:
    """The value in the first of these columns that exists, however its name is typed."""
    values = {plain(column): value for column, value in cells.items()}
    return next((values[column] for column in columns if column in values), None)


def stated_scan(subject: str, cells: Cells) -> Scan:
    """What a manifest's row says outright."""
    values = {plain(column): value for column, value in cells.items()}
    columns = [next((name for name in kind if name in values), "") for kind in _VISIT_KINDS]
    visit = plain(cells.get(VISIT_COLUMN, "")) or next(filter(None, columns), "")
    others = (name for name in (*columns, *_VARIANT_COLUMNS) if name and name != visit)
    return Scan(subject, values.get(visit, "") if visit else "", _joined(map(values.get, others)))


def subject_of(entry: Entry) -> str:
    return entry.extra.get("subject") or entry.source


def scans(entries: Sequence[Entry]) -> list[Scan]:
    """The scan of each entry. No scan holds one structure from two files."""
    found = [stated_scan(subject_of(entry), entry.extra) for entry in entries]
    for divide in (_by_time, _by_repeats):
        for scan, positions in grouped(found).items():
            field = "variant" if scan.visit else "visit"
            labels = divide([entries[k] for k in positions], scan)
            for k, label in zip(positions, labels, strict=False):
                found[k] = scan._replace(**{field: _joined([getattr(scan, field), label])})
    return found


def grouped(keys: Iterable[Scan]) -> dict[Scan, list[int]]:
    positions: dict[Scan, list[int]] = {}
    for position, key in enumerate(keys):
        positions.setdefault(key, []).append(position)
    return positions


def moment(entry: Entry) -> int | None:
    """The frame to pair on. One that a manifest picked out stands for the visit, not for a time."""
    return None if entry.frame is None or cell(entry.extra, "frame") else entry.frame


def titles(entries: Sequence[Entry]) -> list[str]:
    """Short names, with the visit where a subject has several."""
    if not all("subject" in entry.extra for entry in entries):
        return rows.titles(entries)
    found = scans(entries)
    counts = Counter(scan.subject for scan in set(found))
    return [
        f"{_joined(scan) if counts[scan.subject] > 1 else scan.subject}: {entry.title}"
        for scan, entry in zip(found, entries, strict=True)
    ]


def differing_columns(entries: Sequence[Entry]) -> list[str]:
    """The manifest's columns that vary among these entries and do not just describe a structure."""
    return [
        column
        for column in dict.fromkeys(key for entry in entries for key in entry.extra)
        if plain(column) not in _ABOUT_THE_STRUCTURE
        and len({entry.extra.get(column) for entry in entries}) > 1
    ]


def shared_levels(paths: Sequence[Sequence[str]]) -> int:
    """How many leading parts all the paths have in common."""
    return len(list(takewhile(lambda level: len(set(level)) == 1, zip(*paths, strict=False))))


def _by_time(entries: Sequence[Entry], scan: Scan) -> list[str]:
    varying = [] if scan.visit else differing_columns(entries)
    columns = [column for column in varying if _TIME_WORD.search(plain(column))]
    return [_joined(map(entry.extra.get, columns)) for entry in entries] if columns else []


def _by_repeats(entries: Sequence[Entry], _: Scan) -> list[str]:
    """Where files repeat a structure: their columns, folders or names, whichever parts them."""
    first = {entry.source: entry for entry in reversed(entries)}
    if len(first) < 2 or not _repeat(entries, lambda source: ""):
        return []
    columns = differing_columns(list(first.values()))
    paths = {source: re.split(r"[\\/]", source) for source in first}
    shared = shared_levels(list(paths.values()))

    def stated(source: str) -> str:
        return _joined(map(first[source].extra.get, columns))

    def folder(source: str) -> str:
        return _joined([stated(source), "/".join(paths[source][shared:-1])])

    def file(source: str) -> str:
        return "/".join(paths[source][shared:])

    label = next((label for label in (stated, folder) if not _repeat(entries, label)), file)
    return [label(entry.source) for entry in entries]


def _repeat(entries: Sequence[Entry], label: Callable[[str], str]) -> bool:
    parts: dict[str, dict[str, set[str]]] = {}
    for entry in entries:
        parts.setdefault(label(entry.source), {}).setdefault(entry.name, set()).add(entry.source)
    # A file that could not be read has no name, and may hold anything.
    return any(
        len(sources) > 1 or (not name and len(names) > 1)
        for names in parts.values()
        for name, sources in names.items()
    )


def _joined(values: Iterable[str | None]) -> str:
    return ", ".join(filter(None, values))
