"""The files of a batch. Entries stream through; only the matrices need them all at once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from .. import __version__
from ..analyses import pair_tables
from ..analyses.cohort import Cohort
from ..base.atomic import replacing
from ..base.settings import Settings
from ..base.table import Table, csv_writer
from ..cohorts.inputs.files import Skipped
from ..cohorts.observation import moment, titles
from ..cohorts.pairing import against, baseline_pairs, by_scan, side_pairs
from ..cohorts.saved_spectra import SPECTRA_FILE, spectra_writer
from ..cohorts.study_files import MATRIX_METRICS
from ..comparisons.rows import (
    SPECTRUM_SETTINGS,
    STATUS,
    Entry,
    carried_names,
    entry_row,
    shape_columns,
)
from .requested_tables import Questions

MAX_MATRIX_SHAPES = 20_000
_MAX_CSV_MATRIX_SHAPES = 2_000

RowWriter = Callable[[Iterable[object]], object]


class Outputs:
    """Every file is where ``staged`` says, whole, when ``stack`` closes without an error."""

    def __init__(
        self,
        stack: ExitStack,
        staged: Callable[[str], Path],
        settings: Settings,
        questions: Questions,
        extra: Sequence[str],
        reference: Sequence[Entry],
    ) -> None:
        self._stack, self._staged, self._settings = stack, staged, settings
        self._questions, self._extra, self._reference = questions, extra, by_scan(reference)
        self.names = [SPECTRA_FILE]
        self.shapes = self.failed_shapes = self.failed_pairs = 0
        self._kept: list[Entry] = []
        self._writers: dict[str, RowWriter] = {}
        self._write_spectrum = stack.enter_context(spectra_writer(staged(SPECTRA_FILE), settings))
        self._columns = [*shape_columns(None), *SPECTRUM_SETTINGS, *STATUS, *pair_tables.PROVENANCE]
        header = [*carried_names(extra, self._columns).values(), *(c.name for c in self._columns)]
        self._write_result = self._writer("results.csv", header)

    def add(self, entry: Entry) -> None:
        self.shapes += 1
        self.failed_shapes += entry.spectrum is None
        if self.shapes <= MAX_MATRIX_SHAPES:
            self._kept.append(entry)
        self._write_spectrum(entry)
        row = entry_row(entry, self._settings)
        row.update(mask_sha256=entry.mask_hash, wesd_version=__version__)
        self._write_result(
            [*map(entry.extra.get, self._extra), *(row[column.name] for column in self._columns)]
        )

    def add_pairs(self, entries: Sequence[Entry]) -> None:
        """From all the entries of one subject."""
        asked, tables = self._questions, pair_tables.Tables(self._settings, self._extra)
        found = {}
        if asked.pairs:
            found["asymmetry.csv"] = tables.of(side_pairs(entries, asked.pairs))
        if asked.reference is not None:
            found["reference.csv"] = tables.of(against(self._reference, entries))
        if asked.baseline is not None:
            found["change.csv"] = tables.change(baseline_pairs(entries, asked.baseline))
        if any(moment(entry) is not None for entry in entries):
            found["curves.csv"] = tables.curves(entries, asked.reference_frame)
        for name, table in found.items():
            self._append(name, table)
            self.failed_pairs += table.column("status").count("error")
        if "curves.csv" in found:
            self._append("peaks.csv", pair_tables.peaks_table(found["curves.csv"]))

    def finish(self, skipped: Sequence[Skipped]) -> list[str]:
        """Write what had to wait for the last entry, and return notes on the run."""
        for one in skipped:
            self._writer("skipped.csv", Skipped._fields)(one)
        matrices = self._questions.matrices
        if self.shapes > MAX_MATRIX_SHAPES:
            return [
                f"Matrices are not written for more than {MAX_MATRIX_SHAPES:,} shapes."
            ] * matrices
        cohort = Cohort(self._kept, self._settings)
        for metric in MATRIX_METRICS if matrices else ():
            self._write_matrix(cohort.matrix(metric), metric)
        return list(cohort.notes)

    def _write_matrix(self, matrix: np.ndarray, metric: str) -> None:
        self.names.append(f"{metric}.npy")
        with replacing(self._staged(self.names[-1])) as scratch, scratch.open("wb") as stream:
            np.save(stream, matrix, allow_pickle=False)
        if len(matrix) <= _MAX_CSV_MATRIX_SHAPES:
            names = titles(self._kept)
            write = self._writer(f"{metric}.csv", ["shape", *names])
            for name, distances in zip(names, matrix, strict=True):
                write([name, *np.where(np.isnan(distances), np.array(None), distances).tolist()])

    def _append(self, name: str, table: Table) -> None:
        columns = [column.name for column in table.columns]
        write = self._writer(name, columns)
        for row in table:
            write(row[column] for column in columns)

    def _writer(self, name: str, header: Iterable[str]) -> RowWriter:
        if name not in self._writers:
            self.names.append(name)
            self._writers[name] = self._stack.enter_context(csv_writer(self._staged(name)))
            self._writers[name](header)
        return self._writers[name]
