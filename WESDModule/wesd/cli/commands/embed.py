"""``wesd embed``: a map on which near means alike."""

from __future__ import annotations

from argparse import Namespace

from ...base.settings import EMBEDDINGS
from .. import flags, study_flags
from ..flags import AddCommand


def add(command: AddCommand) -> None:
    summary = "map shapes onto a plane, so that near means alike"
    groups = study_flags.inputs, flags.output_and_plot, study_flags.group, study_flags.members
    parser = command("embed", "commands.embed.run", summary, *groups)
    add = parser.add_argument
    add(
        "--embedding",
        choices=EMBEDDINGS,
        default="isomap",
        help="how the map is made (default isomap)",
    )
    add(
        "--neighbors",
        type=int,
        default=10,
        metavar="N",
        help="how many neighbours isomap joins to each shape (default 10)",
    )


def run(options: Namespace) -> int:
    from ...analyses.embedding import shape_map
    from ..console import show_result
    from ..studies import group_in, members_for

    result = shape_map(
        members_for(options), group_in(options), options.embedding, options.neighbors
    )
    return show_result(result, options)
