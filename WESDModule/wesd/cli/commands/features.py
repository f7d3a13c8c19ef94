"""``wesd features``: what size and form has each shape?"""

from __future__ import annotations

from argparse import Namespace

from .. import batch_flags, flags, study_flags
from ..flags import AddCommand, Parser
from ..reading_flags import reading


def add(command: AddCommand) -> None:
    summary = "measure each shape's volume, surface, sphericity, diameters and more"
    inputs = batch_flags.many, study_flags.where, reading, batch_flags.execution
    groups = *inputs, _subvoxel_by_default, flags.grid, flags.output_and_plot
    # The help names the default for label maps. Saved spectra have a method of their own.
    command("features", "commands.features.run", summary, *groups).set_defaults(method=None)


def _subvoxel_by_default(parser: Parser) -> None:
    parser.set_defaults(method="subvoxel")


def run(options: Namespace) -> int:
    from ...analyses.features import measure_cohort
    from ...batches.measuring import FOR_FEATURES
    from ..console import show_result
    from ..gathering import cohort_of
    from ..studies import narrowed

    cohort = narrowed(cohort_of(options, FOR_FEATURES), options)
    return show_result(measure_cohort(cohort), options)
