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
        "--segment",
        action="append",
        default=[],
        help=f"use this segment, as {SEGMENT}; repeat it for more (default: all)",
    )


def pair(parser: Parser) -> None:
    add = parser.add_argument
    add("file", metavar="A", help="the file with the reference")
    add("file_b", metavar="B", nargs="?", help="the file to compare with it (default: A again)")
    add("--segment", help=f"the segment of A, and by default of B, as {SEGMENT}")
    add("--segment-b", metavar="SEGMENT", help="the segment of B")
    frame(parser)
    add("--frame-b", type=int, metavar="N", help="the frame of B (default: the same as --frame)")


def frame(parser: Parser) -> None:
    parser.add_argument("--frame", type=int, metavar="N", help="the frame of a 4D file, from 0")


def grid(parser: Parser) -> None:
    add = parser.add_argument_group("shape").add_argument
    add(
        "--method",
        choices=METHODS,
        help="voxel is the paper's; subvoxel ignores the grid; robust also ignores small holes "
        f"and slits, and is the one to prefer (default {parser.get_default('method') or 'voxel'})",
    )
    add(
        "--dim",
        type=int,
        choices=(2, 3),
        help="treat shapes as 2D or 3D (default: 2 if every shape is one slice thick)",
    )
    add(
        "--largest-island",
        action="store_true",
        default=None,
        help="use only the largest island of each shape",
    )


def solving(parser: Parser) -> None:
    grid(parser)
    add = parser.add_argument_group("solver").add_argument
    add("--modes", type=int, metavar="N", help="how many eigenvalues to compute (default 200)")
    add("--solver", choices=SOLVERS, help="eigsh uses SciPy's solver in place of ours")


def distance(parser: Parser) -> None:
    add = parser.add_argument_group("distance").add_argument
    add("-p", "--p", type=float, help="the norm's exponent (default 1.5 in 2D, 2 in 3D)")
    add(
        "--normalize",
        choices=NORMALIZATIONS,
        help="how size is taken out; none lets it count (default: volume, but none over time)",
    )


def output(parser: Parser) -> None:
    add = parser.add_argument_group("output").add_argument
    add(
        "--format",
        choices=("table", "csv", "tsv", "json"),
        help="the form of the table (default: by the output's ending, or aligned text)",
    )
    add(
        "-o",
        "--output",
        metavar="FILE",
        help="write to this file; .html gives a report with the charts",
    )


def plot(parser: Parser) -> None:
    parser.add_argument(
        "--plot", metavar="PICTURE", help="also draw the charts in a .png, .svg or .pdf"
    )


def summary(parser: Parser) -> None:
    parser.add_argument("--summary", metavar="FILE.csv", help="also write the summary as CSV")


def robust_by_default(parser: Parser) -> None:
    """It must come before ``grid``."""
    parser.set_defaults(method="robust")


def output_and_plot(parser: Parser) -> None:
    output(parser)
    plot(parser)
