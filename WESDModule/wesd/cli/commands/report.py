"""``wesd report``: one page about a study."""

from __future__ import annotations

import inspect
from argparse import Namespace
from collections.abc import Callable
from typing import Any

from .. import study_flags
from ..batch_flags import study_keywords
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
    add = parser.add_argument_group("further sections").add_argument
    add("--lesions", action="store_true", help="follow each lesion across the visits")
    add("--truth", metavar="FOLDER", help="score the study's label maps against these")


def run(options: Namespace) -> int:
    from ...base.errors import WESDError
    from ...base.extras import require
    from ...batches.evaluate_files import evaluate
    from ...batches.lesion_files import lesions
    from ...render.report import write_report
    from ..studies import cohort_for, failure_status, group_in

    require("matplotlib")
    cohort = cohort_for(options)
    # These read the masks, and solve shapes of their own with the study's settings.
    keywords = study_keywords(options) | vars(cohort.settings)
    results = [lesions(options.inputs, **_taken(lesions, keywords))] if options.lesions else []
    if options.truth:
        if options.inputs[1:]:
            raise WESDError("With --truth, give one folder, manifest or study as the input.")
        results.append(evaluate(options.truth, options.inputs[0], **_taken(evaluate, keywords)))
    write_report(
        cohort,
        options.output,
        group_in(options),
        covariates=options.covariate,
        by=options.by,
        paired=options.paired,
        blocks=options.blocks,
        results=results,
    )
    print(f"Wrote {options.output}")
    return failure_status(cohort)


def _taken(call: Callable[..., object], keywords: dict[str, Any]) -> dict[str, Any]:
    known = inspect.signature(call).parameters
    return {name: value for name, value in keywords.items() if name in known and value is not None}
