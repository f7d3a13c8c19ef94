"""``wesd similar``: which shapes are most like this one?"""

from __future__ import annotations

from argparse import Namespace

from .. import flags, study_flags
from ..flags import AddCommand


def add(command: AddCommand) -> None:
    summary = "order shapes by their nWESD from one of them"
    groups = study_flags.inputs, flags.output_and_plot
    parser = command("similar", "commands.similar.run", summary, *groups)
    parser.add_argument("--query", required=True, help="a shape's name, or a unique part of it")
    parser.add_argument("--count", type=int, metavar="N", help="show only the nearest N")


def run(options: Namespace) -> int:
    from ...analyses.similar import most_similar
    from ..console import show_result
    from ..studies import cohort_for

    return show_result(most_similar(cohort_for(options), options.query, options.count), options)
