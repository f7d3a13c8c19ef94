"""The command line's grammar. It imports nothing heavy, so that --help is instant."""

from __future__ import annotations

import argparse
import importlib
import pkgutil
from collections.abc import Callable
from typing import Any, NoReturn

from .. import __version__
from . import commands, flags
from .batch_flags import add_batch
from .flags import Parser
from .reading_flags import reading
from .study_flags import add_studies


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
    parsers = root.add_subparsers(title="commands", metavar="COMMAND", required=True)

    def command(name: str, run: str, summary: str, *groups: Callable[[Parser], None]) -> Parser:
        parser = parsers.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        parser.set_defaults(run=run.rsplit(".", 1))
        for group in groups:
            group(parser)
        return parser

    usual = (reading, flags.solving, flags.distance, flags.output, flags.plot)
    command(
        "demo",
        "shapes.demo",
        "compare real brain structures that ship with wesd",
        flags.solving,
        flags.distance,
        flags.output,
        flags.plot,
    )
    parser = command("samples", "samples.samples", "write the files that the manual's examples use")
    parser.add_argument("folder", metavar="FOLDER")
    parser = command("list", "shapes.list_shapes", "show what a file holds", reading, flags.output)
    parser.add_argument("file", metavar="FILE")
    command("compare", "shapes.compare", "compare segments of one file or two", _pair, *usual)

    parser = command(
        "sequence",
        "shapes.sequence",
        "follow segments across frames",
        flags.segments,
        *usual,
    )
    parser.add_argument(
        "file", metavar="FILE", help="a 4D file, or a folder with a file for each frame"
    )
    parser.add_argument(
        "more", nargs="*", default=[], metavar="FILE", help="the files of further frames"
    )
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
        flags.segments,
        _frame,
        reading,
        flags.solving,
        flags.output,
        flags.plot,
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
        reading,
        flags.grid,
    )
    parser.add_argument("file", metavar="FILE")
    parser.add_argument("--segment", help=flags.SEGMENT)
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

    add_batch(command)
    add_studies(command)
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").add(command)
    return root


def _pair(parser: Parser) -> None:
    parser.add_argument("file", metavar="A", help="the reference")
    parser.add_argument("file_b", metavar="B", nargs="?", help="by default, A again")
    parser.add_argument("--segment", help=f"of A, and by default of B: {flags.SEGMENT}")
    parser.add_argument("--segment-b", help="of B")
    _frame(parser)
    parser.add_argument(
        "--frame-b", type=int, metavar="N", help="of B; by default the same as --frame"
    )


def _frame(parser: Parser) -> None:
    parser.add_argument("--frame", type=int, metavar="N", help="of a 4D file, counted from 0")
