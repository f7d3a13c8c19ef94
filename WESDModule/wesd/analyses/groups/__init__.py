"""Do the groups differ? docs/evidence/statistics.md describes the test."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...base.errors import WESDError
from ...base.note import as_note
from ...base.progress import Progress
from ...base.result import Result
from ...base.settings import check_count
from ...base.table import Table
from ...cohorts.index import Grouping
from . import findings
from .analysis import EndpointTest
from .design import study_design
from .endpoints import endpoints
from .permutation import holm

if TYPE_CHECKING:
    from ..cohort import Cohort


@dataclass(frozen=True)
class GroupsResult(Result):
    """``typical`` gives, for each row and group, the position of its most typical shape."""

    typical: Sequence[Mapping[str, int]] = ()


def compare_groups(
    cohort: Cohort,
    group: Grouping,
    *,
    covariates: Sequence[str] = (),
    pairs: Sequence[tuple[str | int, str | int]] | None = None,
    by: str | None = None,
    paired: bool | None = None,
    blocks: Sequence[str] = (),
    permutations: int = 9999,
    seed: int = 0,
    progress: Progress | None = None,
) -> GroupsResult:
    """``Cohort.compare_groups`` describes the options."""
    check_count("permutations", permutations, 19)
    check_count("seed", seed, 0)
    if paired not in (None, True, False):
        raise WESDError(f"paired cannot be {paired!r}. Give True or False, or leave it out.")
    index, settings, progress = cohort._index, cohort.settings, progress or Progress()
    study = study_design(index, group, _names(covariates), by, paired, _names(blocks))
    sides = cohort._sides() if pairs is None else [(str(a), str(b)) for a, b in pairs]
    tests = [
        EndpointTest(index, settings, study, endpoint, permutations, seed)
        for endpoint in endpoints(index, settings, study, sides, by)
    ]
    rows = [
        test.row(progress.part(number / len(tests), (number + 1) / len(tests)))
        for number, test in enumerate(tests)
    ]
    done = [row for row in rows if row["status"] == "ok"]
    for row, adjusted in zip(done, holm([row["p_value"] for row in done]), strict=True):
        row["p_adjusted"] = adjusted
    notes = [*study.notes, *findings.measures_notes(done), *cohort.notes]
    doubts = [note for note in notes if as_note(note).severity == "doubt"]
    table = Table(
        findings.COLUMNS,
        [findings.published(row, doubts) for row in rows],
        tuple(dict.fromkeys([*doubts, *notes])),
    )
    return GroupsResult(
        "Do the groups differ?",
        findings.answer(rows, doubts),
        table,
        [findings.chart(table)],
        study.description,
        findings.SHOWN,
        findings.focus(rows),
        settings=settings,
        typical=[row.get("typical_shapes", {}) for row in rows],
    )


def _names(columns: Sequence[str]) -> Sequence[str]:
    return [columns] if isinstance(columns, str) else columns
