"""The grammar of the commands on many shapes."""

from __future__ import annotations

from argparse import ArgumentTypeError

from ..base.settings import EMBEDDINGS, METRICS
from . import flags
from .batch_flags import many
from .flags import AddCommand, Parser
from .reading_flags import reading


def add_studies(command: AddCommand) -> None:
    inputs = (many, where, reading, flags.solving, flags.distance)
    usual = (*inputs, flags.output, flags.plot)
    grouped = (*usual, group, by, _whole)

    summary = "distances between all shapes; -o also takes a .npy file"
    parser = command("matrix", "studies.matrix", summary, *usual, by, _whole)
    parser.add_argument("--metric", choices=METRICS, default="wesd")

    parser = command("similar", "studies.similar", "order shapes by nWESD from a query", *usual)
    parser.add_argument("--query", required=True, help="a shape's name, or a unique part of it")
    parser.add_argument("--count", type=int, help="show only the nearest")

    parser = command("embed", "studies.embed", "map shapes onto a plane", *grouped)
    parser.add_argument("--embedding", choices=EMBEDDINGS, default="isomap")
    parser.add_argument("--neighbors", type=int, default=10, help="for isomap (default 10)")

    command("outliers", "studies.outliers", "flag shapes far from their group", *grouped)

    summary = "score how well groups are told apart"
    parser = command("retrieval", "studies.retrieval", summary, *grouped)
    parser.add_argument("--metric", choices=METRICS, default="wesd")

    summary = "test whether groups of subjects differ in shape"
    add = command("groups", "studies.groups", summary, *usual, covariates, by).add_argument
    add("--group", required=True, metavar="COLUMN", help="a manifest's column, such as diagnosis")
    add(
        "--pair",
        nargs=2,
        action="append",
        default=[],
        metavar=("LEFT", "RIGHT"),
        help="also test this asymmetry; repeatable (default: the batch's pairs)",
    )
    add("--permutations", type=int, default=9999, metavar="N", help="default 9999")
    add("--seed", type=int, default=0, metavar="N", help="of the permutations (default 0)")

    summary = "place new shapes against a saved cohort"
    shared = (many, where, reading, flags.distance, flags.output, flags.plot)
    add = command("unusual", "studies.unusual", summary, *shared).add_argument
    add("--cohort", required=True, metavar="STUDY", help="a batch's folder, or saved spectra")
    add("--structure", metavar="NAME", help="the cohort's to compare with (default: same name)")
    add("--count", type=int, default=3, help="nearest cases to name (default 3)")

    summary = "write one HTML page about a cohort"
    parser = command("report", "studies.report", summary, *inputs, group, covariates, by)
    parser.add_argument("-o", "--output", required=True, metavar="FILE.html")


def group(parser: Parser) -> None:
    parser.add_argument(
        "--group",
        default="name",
        metavar="COLUMN",
        help="name (default), source, subject, a manifest's column, or none",
    )


def covariates(parser: Parser) -> None:
    parser.add_argument(
        "--covariate",
        "--covariates",
        nargs="+",
        action="extend",
        default=[],
        metavar="COLUMN",
        help="adjust the test for these columns, or for volume",
    )


def by(parser: Parser) -> None:
    parser.add_argument(
        "--by", metavar="COLUMN", help="keep a subject's phases or visits apart by this column"
    )


def _whole(parser: Parser) -> None:
    parser.add_argument(
        "--whole-subjects", action="store_true", help="combine each subject's structures"
    )


def where(parser: Parser) -> None:
    parser.add_argument(
        "--where",
        type=_condition,
        action="append",
        default=[],
        metavar="COLUMN=VALUE",
        help="use only these shapes of the study; repeat it for more values or columns",
    )


def _condition(text: str) -> tuple[str, str]:
    column, equals, value = text.partition("=")
    if not equals:
        raise ArgumentTypeError(f"{text!r} is not of the form COLUMN=VALUE")
    return column.strip(), value
