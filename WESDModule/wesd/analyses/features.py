"""The measures of every shape in a cohort."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from ..base.chart import Chart, grouped
from ..base.note import Note, as_note, has_code, notes_in
from ..base.result import Result
from ..base.settings import Settings
from ..base.table import Column, Table
from ..base.wording import counted, listed, spoken
from ..cohorts.index import CohortIndex
from ..cohorts.masks import shapes_again
from ..cohorts.observation import positions_by
from ..comparisons.rows import Entry, entry_table
from ..distances.place import place_of
from ..measures.registry import MEASURES, lacks_measures, measures_of, with_measures
from ..shapes.edge import edge_notes
from ..shapes.shape import Shape
from ..spectra.problem import pose

if TYPE_CHECKING:
    from .cohort import Cohort

_SUBJECT = Column("subject", "Subject", str, "Whose shape it is.")
_ITEM = Column("item", "Shape", str, "Its full name.")
_CLASSIC = [own.name for own in MEASURES if not own.of_spectrum]
_OTHER_METHODS = {
    "voxel": "The spectral measures are those of the voxel method, so they depend on the grid.",
    "robust": "The spectral measures are those of the robust method, which smooths each shape.",
}


def shape_table(
    entries: Sequence[Entry],
    subjects: Sequence[str],
    names: Sequence[str],
    settings: Settings,
    *added: Column,
) -> Table:
    """A row for each entry that begins with its subject and name, then the empty ``added`` ones."""
    bare = [replace(e, extra={k: v for k, v in e.extra.items() if k != "subject"}) for e in entries]
    table = entry_table(bare, settings, _SUBJECT, *added, _ITEM)
    for row, subject, name in zip(table, subjects, names, strict=True):
        row.update(subject=subject, item=name)
    return table.leading("subject", "name")


def measured_index(cohort: Cohort) -> tuple[CohortIndex, list[Note]]:
    """The cohort's entries with their measures, and the notes on the study as a whole.

    An older release stored no measures, so these come from the masks where they can be found.
    """
    index, run = cohort._index, cohort._run
    lacking = [k for k, e in enumerate(index.entries) if e.spectrum and lacks_measures(e.spectrum)]
    entries, reasons = list(index.entries), []
    for k, shape in zip(
        lacking, shapes_again((index.entries[k] for k in lacking), run), strict=True
    ):
        if shape.error:
            reasons.append(f"{index.names[k]}: {shape.error}")
        else:
            entries[k] = _measured(entries[k], shape)
    notes = list(map(as_note, (*run.notes, *index.doubts)))
    if reasons:
        text = (
            f"The classic measures of {counted(len(reasons), 'shape')} are not known. An older "
            "release saved only the volumes and spectra, and the masks cannot be read again. "
            f"Run the batch again where they are. For example, {reasons[0]}"
        )
        notes.append(Note(text, "not_measured", shapes=len(reasons)))
    return CohortIndex(entries) if len(reasons) < len(lacking) else index, notes


def _measured(entry: Entry, shape: Shape) -> Entry:
    assert entry.spectrum
    problem = pose(
        shape, Settings(dim=entry.spectrum.dim, largest_island=entry.spectrum.largest_island)
    )
    spectrum, edge = with_measures(entry.spectrum, problem, shape), edge_notes(shape)
    if spectrum.cut_off is None:
        spectrum = replace(spectrum, cut_off=bool(edge), notes=(*edge, *spectrum.notes))
    return replace(entry, spectrum=spectrum, place=place_of(shape))


def measure_cohort(cohort: Cohort) -> Result:
    (index, notes), settings = measured_index(cohort), cohort.settings
    measured = [measures_of(entry.spectrum) for entry in index.entries]
    dims = {values["dim"] for values in measured} - {None}
    dim = dims.pop() if len(dims) == 1 else None
    columns = [own.column(dim) for own in MEASURES]
    added = (column for column in columns if column.name != "volume")
    table = shape_table(index.entries, index.subjects, index.names, settings, *added)
    for row, values in zip(table, measured, strict=True):
        row.update({column.name: values[column.name] for column in columns})
    for method in sorted({row["method"] for row in table} & _OTHER_METHODS.keys()):
        text = f"{_OTHER_METHODS[method]} Segment Statistics uses the subvoxel method."
        notes.append(Note(text, "spectral_measures_method", "info"))
    if flat := [r["item"] for r in table if has_code(notes_in(r["notes"]), "as_2d")]:
        text = (
            "A mask of one slice is measured as 2D, so its volume is an area in mm² and its "
            f"surface a perimeter: {listed(flat, 3)}. To count the slice's thickness, give --dim 3."
        )
        notes.append(Note(text, "measured_as_2d", "doubt", shapes=len(flat)))
    table = replace(
        table.leading("subject", "name", *(c.name for c in columns)), notes=tuple(notes)
    )
    return Result(
        "Size and form of each shape",
        _answer(index),
        table,
        [_chart(table, {column.name: column for column in columns}, index.names_recur)],
        index.design(),
        shown=("item", *_CLASSIC),
        summary=_medians(index, measured, columns) if index.names_recur else None,
        settings=settings,
    )


def _answer(index: CohortIndex) -> str:
    subjects = {index.subjects[k] for k in index.usable}
    answer = (
        f"Measured {counted(len(index.usable), 'shape')} of {counted(len(subjects), 'subject')}."
    )
    if failed := len(index.entries) - len(index.usable):
        answer += f" {failed:,} more could not be measured."
    return answer


def _medians(
    index: CohortIndex, measured: Sequence[dict[str, Any]], columns: Sequence[Column]
) -> Table:
    """Areas and volumes have no common median, so 2D and 3D shapes are kept apart."""
    keys = [(name, values["dim"]) for name, values in zip(index.structures, measured, strict=True)]
    rows = []
    for (name, _), own in positions_by(keys, index.usable).items():
        row: dict[str, Any] = {"name": name, "shapes": len(own)}
        for measure in _CLASSIC:
            known = [measured[k][measure] for k in own if measured[k][measure] is not None]
            row[measure] = float(np.median(known)) if known else None
        rows.append(row)
    first = (
        Column("name", "Median of", str, "The structure."),
        Column("shapes", "Shapes", int, "How many shapes of it were measured."),
    )
    return Table((*first, *(column for column in columns if column.name in _CLASSIC)), rows)


def _chart(table: Table, columns: dict[str, Column], by_name: bool) -> Chart:
    series = grouped(
        table,
        lambda row: (spoken(row["name"]) if by_name else "Shapes",),
        lambda row: row["sphericity"],
        "volume",
    )
    titles = columns["sphericity"].heading, columns["volume"].heading
    volumes = list(filter(None, table.column("volume")))
    wide = max(volumes, default=0) > 100 * min(volumes, default=0)
    return Chart("Size against form", *titles, "points", series, log_y=wide)
