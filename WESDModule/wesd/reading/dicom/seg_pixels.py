"""The frames of a DICOM SEG, decoded one at a time."""

from __future__ import annotations

import zlib
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ...base.errors import WESDError
from ...base.extras import require
from ..common import Damaged
from .dataset import Dataset, whole_number_of

_RLE, _DEFLATED_FRAMES = "1.2.840.10008.1.2.5", "1.2.840.10008.1.2.8.1"
_RLE_HEADER_BYTES = 64


def frames_of(dataset: Dataset, count: int) -> Iterator[np.ndarray]:
    shape, syntax = (dataset.Rows, dataset.Columns), dataset.file_meta.get("TransferSyntaxUID")
    pixels, depth = shape[0] * shape[1], whole_number_of(dataset, "BitsAllocated")
    if syntax == _DEFLATED_FRAMES or (syntax == _RLE and depth == 1):
        # pydicom 3.0 decodes neither.
        fragments = require("pydicom.encaps").generate_frames(
            dataset.PixelData, number_of_frames=count
        )
        for _ in range(count):
            packed, most = next(fragments, b""), pixels * max(depth // 8, 1)
            if syntax == _RLE:
                raw = _run_length_decoded(packed[_RLE_HEADER_BYTES:], most)
            else:
                raw = zlib.decompressobj(-zlib.MAX_WBITS).decompress(packed, most)
            yield _frame_in(raw, pixels, depth).reshape(shape)
        return
    is_compressed = syntax is not None and syntax.is_compressed
    if not is_compressed and 8 * len(dataset.PixelData) < count * pixels * depth:
        raise Damaged("the pixels end early")
    if is_compressed or depth != 1:
        yield from _decoded_by_pydicom(dataset, count)
        return
    # Frames of single bits follow one another without padding.
    packed = np.frombuffer(dataset.PixelData, np.uint8)
    for first in range(0, count * pixels, pixels):
        bits = np.unpackbits(packed[first // 8 : (first + pixels + 7) // 8], bitorder="little")
        yield bits[first % 8 :][:pixels].reshape(shape)


def _frame_in(raw: bytes, pixels: int, depth: int) -> np.ndarray:
    if 8 * len(raw) < pixels * depth:
        raise Damaged("a frame's pixels end early")
    # The standard gives RLE a byte for each single-bit pixel, but some programs pack them first.
    if depth == 1 and len(raw) < pixels:
        if len(raw) > (pixels + 7) // 8 + 1:
            raise Damaged("a frame's pixels end early")
        return np.unpackbits(np.frombuffer(raw, np.uint8), count=pixels, bitorder="little")
    return np.frombuffer(raw, f"<u{max(depth // 8, 1)}", pixels)


def _run_length_decoded(packed: bytes, most: int) -> bytes:
    """PackBits, as in PS3.5 G.3."""
    raw, at = bytearray(), 0
    while at < len(packed) and len(raw) < most:
        code, at = packed[at], at + 1
        if code < 128:
            raw += packed[at : at + code + 1]
            at += code + 1
        elif code > 128:
            raw += packed[at : at + 1] * (257 - code)
            at += 1
    return bytes(raw)


def _decoded_by_pydicom(dataset: Dataset, count: int) -> Iterator[np.ndarray]:
    library, syntax = require("pydicom.pixels"), dataset.file_meta.get("TransferSyntaxUID")
    try:
        frames = library.iter_pixels(dataset)
        for _ in range(count):
            if (frame := next(frames, None)) is None:
                raise Damaged("the pixels end early")
            yield frame.reshape(dataset.Rows, dataset.Columns)
    except (RuntimeError, NotImplementedError) as error:
        advice = "Export it again without compression."
        with suppress(NotImplementedError):
            if not library.get_decoder(syntax).is_available:
                advice = "Install the codecs with: python -m pip install pylibjpeg[all] pyjpegls"
        raise WESDError(
            f"its pixels are compressed as {syntax.name}, which could not be decoded. {advice}"
        ) from error
