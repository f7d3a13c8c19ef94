"""``wesd check``: which segmentations need a look?"""

from __future__ import annotations

from argparse import Namespace

from .. import batch_flags, flags, study_flags
from ..flags import AddCommand
from ..reading_flags import reading


def add(command: AddCommand) -> None:
    summary = "find the segmentations that need a look, with no ground truth"
    inputs = batch_flags.many, study_flags.where, reading, batch_flags.execution
    groups = *inputs, flags.robust_by_default, flags.solving, study_flags.by, flags.output_and_plot
    # The help names the default for label maps. Saved spectra have a method of their own.
    command("check", "commands.check.run", summary, *groups).set_defaults(method=None)


def run(options: Namespace) -> int:
    from ...analyses.check import check_cohort
    from ...batches.measuring import FOR_CHECK
    from ..console import show_result
    from ..gathering import cohort_of
    from ..studies import narrowed

    cohort = narrowed(cohort_of(options, FOR_CHECK), options)
    return show_result(check_cohort(cohort, options.by), options)
