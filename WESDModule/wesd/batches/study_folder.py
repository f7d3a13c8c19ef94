"""A batch's output folder: one run at a time, whose files replace the old ones all or none.

A run writes into ``.partial-run/new``. Then the old files move to ``leaving``, that folder is
renamed ``left``, and the new files move in. Wherever a kill interrupts this, the next run can tell
from the folder's name whether to undo it or to complete it.
"""

from __future__ import annotations

import errno
import json
import os
import shutil
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from ..base.atomic import (
    PARTIAL_PREFIX,
    PathLike,
    cannot_write,
    check_replaceable,
    make_folder,
    move,
    refuse_overwriting,
    write_text,
)
from ..base.errors import WESDError
from ..studies.saved import SPECTRA_FILE

OUTPUT_MARK = ".wesd-batch"
RUN_FILE = "run.json"
STORE_FOLDER = "store"
MATRIX_METRICS = ("wesd", "nwesd")
_TABLES = ("results", "asymmetry", "reference", "change", "curves", "peaks", "skipped")
# The record is the first to leave and the last to arrive, so it vouches for the others.
OUTPUT_NAMES = (
    RUN_FILE,
    SPECTRA_FILE,
    *(f"{table}.csv" for table in _TABLES),
    *(f"{metric}.{ending}" for metric in MATRIX_METRICS for ending in ("npy", "csv")),
)
# A user may have files of these names in a folder from a release that did not write them.
_LATER_NAMES = ("change.csv", "curves.csv", "peaks.csv", "skipped.csv")
# Past the mark's text, since Windows keeps readers out of a locked range.
_LOCKED_BYTE = 2**20


def is_batch_output(folder: Path) -> bool:
    return os.path.exists(folder / OUTPUT_MARK)


def is_ours(name: str) -> bool:
    return name in (*OUTPUT_NAMES, OUTPUT_MARK, STORE_FOLDER) or name.startswith(PARTIAL_PREFIX)


def last_run(folder: Path) -> dict[str, Any]:
    """The record of the study that is finished there; empty if there is none."""
    with suppress(OSError, ValueError, TypeError):
        return dict(json.loads((folder / RUN_FILE).read_bytes()))
    return {}


class StudyFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._work = path / f"{PARTIAL_PREFIX}run"
        self._new, self._leaving, self._left = (self._work / n for n in ("new", "leaving", "left"))

    @contextmanager
    def claimed(self, inputs: Sequence[PathLike]) -> Iterator[None]:
        """Make the folder ours for one run. If that writes nothing, no trace of it stays."""
        existed, was_ours = self.path.exists(), is_batch_output(self.path)
        refuse_overwriting(self.path, inputs)
        for name in OUTPUT_NAMES:
            refuse_overwriting(self.path / name, inputs)
            if not was_ours and name not in _LATER_NAMES:
                self._refuse_foreign(name)
        make_folder(self.path)
        with _locked(self.path / OUTPUT_MARK):
            try:
                self._recover()
                for name in self._old_files():
                    check_replaceable(self.path / name)
                yield
            except BaseException as error:
                failure = error
            else:
                return
            with suppress(WESDError):
                self._recover()
        with suppress(OSError):
            if not was_ours and not (self.path / STORE_FOLDER).exists():
                (self.path / OUTPUT_MARK).unlink()
            if not existed:
                self.path.rmdir()
        raise failure

    def staging(self) -> Path:
        """An empty folder for the new files."""
        shutil.rmtree(self._new, ignore_errors=True)
        make_folder(self._new)
        return self._new

    def commit(self, record: str) -> None:
        write_text(self._new / RUN_FILE, record)
        old, new = self._old_files(), _files(self._new)
        for name in set(new) - set(old):
            self._refuse_foreign(name)
        make_folder(self._leaving)
        try:
            _move_all(old, self.path, self._leaving)
            _move(self._leaving, self._left)
            _move_all(new[::-1], self._new, self.path)
        except BaseException:
            if self._left.exists():
                _move_all([n for n in new if not (self._new / n).exists()], self.path, self._new)
                _move(self._left, self._leaving)
            raise
        self._recover()

    def _recover(self) -> None:
        """Undo or complete a commit that was cut short, and clear what unfinished runs left."""
        source = self._new if self._left.exists() else self._leaving
        _move_all(_files(source)[::-1], source, self.path)
        # First, so that no later run takes a part of the new files for a commit to complete.
        shutil.rmtree(self._new, ignore_errors=True)
        for leftover in self.path.glob(f"{PARTIAL_PREFIX}*"):
            with suppress(OSError):
                shutil.rmtree(leftover) if leftover.is_dir() else leftover.unlink()
        if self._left.exists():
            _move(self._left, self._work / f"discarded-{os.urandom(4).hex()}")

    def _old_files(self) -> list[str]:
        recorded = last_run(self.path).get("files", ())
        return [n for n in _files(self.path) if n not in _LATER_NAMES or n in recorded]

    def _refuse_foreign(self, name: str) -> None:
        if os.path.lexists(self.path / name):
            raise WESDError(
                f"{self.path / name} exists and is not a batch's. "
                "Move it, or choose another output folder."
            )


def _files(folder: Path) -> list[str]:
    return [name for name in OUTPUT_NAMES if (folder / name).is_file()]


def _move_all(names: Sequence[str], source: Path, target: Path) -> None:
    for name in names:
        _move(source / name, target / name)


def _move(source: Path, target: Path) -> None:
    try:
        move(source, target)
    except OSError as error:
        raise cannot_write(min(source, target, key=lambda path: len(path.parts)), error) from error


@contextmanager
def _locked(mark: Path) -> Iterator[None]:
    """The system frees the lock when its process ends, so a kill leaves none behind."""
    try:
        if not mark.exists():
            mark.write_text("This folder is the output of wesd batch.\n", encoding="utf-8")
        stream = mark.open("rb+", buffering=0)
    except OSError as error:
        raise cannot_write(mark, error) from error
    with stream:
        try:
            _lock(stream)
        except OSError as error:
            # Other errors mean a disk without locks, as some clusters have.
            if error.errno in (errno.EACCES, errno.EAGAIN):
                raise WESDError(
                    f"Another batch is writing to {mark.parent}. "
                    "Wait for it, or choose another output folder."
                ) from error
        yield


def _lock(stream: BinaryIO) -> None:
    if sys.platform == "win32":
        import msvcrt

        stream.seek(_LOCKED_BYTE)
        msvcrt.locking(stream.fileno(), msvcrt.LK_NBLCK, 1)
    else:
        import fcntl

        # Unlike flock, this is not handed down to forked workers.
        fcntl.lockf(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
