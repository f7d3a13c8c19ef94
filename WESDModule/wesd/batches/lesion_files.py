"""``wesd.lesions``: finds each patient's visits, and follows them with a batch's workers."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..analyses.lesions import (
    STEADY_RATIO,
    PatientRows,
    Rules,
    Visit,
    follow_lesions,
    lesions_result,
    patient_rows,
)
from ..analyses.lesions.rows import failed_lesion, failed_visit
from ..base.atomic import PathLike
from ..base.errors import WESDError
from ..base.keywords import checks_keywords
from ..base.note import Note
from ..base.progress import CancelCallback, ProgressCallback
from ..base.result import Result
from ..base.settings import Settings
from ..base.wording import listed
from ..cohorts.columns import joined
from ..cohorts.file_order import days_from_first, file_order, is_alphabetical, observed
from ..cohorts.inputs.manifest import ENDINGS
from ..cohorts.inputs.request import Request
from ..cohorts.observation import positions_by
from ..cohorts.paths import shortest
from ..cohorts.study_files import is_saved
from ..comparisons.by_name import drawn_segment, is_absent
from ..reading.options import is_path
from ..shapes.shape import Shape, unavailable
from .execution import Execution, Solver, run_each
from .scans import Segmentation, one_segmentation, segmentations, study_inputs

# A visit's name, what is drawn on it, and its day if that is known.
_Visit = tuple[str, Segmentation, float | None]
_Study = tuple[dict[str, list[_Visit]], str, list[Note]]


@checks_keywords
def lesions(
    visits: Any,
    *,
    segments: Sequence[str | int] = (),
    steady_ratio: float = STEADY_RATIO,
    min_volume: float = 0.0,
    aligned: bool = False,
    modes: int = 200,
    method: str = "robust",
    pattern: str | None = None,
    each_file: str | None = None,
    visit: str | None = None,
    encoding: str | None = None,
    spacing: Sequence[float] | None = None,
    threshold: float | None = None,
    names: PathLike | Mapping[int, str] | None = None,
    background: float | str | None = None,
    stack: str | None = None,
    like: PathLike | None = None,
    store: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: ProgressCallback | None = None,
    cancel: CancelCallback | None = None,
) -> Result:
    """Follow each lesion across visits: which are new or gone, and which grew or shrank.

    Each label is split into its separate parts, and these are matched by their place, after
    allowing for the patient's movement. It is a research aid, and gives no RECIST category.

    Parameters
    ----------
    visits : one patient's visits in order of time, each a file, an image in memory or a list of
        Shapes; or a manifest, a folder or a batch's folder, with many patients
    segments : the names or label values that mark lesions, where "1+2" is their union; by
        default all
    steady_ratio : a lesion grew if its volume is more than this many times that at the last
        visit, and shrank if that was more than this many times its own. The default is what
        radiologists' outlines of one lung nodule differ by.
    min_volume : parts of fewer mm³ are left out, and counted in a note
    aligned : states that the scans are registered, so that no movement is estimated
    modes, method : as in ``spectrum``, for the change of form
    pattern, each_file, visit, encoding : as in ``batch``
    spacing, threshold, names, background, stack, like : as in ``read``
    store, workers, scheduler, progress, cancel : as in ``batch``; by default nothing is stored

    Returns
    -------
    Result : a row for each lesion and visit, with ``frame``, ``lesion``, ``fate``, ``volume``,
        ``diameter``, their change, and ``nwesd_form``. Its ``summary`` has each visit's ``count``
        and ``burden``. Read the notes on any row that is ``doubtful``.

    Raises
    ------
    WESDError : for a bad option or path, if no patient has two visits, or if no visit has any of
        ``segments``. A visit or a patient that fails only gives a row that says why.
    Cancelled : when ``cancel`` says so

    Examples
    --------
    After ``wesd samples .``:

    >>> result = wesd.lesions(["lesions/visit1.nii.gz", "lesions/visit2.nii.gz"], modes=20)
    >>> [row["fate"] for row in result if row["frame"] == 1]
    ['shrank', 'steady', 'grew', 'gone', 'steady', 'steady', 'new']
    """
    options = dict(locals())
    rules, settings = Rules(steady_ratio, min_volume, aligned), Settings(modes, method)
    request = replace(Request.from_options(options), wants_visits=True)
    execution = Execution.from_options(options)
    given = list(visits) if isinstance(visits, list | tuple) else [visits]
    if given and all(map(is_path, given)) and _is_study(list(map(Path, given)), request):
        patients, design, notes = _study(list(map(Path, given)), request, execution)
    else:
        patients, design, notes = _one_patient(given, request)
    cases = [_Case(*patient, request.segments, rules, settings) for patient in patients.items()]
    found = list(run_each(_follow, cases, _failed, execution))
    rows = [row for patient in found for row in patient.visits]
    if all(len(patient.visits) < 2 for patient in found):
        why = "".join(f" {row['notes']}" for row in rows[:1] if row["status"] == "error")
        raise WESDError(
            "No patient has two visits. Give one patient's files in order of time, or a manifest "
            f"with the columns file, subject and visit.{why}"
        )
    if request.segments and all(row["count"] == 0 for row in rows):
        raise WESDError(
            f"No visit has a lesion in {listed(request.segments)}. wesd list shows the segments."
        )
    if alone := [patient.visits[0]["subject"] for patient in found if len(patient.visits) < 2]:
        notes.append(Note(f"Only one visit was found for {listed(alone)}.", "one_visit"))
    return lesions_result(found, rules, settings, design, notes)


@dataclass(frozen=True)
class _Case:
    subject: str
    visits: list[_Visit]
    segments: tuple[str, ...]
    rules: Rules
    settings: Settings


def _is_study(paths: Sequence[Path], request: Request) -> bool:
    """Whether who is who must be worked out, because these are not just one patient's visits."""
    is_image = request.reading.stack == "slices"
    if request.pattern or any(
        path.suffix.lower() in ENDINGS or is_saved(path) or (os.path.isdir(path) and not is_image)
        for path in paths
    ):
        return True
    # As when a shell expands *.nii.gz in a folder of many patients.
    counts = Counter(observation.subject for observation in observed(paths))
    return sum(count > 1 for count in counts.values()) > 1


