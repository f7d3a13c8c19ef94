"""The command line's grammar. It imports nothing heavy, so that --help is instant."""

from __future__ import annotations

import argparse
import importlib
import pkgutil
from collections.abc import Callable
from typing import Any, NoReturn

from .. import __version__
from . import commands
from .flags import Parser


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

    parser = command("samples", "samples.samples", "write the files that the manual's examples use")
    parser.add_argument("folder", metavar="FOLDER", help="where to write them")
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").add(command)
    return root
