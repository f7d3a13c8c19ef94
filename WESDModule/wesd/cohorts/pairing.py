"""Who is compared with whom: left with right, a subject with a reference, a visit with a baseline.

Every entry that belongs to a table is in one of its pairs, and whatever is missing has a stand-in
that gives the reason. A pair crosses subject, visit or frame only where that is the question.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from ..base.names import name_key
from ..base.note import Note
from ..comparisons.relabelling import relabelling_notes
from ..comparisons.rows import Entry
from .columns import Scan, cell, differing_columns, joined
from .doubts import missed_baselines
from .index import CohortIndex
from .observation import moment, positions_by

FIRST = "first"


class Pairing(NamedTuple):
    reference: Entry
    entry: Entry
    ref_scan: Scan
    scan: Scan
    notes: tuple[Note, ...] = ()


def chosen(index: CohortIndex, segments: Sequence[str]) -> list[Entry]:
    """These segments, with a stand-in for each scan that lacks one."""
    found = [entry for entry in index.entries if any(map(entry.is_segment, segments))]
    names = {
        segment: next((entry.name for entry in found if entry.is_segment(segment)), segment)
        for segment in segments
    }
    return found + [
        _lacking(members, name, None, "This subject")
        for members in index.scans.values()
        for segment, name in names.items()
        if not any(entry.is_segment(segment) for entry in members)
    ]


def side_pairs(index: CohortIndex, pairs: Sequence[tuple[str, str]]) -> list[Pairing]:
    """Left as the reference and right as the entry, within each scan and frame."""
    return [
        Pairing(left, right, scan, scan, _two_files(left, right, scan))
        for scan, members in index.scans.items()
        for sides in pairs
        for left, right in _sides(members, sides)
    ]


def reference_pairs(index: CohortIndex, subject: str) -> Iterator[Pairing]:
    """Each scan against that subject's, structure by structure.

    A reference with one visit serves every visit. One with several serves each with its own.
    """
    named = [scan for scan in index.scans if name_key(scan.subject) == name_key(subject)]
    reference = [scan for scan in named if scan.subject == subject] or named
    several_visits = len({scan.visit for scan in reference}) > 1
    for scan in index.scans:
        fitting = [other for other in reference if other.visit == scan.visit or not several_visits]
        own = _same_variant(fitting, scan) if len(reference) > 1 else next(iter(reference), None)
        yield from _compared(index, own, scan, "The reference subject")
    # Where a folder of cases stands for a subject, each other folder owes every case.
    cases = (o for o in index.observations if o.origins["visit"] == "default")
    owed = dict.fromkeys(
        o.scan for o in cases if o.scan in reference and o.origins["subject"] == "guess"
    )
    for other in dict.fromkeys(index.subjects):
        for own in owed:
            if (scan := own._replace(subject=other)) not in index.scans:
                reason = f"This subject has no file {own.visit}."
                for entry in index.scans[own]:
                    yield Pairing(entry, Entry(entry.name, error=reason), own, scan)


def baseline_pairs(index: CohortIndex, baseline: str = FIRST) -> Iterator[Pairing]:
    """Each scan against the same subject's at the baseline, which meets itself."""
    scans, missed = list(index.scans), missed_baselines(index.observations)
    timelines = {seen.subject: seen.timeline for seen in index.observations}
    for subject, positions in positions_by([scan.subject for scan in scans]).items():
        found, timeline, doubts = [scans[k] for k in positions], timelines[subject], []
        start = next((v for v in timeline.visits if name_key(v) == name_key(baseline)), None)
        if start is None and baseline == FIRST:
            start = timeline.baseline
            if timeline.doubt and not timeline.baseline_known:
                doubts.append(timeline.doubt)
            if subject in missed:
                text = (
                    f"This subject lacks the others' baseline, {missed[subject]!r}, so its change "
                    f"is measured from {start!r} and is not comparable with theirs."
                )
                doubts.append(Note(text, "other_baseline", "doubt"))
        fitting = [scan for scan in found if scan.visit == start]
        for scan in found:
            own = _same_variant(fitting, scan)
            # Another reader may draw the next visit, but another phase is not a change.
            if own is None and fitting and len(found) == len({other.visit for other in found}):
                phases = {cell(index.scans[one][0].extra, "phase") for one in (fitting[0], scan)}
                own = fitting[0] if len(phases) == 1 else None
            whose = "The baseline" if fitting else f"This subject has no visit {baseline!r}, so it"
            pairings = _compared(index, own, scan, whose, crosses_visits=True)
            relabelled = relabelling_notes([(each.reference, each.entry) for each in pairings])
            for each, more in zip(pairings, relabelled, strict=True):
                yield each._replace(notes=(*each.notes, *more, *doubts))


