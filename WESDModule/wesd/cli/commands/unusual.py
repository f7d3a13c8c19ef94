"""``wesd unusual``: is this shape unusual for a cohort?"""

from __future__ import annotations

from argparse import Namespace
from pathlib import Path

from .. import flags, study_flags
from ..batch_flags import many
from ..flags import AddCommand
from ..reading_flags import reading


def add(command: AddCommand) -> None:
    summary = "say how unusual new shapes are for a saved cohort"
    groups = many, study_flags.where, reading, flags.distance, flags.output_and_plot
    parser = command("unusual", "commands.unusual.run", summary, *groups)
    add = parser.add_argument
    add("--cohort", required=True, metavar="STUDY", help="a batch's folder, or saved spectra")
    add(
        "--structure",
        metavar="NAME",
        help="the cohort's structure to compare with (default: the one of the same name)",
    )
    add(
        "--count",
        type=int,
        default=3,
        metavar="N",
        help="how many of the nearest cases to name (default 3)",
    )


def run(options: Namespace) -> int:
    from ...analyses.cohort import Cohort
    from ...analyses.placement import place_in_cohort
    from ...cohorts.saved_spectra import SPECTRA_FILE
    from ...cohorts.study_files import is_saved
    from ..console import check_outputs, show_result
    from ..gathering import cohort_of
    from ..studies import narrowed

    check_outputs(options, [options.cohort, Path(options.cohort, SPECTRA_FILE)])
    reference = narrowed(
        Cohort.load(options.cohort, p=options.p, normalize=options.normalize), options
    )
    if not all(is_saved(Path(path)) for path in options.inputs):
        for name in ("modes", "method", "dim", "largest_island", "solver"):
            setattr(options, name, getattr(reference.settings, name))
    result = place_in_cohort(reference, cohort_of(options), options.structure, options.count)
    return show_result(result, options)
