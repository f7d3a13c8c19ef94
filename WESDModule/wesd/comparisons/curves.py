"""Tables across frames: size apart from form, and each curve's peak."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from ..base.settings import Settings
from ..base.table import Column, Row, Table, finite
from ..distances.distance import SIZE_NOTE, compare
from .rows import NOT_RUN, Entry, pair_row, pair_table

PEAK = Column("peak", "Greatest change", bool, "Marks each segment's frame of highest nWESD.")
SIZE_AND_FORM = (
    Column("nwesd_form", "Form alone", float, "nWESD once both shapes have the same volume."),
    Column("volume_change", "Volume change", float, "As a fraction of the reference's volume."),
)
_FORM_NOTE = (
    "The change of size in voxels could alone explain much of the form's nWESD. "
    "The robust method keeps size and form apart."
)
_NO_PEAK = "The run was cancelled before every frame was solved, so no peak is marked."
_FRAMES_LISTED = 12


def frame_row(reference: Entry, entry: Entry, settings: Settings) -> Row:
    """A pair's row, with ``SIZE_AND_FORM``."""
    row = pair_row(reference, entry, settings)
    row.update(nwesd_form=None, volume_change=None)
    if row["wesd"] is None or reference.spectrum is None or entry.spectrum is None:
        return row
    form = compare(reference.spectrum, entry.spectrum, settings.p, "volume")
    row["nwesd_form"] = finite(form.nwesd)
    row["volume_change"] = row["volume"] / row["ref_volume"] - 1
    if SIZE_NOTE in form.notes and SIZE_NOTE not in row["notes"]:
        _add_note(row, _FORM_NOTE)
    return row


def curve_table(rows: Sequence[Row], series: Sequence[object], settings: Settings) -> Table:
    """From rows of ``frame_row``; ``series`` names the curve that each belongs to."""
    table = pair_table([row | {"peak": False} for row in rows], settings)
    table = replace(table, columns=(*table.columns, PEAK, *SIZE_AND_FORM))
    # The largest shapes are solved first, so what a cancel drops is often the peak itself.
    if any(NOT_RUN in row["notes"] for row in table):
        return replace(table, notes=(_NO_PEAK,))
    curves: dict[object, list[Row]] = {}
    for key, row in zip(series, table, strict=True):
        curves.setdefault(key, []).append(row)
    notes = [note for curve in curves.values() for note in _mark_peak(curve)]
    return replace(table, notes=tuple(notes))


def _mark_peak(curve: Sequence[Row]) -> list[str]:
    """Returns what there is to say about the curve."""
    peak = max(curve, key=lambda row: row["nwesd"] or 0)
    if not peak["nwesd"]:
        return []
    peak["peak"] = True
    notes = [_size_share(peak)]
    if missing := [str(row["frame"]) for row in curve if row["nwesd"] is None]:
        listed = ", ".join(missing[:_FRAMES_LISTED])
        if len(missing) > _FRAMES_LISTED:
            listed += f" and {len(missing) - _FRAMES_LISTED} more"
        frames = f"Frames {listed} are" if missing[1:] else f"Frame {listed} is"
        notes.append(f"{frames} missing, so the true peak may lie there.")
        _add_note(peak, notes[-1])
    return [f"{peak['name'] or '(unnamed)'}: {note}" for note in notes]


def _size_share(peak: Row) -> str:
    total, form = peak["nwesd"], peak["nwesd_form"]
    change = (
        f"At frame {peak['frame']}, nWESD is {total:.3f} and the "
        f"{'area' if peak['dim'] == 2 else 'volume'} changes by {peak['volume_change']:+.0%}."
    )
    if peak["normalize"] != "none" or form is None:
        return change
    return f"{change} Form alone is {form:.3f}, so size is {max(1 - form / total, 0):.0%} of it."


def _add_note(row: Row, note: str) -> None:
    row["notes"] = "\n".join([*row["notes"].splitlines(), note])
