"""``wesd retrieval``: does shape tell the group?"""

from __future__ import annotations

from argparse import Namespace

from ...base.settings import METRICS
from .. import flags, study_flags
from ..flags import AddCommand


def add(command: AddCommand) -> None:
    summary = "score how well shape tells the groups apart"
    groups = study_flags.inputs, flags.output_and_plot, study_flags.group, study_flags.members
    parser = command("retrieval", "commands.retrieval.run", summary, *groups)
    parser.add_argument(
        "--metric", choices=METRICS, default="wesd", help="the distance to use (default wesd)"
    )


def run(options: Namespace) -> int:
    from ...analyses.retrieval import score_retrieval
    from ..console import show_result
    from ..studies import failure_status, group_in, members_for

    members = members_for(options)
    show_result(score_retrieval(members, group_in(options), options.metric), options)
    return failure_status(members)
