"""Flags that several commands share."""

from __future__ import annotations

import argparse
from collections.abc import Callable

from ..base.settings import METHODS, NORMALIZATIONS, SOLVERS

Parser = argparse.ArgumentParser
# Takes a command's name, its "module.function", a summary, and functions that add flags.
AddCommand = Callable[..., Parser]
SEGMENT = "a name or label value; 1+2 merges two"


def segments(parser: Parser) -> None:
    parser.add_argument(
        "--segment", action="append", default=[], help=f"{SEGMENT}; repeatable (default all)"
    )


def grid(parser: Parser) -> None:
    add = parser.add_argument_group("shape").add_argument
    add(
        "--method",
        choices=METHODS,
        help="voxel (default) is the paper's; subvoxel ignores the grid; "
        "robust also ignores small holes and slits, and is the one to prefer",
    )
    add("--dim", type=int, choices=(2, 3), help="default: 2 if every shape is one slice thick")
    add("--largest-island", action="store_true", default=None, help="ignore all smaller islands")


def solving(parser: Parser) -> None:
    grid(parser)
    add = parser.add_argument_group("solver").add_argument
    add("--modes", type=int, metavar="N", help="eigenvalues per shape (default 200)")
    add("--solver", choices=SOLVERS, help="eigsh forces SciPy's, for comparison")


def distance(parser: Parser) -> None:
    add = parser.add_argument_group("distance").add_argument
    add("-p", "--p", type=float, help="the norm's exponent (default 1.5 in 2D, 2 in 3D)")
    add("--normalize", choices=NORMALIZATIONS, help="default: volume, but none for a sequence")


def output(parser: Parser) -> None:
    add = parser.add_argument_group("output").add_argument
    add(
        "--format",
        choices=("table", "csv", "tsv", "json"),
        help="default: by the output's ending, or table",
    )
    add(
        "-o",
        "--output",
        metavar="FILE",
        help="write to this file; .html gives a report with the charts",
    )


def plot(parser: Parser) -> None:
    parser.add_argument("--plot", metavar="PICTURE", help="also draw a .png, .svg or .pdf")
