"""A cohort from any inputs: label maps and manifests are solved, and saved spectra are opened."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from ..analyses.cohort import Cohort
from ..base.atomic import PathLike
from ..base.errors import WESDError
from ..base.settings import Settings
from ..cohorts.doubts import LEAST_COPIED_VOXELS
from ..cohorts.index import CohortIndex
from ..cohorts.inputs.files import InputFile, shapes_in
from ..cohorts.inputs.gathering import Gathered, Inputs
from ..cohorts.inputs.request import Request
from ..cohorts.pairing import chosen
from ..cohorts.saved_spectra import SPECTRA_FILE, Run
from ..cohorts.staleness import fingerprint
from ..cohorts.study_files import is_saved, load_study
from ..comparisons.plan import Plan
from ..comparisons.rows import Entry
from .execution import Execution, Solver, run_each

_FREE_SETTINGS = ("p", "normalize")


@dataclass(frozen=True)
class Solved:
    """``by_file`` has the entries of each input file; ``count`` spectra were not in the store."""

    by_file: list[list[Entry]]
    settings: Settings
    count: int

    @property
    def entries(self) -> list[Entry]:
        return [entry for own in self.by_file for entry in own]


def open_study(
    inputs: PathLike | Sequence[PathLike],
    options: Mapping[str, Any],
    defaults: Mapping[str, Any] | None = None,
    guard: Callable[[Sequence[PathLike]], None] = lambda paths: None,
) -> Cohort:
    """``options`` holds keywords of ``batch``, with None for those that were not given.

    ``defaults`` are settings for inputs that have to be solved. ``guard`` is given every file that
    will be read, before the work begins.
    """
    paths = [Path(p) for p in ([inputs] if isinstance(inputs, str | os.PathLike) else inputs)]
    request, execution = Request.from_options(options), Execution.from_options(options)
    given = {f.name: options[f.name] for f in fields(Settings) if options.get(f.name) is not None}
    saved = list(filter(is_saved, paths))
    if saved and len(saved) < len(paths):
        if missing := [path for path in paths if not path.exists()]:
            raise WESDError(f"Cannot read {missing[0]}: there is no such file. Correct the path.")
        raise WESDError("Give saved spectra or label maps, not both. wesd batch saves spectra.")
    if saved:
        guard([*paths, *(path / SPECTRA_FILE for path in paths)])
        entries, settings, run = _opened(paths, request, given)
    else:
        settings = Settings(**{**(defaults or {}), **given})
        gathered = Gathered(paths, request, [Path(execution.store)] if execution.store else [])
        guard([*paths, *(file.path for file in gathered.inputs.files)])
        solved = gathered.run(lambda found: solve_inputs(found, settings, execution))
        entries, settings = solved.entries, solved.settings
        run = run_of(gathered.inputs, request)
    if not any(entry.spectrum for entry in entries):
        raise WESDError(entries[0].error if entries else "No shape was chosen. Check --segment.")
    return Cohort(entries, settings, run)


def solve_inputs(inputs: Inputs, settings: Settings, execution: Execution) -> Solved:
    by_file, count, dims = [], 0, set()
    cases = [(file, settings) for file in inputs.files]
    with closing(run_each(_solve_file, cases, _failed_file, execution)) as results:
        for entries, solved in results:
            by_file.append(entries)
            count += solved
            dims |= {entry.spectrum.dim for entry in entries if entry.spectrum}
            if len(dims) > 1:
                break
    if len(dims) < 2:
        return Solved(by_file, settings, count)
    # Some files are all flat and others are not, so the cohort is 3D.
    again = solve_inputs(inputs, replace(settings, dim=3), execution)
    return replace(again, count=count + again.count)


def survey_inputs(inputs: Inputs, execution: Execution) -> list[list[Entry]]:
    """The entries of each file, which is read but not solved."""
    cases = [(file, Settings()) for file in inputs.files]
    return [entries for entries, _ in run_each(_survey_file, cases, _failed_file, execution)]


def run_of(inputs: Inputs, request: Request) -> Run:
    """How the files were read, so that their masks can be found again."""
    own = (file for file in inputs.files if file.reading != request.reading and not file.error)
    return Run(
        reading=request.reading.keywords(),
        reading_by_file={str(file.path): file.reading.keywords() for file in own},
        skipped=len(inputs.skipped),
        notes=tuple(inputs.notes),
    )


def _solve_file(case: tuple[InputFile, Settings], solve: Solver) -> tuple[list[Entry], int]:
    file, settings = case
    # Taken first, so that a file that is saved during the run counts as changed.
    before = "" if file.error else fingerprint(file.path)
    entries = solve(Plan(shapes_in(file), (), settings))
    return [replace(file.describe(entry), fingerprint=before) for entry in entries], solve.solved


def _survey_file(case: tuple[InputFile, Settings], _: Solver) -> tuple[list[Entry], int]:
    file, settings = case
    plan = Plan(shapes_in(file), (), settings)
    entries = []
    for entry, shape in zip(plan.entries({}), plan.shapes, strict=True):
        can_be_copy = not shape.error and np.count_nonzero(shape.mask) >= LEAST_COPIED_VOXELS
        kept = replace(entry, error=shape.error, mask_hash=entry.mask_hash if can_be_copy else "")
        entries.append(file.describe(kept))
    return entries, 0


def _failed_file(case: tuple[InputFile, Settings], reason: str) -> tuple[list[Entry], int]:
    file = case[0]
    shapes = file.failed(reason)
    return [file.describe(Entry(s.name, source=s.source, error=reason)) for s in shapes], 0


def _opened(
    paths: Sequence[Path], request: Request, given: Mapping[str, Any]
) -> tuple[list[Entry], Settings, Run]:
    layout = (name for name in ("visit", "each_file", "pattern") if getattr(request, name))
    if fixed := {*given, *request.reading.keywords(), *layout} - set(_FREE_SETTINGS):
        raise WESDError(f"Saved spectra fix {min(fixed)}. Leave it out, or give the label maps.")
    parts, settings, runs = zip(*map(load_study, paths), strict=True)
    for name in _FREE_SETTINGS:
        if name not in given and len({getattr(own, name) for own in settings}) > 1:
            raise WESDError(f"The spectra were saved with different {name}. Choose with --{name}.")
    entries = [entry for part in parts for entry in part]
    for segment in request.segments:
        if not any(entry.is_segment(segment) for entry in entries):
            known = ", ".join(dict.fromkeys(entry.name for entry in entries))
            raise WESDError(f"There is no segment {segment!r}. Choose from: {known}.")
    if request.segments:
        entries = chosen(CohortIndex(entries), request.segments)
    run = replace(
        runs[0],
        pairs=list(dict.fromkeys(pair for run in runs for pair in run.pairs)),
        skipped=sum(run.skipped for run in runs),
        notes=tuple(note for run in runs for note in run.notes),
    )
    return entries, replace(settings[0], **given), run
