"""Runs a cohort: files in, a folder of spectra, tables and matrices out."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path

from ..analyses.cohort import Cohort
from ..base.atomic import PathLike
from ..base.note import Note
from ..base.progress import CancelCallback, ProgressCallback
from ..base.settings import Settings
from ..cohorts.inputs.files import InputFile
from ..cohorts.inputs.gathering import Gathered, Inputs
from ..cohorts.inputs.request import Request
from ..cohorts.staleness import fingerprint, unread_files
from ..cohorts.study_files import STORE_FOLDER, last_run
from ..comparisons.rows import Entry
from .execution import Execution
from .outputs import Outputs
from .record import BatchSummary, run_record
from .refusals import check_questions, check_result, refuse_missing_inputs
from .requested_tables import RequestedTables
from .store import Store
from .studies import Solved, run_of, solve_inputs
from .study_folder import StudyFolder


def batch(
    inputs: PathLike | Sequence[PathLike],
    output: PathLike,
    *,
    segments: Sequence[str | int] = (),
    pairs: Sequence[tuple[str | int, str | int]] = (),
    reference: str | None = None,
    baseline: str | int | None = None,
    reference_frame: int | str = 0,
    visit: str | None = None,
    each_file: str | None = None,
    pattern: str | None = None,
    matrices: bool = True,
    store: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    encoding: str | None = None,
    spacing: Sequence[float] | None = None,
    threshold: float | None = None,
    names: PathLike | Mapping[int, str] | None = None,
    background: float | str | None = None,
    stack: str | None = None,
    like: PathLike | None = None,
    progress: ProgressCallback | None = None,
    cancel: CancelCallback | None = None,
    modes: int = 200,
    method: str = "voxel",
    dim: int | None = None,
    largest_island: bool = False,
    solver: str = "auto",
    p: float | None = None,
    normalize: str = "volume",
) -> BatchSummary:
    """Solve a cohort on all cores, and write its spectra, tables and matrices to a folder.

    Whatever the inputs hold gets a row, with a result or a reason, or is counted as skipped.
    The folder's files are replaced all or none. docs/reference/study-inputs.md describes them.

    Inside Slicer it works in the application's own process, and returns when it is done.

    Parameters
    ----------
    inputs : label maps, folders and manifests (.csv, .tsv, .txt, .xlsx)
    output : the folder to write, which a rerun may use again
    segments : names or label values; by default all
    pairs : (left, right) segments, compared within each subject, visit and frame: asymmetry.csv
    reference : a subject that each is compared with, structure by structure: reference.csv
    baseline : "first" or a visit, that each visit of a subject is compared with: change.csv
    reference_frame : a frame or "previous", for each 4D file's curves.csv and peaks.csv
    visit : the manifest's column of visits; by default visit, session, timepoint or phase
    each_file : what a file in a folder is: "subject", "structure", "slice" or "frame". By default
        a subject, unless the names show structures, visits or raters.
    pattern : what the paths mean, such as "{subject}/{visit}/{structure}.nii.gz". Each name in
        braces becomes a column, ``*`` stands for any text, and files that do not fit are skipped.
    matrices : whether to write the distances between all shapes
    store : where spectra are kept for reruns; by default in ``output``. Runs may share one.
    workers : how many local processes; by default one for each core
    scheduler : the address of a Dask scheduler to run on instead
    encoding : of a manifest that is not Unicode, such as "cp1252"
    spacing, threshold, names, background, stack, like : as in ``read``; a manifest outranks them
    progress : called with the fraction done
    cancel : polled; a true result raises Cancelled
    modes, method, dim, largest_island, solver : as in ``spectrum``
    p, normalize : as in ``compare``. Change and curves always count size in ``nwesd``, and give
        the form alone beside it.

    Returns
    -------
    BatchSummary : the counts, the files written, the design that was understood, and notes

    Raises
    ------
    WESDError : for a bad option or manifest, if no shape could be solved, if a mistyped name
        would replace a finished study, or if the output or the cluster fails. The folder's
        study is then as it was, and what was solved is in the store.
    Cancelled : when ``cancel`` asks for it

    Examples
    --------
    After ``wesd samples .``::

        sides = [("left hippocampus", "right hippocampus")]
        summary = wesd.batch("brains", "study", pairs=sides, reference="donor9861")
        cohort = wesd.Cohort.load("study")
    """
    options = dict(locals())
    settings = Settings(**{own.name: options[own.name] for own in fields(Settings)})
    asked = RequestedTables.checked(pairs, reference, baseline, reference_frame, matrices)
    request = replace(
        Request.from_options(options),
        sides=tuple(side for pair in asked.pairs for side in pair),
        reference=asked.reference,
        wants_visits=asked.baseline is not None,
    )
    paths = [inputs] if isinstance(inputs, str | os.PathLike) else list(inputs)
    folder = StudyFolder(Path(output).absolute())
    return _run(paths, folder, request, settings, asked, Execution.from_options(options))


def _run(
    inputs: Sequence[PathLike],
    folder: StudyFolder,
    request: Request,
    settings: Settings,
    asked: RequestedTables,
    execution: Execution,
) -> BatchSummary:
    store = Path(execution.store or folder.path / STORE_FOLDER).absolute()
    refuse_missing_inputs(inputs, folder.path)
    gathered = Gathered(inputs, request, [folder.path, store])
    check_questions(gathered.inputs, asked)
    tables = [file.reading.names for file in gathered.inputs.files]
    sheets = {*gathered.manifests, *(Path(t) for t in tables if isinstance(t, str | Path))}
    fingerprints = {str(path): fingerprint(path) for path in sorted(sheets)}
    first = gathered.inputs
    unread = unread_files(gathered.folders, [file.path for file in first.files])

    def solve(found: Inputs) -> Solved:
        if found is not first:
            check_questions(found, asked)
        return solve_inputs(found, settings, replace(execution, store=store, output=folder.path))

    with folder.claimed(inputs):
        Store(store).clear_leftovers()
        solved = gathered.run(solve)
        found, entries = gathered.inputs, solved.entries
        by_file = list(zip(found.files, solved.by_file, strict=True))
        unseen = [s for s in request.named_segments if not any(_has(*own, s) for own in by_file)]
        check_result(entries, unseen, last_run(folder.path))
        run = run_of(found, request)
        run = replace(run, sheets=fingerprints, unread=unread, output=os.path.abspath(folder.path))
        cohort = Cohort(entries, solved.settings, run)
        outputs, index = Outputs(folder.staged, cohort, asked, found.skipped), cohort._index
        notes = [*run.notes, *index.doubts, *index.sheet_notes(), *cohort.notes, *outputs.notes]
        notes += [Note(f"No subject has a usable segment {s!r}.", "segment_unseen") for s in unseen]
        counts = len(entries), outputs.failed_shapes, outputs.failed_pairs, solved.count
        told = tuple(outputs.names), tuple(dict.fromkeys(notes)), run.skipped, index.design()
        summary = BatchSummary(*counts, *told)
        record = run_record(summary, solved.settings, inputs, request, asked, run)
        folder.commit(summary.files, record)
    return summary


def _has(file: InputFile, entries: Sequence[Entry], segment: str) -> bool:
    """Whether the file gave a usable shape for this segment."""
    named = [entry for entry in entries if entry.is_segment(segment)]
    # One that was chosen as 1+2 or by a colour comes back under another name.
    return any(entry.spectrum for entry in named or (entries if segment in file.segments else ()))
