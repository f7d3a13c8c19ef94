"""Writing a file whole or not at all."""

from __future__ import annotations

import os
import secrets
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO, TypeVar

from .errors import WESDError

PathLike = str | os.PathLike[str]
PARTIAL_PREFIX = ".partial-"
_PAUSES = (0.01, 0.05, 0.25) if os.name == "nt" else ()
Value = TypeVar("Value")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a scratch path with the same ending, which becomes ``path`` if the block succeeds."""
    path = Path(path)
    if path.exists() and not path.is_file():
        raise WESDError(f"Cannot write {path}: it is not an ordinary file. Give a file name.")
    target = path.resolve()
    scratch = target.with_name(
        f"{PARTIAL_PREFIX}{secrets.token_hex(8)}{''.join(path.suffixes[-2:])}"
    )
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        move(scratch, target)
    except OSError as error:
        raise cannot_write(path, error) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def retry_while_locked(use_file: Callable[[], Value]) -> Value:
    """On Windows, whoever renamed a new file, and a virus scanner, each hold it for a moment."""
    for pause in _PAUSES:
        with suppress(PermissionError):
            return use_file()
        time.sleep(pause)
    return use_file()


def move(source: Path, target: Path) -> None:
    retry_while_locked(lambda: os.replace(source, target))


def check_replaceable(path: Path) -> None:
    """Refuse an existing file that another program holds, as Excel does on Windows."""
    try:
        if os.name == "nt" and path.is_file():
            move(path, path)
    except OSError as error:
        raise cannot_write(path, error) from error


def cannot_write(path: PathLike, error: OSError) -> WESDError:
    remedy = "Check that its folder exists, is writable and has free space."
    if isinstance(error, PermissionError) and os.path.isfile(path):
        remedy = "If it is open in Excel or another program, close it; else check its permissions."
    return WESDError(f"Cannot write {path}: {str(error.strerror or error).rstrip('.')}. {remedy}")


@contextmanager
def writing_text(path: PathLike) -> Iterator[TextIO]:
    with (
        replacing(path) as scratch,
        scratch.open("w", encoding="utf-8", errors="backslashreplace", newline="") as stream,
    ):
        yield stream


def write_text(path: PathLike, text: str) -> None:
    with writing_text(path) as stream:
        stream.write(text)


def refuse_overwriting(output: PathLike, inputs: Iterable[PathLike]) -> None:
    if os.path.exists(output) and any(
        os.path.exists(i) and os.path.samefile(output, i) for i in inputs
    ):
        raise WESDError(f"{output} is an input, and would be overwritten. Choose another output.")


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise WESDError(
            f"Cannot make the folder {folder}: {error.strerror}. "
            "Choose a writable place with free space."
        ) from error
