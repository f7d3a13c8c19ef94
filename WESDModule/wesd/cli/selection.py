"""Which shapes of one file or two the flags of a command choose."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Sequence

from ..base.errors import WESDError
from ..comparisons.by_name import pair_by_name
from ..comparisons.plan import Pair
from ..reading import read
from ..shapes.shape import Shape, listing, select
from .console import check_outputs
from .reading_flags import reading_in


def chosen_pairs(options: Namespace) -> tuple[list[Shape], list[Pair]]:
    """The shapes and (reference, other) pairs that A, B and the segment options mean."""
    check_outputs(options, [options.file, options.file_b or options.file])
    in_a = read_file(options.file, options)
    in_b = read_file(options.file_b, options) if options.file_b else in_a
    frame_b = (
        options.frame if options.frame_b is None and in_b[0].frame is not None else options.frame_b
    )
    a, b = in_frame(in_a, options.frame, "--frame"), in_frame(in_b, frame_b, "--frame-b")
    one_image = options.file_b is None and frame_b == options.frame
    if options.segment is not None:
        a = select(a, options.segment)
    if options.segment_b is not None:
        if len(a) > 1:
            raise WESDError(f"--segment-b needs --segment too. Choose from: {listing(a)}.")
        b = select(b, options.segment_b)
    elif one_image:
        if len(b) < 2:
            raise WESDError(f"{options.file} has only one segment. Give a second file.")
        if options.segment is None:
            return a, [(i, j) for i in range(len(a)) for j in range(i + 1, len(a))]
        b = [shape for shape in b if shape is not a[0]]
    elif options.segment is not None:
        b = select(b, options.segment)
    elif len(a) > 1 or len(b) > 1:
        return _by_name(a, b)
    return a + b, [(0, k + 1) for k in range(len(b))]


def _by_name(a: list[Shape], b: list[Shape]) -> tuple[list[Shape], list[Pair]]:
    pairs = pair_by_name(a, b)
    if len(pairs) == len(a) + len(b):
        raise WESDError(
            f"The files share no segment name. Give --segment from: {listing(a)}; "
            f"and --segment-b from: {listing(b)}."
        )
    shapes = [shape for pair in pairs for shape in pair]
    return shapes, [(k, k + 1) for k in range(0, len(shapes), 2)]


def read_file(path: str, options: Namespace) -> list[Shape]:
    return read(path, **reading_in(options))


def chosen(shapes: list[Shape], segments: Sequence[str]) -> list[Shape]:
    return [
        shape for segment in dict.fromkeys(segments) for shape in select(shapes, segment)
    ] or shapes


def in_frame(shapes: list[Shape], frame: int | None, flag: str) -> list[Shape]:
    found = [shape for shape in shapes if shape.frame == frame]
    if found:
        return found
    source, last = shapes[0].source, max(shape.frame or 0 for shape in shapes)
    if shapes[0].frame is None:
        raise WESDError(f"{source} is not 4D. Leave {flag} out.")
    raise WESDError(
        f"{source} has frames 0 to {last}. Choose one with {flag}, or use wesd sequence."
    )
