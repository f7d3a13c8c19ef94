"""``wesd.evaluate``: pairs the cases of two inputs, and scores them with a batch's workers."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..analyses.evaluation import (
    GUESSED,
    IGNORE,
    TOLERANCE,
    StructurePair,
    check_tolerance,
    evaluation_result,
    pair_cases,
    pair_structures,
    plan_of,
    score_pair,
    with_distances,
)
from ..base.atomic import PathLike
from ..base.errors import WESDError
from ..base.keywords import checks_keywords
from ..base.note import Note, has_code, notes_in
from ..base.progress import CancelCallback, ProgressCallback
from ..base.result import Result
from ..base.settings import Settings
from ..base.table import Row
from ..base.wording import counted, listed
from ..cohorts.columns import Scan, joined
from ..cohorts.inputs.request import Request
from ..cohorts.paths import stem
from ..reading.names import load_names
from ..reading.options import is_path
from ..shapes.shape import unavailable
from .execution import Execution, Solver, run_each
from .scans import Segmentation, one_segmentation, segmentations, study_inputs

_NO_PREDICTION = Segmentation(held=[unavailable("There is no file for this case.")])
_NO_TRUTH = Segmentation(held=[unavailable("There is no file for this predicted case.")])


@checks_keywords
def evaluate(
    truth: Any,
    prediction: Any,
    *,
    segments: Sequence[str | int] = (),
    ignore: Sequence[str | int] = (),
    tolerance: float = TOLERANCE,
    nwesd: bool = True,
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
    """Score predicted segmentations against the truth, or one reader's against another's.

    Cases are paired by their names, and so are structures. Each pair is scored where it lies in
    the patient, so the two grids may differ. A structure that only one side has, or whose
    prediction is missing, gets a Dice of 0 and counts in the summary.

    Parameters
    ----------
    truth, prediction : each is a file, a folder, a manifest or a batch's folder; or, for one case,
        an image in memory, a Shape or a list of Shapes
    segments : the names or label values to score, where "1+2" is their union; by default all
    ignore : the truth's labels whose voxels are left out of both sides. A segment that is called
        "ignore" always is, and by default so is that label of nnU-Net's dataset.json.
    tolerance : that of the surface Dice, in mm
    nwesd : False leaves nWESD out, which is much faster
    modes, method : as in ``spectrum``
    pattern, each_file, visit, encoding : as in ``batch``, for both sides
    spacing, threshold, names, background, stack, like : as in ``read``, for both sides
    store, workers, scheduler, progress, cancel : as in ``batch``; by default nothing is stored

    Returns
    -------
    Result : a row for each case and structure, worst first, with ``dice``,
        ``mean_surface_distance``, ``hausdorff``, ``hausdorff_95``, ``surface_dice``,
        ``volume_difference`` and ``nwesd``. Its ``summary`` has a row for each structure.

    Raises
    ------
    WESDError : for a bad option or path, if no case can be paired, or if no case has a segment
        that was asked for. A case that fails only gives a row that says why.
    Cancelled : when ``cancel`` says so

    Examples
    --------
    After ``wesd samples .``:

    >>> result = wesd.evaluate("scoring/truth", "scoring/predicted", nwesd=False, workers=1)
    >>> worst = result.table.rows[0]
    >>> worst["subject"], worst["name"], worst["outcome"]
    ('case4', '2', 'missed')
    """
    options = dict(locals())
    check_tolerance(tolerance)
    request, execution = Request.from_options(options), Execution.from_options(options)
    ignored = tuple(map(str, [ignore] if isinstance(ignore, str | int) else ignore))
    declared, dataset = ((), None) if ignored else _declared_ignore(truth, prediction)
    settings = Settings(modes, method) if nwesd else None
    sides, notes = [], []
    for given, other, whose in ((truth, prediction, "Truth"), (prediction, truth, "Prediction")):
        drawings, own = _drawings(given, other, request, execution)
        sides.append(drawings)
        notes += [note.about(whose) for note in own]
    pairs, design, doubts = _paired(*sides)
    cases = [
        _Case(*pair, request.segments, ignored or declared, tolerance, settings) for pair in pairs
    ]
    rows = [row for own in run_each(_score, cases, _failed, execution) for row in own]
    for name in request.segments:
        if all(row["outcome"] == "both empty" for row in rows if row["name"] in (name, "")):
            raise WESDError(f"No case has a segment {name!r}. wesd list shows a file's segments.")
    is_used = any(has_code(notes_in(row["notes"]), "ignored") for row in rows)
    if declared and is_used:
        text = f"Label {listed(declared)} is left out, since {dataset} calls it {IGNORE!r}."
        notes.append(Note(text, "ignored_by_dataset", "info"))
    if ignored and not is_used:
        text = f"No truth has the label {listed(ignored)}, so nothing is ignored."
        notes.append(Note(text, "nothing_ignored"))
    return evaluation_result(rows, settings, design, [*doubts, *notes])


@dataclass(frozen=True)
class _Drawing:
    """One case on one side. It is ``alone`` if it is the whole input, so its name is no clue."""

    name: str
    segmentation: Segmentation
    scan: Scan
    alone: bool = False


@dataclass(frozen=True)
class _Case:
    name: str
    truth: Segmentation
    prediction: Segmentation
    segments: tuple[str, ...]
    ignore: tuple[str, ...]
    tolerance: float
    settings: Settings | None


def _declared_ignore(truth: Any, prediction: Any) -> tuple[tuple[str, ...], Path | None]:
    """The label to ignore by a nearby dataset.json, and that file.

    nnU-Net keeps one beside the folder of the truth, and copies it to the predictions.
    """
    paths = [Path(os.path.abspath(given)) for given in (truth, prediction) if is_path(given)]
    folders = [path if os.path.isdir(path) else path.parent for path in paths]
    for folder in (*folders, *(folder.parent for folder in folders[:1])):
        with suppress(WESDError):
            names = load_names(file := folder / "dataset.json")
            if labels := tuple(str(label) for label, name in names.items() if name == IGNORE):
                return labels, file
    return (), None


def _drawings(
    given: Any, other: Any, request: Request, execution: Execution
) -> tuple[list[_Drawing], list[Note]]:
    if not is_path(given):
        return [_Drawing("", one_segmentation(given, request), Scan(""), True)], []
    root = Path(given).absolute()
    # One folder may lie inside the other.
    others = [Path(str(path)) for path in (other, execution.store) if is_path(path)]
    inputs = study_inputs([root], request, [p for p in others if p.resolve() != root.resolve()])
    found, drawings = segmentations(inputs), []
    for position, segmentation in found.items():
        observation, (file, *more) = inputs.index.observations[position], segmentation.files
        name = joined(observation.scan)
        if not more and observation.origins["subject"] != "stated" and root in file.path.parents:
            name = stem(file.path.relative_to(root).as_posix())
        alone = len(found) == 1 and bool(more or file.path == root or not os.path.isdir(root))
        drawings.append(_Drawing(name, segmentation, observation.scan, alone))
    if len({drawing.name for drawing in drawings}) < len(drawings):
        drawings = [replace(drawing, name=joined(drawing.scan)) for drawing in drawings]
    # The cases are paired by name, so a guess at subjects and visits does not matter here.
    return drawings, [note for note in inputs.notes if note.code != "subjects_from_names"]


def _paired(
    truth: Sequence[_Drawing], prediction: Sequence[_Drawing]
) -> tuple[list[tuple[str, Segmentation, Segmentation]], str, list[Note]]:
    """Every case of either side, a sentence on how they were paired, and any doubt of that."""
    if len(truth) == len(prediction) == 1 and (truth[0].alone or prediction[0].alone):
        return [(truth[0].name, truth[0].segmentation, prediction[0].segmentation)], "", []
    partners, how = pair_cases(*([(d.name, d.scan) for d in side] for side in (truth, prediction)))
    if not any(partners):
        raise WESDError(
            f"No case has the same name on both sides: the truth has {truth[0].name!r}, and the "
            f"prediction has {prediction[0].name!r}. Give each case's two files one name, or give "
            "two manifests with a column subject."
        )
    cases = []
    for drawing, own in zip(truth, partners, strict=True):
        for k in own:
            name = f"{drawing.name} against {prediction[k].name}" if own[1:] else drawing.name
            cases.append((name, drawing.segmentation, prediction[k].segmentation))
        if not own:
            cases.append((drawing.name, drawing.segmentation, _NO_PREDICTION))
    paired = {k for own in partners for k in own}
    cases += [
        (d.name, _NO_TRUTH, d.segmentation) for k, d in enumerate(prediction) if k not in paired
    ]
    first, second = next(
        (d.name, prediction[k[0]].name) for d, k in zip(truth, partners, strict=True) if k
    )
    example = f", as {first} with {second}" if first != second else ""
    counts = f"The truth has {counted(len(truth), 'case')}, and the prediction {len(prediction):,}."
    if how != GUESSED:
        return cases, f"{counts} They are paired by {how}{example}.", []
    text = (
        f"The cases' names differ, so they are paired by {how}{example}. If that is wrong, give "
        "each case's two files one name."
    )
    return cases, counts, [Note(text, "cases_guessed", "doubt")]


def _score(case: _Case, solve: Solver) -> list[Row]:
    shapes = case.truth.shapes(), case.prediction.shapes()
    pairs = pair_structures(*shapes, case.name, case.segments, case.ignore)
    rows = [score_pair(pair, case.tolerance) for pair in pairs]
    if case.settings is None:
        return rows
    plan = plan_of(pairs, case.settings)
    return with_distances(rows, pairs, plan, solve(plan))


def _failed(case: _Case, reason: str) -> list[Row]:
    failure = unavailable(reason)
    return [score_pair(StructurePair(case.name, "", None, failure, failure), case.tolerance)]
