"""Who, when and what a shape is. ``observe`` decides it, and everything after that only reads it.

What the user states outranks a convention such as BIDS, and a convention outranks a guess.
"""

from __future__ import annotations

import datetime
import re
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeVar

from ..base.names import one_spelling
from ..base.note import Note
from ..comparisons.rows import Entry, Origin
from .columns import (
    DATE_COLUMNS,
    ORDER_COLUMN,
    RATER_COLUMNS,
    SIDE_COLUMNS,
    Cells,
    Scan,
    cell,
    differing_columns,
    is_about_time,
    joined,
    stated_scan,
    visit_column,
)
from .dates import date_layouts, from_serial
from .paths import Owner, repeated_owners, shared_levels, shortest, split, stem
from .visit_order import VisitOrder, order_visits
from .vocabulary import BIDS_RUN

Key = TypeVar("Key", bound=Hashable)


@dataclass(frozen=True)
class Observation:
    """One structure of one subject, as it was drawn at one visit.

    Attributes
    ----------
    subject, visit, rater, structure : each in one spelling for the whole study; "" if it has none
    variant : all that tells the drawings of one visit apart: the rater, phase, side and the like
    frame : its moment in a sequence. A frame that a manifest picks out is a visit, so this is None.
    timeline : all the subject's visits in order, with its baseline and any doubt about them
    columns : the study's columns, as they were given or read from the path
    origins : where the subject, visit, variant and structure come from
    """

    subject: str
    visit: str
    variant: str
    rater: str
    structure: str
    frame: int | None
    timeline: VisitOrder
    columns: Cells = field(repr=False)
    origins: Mapping[str, Origin] = field(repr=False)

    @property
    def scan(self) -> Scan:
        return Scan(self.subject, self.visit, self.variant)

    @property
    def order(self) -> int:
        """The visit's position among the subject's, from 0. One without a name comes last."""
        return (*self.timeline.visits, "").index(self.visit)

    @property
    def lacks_visit(self) -> bool:
        """Whether it has no visit, although other scans of its subject have one."""
        return not self.visit and any(self.timeline.visits)

    @property
    def date(self) -> datetime.date | None:
        return self.timeline.dates.get(self.visit)

    def on(self, entry: Entry) -> Entry:
        """An entry of this file or node, with the columns from which it is observed alike."""
        origins = {
            name: self.origins[name] for name in ("subject", "visit") if name in self.columns
        }
        return replace(entry, extra={**self.columns, **entry.extra}, origins=origins)


def identify(
    paths: Sequence[Sequence[str]], stated: Sequence[Cells] = (), wants_visits: bool = False
) -> list[Observation]:
    """Observe label maps or nodes by their names alone, so without structures.

    Each path is the folders and then the name. ``stated`` holds each one's known columns, such as
    subject, visit, date or visit_order. ``wants_visits`` says that the question is about a change.
    """
    parts = [(*path[:-1], stem(path[-1])) for path in paths]
    found = repeated_owners(parts, wants_visits) or list(map(Owner, shortest([parts])))
    entries = []
    for path, owner, cells in zip(paths, found, stated or [{}] * len(paths), strict=True):
        extra, origins = owner.fill(cells)
        entries.append(Entry("", source="/".join(path), extra=extra, origins=origins))
    return observe(entries)


def observe(entries: Sequence[Entry]) -> list[Observation]:
    """The observation of each entry. No scan holds one structure from two files."""
    entries = _with_subjects(entries)
    stated: dict[str, Origin] = dict.fromkeys(
        ("subject", "visit", "variant", "structure"), "stated"
    )
    origins = [stated | entry.origins for entry in entries]
    scans = _stated_scans(entries)
    structures = one_spelling([entry.name for entry in entries])
    entries = [
        e if e.name == s else replace(e, name=s) for e, s in zip(entries, structures, strict=True)
    ]
    for divide, origin in _DIVISIONS:
        for scan, positions in positions_by(scans).items():
            part = "variant" if scan.visit or divide is _by_side else "visit"
            labels = divide([entries[k] for k in positions], scan)
            for k, label in zip(positions, labels, strict=False):
                scans[k] = scan._replace(**{part: joined([getattr(scan, part), label])})
                origins[k][part] = origin
    timelines = _timelines(scans, [entry.extra for entry in entries])
    raters = one_spelling([cell(entry.extra, *RATER_COLUMNS) for entry in entries])
    return [
        Observation(
            *scan,
            rater,
            entry.name,
            moment(entry),
            timelines[scan.subject],
            entry.extra,
            own,
        )
        for entry, scan, rater, own in zip(entries, scans, raters, origins, strict=True)
    ]


def moment(entry: Entry) -> int | None:
    """The entry's frame, unless a manifest picked that frame out to stand for a visit."""
    return None if entry.frame is None or cell(entry.extra, "frame") else entry.frame


def positions_by(
    keys: Sequence[Key], positions: Iterable[int] | None = None
) -> dict[Key, list[int]]:
    """The positions, by default all, at which each key stands."""
    found: dict[Key, list[int]] = {}
    for position in range(len(keys)) if positions is None else positions:
        found.setdefault(keys[position], []).append(position)
    return found


