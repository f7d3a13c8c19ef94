"""The tables of a study's pairs: asymmetry, reference, change, curves and peaks.

With ``collect=iter``, a table's rows are made only as they are read, and can be read once.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

from .. import __version__
from ..base.errors import WESDError
from ..base.note import Note, NoteCell
from ..base.settings import Settings
from ..base.table import Column, Row, Table
from ..cohorts.columns import VISIT_COLUMN
from ..cohorts.index import CohortIndex
from ..cohorts.pairing import (
    FIRST,
    Pairing,
    baseline_pairs,
    frame_tracks,
    reference_pairs,
    side_pairs,
)
from ..comparisons.curves import PEAK, SIZE_AND_FORM, curve_table, frame_row
from ..comparisons.plan import frame_pairs
from ..comparisons.rows import Entry, carried_names, pair_columns, pair_row

Collect = Callable[[Iterable[Row]], Any]

PROVENANCE = (
    Column("mask_sha256", "Mask hash", str),
    Column("wesd_version", "Version", str),
)
_VISIT = Column("visit", "Visit", str, "The visit that it is from.")
_REF_VISIT = Column("ref_visit", "Reference visit", str, "The visit that it is compared with.")
_CURVE = Column("curve", "Curve", int, "Numbers a subject's curves, from 1.")
_FLAT = Note("No frame differs from the reference, so there is no peak.", "no_peak", "info")


def asymmetry_table(
    index: CohortIndex,
    settings: Settings,
    pairs: Sequence[tuple[str, str]],
    collect: Collect = list,
) -> Table:
    rows = ((each, _row(each, settings, pair_row)) for each in side_pairs(index, pairs))
    return _table(index, rows, pair_columns(None, settings.normalize), collect)


def reference_table(
    index: CohortIndex, settings: Settings, subject: str, collect: Collect = list
) -> Table:
    rows = ((each, _row(each, settings, pair_row)) for each in reference_pairs(index, subject))
    return _table(index, rows, pair_columns(None, settings.normalize), collect)


def change_table(
    index: CohortIndex, settings: Settings, baseline: str = FIRST, collect: Collect = list
) -> Table:
    """Over time, nwesd counts size and nwesd_form does not."""
    sized = replace(settings, normalize="none")
    rows = (
        (each, _row(each, sized, frame_row) | {"ref_visit": each.ref_scan.visit})
        for each in baseline_pairs(index, baseline)
    )
    return _table(index, rows, (_REF_VISIT, *pair_columns(None, "none"), *SIZE_AND_FORM), collect)


def curves_table(index: CohortIndex, settings: Settings, reference_frame: int | str = 0) -> Table:
    """What ``wesd sequence`` gives for each 4D file."""
    sized = replace(settings, normalize="none")
    rows: list[tuple[Pairing, Row]] = []
    numbers: dict[str, int] = {}
    for scan, track in frame_tracks(index):
        number = numbers[scan.subject] = numbers.get(scan.subject, 0) + 1
        pairings = [Pairing(*pair, scan, scan) for pair in _frame_pairs(track, reference_frame)]
        own = [_row(each, sized, frame_row) | {"curve": number} for each in pairings]
        rows += zip(pairings, curve_table(own, [number] * len(own), sized), strict=True)
    return _table(index, rows, (*pair_columns(None, "none"), PEAK, *SIZE_AND_FORM, _CURVE), list)


def peaks_table(curves: Table) -> Table:
    """A row for each curve: its peak, or else a row that says why it has none."""
    found: dict[tuple[str, int], list[Row]] = {}
    for row in curves:
        found.setdefault((row["subject"], row["curve"]), []).append(row)
    peaks = []
    for curve in found.values():
        row = max(curve, key=lambda row: (row["peak"], row["nwesd"] is None))
        flat = not row["peak"] and row["nwesd"] is not None
        peaks.append(_noted(row, _FLAT) if flat else row)
    return Table(curves.columns, peaks)


def _frame_pairs(track: Sequence[Entry], reference: int | str) -> list[tuple[Entry, Entry]]:
    try:
        return [(track[a], track[b]) for a, b in frame_pairs([e.frame for e in track], reference)]
    except WESDError as error:
        return [(Entry(entry.name, error=str(error)), entry) for entry in track]


def _row(pairing: Pairing, settings: Settings, row: Callable[[Entry, Entry, Settings], Row]) -> Row:
    return _noted(row(pairing.reference, pairing.entry, settings), *pairing.notes)


def _noted(row: Row, *notes: Note) -> Row:
    return row | {"notes": NoteCell(row["notes"], *notes)} if notes else row


def _table(
    index: CohortIndex, rows: Iterable[tuple[Pairing, Row]], own: Sequence[Column], collect: Collect
) -> Table:
    """The study's columns stand before the table's own."""
    overruled = [_VISIT] if VISIT_COLUMN in index.carried else []
    carried = carried_names(["subject", *index.carried], [*overruled, *own, *PROVENANCE])
    front = [Column(name, name, str) for name in carried.values()]
    # Where a manifest has a column of that name, it is the visit, unless another is named.
    stated = next((name for name in carried.values() if name.casefold() == "visit"), None)
    full = (
        {name: pairing.entry.extra.get(key) for key, name in carried.items()}
        | {"subject": pairing.scan.subject, stated or "visit": pairing.scan.visit}
        | row
        | {"mask_sha256": pairing.entry.mask_hash, "wesd_version": __version__}
        for pairing, row in rows
    )
    return Table((*front, *([] if stated else [_VISIT]), *own, *PROVENANCE), collect(full))
