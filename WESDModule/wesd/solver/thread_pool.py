"""The threads that share one solve."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")
Result = TypeVar("Result")


def available_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class ThreadPool:
    """A thread pool in which the caller works too, so fewer threads must be woken."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._pool = ThreadPoolExecutor(max(1, size - 1))

    def map(self, work: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
        if self.size == 1 or len(items) == 1:
            return [work(item) for item in items]
        pending = list(enumerate(items))
        results: dict[int, Result] = {}

        def drain() -> None:
            while True:
                try:
                    index, item = pending.pop()
                except IndexError:
                    return
                results[index] = work(item)

        others = [self._pool.submit(drain) for _ in range(min(self.size, len(items)) - 1)]
        drain()
        for other in others:
            other.result()
        return [results[index] for index in range(len(items))]

    def close(self) -> None:
        self._pool.shutdown()
