"""The tables of a study's pairs: asymmetry, reference, change, curves and peaks.

A subject's rows need only that subject's entries, and the reference's, so a batch can write a
subject at a time.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache

from .. import __version__
from ..base.errors import WESDError
from ..base.settings import Settings
from ..base.table import Column, Row, Table
from ..cohorts.observation import VISIT_COLUMN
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

PROVENANCE = (
    Column("mask_sha256", "Mask hash", str),
    Column("wesd_version", "Version", str),
)
_VISIT = Column("visit", "Visit", str, "The visit that it is from.")
_REF_VISIT = Column("ref_visit", "Reference visit", str, "The visit that it is compared with.")
_CURVE = Column("curve", "Curve", int, "Numbers a subject's curves, from 1.")
_FLAT = "No frame differs from the reference, so there is no peak."


class Tables:
    """Makes tables that carry the manifest's columns ``extra``."""

    def __init__(self, settings: Settings, extra: Iterable[str]) -> None:
        self._settings, self._extra = settings, list(dict.fromkeys(["subject", *extra]))
        # Over time, nwesd counts size and nwesd_form does not.
        self._sized = replace(settings, normalize="none")

    def of(self, pairings: Iterable[Pairing]) -> Table:
        rows = [(pairing, _row(pairing, self._settings, pair_row)) for pairing in pairings]
        return self._table(rows, _columns(self._settings.normalize))

    def change(self, pairings: Iterable[Pairing]) -> Table:
        rows = [
            (pairing, _row(pairing, self._sized, frame_row) | {"ref_visit": pairing.ref_scan.visit})
            for pairing in pairings
        ]
        return self._table(rows, (_REF_VISIT, *_columns("none"), *SIZE_AND_FORM))

    def curves(self, entries: Sequence[Entry], reference_frame: int | str) -> Table:
        """What ``wesd sequence`` gives for each 4D file."""
        rows: list[tuple[Pairing, Row]] = []
        numbers: dict[str, int] = {}
        for scan, track in frame_tracks(entries):
            number = numbers[scan.subject] = numbers.get(scan.subject, 0) + 1
            pairings = [Pairing(*pair, scan, scan) for pair in _frame_pairs(track, reference_frame)]
            own = [_row(each, self._sized, frame_row) | {"curve": number} for each in pairings]
            rows += zip(pairings, curve_table(own, [number] * len(own), self._sized), strict=True)
        return self._table(rows, (*_columns("none"), PEAK, *SIZE_AND_FORM, _CURVE))

    def _table(self, rows: Sequence[tuple[Pairing, Row]], own: Sequence[Column]) -> Table:
        overruled = [_VISIT] * (VISIT_COLUMN in self._extra)
        carried = carried_names(self._extra, [*overruled, *own, *PROVENANCE])
        front = [Column(name, name, str) for name in carried.values()]
        # Where a manifest has a column of that name, it is the visit, unless another is named.
        stated = next((name for name in carried.values() if name.casefold() == "visit"), None)
        full = [
            {name: pairing.entry.extra.get(key) for key, name in carried.items()}
            | {"subject": pairing.scan.subject, stated or "visit": pairing.scan.visit}
            | row
            | {"mask_sha256": pairing.entry.mask_hash, "wesd_version": __version__}
            for pairing, row in rows
        ]
        return Table((*front, *([] if stated else [_VISIT]), *own, *PROVENANCE), full)


def asymmetry_table(
    entries: Sequence[Entry], settings: Settings, pairs: Sequence[tuple[str, str]]
) -> Table:
    return _tables(entries, settings).of(side_pairs(entries, pairs))


def reference_table(entries: Sequence[Entry], settings: Settings, subject: str) -> Table:
    return _tables(entries, settings).of(reference_pairs(entries, subject))


def change_table(entries: Sequence[Entry], settings: Settings, baseline: str = FIRST) -> Table:
    return _tables(entries, settings).change(baseline_pairs(entries, baseline))


def curves_table(
    entries: Sequence[Entry], settings: Settings, reference_frame: int | str = 0
) -> Table:
    return _tables(entries, settings).curves(entries, reference_frame)


def peaks_table(curves: Table) -> Table:
    """A row for each curve: its peak, or else a row that says why it has none."""
    found: dict[tuple[str, int], list[Row]] = {}
    for row in curves:
        found.setdefault((row["subject"], row["curve"]), []).append(row)
    peaks = []
    for curve in found.values():
        row = max(curve, key=lambda row: (row["peak"], row["nwesd"] is None))
        flat = not row["peak"] and row["nwesd"] is not None
        peaks.append(_noted(row, _FLAT if flat else ""))
    return Table(curves.columns, peaks)


def _frame_pairs(track: Sequence[Entry], reference: int | str) -> list[tuple[Entry, Entry]]:
    try:
        return [(track[a], track[b]) for a, b in frame_pairs([e.frame for e in track], reference)]
    except WESDError as error:
        return [(Entry(entry.name, error=str(error)), entry) for entry in track]


def _row(pairing: Pairing, settings: Settings, row: Callable[[Entry, Entry, Settings], Row]) -> Row:
    return _noted(row(pairing.reference, pairing.entry, settings), pairing.note)


def _noted(row: Row, note: str) -> Row:
    return row | {"notes": "\n".join([*row["notes"].splitlines(), note])} if note else row


def _tables(entries: Sequence[Entry], settings: Settings) -> Tables:
    return Tables(settings, (key for entry in entries for key in entry.extra))


@cache
def _columns(normalize: str) -> tuple[Column, ...]:
    return pair_columns(None, normalize)
