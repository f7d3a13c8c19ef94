"""When a batch stops rather than write: a question without an answer, or a slip of the hand."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..base.atomic import PathLike
from ..base.errors import WESDError
from ..base.names import name_key
from ..cohorts.index import CohortIndex
from ..cohorts.inputs.gathering import Inputs
from ..cohorts.pairing import FIRST
from ..cohorts.study_files import last_run
from ..comparisons.rows import Entry
from .requested_tables import RequestedTables

_KEPT = "The study in the output folder is unchanged."
_EXAMPLES = 5


def refuse_missing_inputs(inputs: Sequence[PathLike], output: Path) -> None:
    """A missing input is a failed row, unless there is nothing else or it would cost a study."""
    missing = [path for path in inputs if not os.path.exists(path)]
    finished = missing and last_run(output)
    if missing and (finished or len(missing) == len(inputs)):
        text = f"Cannot read {missing[0]}: there is no such file or folder. Correct the path."
        raise WESDError(f"{text} {_KEPT}" if finished else text)


def check_questions(inputs: Inputs, asked: RequestedTables) -> None:
    if asked.reference is None and asked.baseline is None:
        return
    # Before they are read, any two of a subject's files may hold the same structure.
    index = CohortIndex([replace(entry, name="any") for entry in inputs.index.entries])
    subjects = dict.fromkeys(index.subjects)
    if asked.reference is not None and name_key(asked.reference) not in map(name_key, subjects):
        raise WESDError(f"There is no subject {asked.reference!r}. {_use_one(subjects)}")
    if asked.baseline is not None and len(subjects) == len(inputs.files):
        raise WESDError(
            "A baseline needs a subject with several visits, and each has one file. Give a "
            "--pattern such as {subject}_{visit}, or a manifest with the columns subject and visit."
        )
    visits = dict.fromkeys(scan.visit for scan in index.scans if scan.visit)
    if asked.baseline and name_key(asked.baseline) not in (FIRST, *map(name_key, visits)):
        raise WESDError(f"There is no visit {asked.baseline!r}. {_use_one([FIRST, *visits])}")


def check_result(
    entries: Sequence[Entry], unseen: Sequence[str], before: Mapping[str, Any]
) -> None:
    """``unseen`` are segments that no file had. ``before`` records the study to be replaced."""
    if not any(entry.spectrum for entry in entries):
        others = f" All {len(entries):,} failed." if len(entries) > 1 else ""
        raise WESDError(f"{entries[0].error}{others} {_KEPT if before else 'Nothing was written.'}")
    known = {*before.get("segments", ()), *(s for pair in before.get("pairs", ()) for s in pair)}
    if before and (new := [name for name in unseen if name not in known]):
        raise WESDError(
            f"No subject has a segment {new[0]!r}. Correct it, or choose another output. {_KEPT}"
        )


def _use_one(choices: Iterable[str]) -> str:
    return f"Use one such as {', '.join(list(choices)[:_EXAMPLES])}."
