"""What a worker does with one file."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from .. import __version__
from ..base.errors import WESDError
from ..base.extras import require
from ..base.progress import Progress
from ..base.settings import Settings
from ..cohorts.inputs.files import Item, shapes_in
from ..cohorts.study_files import is_batch_output
from ..comparisons.plan import Outcome, Plan, attempt
from ..comparisons.rows import Entry
from ..spectra.notes import with_holes
from .store import Store


@dataclass(frozen=True)
class Task:
    item: Item
    settings: Settings
    output: Path
    store: Path
    threads: int
    version: str


@dataclass(frozen=True)
class Done:
    entries: list[Entry]
    solved: int = 0


def run_task(task: Task) -> Done:
    """A bad file gives error entries. What would fail every file, such as a full disk, raises."""
    if task.version != __version__:
        raise WESDError(
            f"A worker has wesd {__version__}, not {task.version}. Install the same on all."
        )
    if not is_batch_output(task.output):
        raise WESDError(
            f"A worker cannot see {task.output}. Put inputs and output on a shared disk."
        )
    plan, store = Plan(shapes_in(task.item), (), task.settings), Store(task.store)
    outcomes: dict[str, Outcome] = {}
    solved = 0
    with _thread_pools().limit(limits=1, user_api="blas"):
        for key, problem in plan.problems.items():
            if stored := store.get(key):
                outcomes[key] = with_holes(stored, problem)
                continue
            outcomes[key] = outcome = attempt(problem, task.threads, Progress())
            if not isinstance(outcome, str):
                store.put(key, outcome)
                solved += 1
    return Done([replace(entry, extra=task.item.extra) for entry in plan.entries(outcomes)], solved)


def crashed(task: Task) -> Done:
    reason = "Its worker process died twice; memory may have run out. Try fewer workers."
    item = task.item
    return Done(
        [
            Entry(s.name, source=s.source, error=reason, extra=item.extra)
            for s in item.failed(reason)
        ]
    )


@cache
def _thread_pools() -> Any:
    """Finding the loaded libraries takes longer than reading a stored spectrum."""
    return require("threadpoolctl").ThreadpoolController()