def _with_subjects(entries: Sequence[Entry]) -> list[Entry]:
    """Shapes that came without a study belong to whom their source names, or else to the source."""
    found = list(entries)
    lacking = [k for k, entry in enumerate(entries) if not cell(entry.extra, "subject")]
    names = [entries[k].source or f"shape {k + 1}" for k in lacking]
    owners = repeated_owners(list(map(split, names))) if names else None
    for k, owner in zip(lacking, owners or map(Owner, names), strict=True):
        extra, origins = owner.fill(entries[k].extra)
        found[k] = replace(entries[k], extra=extra, origins=entries[k].origins | origins)
    return found


def _stated_scans(entries: Sequence[Entry]) -> list[Scan]:
    scans = [stated_scan(cell(entry.extra, "subject"), entry.extra) for entry in entries]
    spelt = zip(*map(one_spelling, zip(*scans, strict=True)), strict=True)
    # Two files are two subjects, however alike their names are.
    return [
        Scan(scan.subject if entry.origins.get("subject") == "default" else subject, *rest)
        for entry, scan, (subject, *rest) in zip(entries, scans, spelt, strict=True)
    ]


def _timelines(scans: Sequence[Scan], rows: Sequence[Cells]) -> dict[str, VisitOrder]:
    numbers = [cell(row, ORDER_COLUMN) for row in rows]
    dates = [from_serial(cell(row, *DATE_COLUMNS)) for row in rows]
    layouts = date_layouts(
        filter(None, dates) if any(dates) else (s.visit for s in scans if s.visit)
    )
    timelines = {}
    for subject, own in positions_by([scan.subject for scan in scans]).items():
        visits = [scans[k].visit for k in own if scans[k].visit] or [""]
        numbered, dated = ({scans[k].visit: c[k] for k in own if c[k]} for c in (numbers, dates))
        timeline = order_visits(visits, numbered, dated, layouts)
        timelines[subject] = _doubted(timeline, [scans[k] for k in own], [rows[k] for k in own])
    return timelines


def _doubted(timeline: VisitOrder, scans: Sequence[Scan], rows: Sequence[Cells]) -> VisitOrder:
    """One subject's order, with any doubt that its rows show and the visits' names do not."""
    as_listed = tuple(dict.fromkeys(scan.visit for scan in scans))
    if as_listed == timeline.visits:
        return timeline
    if "" in as_listed:
        text = (
            f"One scan has no visit, so {timeline.baseline!r} may not be the first. "
            "Name its visit in a manifest."
        )
    elif timeline.origin == "convention" and all(map(_numbering_column, scans, rows)):
        # Such a number may be a volume or a score, and say nothing about time.
        text = (
            f"The scans are ordered by the column {_numbering_column(scans[0], rows[0])!r}, and "
            "not as they are listed. If it counts the visits, name it with --visit. If not, add "
            "a column visit_order."
        )
    else:
        return timeline
    return replace(timeline, baseline_known=False, doubt=Note(text, "visit_order_unknown", "doubt"))


def _numbering_column(scan: Scan, row: Cells) -> str:
    """The column whose bare number stands in for the visit, although it is not about time."""
    number = scan.visit.split(", ")[0]
    if visit_column(row) or not re.fullmatch(r"-?[\d.,]+", number):
        return ""
    columns = [column for column, value in row.items() if value == number and column != "subject"]
    return "" if any(map(is_about_time, columns)) else next(iter(columns), "")


def _by_side(entries: Sequence[Entry], _: Scan) -> list[str]:
    """Where one name stands for both sides, as the label 1 does in a file for each."""
    sides = one_spelling([cell(entry.extra, *SIDE_COLUMNS) for entry in entries])
    named = {(entry.name, side) for entry, side in zip(entries, sides, strict=True) if entry.name}
    return sides if len(named) > len({name for name, _ in named}) else []


def _by_time(entries: Sequence[Entry], scan: Scan) -> list[str]:
    """Without a column of visits, a column such as a date or an age tells them apart."""
    varying = [] if scan.visit else differing_columns(entry.extra for entry in entries)
    columns = list(filter(is_about_time, varying))
    return [joined(map(entry.extra.get, columns)) for entry in entries] if columns else []


def _by_repeats(entries: Sequence[Entry], _: Scan) -> list[str]:
    """Where files repeat a structure, their columns, runs, folders or names tell them apart."""
    first = {entry.source: entry for entry in reversed(entries)}
    if len(first) < 2 or not _repeat(entries, lambda source: ""):
        return []
    columns = differing_columns(entry.extra for entry in first.values())
    paths = {source: re.split(r"[\\/]", source) for source in first}
    shared = shared_levels(list(paths.values()))

    def stated(source: str) -> str:
        return joined(map(first[source].extra.get, columns))

    def run(source: str) -> str:
        return joined([stated(source), *BIDS_RUN.findall(paths[source][-1])])

    def folder(source: str) -> str:
        return joined([stated(source), "/".join(paths[source][shared:-1])])

    def file(source: str) -> str:
        return "/".join(paths[source][shared:])

    label = next((one for one in (stated, run, folder) if not _repeat(entries, one)), file)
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


# What tells a subject's files apart where the columns of visits and raters do not, in turn.
_DIVISIONS: tuple[tuple[Callable[[Sequence[Entry], Scan], list[str]], Origin], ...] = (
    (_by_side, "stated"),
    (_by_time, "convention"),
    (_by_repeats, "default"),
)
