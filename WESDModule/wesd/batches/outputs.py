"""The files of a batch. Entries stream through; only the matrices need them all at once."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from .. import __version__
from ..base.atomic import replacing
from ..base.settings import Settings
from ..base.table import Column, Row, csv_writer, finite
from ..comparisons.rows import (
    SPECTRUM_SETTINGS,
    STATUS,
    Entry,
    carried_names,
    entry_row,
    pair_columns,
    pair_row,
    shape_columns,
)
from ..studies.cohort import Cohort
from ..studies.pairing import EntryPair, ReferencePairs, SidePairs
from ..studies.saved import SPECTRA_FILE, spectra_writer

MAX_MATRIX_SHAPES = 20_000
_MAX_CSV_MATRIX_SHAPES = 2_000
_MATRIX_METRICS = ("wesd", "nwesd")
OUTPUT_NAMES = (
    SPECTRA_FILE,
    "results.csv",
    "asymmetry.csv",
    "reference.csv",
    *(f"{metric}.{ending}" for metric in _MATRIX_METRICS for ending in ("npy", "csv")),
)
_PROVENANCE = (
    Column("mask_sha256", "Mask hash", str),
    Column("wesd_version", "Version", str),
)


class Outputs:
    """Every file appears, whole, when ``stack`` closes without an error."""

    def __init__(
        self,
        stack: ExitStack,
        folder: Path,
        settings: Settings,
        extra: Sequence[str],
        sides: Sequence[tuple[str, str]],
        reference: Sequence[Entry],
    ) -> None:
        self._stack, self._folder, self._settings, self._extra = stack, folder, settings, extra
        self.names = [SPECTRA_FILE]
        self.shapes = self.failed_shapes = self.failed_pairs = 0
        self._kept: list[Entry] = []
        self._sides, self._reference = SidePairs(sides), ReferencePairs(reference)
        self._write_spectrum = stack.enter_context(spectra_writer(folder / SPECTRA_FILE, settings))
        self._write_result = self._table(
            "results.csv", (*shape_columns(None), *SPECTRUM_SETTINGS, *STATUS)
        )
        columns = pair_columns(None, settings.normalize)
        self._write_sides = self._table("asymmetry.csv", columns) if sides else None
        self._write_reference = self._table("reference.csv", columns) if reference else None

    def add(self, entry: Entry) -> None:
        self.shapes += 1
        self.failed_shapes += entry.spectrum is None
        if self.shapes <= MAX_MATRIX_SHAPES:
            self._kept.append(entry)
        else:
            self._kept.clear()
        self._write_spectrum(entry)
        self._write_result(entry, entry_row(entry, self._settings))
        self._write_pairs(self._write_sides, self._sides.add(entry))
        self._write_pairs(self._write_reference, [self._reference.pair(entry)])

    def finish(self, matrices: bool) -> list[str]:
        """Write what had to wait for the last entry, and return notes on the run."""
        self._write_pairs(self._write_sides, self._sides.unmatched())
        if self.shapes > MAX_MATRIX_SHAPES:
            return [
                f"Matrices are not written for more than {MAX_MATRIX_SHAPES:,} shapes."
            ] * matrices
        cohort = Cohort(self._kept, self._settings)
        for metric in _MATRIX_METRICS if matrices else ():
            self._write_matrix(cohort, metric)
        return list(cohort.notes)

    def _write_matrix(self, cohort: Cohort, metric: str) -> None:
        matrix = cohort.matrix(metric)
        with self._stack.enter_context(replacing(self._new(f"{metric}.npy"))).open("wb") as stream:
            np.save(stream, matrix, allow_pickle=False)
        if len(cohort) <= _MAX_CSV_MATRIX_SHAPES:
            write = self._stack.enter_context(csv_writer(self._new(f"{metric}.csv")))
            for row in matrix_rows(cohort.names, matrix):
                write(row)

    def _write_pairs(
        self, write: Callable[[Entry, Row], object] | None, pairs: Iterable[EntryPair]
    ) -> None:
        if write is not None:
            for reference, entry in pairs:
                row = pair_row(reference, entry, self._settings)
                self.failed_pairs += row["status"] == "error"
                write(entry, row)

    def _table(self, name: str, columns: Sequence[Column]) -> Callable[[Entry, Row], object]:
        write = self._stack.enter_context(csv_writer(self._new(name)))
        carried = carried_names(self._extra, [*columns, *_PROVENANCE])
        write([*carried.values(), *(column.name for column in (*columns, *_PROVENANCE))])
        return lambda entry, row: write(
            [
                *(entry.extra.get(key) for key in carried),
                *(row[column.name] for column in columns),
                entry.mask_hash,
                __version__,
            ]
        )

    def _new(self, name: str) -> Path:
        self.names.append(name)
        return self._folder / name


def matrix_rows(names: Sequence[str], matrix: np.ndarray) -> Iterable[list[object]]:
    yield ["shape", *names]
    for name, distances in zip(names, matrix, strict=True):
        yield [name, *map(finite, distances.tolist())]
