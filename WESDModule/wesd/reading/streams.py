"""Voxels from a stream of bytes, noticing an early end and a failed checksum.

A label map is mostly zeros and packs a thousandfold, so a small file can hold a huge image. Only
the parts that are not zero are copied, and the system gives no memory to the rest of the array.
"""

from __future__ import annotations

import bz2
import gzip
import io
import math
import os
import re
import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..base.errors import WESDError
from .common import Damaged
from .pointers import check_voxel_file
from .size_limits import TooLarge, check_memory

_CHUNK_VOXELS, _CHUNK_BYTES = 2**16, 2**20
# bzip2 is slow, and packs zeros a millionfold.
_MAX_BZIP2_BYTES = 2**30
# So much is read past the voxels, in search of the checksum.
_MAX_TRAILING_BYTES = 2**26
_GZIP = b"\x1f\x8b"


def opened(path: Path) -> io.BufferedIOBase:
    """Decompressed if its content is gzip, whatever its name says."""
    with path.open("rb") as stream:
        compressed = stream.read(2) == _GZIP
    return gzip.open(path) if compressed else path.open("rb")


def unpacked(path: Path) -> bytes:
    """The whole content, for a library that needs it in memory."""
    with opened(path) as stream:
        return _rest(stream, path.stat().st_size)


def volumes_in(
    path: Path,
    offset: int,
    shape: Sequence[int],
    count: int,
    dtype: np.dtype[Any],
    convert: Callable[[np.ndarray], np.ndarray] = np.asarray,
) -> Iterator[np.ndarray]:
    """One at a time, so that a long sequence is never in memory whole."""
    with opened(path) as stream:
        stream.seek(offset)
        for _ in range(count):
            chunks = map(convert, _chunks(stream, math.prod(shape), dtype))
            yield _collected(chunks, shape, path.stat().st_size)
        _skip(stream, _MAX_TRAILING_BYTES)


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
        if len({*files}) < len(files):
            raise Damaged("it names one data file twice")
        unpacked_bytes = math.prod(shape) * self.dtype.itemsize + len(files) * self.skip_bytes
        if self.encoding == "bzip2" and unpacked_bytes > _MAX_BZIP2_BYTES:
            raise TooLarge("it unpacks to more than 1 GiB, the limit for bzip2. Save it with gzip.")
        share = math.prod(shape) // len(files)
        chunks = (chunk for path in files for chunk in self._chunks_of(path, offset, share))
        with closing(chunks):
            return _collected(chunks, shape, sum(path.stat().st_size for path in files))

    def _chunks_of(self, path: Path, offset: int, count: int) -> Iterator[np.ndarray]:
        with path.open("rb") as stream:
            stream.seek(min(offset + self.skip_stored, path.stat().st_size))
            for _ in range(self.skip_lines):
                if not stream.readline():
                    raise Damaged("the voxels end early")
            try:
                yield from self._decoded(stream, count, path.stat().st_size)
            except (ValueError, OverflowError, OSError) as error:
                # bz2 raises an OSError of no number for bad data.
                if isinstance(error, WESDError) or getattr(error, "errno", None):
                    raise
                raise Damaged(f"the voxels are not {self.encoding} of {self.dtype}") from error

    def _decoded(
        self, stream: io.BufferedReader, count: int, file_bytes: int
    ) -> Iterator[np.ndarray]:
        source: io.BufferedIOBase = stream
        if self.encoding == "deflate":
            source = io.BufferedReader(_Inflating(stream))
        elif self.encoding == "bzip2":
            source = bz2.BZ2File(stream)
        if self.skip_bytes < 0:
            source = io.BytesIO(_rest(source, file_bytes)[-count * self.dtype.itemsize :])
        _skip(source, self.skip_bytes)
        if self.encoding == "text":
            words = source.read().replace(b",", b" ").split()
            if len(words) < count:
                raise Damaged("the voxels end early")
            # One by one: an array of words would make each as wide as the longest.
            yield np.fromiter(map(float, words), float, count)
            return
        if self.encoding == "hex":
            source = io.BytesIO(bytes.fromhex(b"".join(source.read().split()).decode()))
        yield from _chunks(source, count, self.dtype)
        _skip(source, _MAX_TRAILING_BYTES)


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


def _chunks(stream: io.BufferedIOBase, count: int, dtype: np.dtype[Any]) -> Iterator[np.ndarray]:
    for start in range(0, count, _CHUNK_VOXELS):
        size = min(_CHUNK_VOXELS, count - start) * dtype.itemsize
        if len(raw := stream.read(size)) < size:
            raise Damaged("the voxels end early")
        yield np.frombuffer(raw, dtype)


def _collected(chunks: Iterable[np.ndarray], shape: Sequence[int], file_bytes: int) -> np.ndarray:
    """The values are kept as bytes until one does not fit: labels are often saved as floats."""
    array, start, held = np.zeros(math.prod(shape), np.uint8), 0, 0
    written: list[slice] = []
    for chunk in chunks:
        place, start = slice(start, start + len(chunk)), start + len(chunk)
        if not chunk.view(np.uint8).max():
            continue
        with np.errstate(invalid="ignore"):
            fits = array.dtype == chunk.dtype or (chunk.astype(array.dtype) == chunk).all()
        held += len(chunk)
        check_memory(held * (array if fits else chunk).itemsize, file_bytes)
        if not fits:
            array, narrow = np.zeros(len(array), chunk.dtype), array
            for earlier in written:
                array[earlier] = narrow[earlier]
        array[place] = chunk
        written.append(place)
    return array.reshape(shape)


def _rest(stream: io.BufferedIOBase, file_bytes: int) -> bytes:
    pieces: list[bytes] = []
    while piece := stream.read(_CHUNK_BYTES):
        check_memory(len(pieces) * _CHUNK_BYTES, file_bytes)
        pieces.append(piece)
    return b"".join(pieces)


def _skip(stream: io.BufferedIOBase, count: int) -> None:
    for start in range(0, count, _CHUNK_BYTES):
        if not stream.read(min(count - start, _CHUNK_BYTES)):
            break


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
