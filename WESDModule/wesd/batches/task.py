"""What a worker does with one file."""

from __future__ import annotations

from dataclasses import dataclass, replace
from pathlib import Path

from .. import __version__
from ..base.errors import WESDError
from ..base.extras import require
from ..base.progress import Progress
from ..base.settings import Settings
from ..comparisons.plan import Outcome, Plan, attempt
from ..comparisons.rows import Entry
from .inputs import OUTPUT_MARK, shapes_in
from .manifest import Item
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
    if not (task.output / OUTPUT_MARK).exists():
        raise WESDError(
            f"A worker cannot see {task.output}. Put inputs and output on a shared disk."
        )
    plan, store = Plan(shapes_in(task.item), (), task.settings), Store(task.store)
    outcomes: dict[str, Outcome] = {}
    solved = 0
    with require("threadpoolctl").threadpool_limits(1, "blas"):
        for key, problem in plan.problems.items():
            outcome: Outcome | None = store.get(key)
            if outcome is None:
                outcome = attempt(problem, task.threads, Progress())
                if not isinstance(outcome, str):
                    store.put(key, outcome)
                    solved += 1
            outcomes[key] = outcome
    return Done([replace(entry, extra=task.item.extra) for entry in plan.entries(outcomes)], solved)


def crashed(task: Task) -> Done:
    reason = "Its worker process died twice; memory may have run out. Try fewer workers."
    item = task.item
    return Done(
        [
            Entry(name, source=str(item.path), error=reason, extra=item.extra)
            for name in item.segments or [""]
        ]
    )
