"""Whether two segments differ in their overall form or in their detail."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from slicer.i18n import tr as _

from wesd.analyses.modes import coarse_or_fine
from wesd.comparisons.rows import Entry

from ..jobs.job import Job, Work
from ..results.record import Record, Target
from ..scene.segments import one_segment
from ..type_aliases import SegmentChoice
from .common.calls import console_call
from .common.choices import Choices
from .common.fields import Menu, Number
from .common.inputs import chosen_segment, every_segment, segment_menus
from .common.studies import cohort_of, study
from .common.task import Task


@console_call()
def modeContributions(reference: SegmentChoice, segment: SegmentChoice, ratio: float = 0.1) -> Work:
    """Show whether a difference is coarse or fine.

    Parameters
    ----------
    reference, segment : one segment each
    ratio : a note says how many modes this residual ratio would take
    other options : see ``help(WESDModuleLogic)``

    Returns
    -------
    TaskResult : a row for each mode, with its ``share`` of the distance

    Raises
    ------
    WESDError : for a bad option, or a segment that cannot be solved

    Examples
    --------
    >>> logic.modeContributions((first, "left caudate"), (second, "left caudate"))
    """

    def record(job: Job, entries: list[Entry]) -> Record:
        first, second = cohort_of(job, entries).every_spectrum()
        result = coarse_or_fine(first, second, job.settings, ratio)
        hint = _("Tall bars on the left mean that the overall form differs; on the right, detail.")
        shown = ("mode", "share", "wesd")
        return Record(replace(result, shown=shown), [Target(1, 0)] * len(result), hint)

    return study([one_segment(reference), one_segment(segment)], record)


def _others(choices: Choices) -> Mapping[Any, str]:
    return {
        segment: f"{title}: {name}"
        for title, names in every_segment(choices)
        for segment, name in names.items()
        if segment != chosen_segment(choices)
    }


def _namesake(choices: Choices) -> Any:
    names = choices.scene.names
    wanted = names.get(choices.node, {}).get(choices.segment)
    return next(((node, key) for node, key in _others(choices) if names[node][key] == wanted), None)


Task(
    "modes",
    120,
    _("Is a difference coarse or fine?"),
    _("How much of a difference comes from the overall form, and how much from detail."),
    modeContributions,
    [
        *segment_menus(_("Reference in:")),
        Menu(
            "other",
            _("Compare with:"),
            options=_others,
            default=_namesake,
            missing=_("This takes a second segment. Load or draw one."),
        ),
        Number(
            "ratio",
            _("Residual ratio:"),
            _("The share of nWESD that may be missed. A note says how many modes that takes."),
            default=0.1,
            low=0.001,
            high=0.9,
            step=0.01,
            decimals=3,
            expert=True,
        ),
    ],
    lambda c: {"reference": chosen_segment(c), "segment": c.other, "ratio": c.ratio},
    specialist=True,
)
