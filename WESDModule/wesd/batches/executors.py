"""Where a cohort's tasks run: local processes, or a cluster, behind one ordered map."""

from __future__ import annotations

import multiprocessing
import os
import signal
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from contextlib import suppress
from itertools import islice
from types import ModuleType
from typing import Any, Protocol, TypeVar

from ..base.errors import WESDError

Task = TypeVar("Task")
Value = TypeVar("Value")

# Enough that one slow file at the head of the queue does not idle the other workers.
_TASKS_PER_WORKER = 8
# ProcessPoolExecutor refuses more there.
_MOST_ON_WINDOWS = 61


class Workers(Protocol):
    executor: Executor

    def count(self) -> int: ...
    def died(self, error: BaseException) -> bool: ...
    def revive(self) -> None: ...
    def close(self) -> None: ...

    def check(self, suspect: bool = False) -> None:
        """Raise if no result can come any more. ``suspect`` says that something just failed."""


class _Pool(ProcessPoolExecutor):
    def submit(self, work: Any, /, *arguments: Any, **keywords: Any) -> Future[Any]:
        """Workers start here, and must not run the main script again, as they do by default.

        They need nothing from it, and in a console it is the application's own start-up script.
        """
        main = sys.modules["__main__"]
        sys.modules["__main__"] = ModuleType("__main__")
        try:
            return super().submit(work, *arguments, **keywords)
        finally:
            sys.modules["__main__"] = main


class LocalWorkers:
    def __init__(self, count: int) -> None:
        self._count = min(count, _MOST_ON_WINDOWS) if sys.platform == "win32" else count
        self._start()

    def _start(self) -> None:
        forking = can_fork()
        context: Any = multiprocessing.get_context("fork" if forking else "spawn")
        self._stop, self._alive = context.Pipe(duplex=False)
        self.executor: Executor = _Pool(
            self._count, context, _start_worker, (self._stop, self._alive if forking else None)
        )

    def count(self) -> int:
        return self._count

    def died(self, error: BaseException) -> bool:
        return isinstance(error, BrokenExecutor)

    def revive(self) -> None:
        self.close()
        self._start()

    def close(self) -> None:
        self._alive.close()
        self.executor.shutdown(cancel_futures=True)
        self._stop.close()

    def check(self, suspect: bool = False) -> None:
        """The executor fails its futures when a process is lost."""


def ordered_map(
    workers: Workers,
    work: Callable[[Task], Value],
    tasks: Iterable[Task],
    on_death: Callable[[Task], Value],
    poll: Callable[[], object],
) -> Iterator[Value]:
    """Results in the tasks' order, with a bounded number in flight.

    A dead local worker fails every task in flight. Each is then tried alone, so that only a
    task that kills its worker again gets ``on_death``'s result.
    """

    def submit(task: Task) -> Future[Value]:
        try:
            return workers.executor.submit(work, task)
        except BrokenExecutor as error:
            failed: Future[Value] = Future()
            failed.set_exception(error)
            return failed
        except Exception:
            workers.check(suspect=True)
            raise

    def survived(future: Future[Value]) -> bool:
        while not wait([future], 0.2).done:
            poll()
            workers.check()
        if future.cancelled():
            workers.check(suspect=True)
            raise WESDError("The tasks were cancelled on the cluster. Rerun; the store resumes.")
        if error := future.exception():
            workers.check(suspect=True)
        return error is None or not workers.died(error)

    def alone(task: Task) -> Future[Value]:
        if not survived(future := submit(task)):
            workers.revive()
            future = Future()
            future.set_result(on_death(task))
        return future

    remaining = iter(tasks)
    flight: deque[tuple[Task, Future[Value]]] = deque()
    while True:
        room = max(0, _TASKS_PER_WORKER * workers.count() - len(flight))
        flight.extend((task, submit(task)) for task in islice(remaining, room))
        if not flight:
            return
        if not survived(flight[0][1]):
            lost = [not survived(future) for _, future in flight]
            workers.revive()
            flight = deque(
                (task, alone(task) if again else future)
                for (task, future), again in zip(flight, lost, strict=True)
            )
        yield flight.popleft()[1].result()


def can_fork() -> bool:
    """A forked worker need not load NumPy and SciPy again, but would inherit any thread's locks."""
    with suppress(OSError):
        return sys.platform == "linux" and len(os.listdir("/proc/self/task")) == 1
    return False


def _start_worker(stop: Any, inherited: Any) -> None:
    if inherited is not None:
        inherited.close()
    # Before NumPy loads: OpenBLAS's idle threads spin at start-up, on the other workers' cores.
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    _follow_parent(stop)


def _follow_parent(stop: Any) -> None:
    """Exit when the parent closes its end of the pipe, which it also does by being killed."""

    def watch() -> None:
        try:
            stop.poll(None)
        finally:
            os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
