"""Flags that the commands on a study share."""

from __future__ import annotations

from argparse import ArgumentTypeError

from . import flags
from .batch_flags import execution, many
from .flags import Parser
from .reading_flags import reading


def inputs(parser: Parser) -> None:
    for add in (many, where, reading, flags.solving, flags.distance, execution):
        add(parser)


def group(parser: Parser) -> None:
    parser.add_argument(
        "--group",
        default="name",
        metavar="COLUMN",
        help="group by a manifest's column, or by name (default), source, subject or none",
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


def members(parser: Parser) -> None:
    by(parser)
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
