"""Flags that say how files are read. Each is the keyword of ``read`` that has its name."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from .flags import Parser

# They are not taken from the reading package, which is too slow to import for --help.
_FLAGS: dict[str, dict[str, Any]] = {
    "spacing": {
        "type": float,
        "nargs": "+",
        "metavar": "MM",
        "help": "the voxel size for files that store none, and the grid for meshes and contours",
    },
    "threshold": {"type": float, "help": "the shape is every voxel at or above this value"},
    "names": {
        "metavar": "TABLE",
        "help": "label names: a FreeSurfer, ITK-SNAP or Slicer table, dseg.tsv or dataset.json",
    },
    "background": {"metavar": "VALUE", "help": "the value, or colour #rrggbb, that is no segment"},
    "stack": {
        "choices": ("slices", "time", "classes"),
        "help": "what an image's last axis holds, or the files of a folder",
    },
    "like": {
        "metavar": "IMAGE",
        "help": "a mask that has lost its header takes the voxel size and position of this image, "
        "or of the image with its own name in this folder",
    },
}


def reading(parser: Parser) -> None:
    group = parser.add_argument_group("reading")
    for name, settings in _FLAGS.items():
        group.add_argument(f"--{name}", **settings)


def reading_in(options: Namespace) -> dict[str, Any]:
    """The keywords of ``read`` that the user gave."""
    given = {name: getattr(options, name) for name in _FLAGS}
    given["spacing"] = options.spacing and tuple(options.spacing)
    return {name: value for name, value in given.items() if value is not None}
