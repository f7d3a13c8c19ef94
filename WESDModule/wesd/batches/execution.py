"""Runs one function over many cases, with workers or a cluster, a store and a progress bar."""

from __future__ import annotations

import os
import sys
from collections.abc import Callable, Generator, Mapping, Sequence
from contextlib import AbstractContextManager, closing, nullcontext
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path
from typing import Any, Generic, TypeVar

from .. import __version__
from ..base.atomic import PathLike
from ..base.errors import Cancelled, WESDError, describe
from ..base.progress import CancelCallback, Progress, ProgressCallback
from ..base.settings import check_count
from ..cohorts.inputs.files import NotOneStructure
from ..comparisons.plan import Outcome, Plan, attempt
from ..comparisons.rows import Entry
from ..measures.registry import with_measures
from ..solver.thread_pool import available_cores
from ..spectra.problem import Problem
from ..spectra.spectrum import refreshed
from .cluster import DaskWorkers
from .executors import LocalWorkers, Workers, can_fork, ordered_map
from .store import Store

Case = TypeVar("Case")
Value = TypeVar("Value")

# Where a process cannot be forked it takes a second to start, which few cases do not repay.
_FEW_CASES = 16
_DIED = "Its worker process died twice; memory may have run out. Try fewer workers."


@dataclass(frozen=True)
class Execution:
    """Where work runs. ``output`` is a folder that every worker must be able to see."""

    workers: int | None = None
    scheduler: str | None = None
    store: PathLike | None = None
    progress: ProgressCallback | None = None
    cancel: CancelCallback | None = None
    output: Path | None = None

    def __post_init__(self) -> None:
        if self.workers is not None:
            check_count("workers", self.workers, 1)

    @classmethod
    def from_options(cls, options: Mapping[str, Any]) -> Execution:
        """From the keywords of a public call; others are ignored."""
        return cls(**{own.name: options.get(own.name) for own in fields(cls)[:-1]})


class Solver:
    """Call it with a plan for the plan's entries. ``solved`` counts what the store lacked."""

    def __init__(self, store: Path | None, threads: int | None, progress: Progress) -> None:
        self._store, self._threads, self._progress = store and Store(store), threads, progress
        self.solved = 0

    def __call__(self, plan: Plan) -> list[Entry]:
        return plan.solved(self._threads, self._progress, self._attempt)

    def _attempt(self, problem: Problem, threads: int | None, progress: Progress) -> Outcome:
        if stored := self._store and self._store.get(problem.key):
            outcome: Outcome = with_measures(refreshed(stored, problem), problem)
        else:
            outcome = attempt(problem, threads, progress)
            self.solved += not isinstance(outcome, str)
        if self._store and outcome is not stored and not isinstance(outcome, str):
            try:
                self._store.put(problem.key, outcome)
            except WESDError as error:
                raise _EveryCaseFails(str(error)) from error
        return outcome


class _EveryCaseFails(WESDError):
    """Such as a full disk. It stops the run."""


@dataclass(frozen=True)
class _Task(Generic[Case, Value]):
    work: Callable[[Case, Solver], Value]
    case: Case
    store: Path | None
    output: Path | None
    threads: int | None
    version: str = __version__


@dataclass(frozen=True)
class _Failure:
    reason: str


def run_each(
    work: Callable[[Case, Solver], Value],
    cases: Sequence[Case],
    failed: Callable[[Case, str], Value],
    execution: Execution,
) -> Generator[Value, None, None]:
    """``work(case, solve)`` for each case, in order. Workers must be able to import ``work``.

    A case whose work raises, or kills its worker, gives ``failed(case, reason)`` instead.
    """
    progress = Progress(execution.progress, execution.cancel)
    store = None if execution.store is None else Path(execution.store).absolute()
    pool = _pool(execution, len(cases), progress)
    with closing(pool) if pool else nullcontext():
        threads: int | None = 1
        if not (execution.scheduler or execution.workers):
            threads = max(1, available_cores() // pool.count()) if pool else None
        tasks = (_Task(work, c, store, execution.output, threads, __version__) for c in cases)
        if pool:
            died = _Failure(_DIED)
            results = ordered_map(
                pool, _in_worker, tasks, lambda _: died, lambda: progress.report(0)
            )
        else:
            parts = (progress.part(k / len(cases), (k + 1) / len(cases)) for k in range(len(cases)))
            results = map(_attempted, tasks, parts)
        for number, (case, result) in enumerate(zip(cases, results, strict=True), 1):
            progress.report(number / len(cases))
            yield failed(case, result.reason) if isinstance(result, _Failure) else result


def _pool(execution: Execution, cases: int, progress: Progress) -> Workers | None:
    """None where the work is better done in this process, on its threads."""
    if execution.scheduler:
        return DaskWorkers(execution.scheduler, lambda: progress.report(0))
    # Python's process pools break inside Slicer's application on macOS and Windows.
    if not cases or hasattr(sys.modules.get("slicer"), "app"):
        return None
    # A batch always has workers, so that it outlives a file that exhausts the memory.
    is_small = cases == 1 or (cases < _FEW_CASES and not can_fork())
    if is_small and not (execution.workers or execution.output):
        return None
    return LocalWorkers(min(execution.workers or available_cores(), cases))


def _in_worker(task: _Task[Case, Value]) -> Value | _Failure:
    if task.version != __version__:
        raise WESDError(
            f"A worker has wesd {__version__}, not {task.version}. Install the same on all."
        )
    if task.output and not os.path.isdir(task.output):
        raise WESDError(
            f"A worker cannot see {task.output}. Put inputs and output on a shared disk."
        )
    with _one_blas_thread():
        return _attempted(task, Progress())


def _attempted(task: _Task[Case, Value], progress: Progress) -> Value | _Failure:
    try:
        return task.work(task.case, Solver(task.store, task.threads, progress))
    except (Cancelled, NotOneStructure, _EveryCaseFails):
        raise
    except Exception as error:
        return _Failure(describe(error))


def _one_blas_thread() -> AbstractContextManager[object]:
    controller = _thread_pools()
    return controller.limit(limits=1, user_api="blas") if controller else nullcontext()


@cache
def _thread_pools() -> Any:
    """Finding the loaded libraries takes longer than reading a stored spectrum."""
    try:
        import threadpoolctl
    except ImportError:
        # Slicer's Python lacks it. Without it a run is only slower.
        return None
    return threadpoolctl.ThreadpoolController()
