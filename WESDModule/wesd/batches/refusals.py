"""When a batch stops rather than write: a question without an answer, or a slip of the hand."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

from ..base.atomic import PathLike
from ..base.errors import WESDError
from ..cohorts.inputs.gathering import Inputs
from ..cohorts.observation import scans
from ..cohorts.pairing import FIRST
from ..cohorts.study_files import last_run
from ..comparisons.rows import Entry
from .record import BatchSummary
from .requested_tables import Questions
from .run import Run

_KEPT = "The study in the output folder is unchanged."
_EXAMPLES = 5


def refuse_missing_inputs(inputs: Sequence[PathLike], output: Path) -> None:
    """A missing input is a failed row, unless there is nothing else or it would cost a study."""
    missing = [path for path in inputs if not os.path.exists(path)]
    finished = missing and last_run(output)
    if missing and (finished or len(missing) == len(inputs)):
        raise WESDError(
            f"Cannot read {missing[0]}: there is no such file or folder. Correct the path."
            + f" {_KEPT}" * bool(finished)
        )


def check_questions(inputs: Inputs, asked: Questions) -> None:
    subjects = dict.fromkeys(item.extra["subject"] for item in inputs.items)
    if asked.reference is not None and asked.reference not in subjects:
        raise WESDError(f"There is no subject {asked.reference!r}. {_use_one(subjects)}")
    if asked.baseline is None:
        return
    if len(subjects) == len(inputs.items):
        raise WESDError(
            "A baseline needs a subject with several visits, and each has one file. "
            "Give a manifest with the columns file, subject and visit."
        )
    if asked.baseline != FIRST:
        files = [Entry("any", source=str(item.path), extra=item.extra) for item in inputs.items]
        visits = {scan.visit.casefold(): scan.visit for scan in scans(files) if scan.visit}
        if asked.baseline.casefold() not in visits:
            raise WESDError(
                f"There is no visit {asked.baseline!r}. {_use_one([FIRST, *visits.values()])}"
            )


def check_result(summary: BatchSummary, run: Run, before: Mapping[str, Any]) -> None:
    """``before`` is the record of the study that would be replaced."""
    if summary.failed_shapes == summary.shapes:
        others = f" All {summary.shapes:,} failed." * (summary.shapes > 1)
        raise WESDError(f"{run.first_error}{others} {_KEPT if before else 'Nothing was written.'}")
    known = {*before.get("segments", ()), *(s for pair in before.get("pairs", ()) for s in pair)}
    if before and (new := [name for name in run.unseen if name not in known]):
        raise WESDError(
            f"No subject has a segment {new[0]!r}. Correct it, or choose another output. {_KEPT}"
        )


def _use_one(choices: Iterable[str]) -> str:
    return f"Use one such as {', '.join(list(choices)[:_EXAMPLES])}."
