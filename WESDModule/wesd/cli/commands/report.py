"""``wesd report``: one page about a study."""

from __future__ import annotations

from argparse import Namespace

from .. import study_flags
from ..flags import AddCommand
from .groups import design_flags


def add(command: AddCommand) -> None:
    summary = "write one HTML page about a study"
    groups = (
        study_flags.inputs,
        study_flags.group,
        study_flags.covariates,
        study_flags.by,
        design_flags,
    )
    parser = command("report", "commands.report.run", summary, *groups)
    parser.add_argument(
        "-o", "--output", required=True, metavar="FILE.html", help="the page to write"
    )


def run(options: Namespace) -> int:
    from ...base.extras import require
    from ...render.report import write_report
    from ..studies import cohort_for, failure_status, group_in

    require("matplotlib")
    cohort = cohort_for(options)
    write_report(
        cohort,
        options.output,
        group_in(options),
        covariates=options.covariate,
        by=options.by,
        paired=options.paired,
        blocks=options.blocks,
    )
    print(f"Wrote {options.output}")
    return failure_status(cohort)
