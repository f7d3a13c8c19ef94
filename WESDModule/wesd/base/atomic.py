"""Writing a file whole or not at all."""

from __future__ import annotations

import os
import secrets
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from .errors import WESDError

PathLike = str | os.PathLike[str]
PARTIAL_PREFIX = ".partial-"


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
        scratch.replace(target)
    except OSError as error:
        raise WESDError(
            f"Cannot write {path}: {error.strerror or error}. "
            "Check that its folder exists, is writable and has free space."
        ) from error
    finally:
        if os.path.lexists(scratch):
            scratch.unlink()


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
