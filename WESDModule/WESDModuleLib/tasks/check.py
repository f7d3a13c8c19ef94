"""Which of many segmentations need a look, with no truth to compare them with."""

from __future__ import annotations

from slicer.i18n import tr as _

from wesd.analyses.check import check_cohort
from wesd.base.table import Row
from wesd.cohorts.index import CohortIndex
from wesd.comparisons.rows import Entry

from ..jobs.job import Job, Work
from ..results.record import Record, Target
from ..scene.segments import chosen_segments
from ..type_aliases import SegmentChoices
from .common.calls import console_call
from .common.inputs import segment_ticks
from .common.studies import cohort_of, study
from .common.task import Task


@console_call(method="robust")
def checkSegmentations(segments: SegmentChoices) -> Work:
    """Find the segments that are unlike the same structure in the other subjects, and say why.

    Parameters
    ----------
    segments : (node, name) pairs, or nodes
    other options : see ``help(WESDModuleLogic)``. The method is "robust" by default.

    Returns
    -------
    TaskResult : a row for each segment and each missing one, worst first, with ``flagged`` and a
        ``reason``

    Raises
    ------
    WESDError : for a bad option, or a segment that its node does not have

    Examples
    --------
    >>> logic.checkSegmentations(subjects).answer
    """

    def record(job: Job, entries: list[Entry]) -> Record:
        subjects, result = CohortIndex(entries).subjects, check_cohort(cohort_of(job, entries))

        def target(row: Row) -> Target:
            # A missing structure leads to another one of its subject, where it can be drawn.
            own = row["position"]
            own = subjects.index(row["subject"]) if own is None else own
            return Target(own, None if row["typical_position"] == own else row["typical_position"])

        hint = _("Click a row to see it against the most usual of its kind.")
        findings = [f"{row['item']}: {row['reason']}" if row["reason"] else "" for row in result]
        return Record(result, list(map(target, result)), hint, findings)

    return study(chosen_segments(segments), record)


Task(
    "check",
    50,
    _("Which segmentations need a look?"),
    _("Finds faults among many subjects' segmentations, with no truth to compare them with."),
    checkSegmentations,
    [segment_ticks(least=2)],
    lambda choices: {"segments": choices.ticked},
)
