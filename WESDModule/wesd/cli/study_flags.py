"""The grammar of the commands on many shapes."""

from __future__ import annotations

from ..base.settings import EMBEDDINGS, METRICS
from . import flags
from .batch_flags import many
from .flags import AddCommand, Parser
from .reading_flags import reading


def add_studies(command: AddCommand) -> None:
    usual = (reading, flags.solving, flags.distance, flags.output, flags.plot)
    parser = command("matrix", "studies.matrix", "distances between all shapes", many, *usual)
    parser.add_argument("--metric", choices=METRICS, default="wesd")
    parser = command(
        "similar", "studies.similar", "order shapes by nWESD from a query", many, *usual
    )
    parser.add_argument("--query", required=True, help="a shape's name, or a unique part of it")
    parser.add_argument("--count", type=int, help="show only the nearest")
    parser = command("embed", "studies.embed", "map shapes onto a plane", many, _group, *usual)
    parser.add_argument("--embedding", choices=EMBEDDINGS, default="isomap")
    parser.add_argument("--neighbors", type=int, default=10, help="for isomap (default 10)")
    command(
        "outliers", "studies.outliers", "flag shapes far from their group", many, _group, *usual
    )
    parser = command(
        "retrieval",
        "studies.retrieval",
        "score how well groups are told apart",
        many,
        _group,
        *usual,
    )
    parser.add_argument("--metric", choices=METRICS, default="wesd")
    parser = command(
        "report",
        "studies.report",
        "write one HTML page about a cohort",
        many,
        _group,
        reading,
        flags.solving,
        flags.distance,
    )
    parser.add_argument("-o", "--output", required=True, metavar="FILE.html")


def _group(parser: Parser) -> None:
    parser.add_argument(
        "--group",
        default="name",
        metavar="COLUMN",
        help="name (default), source, subject, a manifest's column, or none",
    )
