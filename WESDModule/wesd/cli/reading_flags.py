"""Flags that say how files are read."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from .flags import Parser

# Not taken from the reading package, which is too slow to import for --help.
_KEYWORDS = ("spacing", "threshold", "names", "background", "stack")


def reading(parser: Parser) -> None:
    add = parser.add_argument_group("reading").add_argument
    add(
        "--spacing",
        type=float,
        nargs="+",
        metavar="MM",
        help="voxel size, for files that store none, meshes and contours",
    )
    add("--threshold", type=float, help="the shape is every voxel at or above this value")
    add(
        "--names",
        metavar="TABLE",
        help="label names: a FreeSurfer, ITK-SNAP or Slicer table, dseg.tsv or dataset.json",
    )
    add("--background", metavar="VALUE", help="the value, or colour #rrggbb, that is no segment")
    add(
        "--stack",
        choices=("slices", "time", "classes"),
        help="what an image's last axis holds, or the files of a folder",
    )


def reading_in(options: Namespace) -> dict[str, Any]:
    """The keywords of ``read`` that the user gave."""
    given = {name: getattr(options, name) for name in _KEYWORDS}
    given["spacing"] = options.spacing and tuple(options.spacing)
    return {name: value for name, value in given.items() if value is not None}
