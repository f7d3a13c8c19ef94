"""Which segmentations of a cohort need a look, when there is no ground truth."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from ...base.chart import Chart, grouped
from ...base.limits import LEAST_GROUP
from ...base.note import Note
from ...base.result import Result
from ...base.settings import Settings
from ...base.table import Column, Row, Table
from ...base.wording import counted, listed
from ...cohorts.index import CohortIndex
from ...cohorts.observation import positions_by
from ...comparisons.rows import Entry
from ...measures.difference import difference
from ...measures.registry import MEASURES
from ..features import measured_index, shape_table
from .gross import LEAST_PEERS, Fault, fault_summary, gross_faults
from .peers import Peers, peers_in, scan_keys
from .scores import distances, features, limit_for

if TYPE_CHECKING:
    from ..cohort import Cohort

# Among fewer shapes than this, the limit is so high that most faults of form stay under it.
_STEADY_PEERS = 20
# Added to the score of a shape with a gross fault, so that sorting by score puts it first.
_GROSS = 10
# A reason names the measures that are this many robust standard deviations from the usual.
_NOTABLE = 1.5
# The worst shapes lie side by side in the chart, so more names would overlap.
_MARKED = 3
_CUT_LIKE_MOST = "The image's edge cuts it off, as it does most of its kind."
CHECK_COLUMNS = (
    Column("flagged", "Flagged", bool, "Whether it needs a look."),
    Column(
        "score",
        "Score",
        float,
        "How far it is from the usual shape of its kind, where the median shape has 1. "
        f"A gross fault adds {_GROSS}.",
    ),
    Column("reason", "Reason", str, "Why it is flagged, or why it has no score."),
    Column("faults", "Gross faults", str, "The codes of its gross faults, separated by spaces."),
    Column("limit", "Limit", float, "The score above which a shape of its kind is flagged."),
    Column("among", "Judged among", str, "The structure and visit that it was compared with."),
    Column("position", "Position", int, "Its place in the cohort, counted from 0."),
    Column("typical_position", "Typical shape", int, "The place of the most usual of its kind."),
)


def check_cohort(cohort: Cohort, by: str | None = None) -> Result:
    """``by`` is a column whose values are judged apart, as visits and raters always are."""
    (index, notes), settings = measured_index(cohort), cohort.settings
    peers, faults = peers_in(index, by), gross_faults(index, by)
    table = _rows(index, settings, [fault for fault in faults if fault.lacking])
    _score(table.rows, index, peers)
    _add_faults(table.rows, index, peers, faults)
    # The rows of what an empty file lacks take the place of its own.
    rows = [row for row in table if row["status"] != "missing" or row["faults"]]
    rows.sort(key=lambda row: -(row["score"] or 0))
    # The rows already name the copies.
    notes = [note for note in notes if note.code not in ("copied_mask", "copied_visit")]
    table = Table(table.columns, rows, (*_size_notes(index, peers), *notes))
    return Result(
        "Which segmentations need a look?",
        _answer(table, faults),
        table,
        [_chart(table)] if any(row["score"] is not None for row in table) else [],
        index.design(),
        shown=("item", "flagged", "score", "volume", "reason"),
        focus=0,
        settings=settings,
    )


def _rows(index: CohortIndex, settings: Settings, missing: Sequence[Fault]) -> Table:
    """The cohort's entries in their order, and then the missing structures."""
    entries, subjects = list(index.entries), list(index.subjects)
    for fault in missing:
        like = entries[fault.position]
        entries.append(Entry(fault.lacking, frame=like.frame, extra=like.extra, absent=True))
        subjects.append(subjects[fault.position])
    names = [*index.names, *(fault.item for fault in missing)]
    table = shape_table(entries, subjects, names, settings, *CHECK_COLUMNS)
    for position, (row, entry) in enumerate(zip(table, entries, strict=True)):
        row.update(flagged=False, reason="", faults="")
        if position < len(index.entries):
            row["position"] = position
        if entry.absent:
            row.update(status="missing", notes="")
        elif entry.spectrum is None:
            row.update(flagged=True, score=float(_GROSS), reason=f"It failed. {entry.error}")
    return table


def _score(rows: Sequence[Row], index: CohortIndex, peers: Sequence[Peers]) -> None:
    scans, judged = scan_keys(index), []
    for own in peers:
        for k in own.positions:
            rows[k]["among"] = own.name
            if len(own.positions) < LEAST_GROUP:
                rows[k]["reason"] = "It has no score, as there are too few of its kind."
        if len(own.positions) >= LEAST_GROUP:
            judged.append(own)
    if not judged:
        return
    sets, owners = [features(own.spectra) for own in judged], []
    for own in judged:
        subjects = [index.subjects[k] for k in own.positions]
        owners.append(
            subjects if len(set(subjects)) == len(subjects) else [scans[k] for k in own.positions]
        )
    shapes = Counter(index.subjects[k] for own in judged for k in own.positions)
    for own, spreads, scores in zip(judged, sets, distances(sets, owners), strict=True):
        limit = limit_for(
            [values["volume"] for values in own.measures], shapes.total() / len(shapes)
        )
        typical = own.positions[int((spreads**2).sum(axis=1).argmin())]
        for m, k in enumerate(own.positions):
            rows[k].update(score=float(scores[m]), limit=limit, typical_position=typical)
            if scores[m] > limit:
                rows[k].update(flagged=True, reason=_reason(own, m, spreads[m]))


