"""Follows each lesion across one patient's visits."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict

import numpy as np
from slicer.i18n import tr as _

from wesd.analyses.lesions import (
    STEADY_RATIO,
    Lesion,
    Patient,
    Rules,
    Visit,
    follow_lesions,
    lesions_result,
    patient_rows,
)
from wesd.base.progress import Progress
from wesd.shapes.shape import Shape

from ..jobs.background import Steps, in_background
from ..jobs.job import Job, Work
from ..results.record import LesionPlace, Record, Target
from ..scene.geometry import inner_point
from ..scene.segments import Segment
from ..scene.visits import Visits
from ..type_aliases import ShapeNode
from .common.calls import console_call
from .common.fields import Check, Number
from .common.task import Task
from .common.visit_inputs import (
    Wanted,
    conflict_notes,
    followed_segments,
    followed_ticks,
    visit_fields,
)


@console_call(method="robust")
def followLesions(
    visits: Sequence[ShapeNode],
    segments: Wanted = None,
    *,
    steadyRatio: float = STEADY_RATIO,
    minVolume: float = 0.0,
    aligned: bool = False,
) -> Work:
    """Split segments into lesions, and follow each by its place across one patient's visits.

    Parameters
    ----------
    visits : a node for each visit, earliest first
    segments : the names, IDs or label values of the segments that hold lesions; by default all
    steadyRatio, minVolume, aligned : ``steady_ratio``, ``min_volume`` and ``aligned`` of
        ``wesd.lesions``
    other options : see ``help(WESDModuleLogic)``. The method is "robust" by default.

    Returns
    -------
    TaskResult : a row for each lesion and visit, with its ``fate``; ``summary`` has one for each
        visit

    Raises
    ------
    WESDError : for a bad option, or fewer than two visits

    Examples
    --------
    >>> logic.followLesions([january, june]).answer
    """
    series = Visits(visits if isinstance(visits, list | tuple) else [visits])
    chosen, rules = followed_segments(series, segments), Rules(steadyRatio, minVolume, aligned)
    names, days, design, notes = (
        series.timeline.names,
        series.days,
        series.design,
        conflict_notes(series),
    )

    def analyse(job: Job, shapes: list[Shape]) -> Steps[Record]:
        drawn = [
            Visit(name, shapes[frame :: len(names)], days[frame] if days else None)
            for frame, name in enumerate(names)
        ]
        progress = Progress(cancel=lambda: job.cancelled)
        patient = yield from in_background(lambda: follow_lesions(drawn, subject, rules, progress))
        plan = yield from in_background(lambda: patient.plan(job.settings))
        entries = yield from job.solve(plan)
        rows = yield from in_background(lambda: patient_rows(patient, plan, entries))
        result = lesions_result([rows], rules, job.settings, design, notes)
        targets = [_target(lesion, patient, chosen) for lesion in patient.lesions]
        return Record(
            result,
            targets,
            _("Click a row to go to that lesion."),
            one_subject=True,
            over_time=True,
        )

    subject = series.subject
    return Work(chosen, analyse, {"visits": asdict(series.timeline)})


def _target(lesion: Lesion, patient: Patient, segments: Sequence[Segment]) -> Target:
    def place(own: Lesion) -> int:
        wanted = own.shape.name, own.frame
        return next(k for k, one in enumerate(segments) if (one.name, one.frame) == wanted)

    motion = patient.motions.get(lesion.frame)
    where = LesionPlace(
        lesion.fate,
        lesion.place.tolist(),
        inner_point(lesion.shape),
        list(filter(None, map(inner_point, lesion.before))),
        (motion.matrix if motion else np.eye(4)).tolist(),
    )
    return Target(place(lesion), place(lesion.earlier[0]) if lesion.earlier else None, None, where)


Task(
    "lesions",
    30,
    _("Which lesions are new, gone or changed?"),
    _("Splits the segments into lesions, and follows each across one patient's visits."),
    followLesions,
    [
        *visit_fields(),
        followed_ticks(_("Lesions in:"), lambda choices: choices.visits),
        Number(
            "steady_ratio",
            _("Steady within:"),
            _("The factor of volume beyond which a lesion has grown or shrunk."),
            default=STEADY_RATIO,
            low=1.01,
            high=10,
            step=0.05,
            decimals=2,
            expert=True,
        ),
        Number(
            "min_volume",
            _("Least volume (mm³):"),
            _("Smaller parts are not counted as lesions."),
            default=0,
            low=0,
            high=100_000,
            expert=True,
        ),
        Check(
            "aligned",
            _("The visits are registered"),
            _("Take the lesions where they lie, and estimate no movement of the patient."),
            default=False,
            expert=True,
        ),
    ],
    lambda choices: {
        "visits": choices.visits,
        "segments": choices.followed,
        "steadyRatio": choices.steady_ratio,
        "minVolume": choices.min_volume,
        "aligned": choices.aligned,
    },
)
