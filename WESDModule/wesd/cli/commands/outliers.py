"""``wesd outliers``: which shapes are far from the rest?"""

from __future__ import annotations

from argparse import Namespace

from .. import flags, study_flags
from ..flags import AddCommand


def add(command: AddCommand) -> None:
    summary = "flag shapes that are far from their group"
    groups = study_flags.inputs, flags.output_and_plot, study_flags.group, study_flags.members
    command("outliers", "commands.outliers.run", summary, *groups)


def run(options: Namespace) -> int:
    from ...analyses.outliers import find_outliers
    from ..console import show_result
    from ..studies import group_in, members_for

    members = members_for(options, by_alone=True)
    return show_result(find_outliers(members, group_in(options), options.by), options)
