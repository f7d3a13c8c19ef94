"""Runs a cohort: files in, a folder of spectra, tables and matrices out."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from contextlib import closing
from pathlib import Path

from .. import __version__
from ..base.atomic import PathLike
from ..base.keywords import checks_keywords
from ..base.progress import CancelCallback, Progress, ProgressCallback
from ..base.settings import Settings, check_count
from ..cohorts.inputs.gathering import Gathered, Inputs, request_for
from ..cohorts.study_files import STORE_FOLDER, last_run
from ..reading.options import Options
from ..solver.thread_pool import available_cores
from .cluster import DaskWorkers
from .executors import LocalWorkers, Workers
from .record import BatchSummary, run_record
from .refusals import check_questions, check_result, refuse_missing_inputs
from .requested_tables import Questions
from .run import Run
from .store import Store
from .study_folder import StudyFolder
from .task import Task

__all__ = ["BatchSummary", "batch"]


@checks_keywords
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

    It starts processes, so a script must call it under ``if __name__ == "__main__":``.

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
        a subject, unless the names show structures.
    matrices : whether to write the distances between all shapes
    store : where spectra are kept for reruns; by default in ``output``. Runs may share one.
    workers : how many local processes; by default one for each core
    scheduler : the address of a Dask scheduler to run on instead
    encoding : of a manifest that is not Unicode, such as "cp1252"
    spacing, threshold, names, background, stack : as in ``read``; a manifest's cells count first
    progress : called with the fraction done
    cancel : polled; a true result raises Cancelled
    modes, method, dim, largest_island, solver : as in ``spectrum``
    p, normalize : as in ``compare``. Change and curves always count size in ``nwesd``, and give
        the form alone beside it.

    Returns
    -------
    BatchSummary : the counts, the files written, and notes to read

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
    settings = Settings(modes, method, dim, largest_island, solver, p, normalize)
    if workers is not None:
        check_count("workers", workers, 1)
    inputs = [inputs] if isinstance(inputs, str | os.PathLike) else list(inputs)
    asked = Questions.checked(pairs, reference, baseline, reference_frame, matrices)
    reading = Options(spacing, threshold, names, background, stack)
    request = request_for(segments, reading, encoding, visit, each_file, asked)
    folder = StudyFolder(Path(output).absolute())
    store = Path(store or folder.path / STORE_FOLDER).absolute()
    refuse_missing_inputs(inputs, folder.path)
    gathered = Gathered(inputs, request, [folder.path, store])
    items, reporter = gathered.inputs.items, Progress(progress, cancel)
    check_questions(gathered.inputs, asked)

    with folder.claimed(inputs):
        Store(store).clear_leftovers()
        cores = available_cores()
        pool: Workers = (
            DaskWorkers(scheduler, lambda: reporter.report(0))
            if scheduler
            else LocalWorkers(min(workers or cores, len(items)))
        )
        with closing(pool):
            threads = 1 if scheduler or workers else max(1, cores // pool.count())
            template = Task(items[0], settings, folder.path, store, threads, __version__)
            run = Run(pool, template, asked, request.hints.segments, folder, reporter)

            def write(found: Inputs) -> BatchSummary:
                check_questions(found, asked)
                return run.write(found)

            summary = gathered.run(write)
        check_result(summary, run, last_run(folder.path))
        used = run.template.settings
        record = run_record(summary, used, inputs, request, asked, gathered.inputs.items)
        folder.commit(summary.files, record)
    return summary
