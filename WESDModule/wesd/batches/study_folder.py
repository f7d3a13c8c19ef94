"""A batch's output folder: one run at a time, whose files replace the old ones all or none.

A run writes its files under scratch names. Then the old files move into a folder "leaving", that
is renamed "left", and the new files take their names. Wherever a kill interrupts this, the next run
can tell from that folder's name whether to undo it or to complete it.
"""

from __future__ import annotations

import errno
import os
import secrets
import shutil
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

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
from ..cohorts.saved_spectra import RUN_FILE
from ..cohorts.study_files import OUTPUT_MARK, OUTPUT_NAMES, STORE_FOLDER, is_batch_output, last_run

# A user may have files of these names in a folder from a release that did not write them.
_LATER_NAMES = ("change.csv", "curves.csv", "peaks.csv", "skipped.csv")
# Past the mark's text, since Windows keeps readers out of a locked range.
_LOCKED_BYTE = 2**20


class StudyFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._leaving, self._left = (path / f"{PARTIAL_PREFIX}{n}" for n in ("leaving", "left"))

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
        with ExitStack() as on_exit:
            lock = on_exit.enter_context(ExitStack())
            lock.enter_context(_locked(self.path / OUTPUT_MARK))
            if not was_ours:
                on_exit.callback(self._disown, existed)
                # Windows deletes no open file, so the lock goes first.
                on_exit.callback(lock.close)
            on_exit.callback(self._tidy)
            self._recover()
            for name in self._old_files():
                check_replaceable(self.path / name)
            yield

    def staged(self, name: str) -> Path:
        """Where to write a new file until ``commit``."""
        return self.path / f"{PARTIAL_PREFIX}new-{name}"

    def commit(self, names: Sequence[str], record: str) -> None:
        """If this fails, the old files are back by the time the claim ends."""
        write_text(self.staged(RUN_FILE), record)
        old, new = self._old_files(), [*names, RUN_FILE]
        for name in set(new) - set(old):
            self._refuse_foreign(name)
        for name in set(OUTPUT_NAMES) - set(new):
            self.staged(name).unlink(missing_ok=True)
        make_folder(self._leaving)
        for name in old:
            _move(self.path / name, self._leaving / name)
        _move(self._leaving, self._left)
        try:
            self._bring_in(self.staged)
        except BaseException:
            for name in reversed(new):
                if not self.staged(name).exists():
                    _move(self.path / name, self.staged(name))
            _move(self._left, self._leaving)
            raise

    def _recover(self) -> None:
        """Undo or complete a commit that was cut short, and clear what unfinished runs left."""
        if self._left.exists():
            self._bring_in(self.staged)
            # Should it resist deletion, it must not vouch for the next run's scratch files.
            _move(self._left, self.path / f"{PARTIAL_PREFIX}{secrets.token_hex(8)}")
        else:
            self._bring_in(self._leaving.joinpath)
        for leftover in self.path.glob(f"{PARTIAL_PREFIX}*"):
            with suppress(OSError):
                shutil.rmtree(leftover) if leftover.is_dir() else leftover.unlink()

    def _tidy(self) -> None:
        """What fails here is left to the next run."""
        with suppress(WESDError):
            self._recover()

    def _bring_in(self, source: Callable[[str], Path]) -> None:
        for name in reversed(OUTPUT_NAMES):
            if source(name).exists():
                _move(source(name), self.path / name)

    def _disown(self, existed: bool) -> None:
        with suppress(OSError):
            if not (self.path / RUN_FILE).exists() and not (self.path / STORE_FOLDER).exists():
                (self.path / OUTPUT_MARK).unlink()
            if not existed:
                self.path.rmdir()

    def _old_files(self) -> list[str]:
        unclaimed = set(_LATER_NAMES) - set(last_run(self.path).get("files", ()))
        return [n for n in OUTPUT_NAMES if n not in unclaimed and (self.path / n).is_file()]

    def _refuse_foreign(self, name: str) -> None:
        if os.path.lexists(self.path / name):
            raise WESDError(
                f"{self.path / name} exists and is not a batch's. "
                "Move it, or choose another output folder."
            )


def _move(source: Path, target: Path) -> None:
    try:
        move(source, target)
    except OSError as error:
        shown = target if PARTIAL_PREFIX in str(source) else source
        raise cannot_write(shown, error) from error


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
            if os.name == "nt" or error.errno in (errno.EACCES, errno.EAGAIN):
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