def _one_patient(given: Sequence[Any], request: Request) -> _Study:
    drawn = [one_segmentation(one, request) for one in given]
    if not (given and all(map(is_path, given))):
        return {"": [(f"visit {k}", own, None) for k, own in enumerate(drawn, 1)]}, "", []
    paths = list(map(Path, given))
    found = file_order(paths, not is_alphabetical(paths))
    visits = list(zip(found.names, (drawn[k] for k in found.order), found.days, strict=True))
    design = f"Visits in the order {found.how}: {', '.join(found.names)}."
    return {found.subject: visits}, design, found.notes


def _study(paths: Sequence[Path], request: Request, execution: Execution) -> _Study:
    """Where two raters drew one visit, each rater's drawings are followed apart."""
    inputs = study_inputs(paths, request, [Path(execution.store)] if execution.store else [])
    drawn = segmentations(inputs)
    seen = inputs.index.observations
    patients = {}
    for subject, own in positions_by([one.subject for one in seen], drawn).items():
        repeats = len({seen[k].visit for k in own}) < len(own)
        for variant, part in positions_by(
            [o.variant if repeats else "" for o in seen], own
        ).items():
            order = sorted(part, key=lambda k: seen[k].order)
            days = days_from_first([seen[k] for k in order])
            patients[joined([subject, variant])] = [
                (seen[k].visit, drawn[k], day) for k, day in zip(order, days, strict=True)
            ]
    if paths[1:] and all(map(os.path.isdir, paths)) and all(len(v) < 2 for v in patients.values()):
        return _folder_for_each_visit(paths, request)
    doubts = dict.fromkeys(one.timeline.doubt for one in seen if one.timeline.doubt)
    notes = dict.fromkeys([*list(doubts)[:1], *inputs.index.doubts, *inputs.notes])
    return patients, inputs.index.design(), list(notes)


def _folder_for_each_visit(paths: Sequence[Path], request: Request) -> _Study:
    names = shortest([[Path(os.path.abspath(path)).parts for path in paths]])
    folders = [study_inputs([path], request) for path in paths]
    drawn = [segmentations(inputs) for inputs in folders]
    # Folders that each hold one scan's structures are one patient's, whatever they are called.
    is_one = all(len(own) == 1 and next(iter(own.values())).files[1:] for own in drawn)
    patients: dict[str, list[_Visit]] = {}
    for name, inputs, own in zip(names, folders, drawn, strict=True):
        for position, segmentation in own.items():
            subject = "" if is_one else joined(inputs.index.observations[position].scan)
            patients.setdefault(subject, []).append((name, segmentation, None))
    design = f"Each folder is taken for a visit, in the order given: {', '.join(names)}."
    notes = list(dict.fromkeys(note for inputs in folders for note in inputs.notes))
    if not is_one:
        text = (
            "Files of one name in these folders are taken for one patient's. If each folder is a "
            "patient instead, say --pattern '{subject}/{visit}.nii.gz', or give a manifest."
        )
        notes.insert(0, Note(text, "patients_guessed", "doubt"))
    return patients, design, notes


def _follow(case: _Case, solve: Solver) -> PatientRows:
    visits = []
    for name, segmentation, day in case.visits:
        shapes = segmentation.shapes()
        frames = sorted({shape.frame for shape in shapes if shape.frame is not None})
        if frames[1:]:
            # Each frame of a 4D file is a visit.
            for frame in frames:
                own = [shape for shape in shapes if shape.frame in (frame, None)]
                title = joined([name if case.visits[1:] else "", str(frame)])
                visits.append(Visit(title, _chosen(own, case.segments)))
        else:
            visits.append(Visit(name, _chosen(shapes, case.segments), day))
    patient = follow_lesions(visits, case.subject, case.rules)
    plan = patient.plan(case.settings)
    return patient_rows(patient, plan, solve(plan))


def _chosen(shapes: list[Shape], segments: Sequence[str]) -> list[Shape]:
    if not segments or any(s.error and not s.name and not is_absent(s) for s in shapes):
        return shapes
    try:
        found = (drawn_segment(shapes, segment) for segment in segments)
        return list({shape.name: shape for shape in found if shape}.values())
    except WESDError as error:
        return [unavailable(str(error))]


def _failed(case: _Case, reason: str) -> PatientRows:
    visits = [
        failed_visit({"subject": case.subject, "frame": frame, "visit": name}, reason)
        for frame, (name, *_) in enumerate(case.visits)
    ]
    return PatientRows(list(map(failed_lesion, visits)), visits)
