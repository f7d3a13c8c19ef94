"""Who is compared with whom: left with right, a subject with a reference, a visit with a baseline.

Every entry that belongs to a table is in one of its pairs, and whatever is missing has a stand-in
that gives the reason. A pair crosses subject, visit or frame only where that is the question.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..comparisons.rows import Entry
from .observation import Scan, cell, differing_columns, grouped, moment, scans, subject_of
from .visit_order import first_visit

FIRST = "first"
_UNORDERED = "The visits' names show no order, so the first listed is taken for the baseline."


class Pairing(NamedTuple):
    reference: Entry
    entry: Entry
    ref_scan: Scan
    scan: Scan
    note: str = ""


def is_segment(entry: Entry, segment: str) -> bool:
    return segment.casefold() == entry.name.casefold() or (
        entry.label is not None and segment == str(entry.label)
    )


def by_scan(entries: Sequence[Entry]) -> dict[Scan, list[Entry]]:
    return {scan: [entries[k] for k in own] for scan, own in grouped(scans(entries)).items()}


def chosen(entries: Sequence[Entry], segments: Sequence[str]) -> list[Entry]:
    """These segments, with a stand-in for each scan that lacks one."""
    found = [entry for entry in entries if any(is_segment(entry, name) for name in segments)]
    names = {
        segment: next((entry.name for entry in found if is_segment(entry, segment)), segment)
        for segment in segments
    }
    return found + [
        _lacking(members, name, None, "This subject")
        for members in by_scan(entries).values()
        for segment, name in names.items()
        if not any(is_segment(entry, segment) for entry in members)
    ]


def side_pairs(entries: Sequence[Entry], pairs: Sequence[tuple[str, str]]) -> list[Pairing]:
    """Left as the reference and right as the entry, within each scan and frame."""
    return [
        Pairing(left, right, scan, scan, _two_files(left, right, scan))
        for scan, members in by_scan(entries).items()
        for sides in pairs
        for left, right in _sides(members, sides)
    ]


def reference_pairs(entries: Sequence[Entry], subject: str) -> list[Pairing]:
    """Each scan against that subject's, structure by structure."""
    return against(by_scan([entry for entry in entries if subject_of(entry) == subject]), entries)


def against(reference: dict[Scan, list[Entry]], entries: Sequence[Entry]) -> list[Pairing]:
    """A reference with one visit serves every visit; with several, each serves its own."""
    pairings = []
    several_visits = len({scan.visit for scan in reference}) > 1
    for scan, members in by_scan(entries).items():
        fitting = [other for other in reference if other.visit == scan.visit or not several_visits]
        own = _same_variant(fitting, scan) if len(reference) > 1 else next(iter(reference), None)
        pairings += _compared(reference, own, scan, members, "The reference subject")
    return pairings


def baseline_pairs(entries: Sequence[Entry], baseline: str = FIRST) -> list[Pairing]:
    """Each scan against the same subject's at the baseline, which meets itself."""
    subjects: dict[str, dict[Scan, list[Entry]]] = {}
    for scan, members in by_scan(entries).items():
        subjects.setdefault(scan.subject, {})[scan] = members
    pairings = []
    for found in subjects.values():
        visits = list(dict.fromkeys(scan.visit for scan in found))
        start = next((v for v in visits if v.casefold() == baseline.casefold()), None)
        doubt = ""
        if start is None and baseline == FIRST:
            named = [visit for visit in visits if visit] or visits
            if (start := first_visit(named)) is None:
                start, doubt = named[0], _UNORDERED
        fitting = [scan for scan in found if scan.visit == start]
        for scan, members in found.items():
            own = _same_variant(fitting, scan)
            # Another reader may draw the next visit, but another phase is not a change.
            if own is None and fitting and len(found) == len(visits):
                same = cell(found[fitting[0]][0].extra, "phase") == cell(members[0].extra, "phase")
                own = fitting[0] if same else None
            whose = "The baseline" if fitting else f"This subject has no visit {baseline!r}, so it"
            pairings += [
                pairing._replace(note=f"{pairing.note} {doubt}".strip())
                for pairing in _compared(found, own, scan, members, whose, crosses_visits=True)
            ]
    return pairings


def frame_tracks(entries: Sequence[Entry]) -> Iterator[tuple[Scan, list[Entry]]]:
    """Each segment of each 4D file in order of frame, with a stand-in where one is missing."""
    gap = "The segment is missing from this frame."
    for scan, members in by_scan(entries).items():
        tracks: dict[tuple[str, str, int | None], list[dict[int, Entry]]] = {}
        lengths: dict[str, int] = {}
        for entry in members:
            if (frame := moment(entry)) is not None:
                own = tracks.setdefault((entry.source, entry.name, entry.label), [{}])
                own += [{}] * (frame in own[-1])
                own[-1][frame] = entry
                lengths[entry.source] = max(lengths.get(entry.source, 0), frame + 1)
        for (source, name, _), own in tracks.items():
            for track in own:
                like, frames = next(iter(track.values())), range(lengths[source])
                yield scan, [track.get(k) or _stand_in(like, name, k, gap) for k in frames]


