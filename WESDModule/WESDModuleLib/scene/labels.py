"""Short names for nodes, whose own names are mostly those of their files."""

from __future__ import annotations

import re
from collections.abc import Sequence

from wesd.cohorts.paths import shared_levels

# Slicer adds _1 to the name of a second file of the same name.
_ENDING = re.compile(
    r"(\.seg)?\.(nii|nrrd|nhdr|mha|mhd|mgh|mgz|hdr|img|dcm|vtk|stl|png|tiff?)(\.gz)?(?=(_\d+)?$)|\.seg$",
    re.I,
)
_BARE_NUMBER = re.compile(r"[\d\s_]*")
_SEPARATOR = re.compile(r"([\s_]+)")


def without_ending(name: str) -> str:
    return _ENDING.sub("", name) or name


def short_names(names: Sequence[str]) -> list[str]:
    """Without file endings, and without the words that all of them begin or end with.

    Names that differ stay different, and none is cut down to a bare number.
    """
    bare = {name: without_ending(name) for name in names}
    if len(set(bare.values())) < len(bare):
        return list(names)
    words = [_SEPARATOR.split(name) for name in bare.values()]
    for side in (-1, 1):
        ordered = [parts[::side] for parts in words]
        # Words and separators alternate, so an even count ends on a separator.
        shared = min(shared_levels(ordered), min(map(len, ordered), default=1) - 1)
        shared -= shared % 2
        while shared and any(_BARE_NUMBER.fullmatch("".join(parts[shared:])) for parts in ordered):
            shared -= 2
        words = [parts[shared:][::side] for parts in ordered] if len(bare) > 1 else words
    short = dict(zip(bare, map("".join, words), strict=True))
    return [short[name] for name in names]
