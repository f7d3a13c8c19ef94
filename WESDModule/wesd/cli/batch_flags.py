"""The flags that name a study's inputs, say who is who in them, and say where the work runs."""

from __future__ import annotations

import logging
import os
from argparse import Namespace
from typing import Any

from ..cohorts import EACH_FILE
from . import flags
from .flags import Parser
from .reading_flags import reading_in

_KEYWORDS = ("encoding", "each_file", "visit", "pattern", "store", "workers", "scheduler")


def many(parser: Parser) -> None:
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="label maps, folders or manifests (.csv, .xlsx); "
        "except for batch and manifest, also saved spectra or a batch's folder",
    )
    flags.segments(parser)
    layout(parser)


def layout(parser: Parser) -> None:
    parser.add_argument(
        "--pattern",
        help="what the paths mean, such as '{subject}/{visit}/{structure}.nii.gz'; each name in "
        "braces becomes a column, and * stands for any text",
    )
    parser.add_argument("--encoding", help="of a manifest that is not Unicode, such as cp1252")
    parser.add_argument(
        "--each-file",
        choices=EACH_FILE,
        help="what each file in a folder is "
        "(default: a subject, unless the names show structures, visits or raters)",
    )
    parser.add_argument(
        "--visit",
        metavar="COLUMN",
        help="the manifest's column of visits (default: visit, session, timepoint or phase)",
    )


def execution(parser: Parser, store: str = "by default they are not kept") -> None:
    add = parser.add_argument_group("execution").add_argument
    add("--store", metavar="FOLDER", help=f"where spectra are kept for reruns ({store})")
    add("--workers", type=int, metavar="N", help="local processes (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")


def study_keywords(options: Namespace) -> dict[str, Any]:
    """What the user gave of these flags and of the reading flags, as keywords of ``batch``."""
    if getattr(options, "scheduler", None) and not os.environ.get("WESD_DEBUG"):
        # Dask logs pages of tracebacks for a lost scheduler, which would bury our one line.
        logging.disable(logging.ERROR)
    given = {name: getattr(options, name, None) for name in _KEYWORDS} | reading_in(options)
    given["segments"] = getattr(options, "segment", None) or None
    return {name: value for name, value in given.items() if value is not None}
