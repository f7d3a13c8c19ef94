"""Runs a cohort: files in, a folder of spectra, tables and matrices out."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np
import scipy

from .. import __version__
from ..base.atomic import PathLike, make_folder, refuse_overwriting, write_text
from ..base.errors import WESDError
from ..base.keywords import checks_keywords
from ..base.progress import CancelCallback, Progress, ProgressCallback
from ..base.settings import Settings, check_count
from ..comparisons.rows import Entry
from ..solver.team import available_cores
from ..studies.pairing import is_segment
from .executors import DaskWorkers, LocalWorkers, Workers, ordered_map
from .inputs import OUTPUT_MARK, gather, is_batch_output
from .manifest import Item
from .outputs import OUTPUT_NAMES, Outputs
from .task import Task, crashed, run_task

_RUN_FILE = "run.json"


@dataclass(frozen=True)
class BatchSummary:
    """``solved`` counts the spectra computed now, as opposed to found in the store."""

    shapes: int
    failed_shapes: int
    failed_pairs: int
    solved: int
    files: tuple[str, ...]
    notes: tuple[str, ...]


class _MixedDimensions(Exception):
    """Some files were all flat and others not, so the cohort is 3D."""


@checks_keywords
def batch(
    inputs: PathLike | Sequence[PathLike],
    output: PathLike,
    *,
    segments: Sequence[str | int] = (),
    pairs: Sequence[tuple[str | int, str | int]] = (),
    reference: str | None = None,
    matrices: bool = True,
    store: PathLike | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    encoding: str | None = None,
    spacing: Sequence[float] | None = None,
    threshold: float | None = None,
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
    """Do what ``wesd batch`` does; docs/cohorts.md describes the arguments and the files.

    It starts processes, so a script must call it under ``if __name__ == "__main__":``.
    """
    settings = Settings(modes, method, dim, largest_island, solver, p, normalize)
    folder = Path(output).absolute()
    inputs = [inputs] if isinstance(inputs, str | os.PathLike) else inputs
    sides = [(str(left), str(right)) for left, right in pairs]
    chosen = [segments] if isinstance(segments, str | int) else segments
    wanted = dict.fromkeys(
        [*map(str, chosen), *(side for pair in sides for side in pair)] if chosen else []
    )
    items = gather(
        inputs,
        Item(
            Path(), tuple(wanted), threshold, None if spacing is None else tuple(np.ravel(spacing))
        ),
        encoding,
    )
    own = [item for item in items if item.extra["subject"] == reference]
    if reference is not None and not own:
        subjects = list(dict.fromkeys(item.extra["subject"] for item in items))
        raise WESDError(
            f"There is no subject {reference!r}. Use one such as {', '.join(subjects[:5])}."
        )
    if workers is not None:
        check_count("workers", workers, 1)
    _claim(folder, inputs)

    cores = available_cores()
    count = min(workers or cores, len(items))
    pool: Workers = DaskWorkers(scheduler) if scheduler else LocalWorkers(count)
    threads = 1 if scheduler or workers else max(1, cores // count)
    store = Path(store or folder / "store").absolute()
    template = Task(items[0], settings, folder, store, threads, __version__)
    run = _Run(pool, template, Progress(progress, cancel))
    with closing(pool):
        try:
            summary = run.write(items, own, sides, matrices)
        except _MixedDimensions:
            run.template = replace(template, settings=replace(settings, dim=3))
            summary = run.write(items, own, sides, matrices)
    for stale in set(OUTPUT_NAMES) - set(summary.files):
        (folder / stale).unlink(missing_ok=True)
    versions = {"wesd": __version__, "numpy": np.__version__, "scipy": scipy.__version__}
    record = {
        "format": "wesd-run",
        "version": 1,
        "software": versions,
        "settings": asdict(run.template.settings),
    }
    record |= {"inputs": [str(path) for path in inputs], "pairs": sides, "reference": reference}
    write_text(
        folder / _RUN_FILE, json.dumps(record | asdict(summary), indent=1, default=float) + "\n"
    )
    return summary


class _Run:
    def __init__(self, pool: Workers, template: Task, progress: Progress) -> None:
        self._pool, self.template, self._progress = pool, template, progress
        self._solved = 0

    def write(
        self,
        items: Sequence[Item],
        own: Sequence[Item],
        sides: Sequence[tuple[str, str]],
        matrices: bool,
    ) -> BatchSummary:
        settings, dims, unseen = self.template.settings, set(), set(sides)
        reference = list(self._entries(own, self._progress.part(0, 0)))
        extra = list(dict.fromkeys(key for item in items for key in item.extra))
        with ExitStack() as stack:
            outputs = Outputs(stack, self.template.output, settings, extra, sides, reference)
            for entry in self._entries(items, self._progress):
                if entry.spectrum is not None:
                    dims.add(entry.spectrum.dim)
                if len(dims) > 1:
                    raise _MixedDimensions
                unseen -= {pair for pair in unseen if any(is_segment(entry, side) for side in pair)}
                outputs.add(entry)
            notes = outputs.finish(matrices)
        notes += [
            f"No subject has a segment {left!r} or {right!r}." for left, right in sorted(unseen)
        ]
        failures = outputs.failed_shapes, outputs.failed_pairs + len(unseen)
        return BatchSummary(
            outputs.shapes, *failures, self._solved, tuple(outputs.names), tuple(notes)
        )

    def _entries(self, items: Sequence[Item], progress: Progress) -> Iterator[Entry]:
        tasks = (replace(self.template, item=item) for item in items)
        results = ordered_map(self._pool, run_task, tasks, crashed, lambda: progress.report(0))
        for number, done in enumerate(results, 1):
            self._solved += done.solved
            progress.report(number / len(items))
            yield from done.entries


def _claim(folder: Path, inputs: Sequence[PathLike]) -> None:
    """Make the output folder ours, unless that would replace a user's files."""
    refuse_overwriting(folder, inputs)
    for name in (*OUTPUT_NAMES, _RUN_FILE):
        refuse_overwriting(folder / name, inputs)
        if (folder / name).exists() and not is_batch_output(folder):
            raise WESDError(
                f"{folder / name} exists and is not a batch's. Choose another output folder."
            )
    make_folder(folder)
    write_text(folder / OUTPUT_MARK, "This folder is the output of wesd batch.\n")
