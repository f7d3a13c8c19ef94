"""Writes a batch's spectra, tables and matrices. Rows are written as they are made."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np

from .. import __version__
from ..analyses import pair_tables
from ..analyses.cohort import Cohort
from ..base.atomic import replacing, writing_text
from ..base.matrix_text import write_matrix
from ..base.note import Note, NoteCell, notes_in
from ..base.note_summary import row_name, said_once
from ..base.table import Row, Table, csv_writer
from ..cohorts.inputs.files import Skipped
from ..cohorts.saved_spectra import SPECTRA_FILE
from ..cohorts.study_files import MATRIX_METRICS
from ..comparisons.rows import SPECTRUM_SETTINGS, STATUS, carried_names, entry_row, shape_columns
from .requested_tables import RequestedTables

MAX_MATRIX_SHAPES = 20_000
_MAX_CSV_MATRIX_SHAPES = 2_000
# What the summary repeats from change.csv, besides doubts.
_FINDINGS = ("gone", "new", "other_place")


class Outputs:
    """Writes every file to where ``staged`` says, and counts the rows that failed."""

    def __init__(
        self,
        staged: Callable[[str], Path],
        cohort: Cohort,
        asked: RequestedTables,
        skipped: Sequence[Skipped],
    ) -> None:
        self._staged, self._cohort, self._asked = staged, cohort, asked
        self.names = [SPECTRA_FILE]
        self.notes: list[Note] = []
        self.failed_shapes = self.failed_pairs = 0
        cohort.save(staged(SPECTRA_FILE))
        self._write_results()
        self._write_pairs()
        if skipped:
            self._write("skipped.csv", Skipped._fields, skipped)
        if asked.matrices and len(cohort) > MAX_MATRIX_SHAPES:
            text = f"Matrices are not written for more than {MAX_MATRIX_SHAPES:,} shapes."
            self.notes.append(Note(text, "no_matrices"))
        elif asked.matrices:
            for metric in MATRIX_METRICS:
                self._write_matrix(metric)

    def _write_results(self) -> None:
        entries, settings = self._cohort._entries, self._cohort._settings
        own = [*shape_columns(None), *SPECTRUM_SETTINGS, *STATUS, *pair_tables.PROVENANCE]
        carried = carried_names((key for entry in entries for key in entry.extra), own)

        def rows() -> Iterable[list[object]]:
            for entry in entries:
                row = entry_row(entry, settings)
                row.update(mask_sha256=entry.mask_hash, wesd_version=__version__)
                # Over time, an empty mask is a finding in change.csv and no failure.
                if entry.absent and self._asked.baseline is not None:
                    row["status"] = "partial"
                self.failed_shapes += row["status"] == "error"
                yield [*map(entry.extra.get, carried), *(row[column.name] for column in own)]

        self._write("results.csv", [*carried.values(), *(column.name for column in own)], rows())

    def _write_pairs(self) -> None:
        asked, study = self._asked, (self._cohort._index, self._cohort._settings)
        if asked.pairs:
            self._write_table("asymmetry", pair_tables.asymmetry_table(*study, asked.pairs, iter))
        if asked.reference is not None:
            table = pair_tables.reference_table(*study, asked.reference, iter)
            self._write_table("reference", table)
        if asked.baseline is not None:
            self._write_table("change", pair_tables.change_table(*study, asked.baseline, iter))
        if curves := pair_tables.curves_table(*study, asked.reference_frame):
            self._write_table("curves", curves)
            self._write_table("peaks", pair_tables.peaks_table(curves))

    def _write_table(self, name: str, table: Table) -> None:
        columns, findings = [column.name for column in table.columns], list[Row]()

        def rows() -> Iterable[list[object]]:
            for row in table.rows:
                self.failed_pairs += row["status"] == "error" and name != "peaks"
                told = [
                    n
                    for n in notes_in(row["notes"])
                    if n.code in _FINDINGS or n.severity == "doubt"
                ]
                if told and name == "change":
                    findings.append({"item": row_name(row), "notes": NoteCell(*told)})
                yield [row[column] for column in columns]

        self._write(f"{name}.csv", columns, rows())
        if findings:
            # The empty row stands for all the others, so that even a single finding is named.
            self.notes += said_once([*findings, {}], row_name)

    def _write_matrix(self, metric: str) -> None:
        matrix = self._cohort.matrix(metric)
        self.names.append(f"{metric}.npy")
        with replacing(self._staged(self.names[-1])) as scratch, scratch.open("wb") as stream:
            np.save(stream, matrix, allow_pickle=False)
        if len(matrix) <= _MAX_CSV_MATRIX_SHAPES:
            self.names.append(f"{metric}.csv")
            with writing_text(self._staged(self.names[-1])) as text:
                write_matrix(text, self._cohort.names, matrix)

    def _write(self, name: str, header: Iterable[str], rows: Iterable[Iterable[object]]) -> None:
        self.names.append(name)
        with csv_writer(self._staged(name)) as write:
            write(header)
            for row in rows:
                write(row)
