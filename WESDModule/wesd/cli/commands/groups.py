"""``wesd groups``: do groups of subjects differ in shape?"""

from __future__ import annotations

from argparse import BooleanOptionalAction, Namespace

from .. import flags, study_flags
from ..flags import AddCommand, Parser


def add(command: AddCommand) -> None:
    summary = "test whether groups of subjects differ in shape"
    shared = study_flags.inputs, flags.output_and_plot, study_flags.covariates, study_flags.by
    command("groups", "commands.groups.run", summary, *shared, _test_flags, design_flags)


def design_flags(parser: Parser) -> None:
    parser.add_argument(
        "--paired",
        action=BooleanOptionalAction,
        help="compare each subject with itself, as before and after a treatment, or do not; "
        "by default the test is paired if the same subjects are in several groups",
    )
    parser.add_argument(
        "--blocks",
        nargs="+",
        action="extend",
        default=[],
        metavar="COLUMN",
        help="compare and shuffle subjects only within the values of these columns, "
        "such as a site or a matched pair",
    )


def run(options: Namespace) -> int:
    from ...analyses.groups import compare_groups
    from ...base.progress import Progress
    from ..console import progress_bar, show_result
    from ..studies import cohort_for, failure_status

    cohort = cohort_for(options)
    with progress_bar() as progress:
        result = compare_groups(
            cohort,
            options.group,
            covariates=options.covariate,
            pairs=options.pair or None,
            by=options.by,
            paired=options.paired,
            blocks=options.blocks,
            permutations=options.permutations,
            seed=options.seed,
            progress=Progress(progress),
        )
    return max(show_result(result, options), failure_status(cohort))


def _test_flags(parser: Parser) -> None:
    add = parser.add_argument
    add("--group", required=True, metavar="COLUMN", help="a manifest's column, such as diagnosis")
    add(
        "--pair",
        nargs=2,
        action="append",
        default=[],
        metavar=("LEFT", "RIGHT"),
        help="also test the asymmetry of these two structures; repeatable "
        "(default: the batch's pairs)",
    )
    add(
        "--permutations",
        type=int,
        default=9999,
        metavar="N",
        help="how often the subjects are shuffled (default 9999)",
    )
    add("--seed", type=int, default=0, metavar="N", help="the seed of the shuffles (default 0)")
