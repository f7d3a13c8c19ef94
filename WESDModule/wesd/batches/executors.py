"""Where a cohort's tasks run: local processes or a Dask cluster, behind one ordered map."""

from __future__ import annotations

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor, wait
from itertools import islice
from typing import Any, Protocol, TypeVar

from ..base.errors import WESDError
from ..base.extras import require

Task = TypeVar("Task")
Result = TypeVar("Result")

# Enough that one slow file at the head of the queue does not idle the other workers.
_TASKS_PER_WORKER = 8


class Workers(Protocol):
    executor: Executor

    def count(self) -> int: ...
    def died(self, error: BaseException) -> bool: ...
    def revive(self) -> None: ...
    def close(self) -> None: ...


class LocalWorkers:
    def __init__(self, count: int) -> None:
        self._count = count
        self._start()

    def _start(self) -> None:
        # A forked child could inherit a lock that a BLAS thread holds.
        context = multiprocessing.get_context("spawn")
        self._stop, self._alive = context.Pipe(duplex=False)
        self.executor: Executor = ProcessPoolExecutor(
            self._count, context, _start_worker, (self._stop,)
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


class DaskWorkers:
    def __init__(self, address: str) -> None:
        self._distributed = require("distributed", "dask[distributed]")
        try:
            self._client = self._distributed.Client(address, timeout=15, set_as_default=False)
            self._client.wait_for_workers(1, timeout=300)
        except (OSError, ValueError) as error:
            raise WESDError(
                f"No Dask scheduler with workers answers at {address}. "
                "Start one, or correct the address."
            ) from error
        self.executor: Executor = self._client.get_executor(pure=False)

    def count(self) -> int:
        return max(1, sum(self._client.nthreads().values()))

    def died(self, error: BaseException) -> bool:
        return isinstance(error, self._distributed.KilledWorker)

    def revive(self) -> None:
        """The scheduler moves a dead worker's tasks by itself."""

    def close(self) -> None:
        self._client.close()


def ordered_map(
    workers: Workers,
    work: Callable[[Task], Result],
    tasks: Iterable[Task],
    on_death: Callable[[Task], Result],
    poll: Callable[[], object],
) -> Iterator[Result]:
    """Results in the tasks' order, with a bounded number in flight.

    A dead local worker fails every task in flight. Each is then tried alone, so that only a
    task that kills its worker again gets ``on_death``'s result.
    """

    def submit(task: Task) -> Future[Result]:
        try:
            return workers.executor.submit(work, task)
        except BrokenExecutor as error:
            failed: Future[Result] = Future()
            failed.set_exception(error)
            return failed

    def survived(future: Future[Result]) -> bool:
        while not wait([future], 0.2).done:
            poll()
        if future.cancelled():
            raise WESDError("The scheduler went away. Start it again and rerun; the store resumes.")
        error = future.exception()
        return error is None or not workers.died(error)

    def alone(task: Task) -> Future[Result]:
        if not survived(future := submit(task)):
            workers.revive()
            future = Future()
            future.set_result(on_death(task))
        return future

    remaining = iter(tasks)
    flight: deque[tuple[Task, Future[Result]]] = deque()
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


def _start_worker(stop: Any) -> None:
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