def _reason(peers: Peers, member: int, spreads: np.ndarray) -> str:
    checked = [own.name for own in MEASURES if own.checked]
    notable = [
        name for name, spread in zip(checked, spreads, strict=False) if abs(spread) > _NOTABLE
    ]
    if words := difference(peers.usual, peers.measures[member], notable):
        reason = f"Beside the median of its kind, it is {words}."
    else:
        reason = "Its size and form together are unusual, though no single measure stands out."
    parts = [spectrum.islands or 1 for spectrum in peers.spectra]
    if parts[member] > 1 == np.median(parts):
        reason += f" It is in {parts[member]:,} parts, where most are in one."
    return reason


def _add_faults(
    rows: Sequence[Row], index: CohortIndex, peers: Sequence[Peers], faults: Sequence[Fault]
) -> None:
    """Where the image's edge cuts off most shapes of a kind, that is said but not flagged."""
    cut = {fault.position for fault in faults if fault.note.code == "cut_off"}
    expected = {
        k
        for own in peers
        if len(own.positions) >= LEAST_PEERS
        and 2 * len(cut & {*own.positions}) > len(own.positions)
        for k in own.positions
    }
    # The rows of missing structures follow those of the entries.
    added = itertools.count(len(index.entries))
    for k, own in positions_by([next(added) if f.lacking else f.position for f in faults]).items():
        row, notes = rows[k], [faults[m].note for m in own]
        if gross := [note for note in notes if note.code != "cut_off" or k not in expected]:
            row.update(flagged=True, score=_GROSS + (row["score"] or 0.0), reason=" ".join(gross))
            row["faults"] = " ".join(note.code for note in gross)
        if len(gross) < len(notes):
            row["reason"] = f"{row['reason']} {_CUT_LIKE_MOST}".lstrip()


def _size_notes(index: CohortIndex, peers: Sequence[Peers]) -> list[Note]:
    sizes = {own.name: len({index.subjects[k] for k in own.positions}) for own in peers}
    unjudged = [own.name for own in peers if len(own.positions) < LEAST_GROUP]
    few = [name for name, size in sizes.items() if size < _STEADY_PEERS and name not in unjudged]
    notes = []
    if unjudged:
        which = "" if len(unjudged) == len(peers) else f" of {listed(unjudged, 3)}"
        text = (
            f"The cohort is too small to judge the form{which}: that takes {LEAST_GROUP} shapes "
            f"of one structure, and works well from {_STEADY_PEERS}. Only gross faults were looked "
            f"for. A wrong size or side shows only among {LEAST_PEERS} scans or more."
        )
        notes.append(Note(text, "cohort_too_small", "doubt" if not which else "warning"))
    if few:
        which = "" if len(few) == len(peers) else f" in {listed(few, 3)}"
        text = (
            f"The cohort is too small to find most faults of form{which}. At most "
            f"{counted(max(sizes[name] for name in few), 'subject')} can be compared, and it takes "
            f"{_STEADY_PEERS} or more. A shape that is not flagged may still be wrong."
        )
        notes.append(Note(text, "small_cohort", "doubt" if not which else "warning"))
    return notes


def _answer(table: Table, faults: Sequence[Fault]) -> str:
    flagged = [row for row in table if row["flagged"]]
    shapes, subjects = counted(len(table), "shape"), len(set(table.column("subject")))
    if not flagged:
        answer = f"None of the {shapes} is flagged."
    else:
        answer = (
            f"{len(flagged):,} of {shapes} {'needs' if len(flagged) == 1 else 'need'} a look, in "
            f"{len({row['subject'] for row in flagged}):,} of {counted(subjects, 'subject')}."
        )
    kinds = {
        "Could not be read or solved": [row for row in flagged if row["status"] == "error"],
        "Unusual in size or form": [r for r in flagged if r["status"] == "ok" and not r["faults"]],
    }
    others = [
        f"{heading}: {listed((f'“{item}”' for item in (row['item'] for row in rows)), 3)}."
        for heading, rows in kinds.items()
        if rows
    ]
    return " ".join([answer, *fault_summary(faults), *others])


def _chart(table: Table) -> Chart:
    rank = {id(row): k for k, row in enumerate(table, 1) if row["score"]}
    series = grouped(
        table,
        lambda row: ("Flagged" if row["flagged"] else "Not flagged",),
        lambda row: rank.get(id(row)),
        "score",
    )
    limits = set(table.column("limit")) - {None}
    marked = [(rank[id(row)], row["score"], row["item"]) for row in table if row["flagged"]]
    return Chart(
        "Which segmentations need a look?",
        "Rank, worst first",
        f"Score (1 is usual; a gross fault adds {_GROSS})",
        "points",
        series,
        log_y=True,
        limit=limits.pop() if len(limits) == 1 else None,
        marked=marked[:_MARKED],
    )