def _sides(members: Sequence[Entry], sides: tuple[str, str]) -> Iterator[tuple[Entry, Entry]]:
    frames: dict[int | None, tuple[list[Entry], list[Entry]]] = {}
    for side, segment in enumerate(sides):
        fitting = [entry for entry in members if is_segment(entry, segment)]
        # As in select, a name counts before a label value.
        for entry in [entry for entry in fitting if entry.name == segment] or fitting:
            frames.setdefault(moment(entry), ([], []))[side].append(entry)
    for frame, found in (frames or {None: ([], [])}).items():
        left, right = found
        if len(left) == len(right) == 1 and left[0] is not right[0]:
            yield left[0], right[0]
        elif len(left) > 1 or len(right) > 1 or (left and right):
            reason = "More than one segment fits this pair. Name each side, and list it once."
            yield from ((entry, _stand_in(entry, sides[1], frame, reason)) for entry in left)
            yield from ((_stand_in(entry, sides[0], frame, reason), entry) for entry in right)
        else:
            known = [*left, *right, *members]
            left, right = (
                own or [_lacking(known, name, frame, "This subject")]
                for own, name in zip(found, sides, strict=True)
            )
            yield left[0], right[0]


def _two_files(left: Entry, right: Entry, scan: Scan) -> str:
    if scan.visit or left.source == right.source:
        return ""
    columns = ", ".join(differing_columns([left, right]))
    return columns and (
        f"The sides are taken for one visit, although they differ in {columns}. "
        "If that tells visits apart, name it with --visit."
    )


def _same_variant(fitting: Sequence[Scan], scan: Scan) -> Scan | None:
    variants = {other.variant: other for other in fitting}
    return variants.get(scan.variant) or variants.get("")


def _compared(
    references: dict[Scan, list[Entry]],
    own: Scan | None,
    scan: Scan,
    members: Sequence[Entry],
    whose: str,
    crosses_visits: bool = False,
) -> list[Pairing]:
    if own is None:
        reason = f"{whose} has no scan to match {', '.join(filter(None, scan))}."
        nobody = Scan("")
        return [
            Pairing(Entry(e.name, frame=e.frame, error=reason), e, nobody, scan) for e in members
        ]
    crossed = own.variant != scan.variant or (own.visit != scan.visit and not crosses_visits)
    which = ", ".join(filter(None, own[1:]))
    note = f"{whose} has only the scan {which!r}, which is used." if crossed and which else ""
    return [Pairing(*pair, own, scan, note) for pair in _matched(references[own], members, whose)]


def _matched(
    reference: Sequence[Entry], members: Sequence[Entry], whose: str
) -> Iterator[tuple[Entry, Entry]]:
    """By name and frame, where a 3D reference serves every frame."""
    offered: dict[tuple[str, int | None], Entry] = {}
    for entry in reference:
        key = entry.name, moment(entry)
        twice = f"{whose} has this segment twice. List it once, or give each its own name."
        offered[key] = replace(entry, spectrum=None, error=twice) if key in offered else entry
    unused = {key: entry for key, entry in offered.items() if entry.name}
    for entry in members:
        # A file that could not be read gives its reason in the rows of what it lacks.
        if entry.name or entry.spectrum or not unused:
            key = entry.name, moment(entry)
            key = key if key in offered else (entry.name, None)
            unused.pop(key, None)
            yield offered.get(key) or _lacking(reference, entry.name, entry.frame, whose), entry
    for (name, frame), entry in unused.items():
        yield entry, _lacking(members, name, frame, "This subject")


def _lacking(members: Sequence[Entry], name: str, frame: int | None, whose: str) -> Entry:
    for entry in members:
        if entry.error and entry.name in ("", name) and entry.frame is None:
            return replace(entry, name=name, frame=frame)
    elsewhere = any(entry.name == name for entry in members)
    where = "" if not elsewhere else " outside a sequence" if frame is None else " in this frame"
    absent = _stand_in(members[0], name, frame, f"{whose} has no such segment{where}.")
    return absent if len({entry.source for entry in members}) == 1 else replace(absent, source="")


def _stand_in(like: Entry, name: str, frame: int | None, reason: str) -> Entry:
    return Entry(name, frame=frame, source=like.source, error=reason, extra=like.extra)
