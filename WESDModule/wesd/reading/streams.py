"""Voxels from a stream of bytes, noticing an early end and a failed checksum."""

from __future__ import annotations

import bz2
import gzip
import io
import math
import os
import re
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .common import Damaged
from .pointers import check_voxel_file

_CHUNK_BYTES = 2**20
_GZIP = b"\x1f\x8b"


def opened(path: Path) -> io.BufferedIOBase:
    """Decompressed if its content is gzip, whatever its name says."""
    with path.open("rb") as stream:
        compressed = stream.read(2) == _GZIP
    return gzip.open(path) if compressed else path.open("rb")


def volumes_in(
    path: Path, offset: int, shape: Sequence[int], count: int, dtype: np.dtype[Any]
) -> Iterator[np.ndarray]:
    """One at a time, so that a long sequence is never in memory whole."""
    with opened(path) as stream:
        stream.seek(offset)
        for _ in range(count):
            yield _filled(np.empty(shape, dtype), stream)
        _drain(stream)


@dataclass(frozen=True)
class Payload:
    """How the voxels behind a text header are stored.

    ``skip_stored`` bytes and ``skip_lines`` are passed over before decompressing, ``skip_bytes``
    after it; -1 of those means that the voxels end the file.
    """

    dtype: np.dtype[Any]
    encoding: str
    skip_stored: int = 0
    skip_lines: int = 0
    skip_bytes: int = 0

    def read(self, files: Sequence[Path], offset: int, shape: Sequence[int]) -> np.ndarray:
        """Each file holds an equal share, from ``offset`` on."""
        if not files or math.prod(shape) % len(files):
            raise Damaged(f"its {len(files)} data files cannot hold equal shares of the voxels")
        array = np.empty(shape, self.dtype)
        for path, share in zip(files, array.reshape(len(files), -1), strict=True):
            with path.open("rb") as stream:
                stream.seek(min(offset + self.skip_stored, path.stat().st_size))
                for _ in range(self.skip_lines):
                    if not stream.readline():
                        raise Damaged("the voxels end early")
                try:
                    self._fill(share, stream)
                except (ValueError, OverflowError, OSError) as error:
                    # bz2 raises an OSError of no number for bad data.
                    if getattr(error, "errno", None):
                        raise
                    raise Damaged(f"the voxels are not {self.encoding} of {self.dtype}") from error
        return array

    def _fill(self, share: np.ndarray, stream: io.BufferedReader) -> None:
        source: io.BufferedIOBase = stream
        if self.encoding == "deflate":
            source = io.BufferedReader(_Inflating(stream))
        elif self.encoding == "bzip2":
            source = bz2.BZ2File(stream)
        if self.skip_bytes < 0:
            source = io.BytesIO(source.read()[-share.nbytes :])
        for start in range(0, self.skip_bytes, _CHUNK_BYTES):
            if not source.read(min(self.skip_bytes - start, _CHUNK_BYTES)):
                break
        if self.encoding == "text":
            words = source.read().replace(b",", b" ").split()
            if len(words) < share.size:
                raise Damaged("the voxels end early")
            share[:] = np.array(words[: share.size]).astype(share.dtype)
            return
        if self.encoding == "hex":
            source = io.BytesIO(bytes.fromhex(b"".join(source.read().split()).decode()))
        _filled(share, source)
        _drain(source)


def data_files(header: Path, field: str, listed: Sequence[str]) -> list[Path]:
    """The files that a header names: one, a LIST, or a pattern with a range of numbers."""
    names: Any = [field]
    pattern = re.fullmatch(r"([^%]*%\d{0,2}d[^%]*?)((?:\s+-?\d+){2,4})", field)
    if field.upper().split()[:1] == ["LIST"]:
        names = filter(None, map(str.strip, listed))
    elif pattern:
        first, last, step, *_ = *map(int, pattern[2].split()), 1
        numbers = range(first, last + (1 if step > 0 else -1), step or 1)
        names = (pattern[1] % number for number in numbers)
    return [_data_file(header, name) for name in names]


def _data_file(header: Path, name: str) -> Path:
    is_literal = os.path.lexists(header.parent / name)
    return check_voxel_file(
        header.parent / (name if is_literal else name.strip('"').replace("\\", "/"))
    )


def _filled(array: np.ndarray, stream: io.BufferedIOBase) -> np.ndarray:
    raw = array.reshape(-1).view(np.uint8).data
    for start in range(0, len(raw), _CHUNK_BYTES):
        chunk = raw[start : start + _CHUNK_BYTES]
        if stream.readinto(chunk) != len(chunk):
            raise Damaged("the voxels end early")
    return array


def _drain(stream: io.BufferedIOBase) -> None:
    """A checksum is checked only at the end of its stream."""
    while stream.read(_CHUNK_BYTES):
        pass


class _Inflating(io.RawIOBase):
    """A zlib or gzip stream. Unlike the gzip module, it minds no bytes after the end."""

    def __init__(self, source: io.BufferedReader) -> None:
        self._source, self._inflater = source, zlib.decompressobj(32 + zlib.MAX_WBITS)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while True:
            if self._inflater.eof:
                pending = self._inflater.unused_data + self._source.read(2)
                if not pending.startswith(_GZIP):
                    return 0
                self._inflater = zlib.decompressobj(32 + zlib.MAX_WBITS)
            else:
                pending = self._inflater.unconsumed_tail or self._source.read(2**16)
            if data := self._inflater.decompress(pending, len(buffer)):
                buffer[: len(data)] = data
                return len(data)
            if not pending:
                raise Damaged("the compressed voxels end early")
