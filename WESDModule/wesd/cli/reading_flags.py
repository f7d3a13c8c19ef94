"""Flags that say how files are read."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from .flags import Parser


def reading(parser: Parser) -> None:
    add = parser.add_argument_group("reading").add_argument
    add(
        "--spacing",
        type=float,
        nargs="+",
        metavar="MM",
        help="voxel size for .npy, pictures and meshes",
    )
    add("--threshold", type=float, help="the shape is every voxel at or above this value")


def reading_in(options: Namespace) -> dict[str, Any]:
    """The keywords of ``read`` that the user gave."""
    given = {name: getattr(options, name) for name in ("spacing", "threshold")}
    return {name: value for name, value in given.items() if value is not None}
