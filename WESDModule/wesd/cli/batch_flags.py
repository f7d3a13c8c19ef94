"""The grammar of ``wesd batch``, and of the inputs that studies share with it."""

from __future__ import annotations

from ..cohorts import EACH_FILE
from . import flags
from .flags import AddCommand, Parser
from .reading_flags import reading


def many(parser: Parser) -> None:
    parser.add_argument(
        "inputs",
        nargs="+",
        metavar="INPUT",
        help="label maps, folders or manifests (.csv, .xlsx); "
        "except for batch, also saved spectra or a batch's folder",
    )
    flags.segments(parser)
    parser.add_argument("--encoding", help="of a manifest that is not Unicode, such as cp1252")
    parser.add_argument(
        "--each-file",
        choices=EACH_FILE,
        help="what each file in a folder is (default: a subject, unless the names show structures)",
    )
    parser.add_argument(
        "--visit",
        metavar="COLUMN",
        help="the manifest's column of visits (default: visit, session, timepoint or phase)",
    )


def add_batch(command: AddCommand) -> None:
    summary = "run a cohort on all cores or a cluster"
    parser = command(
        "batch", "batches.batch", summary, many, reading, flags.solving, flags.distance
    )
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
    add(
        "--baseline",
        nargs="?",
        const="first",
        metavar="VISIT",
        help="measure each visit against the subject's first, or against this one",
    )
    add(
        "--reference-frame",
        default="0",
        metavar="FRAME",
        help="for the curves of 4D files: a frame, counted from 0, or 'previous' (default 0)",
    )
    add("--no-matrices", dest="matrices", action="store_false", help="skip the distance matrices")
    add(
        "--store", metavar="FOLDER", help="where spectra are kept for reruns (default OUTPUT/store)"
    )
    add("--workers", type=int, metavar="N", help="local processes (default: all cores)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