def frame_tracks(index: CohortIndex) -> Iterator[tuple[Scan, list[Entry]]]:
    """Each segment of each 4D file in order of frame, with a stand-in where one is missing."""
    gap = "The segment is missing from this frame."
    for scan, members in index.scans.items():
        tracks: dict[tuple[str, str, int | None], list[dict[int, Entry]]] = {}
        lengths: dict[str, int] = {}
        for entry in members:
            if (frame := moment(entry)) is not None:
                own = tracks.setdefault((entry.source, entry.name, entry.label), [{}])
                if frame in own[-1]:
                    own.append({})
                own[-1][frame] = entry
                lengths[entry.source] = max(lengths.get(entry.source, 0), frame + 1)
        for (source, name, _), own in tracks.items():
            for track in own:
                absent = replace(
                    _stand_in(next(iter(track.values())), name, None, gap), absent=True
                )
                yield (
                    scan,
                    [track.get(k) or replace(absent, frame=k) for k in range(lengths[source])],
                )


def _sides(members: Sequence[Entry], sides: tuple[str, str]) -> Iterator[tuple[Entry, Entry]]:
    frames: dict[int | None, tuple[list[Entry], list[Entry]]] = {}
    for side, segment in enumerate(sides):
        fitting = [entry for entry in members if entry.is_segment(segment)]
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


def _two_files(left: Entry, right: Entry, scan: Scan) -> tuple[Note, ...]:
    columns = ", ".join(differing_columns([left.extra, right.extra]))
    if scan.visit or left.source == right.source or not columns:
        return ()
    text = (
        f"The sides are taken for one visit, although they differ in {columns}. "
        "If that tells visits apart, name it with --visit."
    )
    return (Note(text, "sides_in_two_files"),)


def _same_variant(fitting: Sequence[Scan], scan: Scan) -> Scan | None:
    variants = {other.variant: other for other in fitting}
    return variants.get(scan.variant) or variants.get("")


def _compared(
    index: CohortIndex, own: Scan | None, scan: Scan, whose: str, crosses_visits: bool = False
) -> list[Pairing]:
    """The entries of ``scan`` against those of ``own``, which ``whose`` names in messages."""
    members = index.scans[scan]
    if own is None:
        reason = f"{whose} has no scan to match {joined(scan)}."
        nobody = Scan("")
        return [
            Pairing(Entry(e.name, frame=e.frame, error=reason), e, nobody, scan) for e in members
        ]
    crossed = own.variant != scan.variant or (own.visit != scan.visit and not crosses_visits)
    notes: tuple[Note, ...] = ()
    if crossed and (which := joined(own[1:])):
        notes = (Note(f"{whose} has only the scan {which!r}, which is used.", "other_scan"),)
    return [Pairing(*pair, own, scan, notes) for pair in _matched(index.scans[own], members, whose)]


def _matched(
    reference: Sequence[Entry], members: Sequence[Entry], whose: str
) -> Iterator[tuple[Entry, Entry]]:
    """By name and frame, where a 3D reference serves every frame."""
    offered: dict[tuple[str, int | None], Entry] = {}
    for entry in reference:
        key = name_key(entry.name), moment(entry)
        twice = f"{whose} has this segment twice. List it once, or give each its own name."
        offered[key] = replace(entry, spectrum=None, error=twice) if key in offered else entry
    unused = {key: entry for key, entry in offered.items() if entry.name}
    for entry in members:
        # A file that could not be read gives its reason in the rows of what it lacks.
        if entry.name or entry.spectrum or not unused:
            key = name_key(entry.name), moment(entry)
            key = key if key in offered else (key[0], None)
            unused.pop(key, None)
            yield offered.get(key) or _lacking(reference, entry.name, entry.frame, whose), entry
    for (_, frame), entry in unused.items():
        yield entry, _lacking(members, entry.name, frame, "This subject")


def _lacking(members: Sequence[Entry], name: str, frame: int | None, whose: str) -> Entry:
    """A stand-in for a structure that a scan does not have, with the reason."""
    # A file that failed may hold the structure, so it counts before one that is empty.
    for entry in sorted(members, key=lambda entry: entry.absent):
        if entry.error and name_key(entry.name) in ("", name_key(name)) and entry.frame is None:
            return replace(entry, name=name, frame=frame)
    elsewhere = any(name_key(entry.name) == name_key(name) for entry in members)
    where = "" if not elsewhere else " outside a sequence" if frame is None else " in this frame"
    lacking = _stand_in(members[0], name, frame, f"{whose} has no such segment{where}.")
    all_read = not any("selection" in entry.origins for entry in members)
    source = lacking.source if len({entry.source for entry in members}) == 1 else ""
    return replace(lacking, source=source, absent=all_read and not elsewhere)


def _stand_in(like: Entry, name: str, frame: int | None, reason: str) -> Entry:
    return Entry(
        name, frame=frame, source=like.source, error=reason, extra=like.extra, origins=like.origins
    )
