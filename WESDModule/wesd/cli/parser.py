"""The command line's grammar. It imports nothing heavy, so that --help is instant."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from typing import Any, NoReturn

from .. import __version__
from ..settings import EMBEDDINGS, METHODS, METRICS, NORMALIZATIONS, SOLVERS

Parser = argparse.ArgumentParser
_SEGMENT = "a name or label value; 1+2 merges two"


class _OneLineErrors(Parser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}. See {self.prog} --help.\n")


class _Version(argparse.Action):
    def __call__(self, parser: Parser, *_: Any, **__: Any) -> None:
        from .. import backend

        print(f"wesd {__version__} (inner loop: {backend()})")
        parser.exit()


def build_parser() -> Parser:
    root = _OneLineErrors(
        prog="wesd",
        description="How different are two shapes? The Weighted Spectral Distance.",
        allow_abbrev=False,
    )
    root.add_argument("--version", action=_Version, nargs=0, help="show the version and inner loop")
    commands = root.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, run: str, summary: str, *groups: Callable[[Parser], None]) -> Parser:
        parser = commands.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        parser.set_defaults(run=run.split("."))
        for group in groups:
            group(parser)
        return parser

    usual = (_reading, _solving, _distance, _output, _plot)
    command(
        "demo",
        "shapes.demo",
        "compare real brain structures that ship with wesd",
        _solving,
        _distance,
        _output,
        _plot,
    )
    parser = command("list", "shapes.list_shapes", "show what a file holds", _reading, _output)
    parser.add_argument("file", metavar="FILE")
    command("compare", "shapes.compare", "compare segments of one file or two", _pair, *usual)

    parser = command(
        "sequence",
        "shapes.sequence",
        "follow segments across the frames of a 4D file",
        _segments,
        *usual,
    )
    parser.add_argument("file", metavar="FILE")
    parser.add_argument(
        "--reference",
        default="0",
        metavar="FRAME",
        help="a frame, counted from 0, or 'previous' (default 0)",
    )

    parser = command(
        "spectrum",
        "shapes.spectrum",
        "list eigenvalues",
        _segments,
        _frame,
        _reading,
        _solving,
        _output,
        _plot,
    )
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("--save", metavar="FILE.jsonl", help="keep the spectra, to compare later")

    parser = command(
        "modes", "shapes.modes", "show whether a difference is coarse or fine", _pair, *usual
    )
    parser.add_argument(
        "--ratio",
        type=float,
        default=0.1,
        help="suggest modes for this residual ratio (default 0.1)",
    )

    parser = command(
        "eigenfunctions",
        "shapes.eigenfunctions",
        "write eigenfunctions as images",
        _frame,
        _reading,
        _grid,
    )
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("--segment", help=_SEGMENT)
    parser.add_argument(
        "--mode",
        type=int,
        nargs="+",
        default=[1, 2, 3],
        metavar="N",
        help="counted from 1 (default 1 2 3)",
    )
    parser.add_argument(
        "-o",
        "--output",
        required=True,
        metavar="IMAGE",
        help="wave.nrrd gives wave_1.nrrd, wave_2.nrrd, ...",
    )

    _batch(
        command(
            "batch",
            "cohorts.batch",
            "run a cohort on all cores or a cluster",
            _many,
            _reading,
            _solving,
            _distance,
        )
    )

    parser = command("matrix", "cohorts.matrix", "distances between all shapes", _many, *usual)
    parser.add_argument("--metric", choices=METRICS, default="wesd")
    parser = command(
        "similar", "cohorts.similar", "order shapes by nWESD from a query", _many, *usual
    )
    parser.add_argument("--query", required=True, help="a shape's name, or a unique part of it")
    parser.add_argument("--count", type=int, help="show only the nearest")
    parser = command("embed", "cohorts.embed", "map shapes onto a plane", _many, _group, *usual)
    parser.add_argument("--embedding", choices=EMBEDDINGS, default="isomap")
    parser.add_argument("--neighbors", type=int, default=10, help="for isomap (default 10)")
    command(
        "outliers", "cohorts.outliers", "flag shapes far from their group", _many, _group, *usual
    )
    parser = command(
        "retrieval",
        "cohorts.retrieval",
        "score how well groups are told apart",
        _many,
        _group,
        *usual,
    )
    parser.add_argument("--metric", choices=METRICS, default="wesd")
    parser = command(
        "report",
        "cohorts.report",
        "write one HTML page about a cohort",
        _many,
        _group,
        _reading,
        _solving,
        _distance,
    )
    parser.add_argument("-o", "--output", required=True, metavar="FILE.html")
    return root


def _pair(parser: Parser) -> None:
    parser.add_argument("file", metavar="A", help="the reference")
    parser.add_argument("file_b", metavar="B", nargs="?", help="by default, A again")
    parser.add_argument("--segment", help=f"of A, and by default of B: {_SEGMENT}")
    parser.add_argument("--segment-b", help="of B")
    _frame(parser)
    parser.add_argument(
        "--frame-b", type=int, metavar="N", help="of B; by default the same as --frame"
    )


def _many(parser: Parser) -> None:
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="label maps, folders or CSV manifests; "
        "except for batch, also saved spectra or a batch's folder",
    )
    _segments(parser)
    parser.add_argument("--encoding", help="of a manifest that is not Unicode, such as cp1252")


def _segments(parser: Parser) -> None:
    parser.add_argument(
        "--segment", action="append", default=[], help=f"{_SEGMENT}; repeatable (default all)"
    )


def _frame(parser: Parser) -> None:
    parser.add_argument("--frame", type=int, metavar="N", help="of a 4D file, counted from 0")


def _group(parser: Parser) -> None:
    parser.add_argument(
        "--group",
        default="name",
        metavar="COLUMN",
        help="name (default), source, subject, a manifest's column, or none",
    )


def _batch(parser: Parser) -> None:
    add = parser.add_argument
    add("-o", "--output", required=True, metavar="FOLDER")
    add(
        "--pair",
        nargs=2,
        action="append",
        default=[],
        metavar=("LEFT", "RIGHT"),
        help="measure asymmetry; repeatable",
    )
    add("--reference", metavar="SUBJECT", help="measure each subject against this one")
    add("--no-matrices", dest="matrices", action="store_false", help="skip the distance matrices")
    add(
        "--store", metavar="FOLDER", help="where spectra are kept for reruns (default OUTPUT/store)"
    )
    add("--workers", type=int, metavar="N", help="local processes (default: all cores)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


def _reading(parser: Parser) -> None:
    add = parser.add_argument_group("reading").add_argument
    add(
        "--spacing",
        type=float,
        nargs="+",
        metavar="MM",
        help="voxel size for .npy, pictures and meshes",
    )
    add("--threshold", type=float, help="the shape is every voxel at or above this value")


def _grid(parser: Parser) -> None:
    add = parser.add_argument_group("shape").add_argument
    add(
        "--method",
        choices=METHODS,
        help="voxel (default) is the paper's; use subvoxel when grids differ",
    )
    add("--dim", type=int, choices=(2, 3), help="default: 2 if every shape is one slice thick")
    add("--largest-island", action="store_true", default=None, help="ignore all smaller islands")


def _solving(parser: Parser) -> None:
    _grid(parser)
    add = parser.add_argument_group("solver").add_argument
    add("--modes", type=int, metavar="N", help="eigenvalues per shape (default 200)")
    add("--solver", choices=SOLVERS, help="eigsh forces SciPy's, for comparison")


def _distance(parser: Parser) -> None:
    add = parser.add_argument_group("distance").add_argument
    add("-p", "--p", type=float, help="the norm's exponent (default 1.5 in 2D, 2 in 3D)")
    add("--normalize", choices=NORMALIZATIONS, help="default: volume, but none for a sequence")


def _output(parser: Parser) -> None:
    add = parser.add_argument_group("output").add_argument
    add(
        "--format",
        choices=("table", "csv", "json"),
        help="default: by the output's ending, or table",
    )
    add("-o", "--output", metavar="FILE", help="write here in place of the screen")


def _plot(parser: Parser) -> None:
    parser.add_argument("--plot", metavar="PICTURE", help="also draw a .png, .svg or .pdf")
